"""Arithmetic that works alike on vectors of doubles and of double-doubles (Dekker 1971).

A kernel written with these functions is compiled once for each kind of number that it is given.
"""

from typing import Any

from numba.extending import overload

from lvcm_fast.kernels.simd.jit import inline
from lvcm_fast.kernels.simd.lanes import DOUBLE_DOUBLES, Lanes, Three, exact_fma, fast_fma, join, splat, split


@inline
def _pair_muladd(a: Lanes, b: Lanes, c: Lanes) -> Lanes:
    (a_high, a_low), (b_high, b_low), (c_high, c_low) = split(a), split(b), split(c)
    product = a_high * b_high
    error = fast_fma(a_high, b_low, fast_fma(a_low, b_high, exact_fma(a_high, b_high, -product)))
    total = product + c_high
    shifted = total - product
    error = error + c_low + ((product - (total - shifted)) + (c_high - shifted))
    high = total + error
    return join(high, error - (high - total))


@inline
def _pair_negative_ratio(a: Lanes, b: Lanes) -> Lanes:
    divisor = -split(b)[0]
    first = split(a)[0] / divisor
    remainder = _pair_muladd(join(first, splat(0.0)), b, a)
    return join(first, split(remainder)[0] / divisor)


def _generic(choose: Any) -> Any:
    """Turn a function that picks an implementation from its argument types into one that kernels call."""
    overload(choose, strict=False, jit_options={"forceinline": True})(choose)
    return choose


@_generic
def muladd(a: Any, b: Any, c: Any) -> Any:
    """a·b + c."""
    implementation = _pair_muladd if a == DOUBLE_DOUBLES else fast_fma
    return lambda a, b, c: implementation(a, b, c)


@inline
def accumulate(factors: Three, x: Lanes, sums: Three) -> Three:
    """One step of three running sums: the column of a tile that fills AVX2's registers."""
    return muladd(factors[0], x, sums[0]), muladd(factors[1], x, sums[1]), muladd(factors[2], x, sums[2])


@_generic
def negative_ratio(a: Any, b: Any) -> Any:
    """−a/b."""
    return (lambda a, b: _pair_negative_ratio(a, b)) if a == DOUBLE_DOUBLES else (lambda a, b: -a / b)


@_generic
def like(pointer: Any, x: Any) -> Any:
    """x, widened to the kind of number that `pointer` points at."""
    return (lambda pointer, x: x) if pointer.dtype == x else (lambda pointer, x: join(x, splat(0.0)))


@_generic
def rounded(x: Any) -> Any:
    """The nearest doubles."""
    return (lambda x: split(x)[0]) if x == DOUBLE_DOUBLES else (lambda x: x)


@_generic
def roundoff(pointer: Any) -> Any:
    """The relative error of one operation on the numbers that `pointer` points at."""
    return (lambda pointer: 2.0**-104) if pointer.dtype == DOUBLE_DOUBLES else (lambda pointer: 2.0**-53)
