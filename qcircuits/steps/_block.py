"""One block of a code: how its steps number its qubits and its operators."""

from bisect import bisect_left
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy import sparse

from codes import CSSCode, StabilizerCode
from codes.gf2 import RowSums, mod2, supports
from codes.support import Bits


class Block:
    """The qubits are the data, an ancilla for each check, and a reference for each logical qubit.
    References are no part of a device, and only perfect ends use them.

    The operators are the checks, the logical Xs and Zs, and the references' Xs and Zs.

    Attributes:
        logicals: rows (x|z), by letter.
        inverted: marks the checks whose results are to be written inverted, for their minus signs.
        sorts: for each operator, 1 if it is of a CSS code and made of Zs, and otherwise 0.
    """

    def __init__(
        self, code: StabilizerCode, logicals: Sequence[Bits] = (), *, signed: bool = False
    ) -> None:
        """`logicals` are the Xs and the Zs. A block that only has rounds needs none."""
        self.code, self.logicals = code, dict(zip("XZ", logicals))
        self.checks: int = code.matrix.shape[0]
        self.inverted = code.signs * signed
        self.qubit_count = code.n + self.checks + code.k
        self.operator_count = self.checks + 4 * code.k
        self.sorts = np.zeros(self.operator_count, np.int64)
        if isinstance(code, CSSCode):
            self.sorts[code.z_rows] = self.sorts[self.logical("Z")] = 1

    @property
    def data(self) -> np.ndarray:
        return np.arange(self.code.n)

    def ancillas(self, checks: np.ndarray) -> np.ndarray:
        return self.code.n + checks

    @property
    def references(self) -> np.ndarray:
        return np.arange(self.code.n + self.checks, self.qubit_count)

    def logical(self, letter: str) -> range:
        """The numbers of these operators."""
        first = self.checks + self.code.k * "XZ".index(letter)
        return range(first, first + self.code.k)

    def reference(self, letter: str) -> range:
        own = self.logical(letter)
        return range(own.stop + self.code.k, own.stop + 2 * self.code.k)

    @cached_property
    def on_data(self) -> sparse.csr_matrix:
        """The checks and the logical operators, as rows (x|z)."""
        logicals = map(sparse.csr_matrix, self.logicals.values())
        return sparse.vstack([self.code.matrix, *logicals], "csr")

    def expressed(self, rows: sparse.csr_matrix) -> list[list[int]]:
        """For each row (x|z), operators whose product it is. Elimination may give a long product
        where there is a short one, so single operators, and an X with a Z, are looked up first."""
        found, unknown = [], []
        for number, row in enumerate(supports(rows)):
            middle = bisect_left(row, self.code.n)
            is_known = tuple(row) in self._numbers
            parts = [tuple(own) for own in ([row] if is_known else [row[:middle], row[middle:]])]
            found.append([self._numbers.get(own, -1) for own in parts if own])
            if -1 in found[-1]:
                unknown.append(number)
        for number, own in zip(unknown, self._sums.terms(rows[unknown]) if unknown else ()):
            found[number] = np.flatnonzero(own).tolist()
        return found

    @cached_property
    def _numbers(self) -> dict[tuple[int, ...], int]:
        return {tuple(row): number for number, row in enumerate(supports(mod2(self.on_data)))}

    @cached_property
    def _sums(self) -> RowSums:
        return RowSums(self.on_data)

    def operators(self) -> tuple[sparse.csr_matrix, sparse.csr_matrix]:
        """Their X parts and their Z parts, with a column for each qubit."""
        code, on_data = self.code, self.on_data
        on_references = sparse.identity(2 * code.k, np.uint8, "csr")
        ancillas = sparse.csr_matrix((0, self.checks), dtype=np.uint8)
        x, z = (
            sparse.block_diag([on_data[:, data], ancillas, on_references[:, references]], "csr")
            for data, references in (
                (slice(code.n), slice(code.k)),
                (slice(code.n, None), slice(code.k, None)),
            )
        )
        return x, z
