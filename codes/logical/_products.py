"""Products of Paulis, with their signs.

A Pauli is i^turns X^x Z^z, with its words as in `_halves.py`. So Y has one turn.
"""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from codes.gf2 import weights
from codes.logical._halves import in_halves
from codes.properties.popcount import popcount
from codes.support import Array2D, Bits, helper, kernel

_ONE = np.uint64(1)


def signed(rows: Array2D, signs: Bits) -> tuple[np.ndarray, np.ndarray]:
    """The words and the turns of these rows (x|z)."""
    words = in_halves(rows)
    return words, weights(np.bitwise_and(*np.split(words, 2, axis=1))) + 2 * signs.astype(np.int64)


@helper()
def _multiply(words: np.ndarray, factor: np.ndarray) -> int:
    """On the right, in place. Returns the turns gained as the factor's Xs move past the Zs."""
    half, crossings = len(words) // 2, np.uint64(0)
    for at in range(half):
        crossings ^= words[half + at] & factor[at]
    for at in range(2 * half):
        words[at] ^= factor[at]
    return 2 * (popcount(crossings) & 1)


@kernel()
def anticommute(one: np.ndarray, other: np.ndarray) -> int:
    half, crossings = len(one) // 2, np.uint64(0)
    for at in range(half):
        crossings ^= (one[at] & other[half + at]) ^ (one[half + at] & other[at])
    return popcount(crossings) & 1


@kernel()
def anticommuting(rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    table = np.empty((len(rows), len(columns)), np.uint8)
    for row in range(len(rows)):
        for column in range(len(columns)):
            table[row, column] = anticommute(rows[row], columns[column])
    return table


@kernel()
def divide(
    words: np.ndarray, turns: np.ndarray, by: np.ndarray, by_turns: np.ndarray, chosen: np.ndarray
) -> None:
    """Take from the right of each row the product, in order, of its chosen Hermitian factors."""
    for row in range(len(words)):
        for factor in range(len(by) - 1, -1, -1):
            if chosen[row, factor]:
                turns[row] += by_turns[factor] + _multiply(words[row], by[factor])


@kernel()
def clear_pivots(
    words: np.ndarray, turns: np.ndarray, by: np.ndarray, by_turns: np.ndarray, pivots: np.ndarray
) -> None:
    """Multiply each row by those that `eliminate` has left, until it has none of their pivots."""
    for row in range(len(words)):
        for factor, pivot in enumerate(pivots):
            if pivot >= 0 and words[row, pivot >> 6] >> np.uint64(pivot & 63) & _ONE:
                turns[row] = (turns[row] + by_turns[factor] + _multiply(words[row], by[factor])) & 3


@kernel()
def eliminate(words: np.ndarray, turns: np.ndarray) -> np.ndarray:
    """In place, on Paulis that commute. Returns each row's pivot, or -1 if it is redundant."""
    pivots = np.full(len(words), -1)
    for row in range(len(words)):
        clear_pivots(words[row : row + 1], turns[row : row + 1], words, turns, pivots[:row])
        for at in range(words.shape[1]):
            if words[row, at]:
                pivots[row] = 64 * at + np.int64(trailing_zeros(words[row, at]))
                break
    return pivots
