"""Constructions N and M: circulants side by side, in which every difference occurs evenly."""

import itertools
from collections.abc import Iterable, Sequence

import numpy as np
from scipy import sparse

from codes.families._cyclic import both_types, negated, residues, side_by_side
from codes.families._difference_sets import difference_counts, difference_set
from codes.stabilizer import DualContainingCode, described
from codes.support import InputError, StableRandom, check_size, integer, specs

_ATTEMPTS, _MOVES = 1000, 100_000
_PAPER_SETS = [
    [0, 190, 203, 345, 487],
    [0, 189, 235, 424, 462],
    [0, 94, 140, 170, 310],
    [0, 15, 47, 453, 485],
]
# The (14,7) quasi-symmetric design, which the paper credits to Mike Postol.
_DESIGN = [
    [4, 6, 7, 8, 9, 10, 12],
    [1, 5, 7, 9, 10, 11, 13],
    [1, 2, 6, 10, 11, 12, 0],
    [2, 3, 7, 8, 11, 12, 13],
    [1, 3, 4, 9, 12, 13, 0],
    [2, 4, 5, 8, 10, 13, 0],
    [3, 5, 6, 8, 9, 11, 0],
    [1, 2, 3, 4, 5, 6, 7],
]


def construction_n(
    m: int = 500,
    *,
    sets: Iterable[Sequence[int]] | None = None,
    blocks: int = 4,
    weight: int = 5,
    seed: int | None = None,
) -> DualContainingCode:
    """Construction N: m x m circulants whose differences each occur twice or never.

    With no arguments, the paper's four sets mod 500. Give `sets` to use your own, or change
    `m`, `blocks` (circulants), `weight` (of each) or `seed` to search for new ones.
    """
    m = integer(m, "m", 2)
    blocks, weight = integer(blocks, "blocks", 2, 64), integer(weight, "weight", 2, 16)
    if sets is not None:
        if not isinstance(sets, Iterable) or isinstance(sets, str):
            raise InputError(f"sets={sets!r} is not a list of sets. In a spec, write 0+1+3/0+2+3.")
        chosen = [residues(members, m, "sets") for members in sets]
        return _from_sets(m, chosen, specs.write("construction-n", m=m, sets=chosen))
    if (m, blocks, weight, seed) == (500, 4, 5, None):
        return _from_sets(m, _PAPER_SETS, "construction-n")
    seed = integer(seed or 0, "seed")
    check_size(m, m * blocks)
    found = _search(m, blocks, weight, StableRandom(seed, m, blocks, weight))
    spec = specs.write("construction-n", m=m, blocks=blocks, weight=weight, seed=seed)
    return _from_sets(m, found, spec, f"found {specs.write('', sets=found)[1:]}")


def construction_m(
    m: int = 273, *, parent: Sequence[int] | None = None, seed: int = 0
) -> DualContainingCode:
    """Construction M: eight m x m circulants cut from one parent set by the (14,7) design.

    The paper uses m = 273 and 1901 and does not print its parent sets, so `seed` picks one.
    `parent` gives your own: 14 residues mod m with distinct differences.
    """
    m, seed = integer(m, "m", 183), integer(seed, "seed")
    check_size(m, 8 * m)
    if parent is None:
        members = StableRandom(seed).shuffled(difference_set(m, 14, seed))
        spec = specs.write("construction-m", m=m, seed=seed)
    elif len(members := residues(parent, m, "parent")) != 14:
        raise InputError(f"parent has {len(members)} elements; the (14,7) design needs 14.")
    else:
        spec = specs.write("construction-m", m=m, parent=members)
    counts = difference_counts(m, [members])
    if counts.max() > 1 and parent is None:
        raise InputError(
            f"found no parent set of 14 residues mod m={m}. Use 183, 273 or 400 and up."
        )
    if counts.max() > 1:
        raise InputError(
            f"parent has the difference {counts.argmax()} (mod {m}) {counts.max()} times. "
            "Each may occur at most once."
        )
    sets = [[members[index] for index in block] for block in _DESIGN]
    return _from_sets(m, [negated(m, s) if i % 2 else s for i, s in enumerate(sets)], spec)


def _search(m: int, blocks: int, weight: int, random: StableRandom) -> list[list[int]]:
    """Anneal until the differences match, and keep the answer whose sets are least alike.

    The easiest answers are poor codes: repeated sets, or multiples of one factor of m, which
    fall apart into copies of a shorter code.
    """
    from codes.families._annealing import match_differences

    if blocks * weight * (weight - 1) % 4 or blocks * weight % 2:
        raise InputError(
            f"blocks={blocks} sets of weight={weight} cannot pair up their elements and "
            "differences. Use an even number of blocks."
        )
    found = []
    for attempt in range(_ATTEMPTS if blocks * weight * (weight - 1) < 2 * m else 0):
        sets = np.array([[random.below(m) for _ in range(weight)] for _ in range(blocks)])
        if not match_differences(sets, m, 6 + 2 * (attempt % 4), _MOVES, random.below(2**62)):
            continue
        sets = np.sort((sets - sets[:, :1]) % m)
        connected = np.gcd.reduce([m, *sets.ravel()]) == 1
        if connected and len({difference_counts(m, [s]).tobytes() for s in sets}) == blocks:
            found.append((_likeness(m, sets), sets.tolist()))
            if found[-1][0] == 0:
                break
    if found:
        return min(found)[1]
    raise InputError(
        f"found no {blocks} different sets of weight {weight} mod {m} with matched differences. "
        "Try weight=4 or 5, more blocks, a larger m or another seed."
    )


def _likeness(m: int, sets: np.ndarray) -> int:
    """How many triples of checks two columns share. Such pairs are near-codewords."""
    triples = 0
    for a, b in itertools.combinations(sets, 2):
        shared = np.bincount(np.subtract.outer(a, b).ravel() % m)
        triples += int((shared * (shared - 1) * (shared - 2)).sum()) // 6
    return triples


def _from_sets(m: int, sets: list[list[int]], spec: str, *notes: str) -> DualContainingCode:
    if len(sets) < 2:
        raise InputError(f"sets holds {len(sets)} sets. Give at least two.")
    total = sum(map(len, sets))
    check_size(m, m * len(sets), m * total)
    counts = difference_counts(m, sets)
    if len(odd := np.flatnonzero(counts % 2)):
        raise InputError(
            f"the difference {odd[0]} (mod {m}) occurs {counts[odd[0]]} times in the sets, so "
            f"checks 0 and {odd[0]} do not commute. Every difference must occur evenly."
        )
    if total % 2:
        raise InputError(f"the sets hold {total} elements in all. A check's weight must be even.")
    code = DualContainingCode(side_by_side(m, sets))
    return described(code, spec, *notes, words=both_types(_crossed_words(m, sets)))


def _crossed_words(m: int, sets: list[list[int]]) -> sparse.csr_matrix:
    """The paper's weight-2j words: circulants commute, so blocks f, g annihilate (g, f)."""
    pairs = list(itertools.combinations(range(len(sets)), 2))
    words = sparse.lil_matrix((len(pairs), m * len(sets)), dtype=np.uint8)
    for row, (a, b) in enumerate(pairs):
        words[row, a * m + np.array(negated(m, sets[b]))] = 1
        words[row, b * m + np.array(negated(m, sets[a]))] = 1
    return words.tocsr()
