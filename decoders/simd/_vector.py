"""Fixed-width vectors for numba, emitted as LLVM vector instructions: their type and their memory.

One element of a vector is one lane, and each lane decodes its own shot. Spelling the vectors
out, rather than hoping that a loop is vectorised, gives AVX2, AVX-512 or NEON code from one
source. Elements are float32, int16 or int8; or int64, with a shot in each bit.

An array of vectors is a 1-D array of records; the element and the width travel in its type.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.base import BaseContext
from numba.core.datamodel.manager import DataModelManager
from numba.core.typing import Signature
from numba.extending import intrinsic, models, register_model
from numpy.typing import DTypeLike

Intrinsic = tuple[Signature, Callable[..., ir.Value]]  # its type, and what emits its code
INT = ir.IntType(32)
_CACHE_LINE = 64


def vectors(count: int, element: DTypeLike, width: int) -> np.ndarray:
    """`count` zero vectors, aligned so that none straddles a cache line."""
    kind = np.dtype([("lanes", element, (width,))])
    raw = np.zeros(kind.itemsize * count + _CACHE_LINE, np.uint8)
    start = -raw.ctypes.data % _CACHE_LINE
    return raw[start : start + kind.itemsize * count].view(kind)


class VectorType(types.Type):
    def __init__(self, element: types.Number, width: int) -> None:
        self.element, self.width = element, width
        super().__init__(name=f"{element}x{width}")

    @property
    def llvm(self) -> ir.VectorType:
        floats = self.element == types.float32
        return ir.VectorType(
            ir.FloatType() if floats else ir.IntType(self.element.bitwidth), self.width
        )


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: DataModelManager, vector: VectorType) -> None:
        super().__init__(manager, vector, vector.llvm)


def vector_of(array: types.Type) -> VectorType:
    lanes = array.dtype.typeof("lanes")
    return VectorType(lanes.dtype, lanes.shape[0])


class _Call(NamedTuple):
    """What numba hands to the code that emits an intrinsic."""

    context: BaseContext
    builder: ir.IRBuilder
    signature: Signature
    values: Sequence[ir.Value]

    def data(self) -> ir.Value:
        """Of the first argument, which is an array of vectors."""
        array = self.context.make_array(self.signature.args[0])
        return array(self.context, self.builder, self.values[0]).data

    def address(self) -> ir.Value:
        """Of that array's vector whose index is the second argument."""
        kind = vector_of(self.signature.args[0]).llvm.as_pointer()
        return self.builder.gep(self.builder.bitcast(self.data(), kind), [self.second(types.intp)])

    def second(self, kind: types.Type) -> ir.Value:
        return self.context.cast(self.builder, self.values[1], self.signature.args[1], kind)


def _emitted(signature: Signature, emit: Callable[[_Call], ir.Value | None]) -> Intrinsic:
    return signature, lambda *call: emit(_Call(*call))


def splat(builder: ir.IRBuilder, scalar: ir.Value, width: int) -> ir.Value:
    blank = ir.Constant(ir.VectorType(scalar.type, width), ir.Undefined)
    first = builder.insert_element(blank, scalar, INT(0))
    return builder.shuffle_vector(first, blank, ir.Constant(ir.VectorType(INT, width), None))


def is_float(value: ir.Value) -> bool:
    return isinstance(value.type.element, ir.FloatType)


def below(builder: ir.IRBuilder, x: ir.Value, y: ir.Value) -> ir.Value:
    return (builder.fcmp_ordered if is_float(x) else builder.icmp_signed)("<", x, y)


@intrinsic
def load(_: object, array: types.Type, index: types.Type) -> Intrinsic:
    signature = vector_of(array)(array, index)
    return _emitted(signature, lambda call: call.builder.load(call.address(), align=1))


@intrinsic
def store(_: object, array: types.Type, index: types.Type, value: types.Type) -> Intrinsic:
    def emit(call: _Call) -> None:
        call.builder.store(call.values[2], call.address(), align=1)

    return _emitted(types.void(array, index, value), emit)


@intrinsic
def prefetch(_: object, array: types.Type, index: types.Type) -> Intrinsic:
    """Ask for a vector to be brought into cache. An index past the end is harmless."""

    def emit(call: _Call) -> None:
        address = call.builder.bitcast(call.address(), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [address.type, INT, INT, INT])
        hint = cgutils.get_or_insert_function(call.builder.module, kind, "llvm.prefetch.p0")
        call.builder.call(hint, [address, INT(0), INT(3), INT(1)])  # to read, nearest cache, data

    return _emitted(types.void(array, index), emit)


@intrinsic
def spread(_: object, array: types.Type, number: types.Type) -> Intrinsic:
    """`number` in every lane of a vector like those of `array`."""
    vector = vector_of(array)

    def emit(call: _Call) -> ir.Value:
        return splat(call.builder, call.second(vector.element), vector.width)

    return _emitted(vector(array, number), emit)


@intrinsic
def width_of(_: object, array: types.Type) -> Intrinsic:
    width = vector_of(array).width
    return _emitted(types.intp(array), lambda call: call.context.get_constant(types.intp, width))


@intrinsic
def lanes_of(_: object, array: types.Type) -> Intrinsic:
    """A pointer to the array's elements: lane l of vector i is at i * width + l."""
    vector = vector_of(array)

    def emit(call: _Call) -> ir.Value:
        return call.builder.bitcast(call.data(), vector.llvm.element.as_pointer())

    return _emitted(types.CPointer(vector.element)(array), emit)


@intrinsic
def negative_lanes(_: object, vector: types.Type) -> Intrinsic:
    """A mask whose bit l is set where lane l is below zero."""

    def emit(call: _Call) -> ir.Value:
        builder, value = call.builder, call.values[0]
        negative = below(builder, value, ir.Constant(value.type, None))
        return builder.zext(builder.bitcast(negative, ir.IntType(vector.width)), INT)

    return _emitted(types.uint32(vector), emit)


@intrinsic
def any_lane(_: object, vector: types.Type) -> Intrinsic:
    """Whether any lane of whole numbers is other than zero."""
    whole = ir.IntType(vector.width * vector.element.bitwidth)

    def emit(call: _Call) -> ir.Value:
        bits = call.builder.bitcast(call.values[0], whole)
        return call.builder.icmp_unsigned("!=", bits, whole(0))

    return _emitted(types.boolean(vector), emit)


def _opaque(builder: ir.IRBuilder, value: ir.Value) -> ir.Value:
    """The same, by way of memory. If LLVM knows that a vector is a mask, it keeps it as flags, and
    on AVX2 widens those again at every use."""
    slot = cgutils.alloca_once(builder, value.type)
    builder.store(value, slot)
    hiding = ir.InlineAsm(ir.FunctionType(ir.VoidType(), [slot.type]), "", "r,~{memory}", True)
    builder.call(hiding, [slot])
    return builder.load(slot)


@intrinsic
def lane_mask(_: object, array: types.Type, mask: types.Type) -> Intrinsic:
    """A vector with all bits set in the lanes that `mask` names, for use with & and `blend`."""
    vector = vector_of(array)
    width, bits = vector.width, vector.element.bitwidth

    def emit(call: _Call) -> ir.Value:
        builder = call.builder
        flags = builder.trunc(call.values[1], ir.IntType(width))
        chosen = builder.bitcast(flags, ir.VectorType(ir.IntType(1), width))
        filled = builder.sext(chosen, ir.VectorType(ir.IntType(bits), width))
        return _opaque(builder, builder.bitcast(filled, vector.llvm))

    return _emitted(vector(array, types.int64), emit)
