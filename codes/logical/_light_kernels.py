"""Pairing light operators, and annealing the pairs. Paulis are packed as in `_halves.py`."""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from codes.logical._products import anticommute
from codes.properties.popcount import popcount
from codes.support import helper, kernel

_COOLINGS = 16  # steps of temperature, down to none


@helper()
def _weight(words: np.ndarray) -> int:
    half, total = len(words) // 2, 0
    for at in range(half):
        total += popcount(words[at] | words[half + at])
    return total


@helper()
def _add(words: np.ndarray, other: np.ndarray) -> None:
    for at in range(len(words)):
        words[at] ^= other[at]


@helper()
def _copy(words: np.ndarray, other: np.ndarray) -> None:
    """numba's own assignment of arrays takes seconds to compile, for its error messages."""
    for at in range(len(words)):
        words[at] = other[at]


@kernel()
def paired_greedily(pool: np.ndarray, labels: np.ndarray, k: int) -> np.ndarray:
    """Gram-Schmidt, in place: take the lightest operator and its lightest partner, and then make
    all the others commute with both."""
    basis, half = np.zeros((2 * k, pool.shape[1]), np.uint64), pool.shape[1] // 2
    left, weights = np.arange(len(pool)), np.array([_weight(words) for words in pool])
    for qubit in range(k):
        one = left[weights[left].argmin()]
        clashes = np.array([anticommute(pool[row], pool[one]) == 1 for row in left])
        other = left[clashes][weights[left[clashes]].argmin()]
        first, second = pool[one].copy(), pool[other].copy()
        first_label, second_label = labels[one], labels[other]
        for place, row in enumerate(left):
            if anticommute(pool[row], second):
                _add(pool[row], first)
                labels[row] ^= first_label
            if clashes[place]:
                _add(pool[row], second)
                labels[row] ^= second_label
            weights[row] = _weight(pool[row])
        has_x = first[:half].any()
        _copy(basis[qubit], first if has_x else second)
        _copy(basis[k + qubit], second if has_x else first)
        left = left[labels[left] != 0]
    return basis


@helper()
def _next(state: np.ndarray) -> np.uint64:
    """Marsaglia's xorshift."""
    state[0] ^= state[0] << np.uint64(13)
    state[0] ^= state[0] >> np.uint64(7)
    state[0] ^= state[0] << np.uint64(17)
    return state[0]


@helper()
def _lighten(words: np.ndarray, label: np.uint64, pool: np.ndarray, classes: np.ndarray) -> int:
    """Take the pool's operator of the same class, if that is lighter. Returns the weight."""
    place = np.searchsorted(classes, label)
    if place < len(classes) and classes[place] == label and _weight(pool[place]) < _weight(words):
        _copy(words, pool[place])
    return _weight(words)


@kernel()
def annealed(
    start: np.ndarray,
    start_labels: np.ndarray,
    pool: np.ndarray,
    classes: np.ndarray,
    steps: int,
    is_css: bool,
) -> np.ndarray:
    """The basis with the least sum of squared weights that the walk meets.

    A move multiplies one operator by another. The other's partner is multiplied by the first's,
    which keeps the pairing. Between two Xs, that is a logical CNOT.
    """
    basis, labels, count = start.copy(), start_labels.copy(), len(start)
    k, state = count // 2, np.full(1, 88172645463325252, np.uint64)
    weights = np.array([_lighten(basis[row], labels[row], pool, classes) for row in range(count)])
    best, excess, moved = basis.copy(), 0, np.empty((2, basis.shape[1]), np.uint64)
    # A step of two in one weight is then taken about half the time.
    hottest, is_stale = 4 * weights.min(), np.zeros(count, np.bool_)
    for step in range(steps):
        row = np.int64(_next(state) % np.uint64(count))
        factor = np.int64(_next(state) % np.uint64(count))
        if is_css:
            factor = factor % k + row // k * k
        if row == factor:
            continue
        rows, factors = (row, (factor + k) % count), (factor, (row + k) % count)
        changed, rise = 1 if rows[0] == rows[1] else 2, 0
        for side in range(changed):
            _copy(moved[side], basis[rows[side]])
            _add(moved[side], basis[factors[side]])
            weight = _lighten(
                moved[side], labels[rows[side]] ^ labels[factors[side]], pool, classes
            )
            rise += weight**2 - weights[rows[side]] ** 2
        heat = hottest * (_COOLINGS - 1 - _COOLINGS * step // steps) // _COOLINGS
        if rise > heat * np.int64(trailing_zeros(_next(state))):
            continue
        for side in range(changed):
            _copy(basis[rows[side]], moved[side])
            weights[rows[side]] = _weight(moved[side])
            labels[rows[side]] ^= labels[factors[side]]
            is_stale[rows[side]] = True
        if (excess := excess + rise) < 0:
            for at in range(count):
                if is_stale[at]:
                    _copy(best[at], basis[at])
            excess, is_stale[:] = 0, False
    return best
