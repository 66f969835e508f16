"""The search for the lightest solution of each class.

Message passing says which columns are plausible for a shot. Those form a pool, which `_pool`
reduces to a `_tableau`, and `_walk` then moves among the solutions that lie in it.
"""

from functools import cache

import numpy as np

from codes.support import stable_uniform
from decoders.classes._columns import CLASSES, FACES, Columns

# The cheapest of this many cycles enters the basis. With fewer the basis drifts, and gets dense.
_TOURNAMENT = 32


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
