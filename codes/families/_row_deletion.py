"""Choosing which rows of a bicycle matrix to keep, so that no column is light."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from codes.support import StableRandom

_SWAPS = 4000
_NEVER = np.int64(1) << 60
# Extra cost of a column of weight 0, 1, 2 and 3 or more: such light columns set an error floor.
_LIGHT = np.array([200, 24, 1, 0, 0])
# For guarded rows: the cost of a column, and of a near-codeword, that has 0, 1, 2 or 3 checks.
_GUARDS = np.array([[4000, 600, 60, 10], [400, 60, 8, 1]])
_TEMPERATURES = np.array([60, 48, 38, 31, 25, 20, 16, 13, 10, 8, 6, 5, 4, 3, 2, 1])
_MOVES_A_ROW = 50


class _Selection:
    """Kept rows, scored by the sum of squared column weights plus the cost of light columns.

    The squares grow with the overlap between kept rows, and rows d apart overlap in twice
    overlaps[d] columns. All arithmetic is on integers, so every machine agrees.
    """

    def __init__(self, full: sparse.csr_matrix, overlaps: np.ndarray, random: StableRandom) -> None:
        self._size = size = len(overlaps)
        self._distances = np.flatnonzero(overlaps)
        self._steps = 4 * overlaps[self._distances]
        self._columns_of = full.indices.reshape(size, -1)
        self._rows_of = full.tocsc().indices.reshape(2 * size, -1)
        self._tie_breaks = np.array(random.shuffled(range(size)), np.int64)
        self._weights = np.full(2 * size, self._rows_of.shape[1])
        self._crowding = np.full(size, self._steps.sum())
        self._light = np.zeros((2, size), np.int64)  # the cost of deleting and of restoring a row
        self._count_light(np.arange(2 * size), 1)
        self.kept = np.ones(size, np.bool_)

    def _count_light(self, columns: np.ndarray, sign: int) -> None:
        columns = columns[self._weights[columns] <= 3]
        weights = self._weights[columns]
        for costs, step in zip(self._light, (-1, 1)) if len(columns) else ():
            change = _LIGHT[np.maximum(weights + step, 0)] - _LIGHT[weights]
            np.add.at(costs, self._rows_of[columns], sign * change[:, None])

    def toggle_best(self, allowed: np.ndarray, *, restore: bool) -> tuple[int, int]:
        """Delete or restore the allowed row that costs least; return the row and its cost."""
        sign = 1 if restore else -1
        costs = sign * self._crowding + self._light[int(restore)]
        ranks = np.where(allowed, costs * self._size + self._tie_breaks, _NEVER)
        row = int(ranks.argmin())
        columns = self._columns_of[row]
        self._count_light(columns, -1)
        self._weights[columns] += sign
        self._count_light(columns, 1)
        self._crowding[(row + self._distances) % self._size] += sign * self._steps
        self.kept[row] = restore
        return row, int(costs[row])


def even_rows(
    full: sparse.csr_matrix, overlaps: np.ndarray, count: int, random: StableRandom
) -> np.ndarray:
    """A mask of `count` rows of [C, C^T]: greedy deletion, then swaps by tabu search."""
    size = len(overlaps)
    selection = _Selection(full, overlaps, random)
    kept = selection.kept
    for _ in range(size - count):
        selection.toggle_best(kept, restore=False)

    total, best_total, best = 0, 0, kept.copy()
    free_from = np.zeros(size, np.int64)
    tenure = min(10, count // 2, (size - count) // 2)
    for swap in range(min(_SWAPS, 4 * size)):
        free = free_from <= swap
        deleted = free & ~kept
        leaving, saved = selection.toggle_best(free & kept, restore=False)
        entering, spent = selection.toggle_best(deleted, restore=True)
        free_from[[leaving, entering]] = swap + 1 + random.below(tenure + 1)
        total += saved + spent
        if total < best_total:
            best_total, best = total, kept.copy()
    return best


def guarded_rows(size: int, members: Sequence[int], count: int, random: StableRandom) -> np.ndarray:
    """A mask of `count` rows of [C, C^T], annealed so that columns and near-codewords keep checks.

    A near-codeword has only the checks at twice the offsets. If all of those are deleted, it is a
    logical operator of half the row weight. Heavy columns are left uneven, which decodes better.
    """
    from codes.families._annealing import swap_rows

    steps = [sign * factor * np.array(members) for factor in (1, 2) for sign in (1, -1)]
    every = np.arange(size)[:, None]
    sets_of = np.hstack([(every + step) % size + size * at for at, step in enumerate(steps)])
    costs = np.pad(_GUARDS, ((0, 0), (0, len(members))))
    rows, kinds = np.array(random.shuffled(range(size))), np.repeat([0, 1], 2 * size)
    swap_rows(
        rows, count, sets_of, kinds, costs, _TEMPERATURES, _MOVES_A_ROW * size, random.below(2**62)
    )
    return np.isin(np.arange(size), rows[:count])
