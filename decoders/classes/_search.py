"""What the search is given, and what it returns.

Message passing says which columns are plausible for a shot. Those form a pool, which `_pool`
reduces to a `_tableau`, and `_walk` then moves among the solutions that lie in it.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from codes.support import IndexLists, stable_uniform

UNIT = 64  # to a nat. Whole numbers stay exact through any number of updates.
MUST_EXPLAIN = 1024.0  # nats: a penalty that outweighs any faults
FACES = 2**16  # of a die
# The cheapest of this many cycles enters the basis. With fewer the basis drifts, and gets dense.
_TOURNAMENT = 32
CLASSES = 2  # that a search keeps. With four, and a visit to the third, no fewer shots failed.


class Columns(NamedTuple):
    """A graph's columns, for the kernels."""

    detectors: IndexLists
    penalties: np.ndarray  # nats for each detector, if it is left unexplained
    links: IndexLists  # the columns of the other basis that share a fault with each
    link_costs: np.ndarray  # nats for each such fault, which flips both
    keys: np.ndarray  # see `class_keys`


def class_keys(outcomes: np.ndarray, classes: np.ndarray) -> np.ndarray:
    """One word for each column, which adds up under XOR. Two solutions are of different classes
    if their sums differ in both its halves: in a window's effects, and in what those come to in
    the whole history."""
    half = np.uint64(2**32 - 1)
    return outcomes & ~half | classes & half


def lightest_solutions(
    ranks: np.ndarray,
    sizes: np.ndarray,
    syndromes: np.ndarray,
    costs: np.ndarray,
    columns: Columns,
    steps: int,
) -> np.ndarray:
    """Packed solutions of shape (legs, CLASSES, shots, words), the lighter class first.

    Where a pool shows one class only, its solution comes twice. Where it cannot explain a
    detector, neither does the solution.

    Args:
        ranks: whole numbers of shape (legs, shots, columns), lower for a more plausible column.
        sizes: how many columns each shot's pools may have.
        syndromes: packed, a row for each shot.
        costs: each column's cost alone in nats, in one row or in one for each shot.
        steps: changes of basis, in the visit to each class.
    """
    from decoders.classes._walk import search

    width = ranks.shape[2]
    sizes, bits = np.minimum(sizes, width), width.bit_length()
    # With the column as its last digits no rank is tied, so a pool is the same in any batch.
    numbered = ranks.astype(np.int64)
    numbered <<= bits
    numbered |= np.arange(width)
    numbered.partition(sizes.max() - 1)
    pools = np.sort(numbered[..., : sizes.max()]) & 2**bits - 1
    found = np.zeros((len(pools), CLASSES, len(syndromes), (width + 63) // 64), np.uint64)
    search(pools, sizes, syndromes, costs, columns, _dice(steps), found)
    return found


@cache
def _dice(steps: int) -> np.ndarray:
    return (FACES * stable_uniform(0, (CLASSES, steps, _TOURNAMENT))).astype(np.int64)
