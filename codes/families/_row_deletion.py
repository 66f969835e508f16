"""Choosing which rows of a bicycle matrix to keep, so that column weights are nearly even."""

import numpy as np
from scipy import sparse

from codes.support import StableRandom

_SWAPS = 4000
_NEVER = np.int64(1) << 60
# Extra cost of a column of weight 0, 1, 2 and 3 or more: such light columns set an error floor.
_LIGHT = np.array([200, 24, 1, 0, 0])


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
