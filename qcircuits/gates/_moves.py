"""A cheap gate as programs run it: one layer of gates, and then a relabelling of the qubits."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import stim
from scipy import sparse

from codes import LogicalBasis, StabilizerCode
from codes.support import Bits
from qcircuits._stim_text import operations, pauli_gates
from qcircuits.gates._action import logical_tableau, mending
from qcircuits.gates._text import swap_text


@dataclass(frozen=True, eq=False)
class Move:
    """The data qubits of each block follow those of the last.

    Attributes:
        gates: no qubit is in two of them.
        places: the new number of each qubit.
    """

    code: StabilizerCode
    basis: LogicalBasis
    gates: stim.Circuit
    places: np.ndarray

    @property
    def blocks(self) -> int:
        return len(self.places) // self.code.n

    @cached_property
    def paulis(self) -> Bits:
        """A row (x|z) that goes first, so that the checks keep their signs."""
        return mending(self._with_swaps, self.code, self.basis, self.blocks)

    @cached_property
    def logical(self) -> stim.Tableau:
        """What it does to the logical qubits, signs included."""
        circuit = stim.Circuit(pauli_gates(self.paulis)) + self._with_swaps
        return logical_tableau(circuit, self.basis, self.blocks)

    @cached_property
    def matrix(self) -> Bits:
        """The same without signs, which is far quicker: see `matrix_of`."""
        each, basis = np.identity(self.blocks, np.uint8), self.basis
        rows = np.kron(each, np.vstack([basis.x, basis.z]))
        partners = np.kron(each, np.roll(np.vstack([basis.z, basis.x]), self.code.n, 1))
        return product(rows @ self.images & 1, partners.T)

    @cached_property
    def images(self) -> sparse.csr_matrix:
        """What each one-qubit Pauli becomes. Rows and columns are (x|z) for each block in turn."""
        n, count = self.code.n, len(self.places)
        block, qubit = np.divmod(np.arange(count), n)
        columns = 2 * n * block + qubit + np.array([[0], [n]])  # by letter, and then by qubit
        is_idle, pairs = np.ones(count, np.bool_), []
        for step, qubits in operations(self.gates):
            assert qubits is not None
            is_idle[qubits] = False
            own = columns[:, qubits.T].reshape(-1, len(qubits))
            gate = matrix_of(stim.gate_data(step.name).tableau, qubits.shape[1])
            pairs += [own[pair] for pair in np.argwhere(gate)]
        before, after = np.hstack([*pairs, [columns[:, is_idle].ravel()] * 2])
        moved = np.empty(2 * count, np.int64)
        moved[columns] = columns[:, self.places]
        entries = np.ones(len(before), np.uint8), (before, moved[after])
        return sparse.csr_matrix(entries, (2 * count, 2 * count))

    @property
    def _with_swaps(self) -> stim.Circuit:
        return self.gates + stim.Circuit(swap_text(self.places))


def matrix_of(tableau: stim.Tableau, k: int) -> Bits:
    """A row for what each logical operator becomes: the Xs and then the Zs of each block in turn.
    One gate and then another is the product of their matrices."""
    xx, xz, zx, zz, *_ = tableau.to_numpy()
    order = np.arange(2 * len(tableau)).reshape(2, -1, k).swapaxes(0, 1).ravel()
    return np.block([[xx, xz], [zx, zz]])[np.ix_(order, order)].astype(np.uint8)


def inverse_order(size: int, k: int) -> np.ndarray:
    """Exchanges X and Z in each block of k. Done to a gate's transpose, that gives its inverse."""
    return np.arange(size).reshape(-1, 2, k)[:, ::-1].ravel()


def inverse_of(matrix: Bits) -> Bits:
    """Of a gate on one block."""
    swap = inverse_order(len(matrix), len(matrix) // 2)
    return matrix.T[np.ix_(swap, swap)]


def product(first: Bits, second: Bits) -> Bits:
    """Through floats, which are multiplied a hundred times sooner."""
    return ((first.astype(np.float32) @ second.astype(np.float32)) % 2).astype(np.uint8)
