"""Short CNOT circuits for an invertible binary matrix, by sharing partial sums.

Plain elimination spends one CNOT to clear one entry. Adding two rows that agree in their next
log2(size) entries clears all of those at once, so about size^2 / log2(size) CNOTs suffice, not
size^2 / 2. This is the greedy elimination of de Brugiere et al. Rows are Python integers.
"""

from collections import defaultdict
from collections.abc import Callable

Gates = list[tuple[int, int]]


def reduce_to_permutation(rows: list[int], *, shallow: bool = False) -> tuple[Gates, list[int]]:
    """Row additions (source, target) that leave one bit in each row, and which bit that is."""
    size = len(rows)
    gates: Gates = []
    rows, triangulate = list(rows), _triangulate_in_layers if shallow else _triangulate
    triangulate(rows, gates, lambda row: -rows[row].bit_count())
    leading = [row.bit_length() - 1 for row in rows]
    # Clear the other triangle from the far end. Only rows that lead lower may be added.
    mirrored = [int(f"{row:0{size}b}"[::-1], 2) for row in rows]
    triangulate(mirrored, gates, lambda row: -leading[row])
    return gates, leading


def _triangulate(rows: list[int], gates: Gates, priority: Callable[[int], int]) -> None:
    """Give every row a different top bit. Of two rows, the higher priority is left unchanged."""
    by_top = defaultdict(list)
    for index, row in enumerate(rows):
        by_top[row.bit_length()].append(index)
    for top in range(len(rows), 0, -1):
        # In sorted order the rows are the leaves of a trie. Merge its deepest branches first.
        group = sorted(by_top.pop(top), key=rows.__getitem__)
        splits = [(rows[a] ^ rows[b]).bit_length() for a, b in zip(group, group[1:])]
        stack: list[tuple[int, int]] = []
        for kept, split in zip(group, [*splits, top + 1]):
            while stack and stack[-1][1] < split:
                changed = stack.pop()[0]
                if priority(changed) > priority(kept):
                    kept, changed = changed, kept
                rows[changed] ^= rows[kept]
                gates.append((kept, changed))
                by_top[rows[changed].bit_length()].append(changed)
            stack.append((kept, split))


def _triangulate_in_layers(rows: list[int], gates: Gates, priority: Callable[[int], int]) -> None:
    """The same in about half a layer a row: every row that can is paired at once, likest first."""
    while True:
        order, used = sorted(range(len(rows)), key=rows.__getitem__), set[int]()
        pairs = [
            ((rows[a] ^ rows[b]).bit_length() - rows[a].bit_length(), a, b)
            for a, b in zip(order, order[1:])
            if rows[a].bit_length() == rows[b].bit_length()
        ]
        if not pairs:
            return
        for _, *pair in sorted(pairs):
            if used.isdisjoint(pair):
                used.update(pair)
                changed, kept = sorted(pair, key=priority)
                rows[changed] ^= rows[kept]
                gates.append((kept, changed))
