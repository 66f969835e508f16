"""Bit-packed ordered-statistics decoding (Fossorier and Lin; Panteleev and Kalachev).

The matrix is never copied or permuted. Only the row operations are kept, as a square matrix,
and a sparse column is reduced by adding up a few of its rows. The cost therefore depends on the
number of checks, and hardly on the number of columns.
"""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from codes.support import helper

_ONE = np.uint64(1)


@helper()
def _add(target: np.ndarray, source: np.ndarray) -> None:
    for word in range(len(target)):
        target[word] ^= source[word]


@helper()
def _reduce(operations: np.ndarray, checks: np.ndarray, out: np.ndarray) -> None:
    out[:] = 0
    for check in checks:
        _add(out, operations[check])


@helper()
def _weigh(first: np.ndarray, second: np.ndarray, costs: np.ndarray, limit: float) -> float:
    """The summed costs at the bits of first ^ second. Gives up once past `limit`."""
    total = 0.0
    for word in range(len(first)):
        bits = first[word] ^ second[word]
        while bits and total < limit:
            total += costs[64 * word + trailing_zeros(bits)]
            bits &= bits - _ONE
    return total


@helper()
def solve(
    starts: np.ndarray,
    checks: np.ndarray,
    syndrome: np.ndarray,
    order: np.ndarray,
    costs: np.ndarray,
    pairs: int,
    error: np.ndarray,
) -> bool:
    """Write a cheap solution into the zeroed `error`; return False if there is none.

    `starts` and `checks` are the matrix by columns. The first independent columns of `order`
    form a basis. Tried beside the basic solution are every one other column, and every two of
    the first `pairs` others. `costs` must not be negative.
    """
    height, words = len(syndrome), (len(syndrome) + 63) // 64
    operations = np.zeros((height, words), np.uint64)
    for check in range(height):
        operations[check, check >> 6] = _ONE << np.uint64(check & 63)
    pivoted, reduced = np.zeros(words, np.uint64), np.zeros(words, np.uint64)
    basis, basis_costs = np.full(height, -1), np.zeros(height)
    others, other_count = np.empty(len(order), np.int64), 0
    for column in order:
        _reduce(operations, checks[starts[column] : starts[column + 1]], reduced)
        word = 0
        while word < words and not reduced[word] & ~pivoted[word]:
            word += 1
        if word == words:
            others[other_count] = column
            other_count += 1
            continue
        shift = trailing_zeros(reduced[word] & ~pivoted[word])
        bit = _ONE << np.uint64(shift)
        pivoted[word] |= bit
        reduced[word] ^= bit
        basis[64 * word + shift], basis_costs[64 * word + shift] = column, costs[column]
        for check in range(height):
            if operations[check, word] & bit:
                _add(operations[check], reduced)

    target = np.zeros(words, np.uint64)
    for check in range(height):
        if syndrome[check]:
            _add(target, operations[check])
    for word in range(words):
        if target[word] & ~pivoted[word]:
            return False

    reduced[:] = 0
    best, chosen = _weigh(target, reduced, basis_costs, np.inf), (-1, -1)
    with_one = np.zeros((min(pairs, other_count), words), np.uint64)
    for index in range(other_count):
        column = others[index]
        _reduce(operations, checks[starts[column] : starts[column + 1]], reduced)
        cost = costs[column] + _weigh(target, reduced, basis_costs, best - costs[column])
        if cost < best:
            best, chosen = cost, (column, -1)
        if index < len(with_one):
            for earlier in range(index):
                cost = costs[column] + costs[others[earlier]]
                cost += _weigh(with_one[earlier], reduced, basis_costs, best - cost)
                if cost < best:
                    best, chosen = cost, (column, others[earlier])
            _add(with_one[index], target)
            _add(with_one[index], reduced)

    for column in chosen:
        if column >= 0:
            error[column] = 1
            _reduce(operations, checks[starts[column] : starts[column + 1]], reduced)
            _add(target, reduced)
    for check in range(height):
        if target[check >> 6] >> np.uint64(check & 63) & _ONE:
            error[basis[check]] = 1
    return True
