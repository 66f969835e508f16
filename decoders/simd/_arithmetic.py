"""Lane-by-lane arithmetic on vectors. A plain number stands for that number in every lane.

No fast-math flag is set, so a lane's result never depends on the width. Integers saturate.
"""

import itertools
import operator
from collections.abc import Callable, Sequence

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.base import BaseContext
from numba.core.typing import Signature
from numba.extending import intrinsic, lower_builtin, type_callable

from decoders.simd._vector import INT, Intrinsic, VectorType, below, is_float, splat


def _generator(emit: Callable[..., ir.Value]) -> Callable[..., ir.Value]:
    """numba's way to emit code, from `emit(builder, *vectors)`."""

    def generate(
        context: BaseContext,
        builder: ir.IRBuilder,
        signature: Signature,
        values: Sequence[ir.Value],
    ) -> ir.Value:
        vector = signature.return_type

        def widened(value: ir.Value, kind: types.Type) -> ir.Value:
            if kind == vector:
                return value
            return splat(builder, context.cast(builder, value, kind, vector.element), vector.width)

        return emit(builder, *map(widened, values, signature.args))

    return generate


def _lanewise(emit: Callable[..., ir.Value]) -> Callable[..., VectorType]:
    """An intrinsic of up to four vectors or numbers."""

    def typed(*operands: types.Type) -> Intrinsic:
        vector = next(operand for operand in operands if isinstance(operand, VectorType))
        return vector(*operands), _generator(emit)

    by_arity = [
        lambda _, a: typed(a),
        lambda _, a, b: typed(a, b),
        lambda _, a, b, c: typed(a, b, c),
        lambda _, a, b, c, d: typed(a, b, c, d),
    ]
    return intrinsic(by_arity[emit.__code__.co_argcount - 2])


def _call(builder: ir.IRBuilder, name: str, *operands: ir.Value) -> ir.Value:
    kind = operands[0].type
    suffix = f"v{kind.count}{'f32' if is_float(operands[0]) else kind.element}"
    signature = ir.FunctionType(kind, [operand.type for operand in operands])
    function = cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}.{suffix}")
    return builder.call(function, operands)


def _integers(builder: ir.IRBuilder, x: ir.Value) -> ir.Value:
    return builder.bitcast(x, ir.VectorType(INT, x.type.count)) if is_float(x) else x


def _constant(like: ir.Value, value: int) -> ir.Value:
    return ir.Constant(like.type, [value] * like.type.count)


def _on_bits(name: str) -> Callable[..., ir.Value]:
    return lambda b, x, y: b.bitcast(getattr(b, name)(_integers(b, x), _integers(b, y)), x.type)


def _masked(builder: ir.IRBuilder, x: ir.Value, mask: int) -> ir.Value:
    bits = _integers(builder, x)
    return builder.bitcast(builder.and_(bits, _constant(bits, mask)), x.type)


def _emit_scale(builder: ir.IRBuilder, x: ir.Value, y: ir.Value) -> ir.Value:
    low = _integers(builder, y)
    exponent = builder.shl(low, _constant(low, 23))
    return builder.bitcast(builder.add(_integers(builder, x), exponent), x.type)


def _emit_fraction(builder: ir.IRBuilder, x: ir.Value, y: ir.Value) -> ir.Value:
    bits = x.type.element.width
    wide = ir.VectorType(ir.IntType(2 * bits), x.type.count)
    product = builder.mul(builder.sext(x, wide), builder.sext(y, wide))
    return builder.trunc(builder.lshr(product, _constant(product, bits)), x.type)


def _emit_blend(builder: ir.IRBuilder, mask: ir.Value, x: ir.Value, y: ir.Value) -> ir.Value:
    bits = _integers(builder, mask)
    return builder.select(below(builder, bits, _constant(bits, 0)), x, y)


minimum = _lanewise(lambda b, x, y: b.select(below(b, x, y), x, y))
maximum = _lanewise(lambda b, x, y: b.select(below(b, y, x), x, y))
# x where the top bit of `mask` is set, otherwise y
blend = _lanewise(_emit_blend)
# For integers, the most negative value stays as it is, and must be read as unsigned.
magnitude = _lanewise(
    lambda b, x: _masked(b, x, 0x7FFFFFFF) if is_float(x) else _call(b, "abs", x, ir.IntType(1)(0))
)

# Floats only
multiply_add = _lanewise(lambda b, x, y, z: _call(b, "fmuladd", x, y, z))
sign_bit = _lanewise(lambda b, x: _masked(b, x, -0x80000000))
mantissa_bits = _lanewise(lambda b, x: _masked(b, x, 0x007FFFFF))
bits_as_number = _lanewise(lambda b, x: b.sitofp(_integers(b, x), x.type))
# x * 2^k, where k is the integer in the lowest bits of y
scale_by_low_bits = _lanewise(_emit_scale)

# Integers only
smaller_size = _lanewise(lambda b, x, y: _call(b, "umin", x, y))
larger_size = _lanewise(lambda b, x, y: _call(b, "umax", x, y))
if_equal = _lanewise(lambda b, u, v, x, y: b.select(b.icmp_signed("==", u, v), x, y))
negated = _lanewise(lambda b, x: b.neg(x))
wrapped_product = _lanewise(lambda b, x, y: b.mul(x, y))
# x * y / 2^bits, rounded down
fraction = _lanewise(_emit_fraction)


def _define(symbol: Callable[..., ir.Value], emit: Callable[..., ir.Value]) -> None:
    """An operator. `overload` would compile a function for each pair of types, which is slow."""

    @type_callable(symbol)
    def _(_: object) -> Callable[[types.Type, types.Type], VectorType | None]:
        return lambda a, b: next((x for x in (a, b) if isinstance(x, VectorType)), None)

    for pair in itertools.product((VectorType, types.Number), repeat=2):
        if VectorType in pair:
            lower_builtin(symbol, *pair)(_generator(emit))


_define(operator.add, lambda b, x, y: b.fadd(x, y) if is_float(x) else _call(b, "sadd.sat", x, y))
_define(operator.sub, lambda b, x, y: b.fsub(x, y) if is_float(x) else _call(b, "ssub.sat", x, y))
_define(operator.mul, lambda b, x, y: b.fmul(x, y))
_define(operator.truediv, lambda b, x, y: b.fdiv(x, y))
_define(operator.and_, _on_bits("and_"))
_define(operator.or_, _on_bits("or_"))
_define(operator.xor, _on_bits("xor"))
