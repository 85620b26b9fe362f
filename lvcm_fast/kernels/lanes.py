"""All the LLVM: a numba type for one SIMD vector of doubles, and raw pointers.

A `Lanes` value holds the same entry of WIDTH different matrices, so scalar linear algebra written with it
runs on all of them at once. Plain loops over a lane axis are not vectorised well.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from lvcm_fast.kernels.jit import WIDTH, Array

#: For annotations: a vector (or a double-double pair of them), and an unchecked pointer.
Lanes = Any
Pointer = Any

_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_PAIR = ir.LiteralStructType([_VECTOR, _VECTOR])
_INT = ir.IntType(32)


class _LanesType(types.Type):
    pass


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR if numba_type.name == "Lanes" else _PAIR)


SINGLE = _LanesType("Lanes")
PAIR = _LanesType("LanePair")


def aligned_zeros(*shape: int) -> Array:
    """Zeros of shape `(*shape, WIDTH)` that start on a vector boundary, as `vectors` requires."""
    size = int(np.prod(shape)) * WIDTH
    spare = np.zeros(size + 8)
    skip = -spare.ctypes.data % 64 // 8
    return spare[skip : skip + size].reshape(*shape, WIDTH)


def _pointer_to(array: Any, element: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(array)(context, builder, args[0]).data
        return builder.bitcast(data, context.get_value_type(signature.return_type))

    return types.CPointer(element)(array), build


@intrinsic
def vectors(_: Any, array: Any) -> Any:
    """Point at an aligned array: `(..., WIDTH)` as vectors, `(length, 2, WIDTH)` as pairs of them."""
    return _pointer_to(array, PAIR if array.ndim == 3 else SINGLE)


@intrinsic
def as_vectors(_: Any, pointer: Any) -> Any:
    """An aligned pointer to doubles, as a pointer to vectors."""
    return types.CPointer(SINGLE)(pointer), lambda _c, builder, _s, args: builder.bitcast(args[0], _VECTOR.as_pointer())


@intrinsic
def scalars(_: Any, array: Any) -> Any:
    """Point at a contiguous array. Indexing it skips numba's test for negative indices."""
    return _pointer_to(array, array.dtype)


@intrinsic
def offset(_: Any, pointer: Any, count: Any) -> Any:
    """`pointer + count`."""
    return pointer(pointer, types.intp), lambda _c, builder, _s, args: builder.gep(args[0], [args[1]])


@intrinsic
def splat(_: Any, value: Any) -> Any:
    """One number in every lane."""

    def build(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        first = builder.insert_element(_VECTOR(ir.Undefined), args[0], _INT(0))
        return builder.shuffle_vector(first, first, ir.VectorType(_INT, WIDTH)([0] * WIDTH))

    return SINGLE(types.float64), build


@intrinsic
def lane(_: Any, vector: Any, index: Any) -> Any:
    """The number in one lane."""
    return types.float64(SINGLE, types.intp), lambda _c, builder, _s, args: builder.extract_element(*args)


@intrinsic
def join(_: Any, high: Any, low: Any) -> Any:
    """The double-double number high + low."""
    return PAIR(SINGLE, SINGLE), lambda _c, builder, _s, args: cgutils.make_anonymous_struct(builder, args)


@intrinsic
def split(_: Any, pair: Any) -> Any:
    """The high and low parts of a double-double number."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return context.make_tuple(builder, signature.return_type, cgutils.unpack_tuple(builder, args[0], 2))

    return types.UniTuple(SINGLE, 2)(PAIR), build


@intrinsic
def multiply_high(_: Any, a: Any, b: Any) -> Any:
    """The upper 64 bits of a 128-bit product."""

    def build(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        wide = ir.IntType(128)
        product = builder.mul(builder.zext(args[0], wide), builder.zext(args[1], wide))
        return builder.trunc(builder.lshr(product, wide(64)), ir.IntType(64))

    return types.uint64(types.uint64, types.uint64), build


def _lanewise(arity: int, emit: Callable[..., Any]) -> Any:
    """A function of `arity` vectors, from a function that emits its LLVM."""

    def typed(*_: Any) -> Any:
        return SINGLE(*[SINGLE] * arity), lambda _c, builder, _s, args: emit(builder, *args)

    fixed = (lambda _, a: typed(), lambda _, a, b: typed(), lambda _, a, b, c: typed())[arity - 1]
    return intrinsic(fixed)


def _llvm(name: str, arity: int) -> Any:
    def emit(builder: Any, *args: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR] * arity)
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WIDTH}f64"), args)

    return _lanewise(arity, emit)


sqrt = _llvm("sqrt", 1)
absolute = _llvm("fabs", 1)
copysign = _llvm("copysign", 2)
#: a·b + c with one rounding, always; and with one rounding where the CPU does that fast.
exact_fma = _llvm("fma", 3)
fast_fma = _llvm("fmuladd", 3)
#: a where a > b, else b.
maximum = _lanewise(2, lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))


def _define(operation: Any, arity: int, emit: Callable[..., Any]) -> None:
    """Give vectors a Python operator."""

    def typer(*operands: Any) -> Any:
        return SINGLE if operands == (SINGLE,) * arity else None

    type_callable(operation)(lambda _: (lambda a: typer(a)) if arity == 1 else (lambda a, b: typer(a, b)))
    lower_builtin(operation, *[SINGLE] * arity)(lambda _c, builder, _s, args: emit(builder, *args))


_define(operator.neg, 1, ir.IRBuilder.fneg)
_define(operator.add, 2, ir.IRBuilder.fadd)
_define(operator.sub, 2, ir.IRBuilder.fsub)
_define(operator.mul, 2, ir.IRBuilder.fmul)
_define(operator.truediv, 2, ir.IRBuilder.fdiv)
