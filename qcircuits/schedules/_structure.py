"""Two-block structure, read from the matrices alone, in whatever order their rows and columns are.

If Hx = [A|B] and Hz = [B'|A'] with A and B commuting, an X check and a Z check meet in pairs of
qubits: one on the left, and one on the right. Their gates on such a pair belong to one term of A
and one of B. So the overlaps of two qubits give away both the sides and the terms.
"""

from functools import cached_property

import numpy as np
from scipy import sparse

from codes import StabilizerCode
from qcircuits.schedules._validity import paulis_of

_BALANCING_SWEEPS = 3000  # enough to split a shuffled bivariate bicycle exactly, by annealing alone
_MOST_BALANCING_WORK = 3e8
_MOST_MEETINGS = 2e7  # of an X gate and a Z gate on one qubit. Past this they are not listed.


class Gates:
    """A code's gates, numbered check by check. Squares, sides and terms are a CSS code's."""

    def __init__(self, code: StabilizerCode) -> None:
        self.code, paulis = code, paulis_of(code)
        self.starts, self.qubits = paulis.indptr.astype(np.int64), paulis.indices.astype(np.int64)
        self.checks = np.repeat(np.arange(paulis.shape[0]), np.diff(self.starts))
        self.letters, self.is_x = paulis.data, paulis.data == 1

    def __len__(self) -> int:
        return len(self.qubits)

    @cached_property
    def squares(self) -> np.ndarray:
        """A row for each X check and Z check that share just two qubits: their gates on the first
        qubit, X then Z, and those on the second."""
        on_qubit = [
            sparse.csr_matrix(
                (np.ones(len(own)), (own, self.qubits[own])), (len(self), self.code.n)
            )
            for own in (np.flatnonzero(self.is_x), np.flatnonzero(~self.is_x))
        ]
        if on_qubit[0].getnnz(axis=0) @ on_qubit[1].getnnz(axis=0).astype(float) > _MOST_MEETINGS:
            return np.zeros((0, 4), np.int64)
        meetings = np.column_stack((on_qubit[0] @ on_qubit[1].T).sorted_indices().nonzero())
        pairs = self.checks[meetings] @ [len(self.starts), 1]
        order = np.argsort(pairs, kind="stable")
        _, firsts, sizes = np.unique(pairs[order], return_index=True, return_counts=True)
        firsts = firsts[sizes == 2]
        return np.hstack([meetings[order[firsts]], meetings[order[firsts + 1]]])

    def sides_from_squares(self) -> np.ndarray | None:
        """Whether each qubit is on the left, if every square can have a qubit on either side."""
        return _opposites(self.qubits[self.squares[:, ::2]], self.code.n)

    def balanced_sides(self, seed: int) -> np.ndarray:
        """Sides that give each check about half of its qubits on either."""
        shape = len(self.starts) - 1, self.code.n
        return balanced(
            sparse.csr_matrix((np.ones(len(self)), self.qubits, self.starts), shape), seed
        )

    @cached_property
    def terms(self) -> np.ndarray:
        """A number for each gate, equal along a term: opposite gates of a square share one."""
        x_first, z_first, x_second, z_second = self.squares.T
        return _components(np.append(x_first, z_first), np.append(z_second, x_second), len(self))

    def incidence(self, own: np.ndarray) -> tuple[sparse.csr_matrix, np.ndarray]:
        """How often each check, and then each qubit, has each term among these gates; and each
        gate's column."""
        columns = np.unique(self.terms[own], return_inverse=True)[1]
        rows = np.append(self.checks[own], len(self.starts) + self.qubits[own])
        shape = len(self.starts) + self.code.n, columns.max(initial=-1) + 1
        return sparse.csr_matrix((np.ones(len(rows)), (rows, np.tile(columns, 2))), shape), columns


def balanced(matrix: sparse.csr_matrix, seed: int) -> np.ndarray:
    """Half of the columns, chosen so that each row has about half of its sum in them."""
    from qcircuits.schedules._kernels import balance

    if matrix.sum(axis=1).max() == 2 and matrix.max() == 1:  # annealing is slow to solve a chain
        pairs = matrix[matrix.getnnz(axis=1) == 2].indices.reshape(-1, 2)
        if (exact := _opposites(pairs, matrix.shape[1])) is not None:
            return exact ^ bool(seed % 2)
    columns = matrix.tocsc()
    sweeps = int(np.clip(_MOST_BALANCING_WORK / max(matrix.nnz, 1), 30, _BALANCING_SWEEPS))
    lists = (part.astype(np.int64) for part in (columns.indptr, columns.indices, columns.data))
    return balance(*lists, matrix.shape[0], sweeps, seed) > 0


def _opposites(pairs: np.ndarray, count: int) -> np.ndarray | None:
    """A side for each item, such that every pair has one on either; None if there are no such."""
    first, second = pairs.T
    # Node i stands for "i is on the left", and node count + i for "i is on the right".
    same = _components(
        np.append(first, count + first), np.append(count + second, second), 2 * count
    )
    left, right = np.split(same, 2)
    return left < right if len(pairs) and (left != right).all() else None


def _components(first: np.ndarray, second: np.ndarray, count: int) -> np.ndarray:
    from scipy.sparse.csgraph import connected_components

    graph = sparse.csr_matrix((np.ones(len(first), np.bool_), (first, second)), (count, count))
    return connected_components(graph, directed=False)[1]
