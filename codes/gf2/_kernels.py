"""Compiled loops over bit-packed rows: column c is bit c % 64 of word c // 64."""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from codes.support import kernel

Words = NDArray[np.uint64]
Indices = NDArray[np.int64]


@kernel(inline="always")
def _has(row: Words, column: int) -> bool:
    return (row[column >> 6] >> np.uint64(column & 63)) & np.uint64(1) != 0


@kernel(inline="always")
def _add(target: Words, source: Words, first_word: int) -> None:
    for word in range(np.uint64(first_word), np.uint64(len(target))):
        target[word] ^= source[word]


@kernel()
def eliminate(rows: Words, columns: int, reduced: bool) -> Indices:
    """Bring `rows` to echelon form in place, pivoting in the first `columns`; return the pivots."""
    height = len(rows)
    pivots = np.empty(min(height, columns), np.int64)
    # One word of every row, side by side, so that looking down a column stays in cache.
    panel = np.empty(height, np.uint64)
    rank = 0
    for column in range(columns):
        if rank == height:
            break
        word, bit = column >> 6, np.uint64(1) << np.uint64(column & 63)
        if column & 63 == 0:
            for row in range(height):
                panel[row] = rows[row, word]
        found = rank
        while found < height and not panel[found] & bit:
            found += 1
        if found == height:
            continue
        if found != rank:
            _add(rows[rank], rows[found], word)
            panel[rank] ^= panel[found]
        for row in range(0 if reduced else found, height):
            if panel[row] & bit and row != rank:
                _add(rows[row], rows[rank], word)
                panel[row] ^= panel[rank]
        pivots[rank] = column
        rank += 1
    return pivots[:rank]


@kernel()
def reduce(echelon: Words, pivots: Indices, vectors: Words) -> None:
    """Subtract echelon rows from each vector, in place, until its pivot columns are clear."""
    for vector in vectors:
        for row in range(len(pivots)):
            if _has(vector, pivots[row]):
                _add(vector, echelon[row], pivots[row] >> 6)


@kernel()
def scatter_transposed(rows: Words, out: NDArray[np.uint8], first_column: int) -> None:
    """Set out[c, first_column + r] for every set bit c of every row r."""
    for word in range(rows.shape[1]):
        for row in range(len(rows)):
            bits = rows[row, word]
            while bits:
                column = 64 * word + np.int64(trailing_zeros(bits))
                if column < len(out):
                    out[column, first_column + row] = 1
                bits &= bits - np.uint64(1)
