"""Construction U."""

import numpy as np
from scipy import sparse

from codes.families._cyclic import circulant
from codes.families._difference_sets import singer_set
from codes.stabilizer import DualContainingCode, described
from codes.support import InputError, integer

_ORDERS = {q * q + q + 2: q for q in (4, 8, 16, 32, 64)}
_PAPER_SET_73 = [2, 8, 15, 19, 20, 34, 42, 44, 72]


def unicycle(n: int) -> DualContainingCode:
    """Construction U: a difference-set cyclic code and one all-ones column.

    n is 22, 74, 274, 1058 or 4162. Any two rows of the circulant overlap once; the last column
    makes that even. All n - 1 rows are kept, though most are redundant, as they help decoding.
    """
    if integer(n, "n") not in _ORDERS:
        raise InputError(
            f"n={n} is not a unicycle length: n - 1 must be q^2 + q + 1 for a power of two q. "
            f"Use one of {', '.join(map(str, _ORDERS))}."
        )
    members = _PAPER_SET_73 if n == 74 else singer_set(_ORDERS[n])
    h = sparse.hstack([circulant(n - 1, members), sparse.csr_matrix(np.ones((n - 1, 1)))])
    return described(DualContainingCode(h), f"unicycle:n={n}")
