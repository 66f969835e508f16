"""Elimination that keeps a sparse matrix sparse for as long as it can (Richardson and Urbanke)."""

import numpy as np

from codes.support import kernel

Lists = tuple[np.ndarray, np.ndarray]  # starts and indices


@kernel()
def peel(by_row: Lists, by_column: Lists) -> tuple[np.ndarray, np.ndarray]:
    """Rows, and a pivot for each that no later one of them holds.

    The lightest column is taken each time: one of its rows joins these, and the rest are set aside.
    """
    (row_starts, columns), (column_starts, rows) = by_row, by_column
    degree, used = np.diff(column_starts), np.zeros(len(row_starts) - 1, np.bool_)
    # A stack of columns for each degree. A column is pushed again whenever its degree falls.
    top, lowest = np.full(len(row_starts), -1), 1
    stacked, below = np.empty((2, len(degree) + len(columns)), np.int64)
    for column in range(len(degree)):
        stacked[column], below[column], top[degree[column]] = column, top[degree[column]], column
    taken, pivots = np.empty((2, len(used)), np.int64)
    count, size = 0, len(degree)
    while lowest < len(top):
        entry = top[lowest]
        if entry < 0:
            lowest += 1
            continue
        column, top[lowest] = stacked[entry], below[entry]
        if degree[column] != lowest:
            continue
        for row in rows[column_starts[column] : column_starts[column + 1]]:
            if not used[row]:
                used[row], taken[count] = True, row
                for other in columns[row_starts[row] : row_starts[row + 1]]:
                    degree[other] -= 1
                    stacked[size], below[size], top[degree[other]] = other, top[degree[other]], size
                    size, lowest = size + 1, max(min(lowest, degree[other]), 1)
        pivots[count] = column
        count += 1
    return taken[:count], pivots[:count]


@kernel()
def clear_pivots(by_row: Lists, rows: np.ndarray, pivots: np.ndarray, vectors: np.ndarray) -> None:
    """Add `rows` to some vectors until their pivots are clear. `vectors` has a packed row for each
    column, and so a bit for each vector."""
    starts, columns = by_row
    for index in range(len(rows)):
        holders = vectors[pivots[index]]
        for column in columns[starts[rows[index]] : starts[rows[index] + 1]]:
            if column != pivots[index]:
                target = vectors[column]
                for word in range(np.uint64(len(holders))):
                    target[word] ^= holders[word]
        holders[:] = 0
