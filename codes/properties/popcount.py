"""Counting a word's ones in compiled code, which numba does not offer."""

from numba import types
from numba.extending import intrinsic


@intrinsic
def popcount(_context: object, _word: types.Type) -> tuple:
    return types.int64(types.uint64), lambda _, builder, __, given: builder.ctpop(given[0])
