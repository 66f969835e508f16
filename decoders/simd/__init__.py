"""Vectors of lanes for numba, and how the kernels that use them are compiled.

Importing this loads numba, so only kernels do.
"""

from decoders.simd._arithmetic import (
    bits_as_number,
    blend,
    fraction,
    if_equal,
    larger_size,
    magnitude,
    mantissa_bits,
    maximum,
    minimum,
    multiply_add,
    negated,
    scale_by_low_bits,
    sign_bit,
    smaller_size,
    wrapped_product,
)
from decoders.simd._compile import OPTIONS, entry, inlined, inner
from decoders.simd._vector import (
    VectorType,
    any_lane,
    lane_mask,
    lanes_of,
    load,
    negative_lanes,
    prefetch,
    spread,
    store,
    vector_of,
    vectors,
    width_of,
)
