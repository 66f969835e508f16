"""Rotations that are no Cliffords, and cancel.

A transpiler that writes a Clifford on two qubits anew may put any angle before its gates, and undo
that after them. So what the circuit has done is kept as the Cliffords that have been written, and
then a remainder. The Clifford nearest to a remainder is written too, so remainders stay small.
Depolarizing is alike in every basis, so the gates' faults still mean what they did.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
import stim

from qcircuits.importing._cliffords import ROUNDING, StimGate
from qcircuits.importing._tags import PART

_IDENTITY = np.identity(2)
_SWAPPED = np.ix_([0, 2, 1, 3], [0, 2, 1, 3])


class _Remainder(NamedTuple):
    """On one qubit, or on two with the first as the low bit. `cause` is what a user is told."""

    qubits: tuple[int, ...]
    matrix: np.ndarray
    cause: Exception


class Remainders:
    """Methods return the gates to write first. They raise the cause of what cannot cancel."""

    def __init__(self) -> None:
        self.of_qubits: dict[int, _Remainder] = {}

    def rotate(self, qubit: int, matrix: np.ndarray, cause: Exception) -> list[StimGate]:
        """By a gate that is not written."""
        old = self.of_qubits.get(qubit) or _Remainder((qubit,), _IDENTITY, cause)
        self._keep(old._replace(matrix=_widened(matrix, qubit, old.qubits) @ old.matrix))
        return self._rounded(qubit, list(old.qubits))

    def pass_through(self, qubits: list[int], matrix: np.ndarray) -> list[StimGate]:
        """A Clifford on one or two qubits, which is written next."""
        if len(qubits) == 1:
            old = self.of_qubits[qubits[0]]
            matrix = _widened(matrix, qubits[0], old.qubits)
            self._keep(old._replace(matrix=matrix @ old.matrix @ matrix.conj().T))
            return []
        gates = [gate for qubit in qubits for gate in self._rounded(qubit, qubits)]
        if olds := [self.of_qubits[qubit] for qubit in qubits if qubit in self.of_qubits]:
            joint = olds[0].matrix
            if len(olds[0].qubits) == 1:
                singles = {own.qubits[0]: own.matrix for own in olds}
                joint = np.kron(*(singles.get(qubit, _IDENTITY) for qubit in reversed(qubits)))
            elif olds[0].qubits != tuple(qubits):
                joint = joint[_SWAPPED]
            parts, rest = _untangled(matrix, joint)
            gates += [part.on(qubits) for part in parts]
            self._keep(_Remainder(tuple(qubits), rest, olds[0].cause))
        return gates

    def settle(self, qubits: list[int]) -> list[StimGate]:
        """Nothing may remain on these, as before a measurement."""
        gates = [gate for qubit in qubits for gate in self._rounded(qubit, [qubit])]
        for qubit in self.of_qubits.keys() & qubits:
            raise self.of_qubits[qubit].cause
        return gates

    def _rounded(self, qubit: int, allowed: list[int]) -> list[StimGate]:
        """A remainder on two qubits stays whole only if both are among the `allowed`."""
        if (old := self.of_qubits.get(qubit)) and len(old.qubits) == 2:
            if factors := _factors(old.matrix):
                for own, factor in zip(old.qubits, factors):
                    self._keep(_Remainder((own,), factor, old.cause))
            elif not set(old.qubits) <= set(allowed):
                raise old.cause
        if (old := self.of_qubits.get(qubit)) is None or len(old.qubits) == 2:
            return []
        names, matrices = _single_cliffords()
        nearest = int(np.abs(np.tensordot(matrices.conj(), old.matrix)).argmax())
        rest = old.matrix @ matrices[nearest].conj().T
        self._keep(old._replace(matrix=rest))
        if np.allclose(rest, rest[0, 0] * _IDENTITY, rtol=0, atol=ROUNDING):
            del self.of_qubits[qubit]
        return [StimGate(names[nearest], (qubit,), PART)] * (names[nearest] != "I")

    def _keep(self, remainder: _Remainder) -> None:
        self.of_qubits.update(dict.fromkeys(remainder.qubits, remainder))


def _widened(matrix: np.ndarray, qubit: int, qubits: tuple[int, ...]) -> np.ndarray:
    if len(qubits) == 1:
        return matrix
    return np.kron(_IDENTITY, matrix) if qubit == qubits[0] else np.kron(matrix, _IDENTITY)


def _untangled(gate: np.ndarray, remainder: np.ndarray) -> tuple[list[StimGate], np.ndarray]:
    """A Clifford to write before a gate on a pair, so that what remains after it is a product, if
    any can be; and what remains."""
    for parts, matrix in _entanglers():
        if _factors(rest := gate @ remainder @ (gate @ matrix).conj().T):
            return parts, rest
    return [], gate @ remainder @ gate.conj().T


@cache
def _entanglers() -> list[tuple[list[StimGate], np.ndarray]]:
    """Each Clifford on two qubits is gates on single ones, and then one of these twenty."""
    controlled = [[f"{control}C{target}"] for control in "XYZ" for target in "XYZ"]
    found = []
    for names in ([*swap, *own] for swap in ([], ["SWAP"]) for own in ([], *controlled)):
        tableau = stim.Circuit("I 1" + "".join(f"\n{name} 0 1" for name in names)).to_tableau()
        matrix = _exact(tableau.to_unitary_matrix(endian="little"))
        found.append(([StimGate(name, (0, 1), PART) for name in names], matrix))
    return found


def _exact(unitaries: np.ndarray) -> np.ndarray:
    """Stim's have only seven digits, and the errors would add up."""
    left, _, right = np.linalg.svd(unitaries.astype(np.complex128))
    return np.asarray(left @ right)


def _factors(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
    """On the first qubit and on the second, if it is a product."""
    high, sizes, low = np.linalg.svd(matrix.reshape(2, 2, 2, 2).transpose(0, 2, 1, 3).reshape(4, 4))
    if sizes[1] > ROUNDING:
        return None
    return 2**0.5 * low[0].reshape(2, 2), 2**0.5 * high[:, 0].reshape(2, 2)


@cache
def _single_cliffords() -> tuple[list[str], np.ndarray]:
    gates = [
        own for own in stim.gate_data().values() if own.is_unitary and own.is_single_qubit_gate
    ]
    return [own.name for own in gates], _exact(np.array([own.unitary_matrix for own in gates]))
