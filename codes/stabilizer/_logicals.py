"""Paired logical operators, from the standard form of the stabilizer (Gottesman's thesis, 4.1)."""

import numpy as np
from scipy import sparse

from codes import gf2
from codes.support import Bits


def paired_logicals(matrix: sparse.csr_matrix) -> tuple[Bits, Bits]:
    """Logical X and Z rows, each (k, 2n), of which only equal-numbered pairs anticommute.

    Eliminating X parts, then the remaining Z parts away from those pivots, splits the qubits
    into X pivots, Z pivots and k free ones. Each free qubit's X and Z is then completed on the
    pivots so that it commutes with every generator.
    """
    n = matrix.shape[1] // 2
    reduced, pivots = gf2.echelon_form(matrix)
    x_pivots = pivots[pivots < n]
    upper_x, upper_z = reduced[: len(x_pivots), :n], reduced[: len(x_pivots), n:]
    others = np.setdiff1d(np.arange(n), x_pivots)
    lower, found = gf2.echelon_form(reduced[len(x_pivots) :, n + others])
    z_pivots, free = others[found], np.delete(others, found)

    count = np.arange(len(free))
    logical_x, logical_z = np.zeros((2, len(free), 2 * n), np.uint8)
    logical_z[count, n + free] = 1
    logical_z[:, n + x_pivots] = upper_x[:, free].T
    logical_x[count, free] = 1
    logical_x[:, z_pivots] = np.delete(lower, found, axis=1).T
    if upper_z.any():
        # float32 counts exactly up to 2^24, far past the qubit limit, and multiplies fast.
        overlaps = logical_x[:, :n].astype(np.float32) @ upper_z.T.astype(np.float32)
        logical_x[:, n + x_pivots] = overlaps % 2
    return logical_x, logical_z
