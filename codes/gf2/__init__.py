"""Bit-packed linear algebra over GF(2).

Matrices may be dense, sparse in any scipy format, boolean or lists. Results are dense uint8.

>>> h = [[1, 1, 0], [0, 1, 1], [1, 0, 1]]
>>> rank(h), null_space(h).tolist()
(2, [[1, 1, 1]])
>>> RowSpace(h).contains([[1, 0, 1], [1, 0, 0]]).tolist()
[True, False]
"""

from codes.gf2._algebra import (
    RowSpace,
    RowSums,
    echelon_form,
    independent_rows,
    null_space,
    rank,
    solve,
)
from codes.gf2._packed import (
    PackedProduct,
    as_bytes,
    as_words,
    from_integers,
    from_supports,
    index_lists,
    mod2,
    null_labels,
    pack,
    packed_parities,
    parities,
    supports,
    systematic,
    to_integers,
    transposed,
    unpack,
    weights,
    xor_by,
)

__all__ = ["RowSpace", "echelon_form", "independent_rows", "null_space", "rank", "solve"]
