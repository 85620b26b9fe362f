"""All the LLVM: numba types for one SIMD vector, and raw pointers.

A `Lanes` value holds the same entry of several different matrices, so scalar linear algebra written with it
runs on all of them at once. Plain loops over a lane axis are not vectorised well.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from lvcm_fast.kernels.simd.jit import WIDTH, Array

#: For annotations: a vector of any type below, and an unchecked pointer.
Lanes = Any
Pointer = Any
Three = tuple[Lanes, Lanes, Lanes]

_INT = ir.IntType(32)


class _LanesType(types.Type):
    def __init__(self, name: str, llvm: Any) -> None:
        super().__init__(name)
        self.llvm = llvm


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, numba_type.llvm)


DOUBLES = _LanesType("Doubles", ir.VectorType(ir.DoubleType(), WIDTH))
SINGLES = _LanesType("Singles", ir.VectorType(ir.FloatType(), 2 * WIDTH))
DOUBLE_DOUBLES = _LanesType("DoubleDoubles", ir.LiteralStructType([DOUBLES.llvm] * 2))
WORDS = _LanesType("Words", ir.VectorType(ir.IntType(64), WIDTH))
_HOLDING = {types.float64: DOUBLES, types.float32: SINGLES, types.uint64: WORDS}


def aligned_zeros(*shape: int, dtype: Any = np.float64) -> Array:
    """Vectors of zeros, as an array of shape `(*shape, lanes)` that starts on the boundary that `vectors` requires."""
    size = math.prod(shape) * WIDTH * 8
    spare = np.zeros(size + 64, np.uint8)
    skip = -spare.ctypes.data % 64
    return spare[skip : skip + size].view(dtype).reshape(*shape, -1)


def _pointer_to(array: Any, element: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(array)(context, builder, args[0]).data
        return builder.bitcast(data, context.get_value_type(signature.return_type))

    return types.CPointer(element)(array), build


@intrinsic
def vectors(_: Any, array: Any) -> Any:
    """Point at an aligned array: `(length, lanes)` as vectors, `(length, 2, lanes)` as double-doubles."""
    return _pointer_to(array, DOUBLE_DOUBLES if array.ndim == 3 else _HOLDING[array.dtype])


@intrinsic
def as_vectors(_: Any, pointer: Any) -> Any:
    """An aligned pointer to doubles, as a pointer to vectors."""
    target = DOUBLES.llvm.as_pointer()
    return types.CPointer(DOUBLES)(pointer), lambda _c, builder, _s, args: builder.bitcast(args[0], target)


@intrinsic
def scalars(_: Any, array: Any) -> Any:
    """Point at a contiguous array. Indexing it skips numba's test for negative indices."""
    return _pointer_to(array, array.dtype)


@intrinsic
def offset(_: Any, pointer: Any, count: Any) -> Any:
    """`pointer + count`."""
    return pointer(pointer, types.intp), lambda _c, builder, _s, args: builder.gep(args[0], [args[1]])


@intrinsic
def move(_: Any, target: Any, source: Any, count: Any) -> Any:
    """Copy `count` items between places that may overlap."""

    def build(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        cgutils.raw_memmove(builder, *args, itemsize=target.dtype.bitwidth // 8)
        return context.get_dummy_value()

    return types.none(target, source, types.intp), build


@intrinsic
def prefetch(_: Any, pointer: Any) -> Any:
    """Ask for the cache line at `pointer`, which need not be a valid address."""

    def build(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, _INT, _INT, _INT])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [builder.bitcast(args[0], cgutils.voidptr_t), _INT(0), _INT(3), _INT(1)])
        return context.get_dummy_value()

    return types.none(pointer), build


@intrinsic
def keep_loops_rolled(_: Any) -> Any:
    """For a function with short loops: unrolled eightfold, they spill registers and spend their time in remainders."""

    def build(context: Any, builder: Any, *_: Any) -> Any:
        builder.function.attributes.add("optsize")
        if "alwaysinline" not in builder.function.attributes:
            builder.function.attributes.add("noinline")
        return context.get_dummy_value()

    return types.none(), build


def _broadcast(builder: Any, value: Any, vector: Any) -> Any:
    first = builder.insert_element(vector(ir.Undefined), value, _INT(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INT, vector.count)([0] * vector.count))


@intrinsic
def splat(_: Any, value: Any) -> Any:
    """One double in every lane."""
    return DOUBLES(types.float64), lambda _c, builder, _s, args: _broadcast(builder, args[0], DOUBLES.llvm)


@intrinsic
def splat_like(_: Any, pointer: Any, value: Any) -> Any:
    """One number in every lane of the kind of vector that `pointer` points at."""
    kind = pointer.dtype
    number = types.float32 if kind == SINGLES else types.float64
    return kind(pointer, number), lambda _c, builder, _s, args: _broadcast(builder, args[1], kind.llvm)


@intrinsic
def lane_count(_: Any, pointer: Any) -> Any:
    """How many lanes the vectors at `pointer` have, as a constant."""
    return types.intp(pointer), lambda context, *_: context.get_constant(types.intp, pointer.dtype.llvm.count)


@intrinsic
def doubles_at(_: Any, pointer: Any, index: Any, first_lane: Any) -> Any:
    """WIDTH lanes of `pointer[index]` as doubles: all of a vector of doubles, or half of one of singles."""

    def build(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        address = builder.gep(args[0], [args[1]])
        if pointer.dtype == DOUBLES:
            return builder.load(address)
        address = builder.gep(builder.bitcast(address, ir.FloatType().as_pointer()), [args[2]])
        half = builder.load(builder.bitcast(address, ir.VectorType(ir.FloatType(), WIDTH).as_pointer()))
        return builder.fpext(half, DOUBLES.llvm)

    return DOUBLES(pointer, types.intp, types.intp), build


@intrinsic
def lane(_: Any, vector: Any, index: Any) -> Any:
    """The number in one lane."""
    number = types.uint64 if vector == WORDS else types.float64
    return number(vector, types.intp), lambda _c, builder, _s, args: builder.extract_element(*args)


@intrinsic
def lanes_below(_: Any, a: Any, b: Any) -> Any:
    """An integer whose bit k says whether a < b in lane k."""

    def build(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return builder.zext(builder.bitcast(builder.fcmp_ordered("<", *args), ir.IntType(WIDTH)), ir.IntType(64))

    return types.int64(DOUBLES, DOUBLES), build


@intrinsic
def lowest_bit(_: Any, mask: Any) -> Any:
    """The place of the lowest bit that is set."""
    return types.int64(types.int64), lambda _c, builder, _s, args: builder.cttz(args[0], ir.IntType(1)(0))


@intrinsic
def look_up(_: Any, table: Any, indices: Any) -> Any:
    """`table[index]` for the index in each lane."""

    def build(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        found = DOUBLES.llvm(ir.Undefined)
        for k in map(_INT, range(WIDTH)):
            entry = builder.load(builder.gep(args[0], [builder.extract_element(args[1], k)]))
            found = builder.insert_element(found, entry, k)
        return found

    return DOUBLES(table, WORDS), build


@intrinsic
def reinterpret(_: Any, words: Any) -> Any:
    """The doubles that have these bits."""
    return DOUBLES(WORDS), lambda _c, builder, _s, args: builder.bitcast(args[0], DOUBLES.llvm)


@intrinsic
def words_of(_: Any, vector: Any) -> Any:
    """The bits of these doubles."""
    return WORDS(DOUBLES), lambda _c, builder, _s, args: builder.bitcast(args[0], WORDS.llvm)


@intrinsic
def bits_of(_: Any, number: Any) -> Any:
    """The bits of one double."""
    return types.int64(types.float64), lambda _c, builder, _s, args: builder.bitcast(args[0], ir.IntType(64))


@intrinsic
def join(_: Any, high: Any, low: Any) -> Any:
    """The double-double number high + low."""
    return DOUBLE_DOUBLES(DOUBLES, DOUBLES), lambda _c, builder, _s, args: cgutils.make_anonymous_struct(builder, args)


@intrinsic
def split(_: Any, pair: Any) -> Any:
    """The high and low parts of a double-double number."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return context.make_tuple(builder, signature.return_type, cgutils.unpack_tuple(builder, args[0], 2))

    return types.UniTuple(DOUBLES, 2)(DOUBLE_DOUBLES), build


@intrinsic
def multiply_high(_: Any, a: Any, b: Any) -> Any:
    """The upper 64 bits of a 128-bit product."""

    def build(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        wide = ir.IntType(128)
        product = builder.mul(builder.zext(args[0], wide), builder.zext(args[1], wide))
        return builder.trunc(builder.lshr(product, wide(64)), ir.IntType(64))

    return types.uint64(types.uint64, types.uint64), build


def _lanewise(arity: int, emit: Callable[..., Any]) -> Any:
    """A function of `arity` vectors of one type, from a function that emits its LLVM."""

    def typed(kind: Any) -> Any:
        return kind(*[kind] * arity), lambda _c, builder, _s, args: emit(builder, *args)

    fixed = lambda _, a: typed(a), lambda _, a, b: typed(a), lambda _, a, b, c: typed(a), lambda _, a, b, c, d: typed(a)
    return intrinsic(fixed[arity - 1])


def _llvm(name: str, arity: int) -> Any:
    def emit(builder: Any, *args: Any) -> Any:
        vector = args[0].type
        full_name = f"llvm.{name}.v{vector.count}{vector.element.intrinsic_name}"
        function = cgutils.get_or_insert_function(builder.module, ir.FunctionType(vector, [vector] * arity), full_name)
        return builder.call(function, args)

    return _lanewise(arity, emit)


sqrt = _llvm("sqrt", 1)
floor = _llvm("floor", 1)
absolute = _llvm("fabs", 1)
copysign = _llvm("copysign", 2)
#: a·b + c with one rounding, always; and with one rounding where the CPU does that fast.
exact_fma = _llvm("fma", 3)
fast_fma = _llvm("fmuladd", 3)
#: x where a > b, else y; and a where a > b, else b.
where_greater = _lanewise(4, lambda builder, a, b, x, y: builder.select(builder.fcmp_ordered(">", a, b), x, y))
maximum = _lanewise(2, lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))


def _define(operation: Any, operands: tuple[Any, ...], emit: Callable[..., Any]) -> None:
    """Give vectors a Python operator."""

    def typer(*given: Any) -> Any:
        return operands[0] if given == operands else None

    type_callable(operation)(lambda _: (lambda a: typer(a)) if len(operands) == 1 else (lambda a, b: typer(a, b)))
    lower_builtin(operation, *operands)(lambda _c, builder, _s, args: emit(builder, *args))


for _kind in (DOUBLES, SINGLES):
    _define(operator.neg, (_kind,), ir.IRBuilder.fneg)
    _define(operator.add, (_kind, _kind), ir.IRBuilder.fadd)
    _define(operator.sub, (_kind, _kind), ir.IRBuilder.fsub)
    _define(operator.mul, (_kind, _kind), ir.IRBuilder.fmul)
    _define(operator.truediv, (_kind, _kind), ir.IRBuilder.fdiv)


def _with_one_word(emit: Callable[..., Any]) -> Callable[..., Any]:
    return lambda builder, a, b: emit(builder, a, _broadcast(builder, b, WORDS.llvm))


for _operation, _emit in (
    (operator.add, ir.IRBuilder.add),
    (operator.and_, ir.IRBuilder.and_),
    (operator.or_, ir.IRBuilder.or_),
    (operator.xor, ir.IRBuilder.xor),
    (operator.lshift, ir.IRBuilder.shl),
    (operator.rshift, ir.IRBuilder.lshr),
):
    _define(_operation, (WORDS, WORDS), _emit)
    _define(_operation, (WORDS, types.uint64), _with_one_word(_emit))
