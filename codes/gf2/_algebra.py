"""Rank, echelon form, null space and solving, on checked input."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from codes.gf2 import _packed
from codes.support import MAX_ROWS, Bits, InputError, binary_matrix, bits


def _checked(matrix: Any) -> Any:
    if sparse.issparse(matrix):
        return binary_matrix(matrix, "matrix", widest=MAX_ROWS)
    return bits(matrix, "matrix")


class RowSpace:
    """The span of a matrix's rows, held as a packed echelon form. `rank` is its dimension."""

    def __init__(self, matrix: Any) -> None:
        matrix = _checked(matrix)
        self._width = matrix.shape[1]
        self._rows = _packed.pack(
            matrix[matrix.getnnz(axis=1) > 0] if sparse.issparse(matrix) else matrix
        )
        self._pivots = _packed.eliminate(self._rows, self._width, reduced=False)
        self.rank = len(self._pivots)

    def contains(self, vectors: Any) -> NDArray[np.bool_]:
        """Whether each row of `vectors`, shape (count, columns), is a sum of the matrix's rows."""
        from codes.gf2 import _kernels  # numba loads on first use

        words = _packed.pack(bits(vectors, "vectors", self._width))
        _kernels.reduce(self._rows, self._pivots, words)
        return np.count_nonzero(words, axis=1) == 0


def rank(matrix: Any) -> int:
    """The number of independent rows."""
    return RowSpace(matrix).rank


def echelon_form(matrix: Any) -> tuple[Bits, NDArray[np.int64]]:
    """The reduced row echelon form without its zero rows, and its pivot columns."""
    matrix = _checked(matrix)
    words = _packed.pack(matrix)
    pivots = _packed.eliminate(words, matrix.shape[1], reduced=True)
    return _packed.unpack(words[: len(pivots)], matrix.shape[1]), pivots


def independent_rows(matrix: Any) -> NDArray[np.int64]:
    """The indices of the rows that are not sums of earlier rows."""
    return RowSpace(_checked(matrix).T)._pivots  # noqa: SLF001


def null_space(matrix: Any) -> Bits:
    """A basis, one vector a row, of all v with matrix @ v = 0."""
    reduced, pivots = echelon_form(matrix)
    free = np.setdiff1d(np.arange(reduced.shape[1]), pivots)
    basis = np.zeros((len(free), reduced.shape[1]), np.uint8)
    basis[np.arange(len(free)), free] = 1
    basis[:, pivots] = reduced[:, free].T
    return basis


def solve(matrix: Any, target: Any) -> Bits:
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
