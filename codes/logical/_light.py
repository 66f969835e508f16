"""A basis of light logical operators.

Light operators are easy to find, but a basis must pair them: each X anticommutes with one Z alone.
So a pool keeps the lightest operator known in each class. The lightest are paired greedily, and
annealing then moves among the bases, taking each new class's operator from the pool.

A program means other gates in another basis. So the search reads no clock, uses only integers, and
must never change its answer.
"""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from codes import gf2
from codes.logical._halves import from_halves, halves_weights, in_halves, random_sums
from codes.stabilizer import CSSCode, StabilizerCode, twisted
from codes.support import Bits, announced, stable_uniform

# The information sets: at most this many, or as many as this many entries allow. Fewer are quicker,
# and leave heavier operators in the pool. These bring all of bb144's basis to its distance.
_MOST_SETS, _ENTRIES = 300, 3e7
_DENSE_BELOW = 100  # qubits: a sparse matrix then takes longer to slice than to eliminate
_PAIRED_ROWS = 128  # of a set, whose sums are tried too. Time goes as its square.
_KEPT_SUMS = 256  # of a set: the lightest. More would only fill the pool with heavy operators.
_STEPS_A_MOVE, _WORDS = 8000, 4e8  # of annealing: for each possible move, and the work in all


@announced("finding light logical operators")
def light_rows(code: StabilizerCode) -> Bits:
    """The Xs and then the Zs. In a CSS code, each is of its own letter alone."""
    return _searched(code).copy()


@lru_cache(maxsize=2, typed=True)  # it takes seconds, and each program on a code asks again
def _searched(code: StabilizerCode) -> Bits:
    from codes.logical import _light_kernels as kernels

    standard = np.vstack([code.logical_x, code.logical_z])
    if code.k == 0:
        return standard
    start = in_halves(standard)
    labels = _class_labels(start)
    pool, classes = _lightest_of_each_class(np.vstack([start, *_light_words(code)]), labels)
    paired = kernels.paired_greedily(pool.copy(), classes.copy(), code.k)
    steps = int(min(_STEPS_A_MOVE * len(start) ** 2, _WORDS / (start.shape[1] + 64)))
    found = [
        kernels.annealed(
            own, gf2.xor_by(own, labels), pool, classes, steps, isinstance(code, CSSCode)
        )
        for own in (paired, start)
    ]
    return from_halves(min(found, key=lambda own: (halves_weights(own) ** 2).sum()), code.n)


def _class_labels(basis: np.ndarray) -> np.ndarray:
    """A word for each bit of a packed Pauli. Their XOR is the same for two logical operators if
    they differ by a stabilizer, and otherwise only by a chance of 2^-64."""
    partners = np.roll(random_sums(basis), basis.shape[1] // 2, axis=1)
    return gf2.transposed([partners], 64 * basis.shape[1]).ravel()


def _lightest_of_each_class(words: np.ndarray, labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """And the classes' labels, in rising order. Stabilizers are left out."""
    words = words[np.argsort(halves_weights(words), kind="stable")]
    classes, firsts = np.unique(gf2.xor_by(words, labels), return_index=True)
    return words[firsts[classes != 0]], classes[classes != 0]


def _light_words(code: StabilizerCode) -> Iterator[np.ndarray]:
    """Operators that commute with the checks, and have one or two bits in some information set."""
    checks, n = twisted(code), code.n
    checks = checks.toarray() if n < _DENSE_BELOW else checks
    letters = [[0], [n]] if isinstance(code, CSSCode) else [[0, n]]
    for number in range(int(min(_MOST_SETS, _ENTRIES // (n * (checks.shape[0] + n))))):
        qubits = np.argsort(stable_uniform(number + 1, (n,)), kind="stable")
        for offsets in letters:
            columns = np.add.outer(qubits, offsets).ravel()
            null = gf2.null_space(checks[:, columns])
            rows = np.zeros((len(null), 2 * n), np.uint8)
            rows[:, columns] = null
            words = in_halves(rows)
            words = words[np.argsort(halves_weights(words), kind="stable")]
            first, second = np.triu_indices(min(len(words), _PAIRED_ROWS), 1)
            sums = words[first] ^ words[second]
            yield words
            yield sums[np.argsort(halves_weights(sums), kind="stable")[:_KEPT_SUMS]]
