"""Counting a word's ones in compiled code, which numba does not offer."""

from typing import Any

from numba import types
from numba.extending import intrinsic


@intrinsic
def popcount(_context: Any, _word: Any) -> Any:
    return types.int64(types.uint64), lambda _, builder, __, given: builder.ctpop(given[0])
