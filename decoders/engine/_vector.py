"""Fixed-width float32 vectors for numba, emitted as LLVM vector instructions.

One element of a vector is one lane, and each lane decodes its own shot. Spelling the vectors
out, rather than hoping that a loop is vectorised, gives AVX2, AVX-512 or NEON code from one
source. No fast-math flag is set, so a lane's result never depends on the width.

An array of vectors is a 1-D array of dtype `vector_dtype(width)`; the width travels in its
type. In arithmetic, a plain number stands for that number in every lane.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

_FLOAT, _INT = ir.FloatType(), ir.IntType(32)
_CACHE_LINE = 64


def vector_dtype(width: int) -> np.dtype:
    return np.dtype([("lanes", np.float32, (width,))])


def vectors(count: int, width: int) -> np.ndarray:
    """`count` zero vectors, aligned so that none straddles a cache line."""
    raw = np.zeros(4 * width * count + _CACHE_LINE, np.uint8)
    start = -raw.ctypes.data % _CACHE_LINE
    return raw[start : start + 4 * width * count].view(vector_dtype(width))


class _VectorType(types.Type):
    def __init__(self, width: int) -> None:
        self.width = width
        super().__init__(name=f"float32x{width}")


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: _VectorType) -> None:
        super().__init__(manager, vector, ir.VectorType(_FLOAT, vector.width))


def _element(array: Any) -> _VectorType:
    return _VectorType(array.dtype.size // 4)


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    vector = ir.VectorType(_FLOAT, _element(signature.args[0]).width)
    index = context.cast(builder, values[1], signature.args[1], types.intp)
    return builder.gep(builder.bitcast(data, vector.as_pointer()), [index])


def _splat(builder: Any, scalar: Any, width: int) -> Any:
    blank = ir.Constant(ir.VectorType(scalar.type, width), ir.Undefined)
    first = builder.insert_element(blank, scalar, _INT(0))
    return builder.shuffle_vector(first, blank, ir.Constant(ir.VectorType(_INT, width), None))


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=4)

    return _element(array)(array, index), generate


@intrinsic
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _address(context, builder, signature, values), align=4)

    return types.void(array, index, value), generate


@intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Ask for a vector to be brought into cache. An index past the end is harmless."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = builder.bitcast(_address(context, builder, signature, values), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [address.type, _INT, _INT, _INT])
        hint = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(hint, [address, _INT(0), _INT(3), _INT(1)])  # to read, nearest cache, data

    return types.void(array, index), generate


@intrinsic
def spread(_: Any, array: Any, number: Any) -> Any:
    """`number` in every lane of a vector as wide as those of `array`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        scalar = context.cast(builder, values[1], number, types.float32)
        return _splat(builder, scalar, _element(array).width)

    return _element(array)(array, number), generate


@intrinsic
def width_of(_: Any, array: Any) -> Any:
    def generate(context: Any, *_: Any) -> Any:
        return context.get_constant(types.intp, _element(array).width)

    return types.intp(array), generate


@intrinsic
def lanes_of(_: Any, array: Any) -> Any:
    """A pointer to the array's floats: lane l of vector i is at i * width + l."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        data = context.make_array(array)(context, builder, values[0]).data
        return builder.bitcast(data, _FLOAT.as_pointer())

    return types.CPointer(types.float32)(array), generate


@intrinsic
def negative_lanes(_: Any, vector: Any) -> Any:
    """A mask whose bit l is set where lane l is below zero."""

    def generate(_: Any, builder: Any, __: Any, values: Any) -> Any:
        below = builder.fcmp_ordered("<", values[0], ir.Constant(values[0].type, None))
        return builder.zext(builder.bitcast(below, ir.IntType(vector.width)), _INT)

    return types.uint32(vector), generate


@intrinsic
def lane_mask(_: Any, array: Any, mask: Any) -> Any:
    """A vector with all bits set in the lanes that `mask` names, for use with & and `blend`."""
    width = _element(array).width

    def generate(_: Any, builder: Any, __: Any, values: Any) -> Any:
        integers = ir.VectorType(_INT, width)
        spread_mask = _splat(builder, builder.trunc(values[1], _INT), width)
        own = builder.and_(spread_mask, ir.Constant(integers, [1 << i for i in range(width)]))
        chosen = builder.icmp_unsigned("!=", own, ir.Constant(integers, None))
        return _floats(builder, builder.sext(chosen, integers))

    return _element(array)(array, types.int64), generate


def _lanewise(emit: Callable[..., Any]) -> Any:
    """An intrinsic of one, two or three vectors or numbers, from `emit(builder, *vectors)`."""

    def typed(*operands: Any) -> Any:
        vector = next(operand for operand in operands if isinstance(operand, _VectorType))

        def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
            def widened(value: Any, kind: Any) -> Any:
                if kind == vector:
                    return value
                return _splat(
                    builder, context.cast(builder, value, kind, types.float32), vector.width
                )

            return emit(builder, *map(widened, values, operands))

        return vector(*operands), generate

    by_arity = [
        lambda _, a: typed(a),
        lambda _, a, b: typed(a, b),
        lambda _, a, b, c: typed(a, b, c),
    ]
    return intrinsic(by_arity[emit.__code__.co_argcount - 2])


def _integers(builder: Any, vector: Any) -> Any:
    return builder.bitcast(vector, ir.VectorType(_INT, vector.type.count))


def _floats(builder: Any, vector: Any) -> Any:
    return builder.bitcast(vector, ir.VectorType(_FLOAT, vector.type.count))


def _on_bits(name: str) -> Callable[..., Any]:
    return lambda b, x, y: _floats(b, getattr(b, name)(_integers(b, x), _integers(b, y)))


def _masked(mask: int) -> Callable[..., Any]:
    def emit(builder: Any, x: Any) -> Any:
        bits = _integers(builder, x)
        return _floats(builder, builder.and_(bits, _splat(builder, _INT(mask), x.type.count)))

    return emit


def _emit_multiply_add(builder: Any, x: Any, y: Any, z: Any) -> Any:
    signature = ir.FunctionType(x.type, [x.type] * 3)
    name = f"llvm.fmuladd.v{x.type.count}f32"
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), [x, y, z])


def _emit_scale(builder: Any, x: Any, y: Any) -> Any:
    exponent = builder.shl(_integers(builder, y), _splat(builder, _INT(23), x.type.count))
    return _floats(builder, builder.add(_integers(builder, x), exponent))


multiply_add = _lanewise(_emit_multiply_add)
minimum = _lanewise(lambda b, x, y: b.select(b.fcmp_ordered("<", x, y), x, y))
maximum = _lanewise(lambda b, x, y: b.select(b.fcmp_ordered(">", x, y), x, y))
magnitude = _lanewise(_masked(0x7FFFFFFF))
sign_bit = _lanewise(_masked(-0x80000000))
mantissa_bits = _lanewise(_masked(0x007FFFFF))
bits_as_number = _lanewise(lambda b, x: b.sitofp(_integers(b, x), x.type))
# x * 2^k, where k is the integer in the lowest bits of y
scale_by_low_bits = _lanewise(_emit_scale)
# x where `mask` is set, otherwise y
blend = _lanewise(
    lambda b, mask, x, y: b.select(
        b.icmp_signed("<", _integers(b, mask), _splat(b, _INT(0), x.type.count)), x, y
    )
)


def _define(symbol: Callable[..., Any], emit: Callable[..., Any]) -> None:
    operation = _lanewise(emit)

    @overload(symbol)
    def _(a, b):  # type: ignore[no-untyped-def]  # noqa: ANN001, ANN202  (numba compares signatures)
        if isinstance(a, _VectorType) or isinstance(b, _VectorType):
            return lambda a, b: operation(a, b)
        return None


_define(operator.add, lambda b, x, y: b.fadd(x, y))
_define(operator.sub, lambda b, x, y: b.fsub(x, y))
_define(operator.mul, lambda b, x, y: b.fmul(x, y))
_define(operator.truediv, lambda b, x, y: b.fdiv(x, y))
_define(operator.and_, _on_bits("and_"))
_define(operator.or_, _on_bits("or_"))
_define(operator.xor, _on_bits("xor"))
