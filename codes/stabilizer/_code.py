"""Stabilizer, CSS and dual-containing codes."""

import hashlib
from collections.abc import Iterable
from functools import cached_property
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from codes import gf2
from codes.gf2 import mod2, parities
from codes.stabilizer import _pauli
from codes.stabilizer._logicals import paired_logicals
from codes.support import (
    MAX_QUBITS,
    Bits,
    InputError,
    Matrix,
    Numbers,
    binary_matrix,
    bits,
    html_table,
    prepared,
)

Code = TypeVar("Code", bound="StabilizerCode")


class StabilizerCode:
    """A qubit code given by commuting generators, which may be redundant.

    Generators, errors and logical operators are all rows (x|z) of 2n bits.

    Args:
        matrix: the generators, shape (generators, 2n).
        signs: 1 where a generator has a minus sign. If omitted, independent generators are
            positive and redundant ones take the sign that follows.
        name: a label for tables and plots.

    Attributes:
        n: the number of qubits.
        matrix, x, z: the generators and their two halves, as uint8 CSR matrices.
        signs: uint8, shape (generators,).
        spec: the spec that rebuilds the code, or None.
        notes: remarks on how the code was built or read.

    >>> code = from_paulis(["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ"])
    >>> code.n, code.k, code.syndrome([[1, 0, 0, 0, 0, 0, 0, 0, 0, 0]]).tolist()
    (5, 1, [[0, 0, 0, 1]])
    """

    def __init__(
        self, matrix: Matrix, *, signs: Numbers | None = None, name: str | None = None
    ) -> None:
        self._adopt(_symplectic(matrix), signs, name)

    def _adopt(self, matrix: sparse.csr_matrix, signs: Numbers | None, name: str | None) -> None:
        self.n: int = matrix.shape[1] // 2
        if self.n == 0:
            raise InputError("the matrix has no columns. A code needs at least one qubit.")
        matrix.sort_indices()
        self.matrix = matrix
        self.x, self.z = matrix[:, : self.n], matrix[:, self.n :]
        self.spec: str | None = None
        self.notes: tuple[str, ...] = ()
        self._name = name
        # Low-weight (x|z) rows that the construction suggests may be logical operators.
        self._known_words: sparse.csr_matrix | None = None
        self._places: np.ndarray | None = None
        self._check_commutation()
        self.signs = self._checked_signs(signs)

    def _check_commutation(self) -> None:
        if pair := _pauli.first_odd_overlap(self.matrix, self._twisted):
            raise InputError(
                f"generators {pair[0]} and {pair[1]} (counted from 0) do not commute: they hold "
                "different Paulis on an odd number of qubits."
            )

    def _checked_signs(self, signs: Numbers | None) -> Bits:
        count = self.matrix.shape[0]
        given = np.zeros(count, np.uint8) if signs is None else bits(signs, "signs", count, ndim=1)
        if not given.any() and not _mixed_rows(self.matrix):
            return given.copy()
        implied = _pauli.consistent_signs(self.matrix, given)
        if signs is not None and (implied != given).any():
            raise InputError(
                f"generator {np.argmax(implied != given)} (counted from 0) is minus a product of "
                "earlier generators, so no state satisfies them all. Flip its sign."
            )
        return implied

    @property
    def name(self) -> str:
        return self._name or self.spec or f"[[{self.n},{self.k}]]"

    @property
    def k(self) -> int:
        """The number of logical qubits."""
        return self.n - self._rank

    @property
    def logical_x(self) -> Bits:
        """Logical X operators, shape (k, 2n). Row i anticommutes only with `logical_z[i]`."""
        return self._logicals[0]

    @property
    def logical_z(self) -> Bits:
        """Logical Z operators, shape (k, 2n)."""
        return self._logicals[1]

    @cached_property
    def fingerprint(self) -> str:
        """16 hex digits that identify the generators, their order and their signs."""
        digest = hashlib.sha256()
        for part in (self.matrix.shape, self.matrix.indptr, self.matrix.indices, self.signs):
            digest.update(np.asarray(part).astype("<i8").tobytes())
        return digest.hexdigest()[:16]

    def syndrome(self, errors: Matrix) -> Bits:
        """The classical syndromes, (shots, generators), of errors of shape (shots, 2n)."""
        return parities(self._twisted, bits(errors, "errors", 2 * self.n))

    def in_dual(self, errors: Matrix) -> NDArray[np.bool_]:
        """Whether each error, shape (shots, 2n), is a product of generators, and so harmless."""
        errors = bits(errors, "errors", 2 * self.n)
        return self._in_dual(errors) if len(errors) else np.zeros(0, np.bool_)

    def paulis(self) -> list[str]:
        """The generators as signed Pauli strings."""
        rows = zip(self.signs, self.matrix)
        return ["+-"[sign] + _pauli.letters(row.toarray()[0]) for sign, row in rows]

    def _in_dual(self, errors: Bits) -> NDArray[np.bool_]:
        return self._span.contains(errors)

    @prepared
    def _span(self) -> gf2.RowSpace:
        return gf2.RowSpace(self.matrix)

    @property
    def _rank(self) -> int:
        return self._span.rank

    @cached_property
    def _twisted(self) -> sparse.csr_matrix:
        return _pauli.swap_halves(self.matrix)

    @prepared
    def _logicals(self) -> tuple[Bits, Bits]:
        return paired_logicals(self.matrix)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, StabilizerCode) and self.fingerprint == other.fingerprint

    def __hash__(self) -> int:
        return hash(self.fingerprint)

    def __repr__(self) -> str:
        size = f" [[{self.n},{self.k}]]"
        return f"<{type(self).__name__} {self.name}{size * (size[1:] != self.name)}>"

    def _repr_html_(self) -> str:
        weights = (self.x + self.z).getnnz(axis=1)
        header = "code", "qubits (n)", "logical qubits (k)", "checks", "heaviest check"
        return html_table(
            header, [(self.name, self.n, self.k, len(weights), weights.max(initial=0))]
        )


class CSSCode(StabilizerCode):
    """A code whose generators are each all-X (`hx`) or all-Z (`hz`).

    Built from two matrices, its generators are the X checks and then the Z checks. `x_rows`
    and `z_rows` give each check's place among the generators, and so in a syndrome.
    """

    def __init__(self, hx: Matrix, hz: Matrix, *, name: str | None = None) -> None:
        hx, hz = binary_matrix(hx, "hx"), binary_matrix(hz, "hz")
        if hx.shape[1] != hz.shape[1]:
            raise InputError(
                f"hx has {hx.shape[1]} columns and hz has {hz.shape[1]}. Both need one per qubit."
            )
        is_z = np.arange(hx.shape[0] + hz.shape[0]) >= hx.shape[0]
        self._adopt_css(mod2(sparse.block_diag([hx, hz])), is_z, None, name)

    def _adopt_css(
        self, matrix: sparse.csr_matrix, is_z: np.ndarray, signs: Numbers | None, name: str | None
    ) -> None:
        n = matrix.shape[1] // 2
        self.x_rows, self.z_rows = np.flatnonzero(~is_z), np.flatnonzero(is_z)
        self.hx: sparse.csr_matrix = matrix[self.x_rows][:, :n]
        self.hz: sparse.csr_matrix = matrix[self.z_rows][:, n:]
        self._adopt(matrix, signs, name)

    def _check_commutation(self) -> None:
        if pair := _pauli.first_odd_overlap(self.hx, self.hz):
            raise InputError(
                f"X check {pair[0]} and Z check {pair[1]} (counted from 0) do not commute: they "
                "share an odd number of qubits, and every overlap must be even."
            )

    @prepared
    def _spans(self) -> tuple[gf2.RowSpace, gf2.RowSpace]:
        x_span = gf2.RowSpace(self.hx)
        return x_span, x_span if _same(self.hx, self.hz) else gf2.RowSpace(self.hz)

    @property
    def _rank(self) -> int:
        return sum(span.rank for span in self._spans)

    def _in_dual(self, errors: Bits) -> NDArray[np.bool_]:
        x_span, z_span = self._spans
        return x_span.contains(errors[:, : self.n]) & z_span.contains(errors[:, self.n :])


class DualContainingCode(CSSCode):
    """The CSS code with hx = hz = h, for a classical code that contains its dual."""

    def __init__(self, h: Matrix, *, name: str | None = None) -> None:
        h = binary_matrix(h, "h")
        super().__init__(h, h, name=name)

    @property
    def h(self) -> sparse.csr_matrix:
        return self.hx


def from_symplectic(
    matrix: Matrix, *, signs: Numbers | None = None, name: str | None = None
) -> StabilizerCode:
    """The code with these (x|z) generators, in this order, as the most specific class that fits."""
    matrix = _symplectic(matrix)
    if _mixed_rows(matrix):
        return StabilizerCode(matrix, signs=signs, name=name)
    n = matrix.shape[1] // 2
    is_z = matrix[:, n:].getnnz(axis=1) > 0
    kind = DualContainingCode if _same(matrix[~is_z][:, :n], matrix[is_z][:, n:]) else CSSCode
    code = kind.__new__(kind)
    code._adopt_css(matrix, is_z, signs, name)
    return code


def from_paulis(strings: Iterable[str], *, name: str | None = None) -> StabilizerCode:
    """The code generated by Pauli strings such as "-XYZ_I"."""
    matrix, signs = _pauli.parse_paulis(strings)
    return from_symplectic(matrix, signs=signs, name=name)


def _symplectic(matrix: Matrix) -> sparse.csr_matrix:
    matrix = binary_matrix(matrix, "matrix", widest=2 * MAX_QUBITS)
    if matrix.shape[1] % 2:
        raise InputError(f"matrix has {matrix.shape[1]} columns; rows (x|z) need an even number.")
    return matrix


def _mixed_rows(matrix: sparse.csr_matrix) -> bool:
    n = matrix.shape[1] // 2
    return bool(((matrix[:, :n].getnnz(axis=1) > 0) & (matrix[:, n:].getnnz(axis=1) > 0)).any())


def _same(a: sparse.csr_matrix, b: sparse.csr_matrix) -> bool:
    return a.shape == b.shape and (a != b).nnz == 0


def described(code: Code, spec: str, *notes: str, words: sparse.csr_matrix | None = None) -> Code:
    """Record where a freshly built code came from, and light words that may be logicals."""
    code.spec, code.notes, code._known_words = spec, notes, words
    return code


def placed(code: Code, places: ArrayLike) -> Code:
    """Record a natural layout: (x, y) for each qubit, and then for each check."""
    code._places = np.asarray(places, np.float64)
    return code


def places_of(code: StabilizerCode) -> np.ndarray | None:
    return code._places


def known_words(code: StabilizerCode) -> sparse.csr_matrix | None:
    return code._known_words


def given_name(code: StabilizerCode) -> str | None:
    return code._name


def rename(code: StabilizerCode, name: str | None) -> None:
    code._name = name


def twisted(code: StabilizerCode) -> sparse.csr_matrix:
    """The generators as (z|x): a product with an error gives its syndrome."""
    return code._twisted


def twisted_logicals(code: StabilizerCode) -> Bits:
    """Logical Xs, then Zs, as (z|x): a product with an error gives its commutation."""
    return np.roll(np.vstack([code.logical_x, code.logical_z]), code.n, axis=1)
