"""Compiled searches of a model's graph: for faults that are two others at once, and for parts."""

import numpy as np

from codes.support import IndexLists, helper, kernel


@kernel(_nrt=False, error_model="numpy")
def pairs_among(
    by_fault: IndexLists,
    by_detector: IndexLists,
    keys: np.ndarray,
    candidates: np.ndarray,
    disjoint: bool,
    table: np.ndarray,
    held_by: np.ndarray,
    pairs: np.ndarray,
) -> None:
    """See `as_pairs`. `by_detector` has the candidates, by their places in that list. `table` is
    room for a hash table of them, and `held_by` for a mark on each detector. The last three come
    filled with -1."""
    (starts, detectors), (detector_starts, places) = by_fault, by_detector
    for fault in candidates:
        table[_slot_of(keys[fault], table, keys)] = fault
    for fault in range(len(keys)):
        own = detectors[starts[fault] : starts[fault + 1]]
        if len(own) == 0:
            continue
        for detector in own:
            held_by[detector] = fault
        rarest = _rarest(own, detector_starts)  # one of any pair trips it
        for place in places[detector_starts[rarest] : detector_starts[rarest + 1]]:
            part = candidates[place]
            if disjoint:
                entry, end = starts[part], starts[part + 1]
                is_inside = end - entry < len(own)
                while is_inside and entry < end:
                    is_inside, entry = held_by[detectors[entry]] == fault, entry + 1
                if not is_inside:
                    continue
            rest = table[_slot_of(keys[fault] ^ keys[part], table, keys)]
            if rest >= 0:
                pairs[0, fault], pairs[1, fault] = part, rest
                break


@helper(_nrt=False, forceinline=True)
def _rarest(detectors: np.ndarray, starts: np.ndarray) -> int:
    rarest = detectors[0]
    for detector in detectors:
        if starts[detector + 1] - starts[detector] < starts[rarest + 1] - starts[rarest]:
            rarest = detector
    return rarest


@helper(_nrt=False, forceinline=True)
def _slot_of(key: np.uint64, table: np.ndarray, keys: np.ndarray) -> np.int64:
    """That of the fault which has this key, or else a free one."""
    slot = np.int64(key) & (len(table) - 1)
    while table[slot] >= 0 and keys[table[slot]] != key:
        slot = (slot + 1) & (len(table) - 1)
    return slot


@kernel()
def first_of_components(starts: np.ndarray, columns: np.ndarray, width: int) -> np.ndarray:
    """For each column of a CSR matrix and then each row, the first of those that it is joined to.
    scipy would copy the matrix twice as floats, and the largest models leave no room for that."""
    parent = np.arange(width + len(starts) - 1)
    for row in range(len(starts) - 1):
        for column in columns[starts[row] : starts[row + 1]]:
            ours, theirs = np.int64(width + row), np.int64(column)
            while ours != theirs:  # Rem's algorithm
                if parent[ours] < parent[theirs]:
                    ours, theirs = theirs, ours
                above, parent[ours] = parent[ours], parent[theirs]
                ours = theirs if above == ours else above
    for node in range(len(parent)):
        parent[node] = parent[parent[node]]
    return parent


@kernel()
def two_sides(firsts: np.ndarray, seconds: np.ndarray, count: int) -> np.ndarray:
    """0 or 1 for each node, unlike at the ends of each edge that earlier edges leave free."""
    parent, differs, sizes = np.arange(count), np.zeros(count, np.int64), np.ones(count, np.int64)

    def root_and_side(node: int) -> tuple[int, int]:
        side = 0
        while parent[node] != node:
            node, side = parent[node], side ^ differs[node]
        return node, side

    for edge in range(len(firsts)):
        large, first_side = root_and_side(firsts[edge])
        small, second_side = root_and_side(seconds[edge])
        if large != small:
            if sizes[large] < sizes[small]:
                large, small = small, large
            parent[small], differs[small] = large, first_side ^ second_side ^ 1
            sizes[large] += sizes[small]
    return np.array([root_and_side(node)[1] for node in range(count)])
