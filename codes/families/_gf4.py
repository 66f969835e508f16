"""Stabilizer codes from codes over GF(4)."""

import numpy as np

from codes.stabilizer import StabilizerCode, from_symplectic
from codes.support import InputError, Matrix, numeric


def from_gf4(matrix: Matrix, *, linear: bool = True, name: str | None = None) -> StabilizerCode:
    """The stabilizer code of a GF(4) check matrix, with entries 0, 1, 2 = w and 3 = w^2.

    As in the paper, a + bw is X^a Z^b. A linear code, which must contain its Hermitian dual,
    gives two generators a row: the row and w times it. With linear=False each row gives one.

    >>> code = from_gf4([[1, 2, 2, 1, 0], [0, 1, 2, 2, 1]])
    >>> code.n, code.k
    (5, 1)
    """
    values = numeric(matrix, "matrix")
    if values.ndim != 2 or not np.isin(values, range(4)).all():
        raise InputError(
            "a GF(4) matrix has two dimensions and the entries 0, 1, 2 (w) and 3 (w^2)."
        )
    b, a = np.divmod(values.astype(np.uint8), 2)
    rows = np.block([[a, b], [b, a ^ b]]) if linear else np.hstack([a, b])
    return from_symplectic(rows, name=name)
