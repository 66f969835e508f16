"""Adding words to packed errors while that makes them likelier."""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from codes.support import helper, kernel

_ONE = np.uint64(1)


@helper(inline="always")
def _bit(error: np.ndarray, place: int) -> int:
    return np.int64(error[place >> 6] >> np.uint64(place & 63) & _ONE)  # type: ignore[return-value]


@helper(inline="always")
def _cost(costs: np.ndarray, n: int, qubit: int, pauli: int) -> float:
    """A Pauli is x + 2z. Quaternary costs are in blocks Z, X and Y; binary ones have one block."""
    block = 0 if len(costs) == n or pauli == 2 else (pauli + 1) // 2
    return costs[block * n + qubit] if pauli else 0.0


@kernel()
def add_rows(
    errors: np.ndarray,
    shots: np.ndarray,
    qubits_of: np.ndarray,
    words_of: np.ndarray,
    costs: np.ndarray,
    cost_rows: np.ndarray,
    kinds: int,
) -> None:
    """Each word may be added as X or, with three `kinds`, as Z or Y. Only a word of which the
    error holds a third is weighed."""
    n, enough = len(words_of), qubits_of.shape[1] // 3 + 1
    held = np.zeros(len(qubits_of), np.int16)
    for job in range(len(shots)):
        error, own, improved = errors[shots[job]], costs[cost_rows[job]], True
        while improved:
            held[:], improved = 0, False
            for at in range(len(error)):
                bits = error[at]
                while bits:
                    place, bits = 64 * at + np.int64(trailing_zeros(bits)), bits & (bits - _ONE)
                    if place < n or not _bit(error, place - n):
                        for word in words_of[place if place < n else place - n]:
                            held[word] += 1
            for word in range(len(held)):
                for kind in range(1, kinds + 1 if held[word] >= enough else 0):
                    change = 0.0
                    for qubit in qubits_of[word]:
                        pauli = _bit(error, qubit) + (
                            2 * _bit(error, n + qubit) if kinds > 1 else 0
                        )
                        change += _cost(own, n, qubit, pauli ^ kind) - _cost(own, n, qubit, pauli)
                    if change < -1e-3:
                        improved = True
                        for qubit in qubits_of[word]:
                            for half in range(2):
                                if kind >> half & 1:
                                    place = half * n + qubit
                                    error[place >> 6] ^= _ONE << np.uint64(place & 63)
