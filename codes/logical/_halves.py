"""Paulis packed for the kernels: the words of the X part, and then those of the Z part."""

import numpy as np

from codes.gf2 import pack, unpack, weights
from codes.support import Array2D, Bits, stable_uniform


def in_halves(rows: Array2D) -> np.ndarray:
    n = rows.shape[1] // 2
    return np.hstack([pack(rows[:, :n]), pack(rows[:, n:])])


def from_halves(words: np.ndarray, n: int) -> Bits:
    return np.hstack([unpack(half, n) for half in np.split(words, 2, axis=1)])


def halves_weights(words: np.ndarray) -> np.ndarray:
    """The number of qubits that each acts on."""
    return weights(np.bitwise_or(*np.split(words, 2, axis=1)))


def random_sums(words: np.ndarray) -> np.ndarray:
    """64 of them, which are the same every time."""
    chosen = stable_uniform(0, (64, len(words))) < 0.5
    return np.array([np.bitwise_xor.reduce(words[own], axis=0) for own in chosen])
