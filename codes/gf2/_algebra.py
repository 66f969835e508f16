"""Rank, echelon form, null space and solving, on checked input."""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from codes.gf2 import _packed
from codes.support import MAX_ROWS, Array2D, Bits, InputError, Matrix, binary_matrix, bits, prepared

_DENSE_ROWS = 3000


def _checked(matrix: Matrix) -> Array2D:
    if sparse.issparse(matrix):
        return binary_matrix(matrix, "matrix", widest=MAX_ROWS)
    return bits(matrix, "matrix")


class RowSpace:
    """The span of a matrix's rows. `rank` is its dimension.

    Most rows of a large sparse matrix form a triangle and stay sparse. Only the others are
    eliminated, and only as far as the question needs.
    """

    def __init__(self, matrix: Matrix) -> None:
        matrix = _checked(matrix)
        self._width, self._triangle = matrix.shape[1], None
        self._rest = matrix[matrix.getnnz(axis=1) > 0] if sparse.issparse(matrix) else matrix
        if sparse.issparse(matrix) and self._rest.shape[0] > _DENSE_ROWS:
            from codes.gf2._sparse_kernels import peel

            lists = [_packed.index_lists(m) for m in (self._rest, self._rest.tocsc())]
            self._triangle = lists[0], *peel(*lists)
            self._rest = self._rest[np.setdiff1d(np.arange(self._rest.shape[0]), self._triangle[1])]

    def _cleared_columns(self, vectors: Matrix) -> _packed.Words:
        """The vectors' transpose, less the sums of the triangle's rows that clear its pivots."""
        from codes.gf2._sparse_kernels import clear_pivots

        columns = _packed.pack(vectors.T)
        clear_pivots(*self._triangle or (), columns)
        return columns

    def _cleared(self, vectors: Matrix) -> _packed.Words:
        if self._triangle is None:
            return _packed.pack(vectors)
        return _packed.transposed([self._cleared_columns(vectors)], vectors.shape[0])

    @prepared
    def rank(self) -> int:
        if self._triangle is None:
            return len(self._echelon[1])
        columns, most = self._cleared_columns(self._rest), self._rest.shape[0]
        # A few more columns than rows nearly always show that the rows are independent.
        order = np.random.default_rng(0).permutation(np.flatnonzero(columns.any(axis=1)))
        found = len(_packed.eliminate(columns[order[: most + most // 8 + 64]], reduced=False))
        if found < most:
            found = len(_packed.eliminate(columns, reduced=False))
        return len(self._triangle[1]) + found

    @prepared
    def _echelon(self) -> tuple[_packed.Words, NDArray[np.int64]]:
        rows = self._cleared(self._rest)
        return rows, _packed.eliminate(rows, reduced=False)

    def contains(self, vectors: Matrix) -> NDArray[np.bool_]:
        """Whether each row of `vectors`, shape (count, columns), is a sum of the matrix's rows."""
        words = self._cleared(bits(vectors, "vectors", self._width))
        if words.any():
            _packed.kernels().reduce(*self._echelon, words)
        return np.count_nonzero(words, axis=1) == 0


class RowSums:
    """Tells which rows of a sparse matrix add up to given vectors."""

    def __init__(self, matrix: sparse.csr_matrix) -> None:
        self._count, self._width = matrix.shape
        self._rows = _packed.pack(sparse.hstack([matrix, sparse.identity(self._count, np.uint8)]))
        pivots = _packed.eliminate(self._rows, reduced=False)
        self._pivots = pivots[pivots < self._width]

    def terms(self, vectors: sparse.csr_matrix) -> Bits:
        """Each vector must be a sum of rows."""
        nothing = sparse.csr_matrix((vectors.shape[0], self._count), dtype=np.uint8)
        words = _packed.pack(sparse.hstack([vectors, nothing]))
        _packed.kernels().reduce(self._rows[: len(self._pivots)], self._pivots, words)
        left, terms = np.hsplit(_packed.unpack(words, self._width + self._count), [self._width])
        if left.any():
            raise ValueError("a vector is no sum of the rows")
        return terms


def rank(matrix: Matrix) -> int:
    """The number of independent rows."""
    return RowSpace(matrix).rank


def echelon_form(matrix: Matrix) -> tuple[Bits, NDArray[np.int64]]:
    """The reduced row echelon form without its zero rows, and its pivot columns."""
    matrix = _checked(matrix)
    words = _packed.pack(matrix)
    pivots = _packed.eliminate(words, reduced=True)
    return _packed.unpack(words[: len(pivots)], matrix.shape[1]), pivots


def independent_rows(matrix: Matrix) -> NDArray[np.int64]:
    """The indices of the rows that are not sums of earlier rows."""
    return _packed.eliminate(_packed.pack(_checked(matrix).T), reduced=False)


def null_space(matrix: Matrix) -> Bits:
    """A basis, one vector a row, of all v with matrix @ v = 0."""
    reduced, pivots = echelon_form(matrix)
    free = np.setdiff1d(np.arange(reduced.shape[1]), pivots)
    basis = np.zeros((len(free), reduced.shape[1]), np.uint8)
    basis[np.arange(len(free)), free] = 1
    basis[:, pivots] = reduced[:, free].T
    return basis


def solve(matrix: Matrix, target: Matrix) -> Bits:
    """One v with matrix @ v = target. Raises InputError if there is none."""
    matrix = sparse.csr_matrix(_checked(matrix))
    height, width = matrix.shape
    column = sparse.csr_matrix(bits(target, "target", height, ndim=1)[:, None])
    reduced, pivots = echelon_form(sparse.hstack([matrix, column]))
    if width in pivots:
        raise InputError("target is not a sum of the matrix's columns, so there is no solution.")
    solution = np.zeros(width, np.uint8)
    solution[pivots] = reduced[:, width]
    return solution
