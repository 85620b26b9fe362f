"""Hyman's recurrence: a lower Hessenberg matrix's characteristic polynomial and its slope at a complex point.

Each entry of Hyman's vector takes four SIMD vectors: its real and imaginary parts, and those of its slope. The entry
after the last holds the polynomial, up to a factor that does not depend on the point.
"""

from lvcm_fast.kernels.simd.jit import inline
from lvcm_fast.kernels.simd.lanes import Lanes, Pointer, fast_fma, offset, splat

Four = tuple[Lanes, Lanes, Lanes, Lanes]


@inline
def plus_entry(factor: Lanes, x: Pointer, sums: Four) -> Four:
    a, b, c, d = sums
    return fast_fma(factor, x[0], a), fast_fma(factor, x[1], b), fast_fma(factor, x[2], c), fast_fma(factor, x[3], d)


@inline
def next_entry(x: Pointer, sums: Four, corner: Lanes, imag: Lanes, factor: Lanes, new: Pointer) -> Lanes:
    """From the entry x and its row's sums over those before it. Returns the square of x."""
    (a, b, c, d), (real, imaginary, slope_real, slope_imaginary) = sums, (x[0], x[1], x[2], x[3])
    new[0] = fast_fma(corner, real, fast_fma(imag, imaginary, a)) * factor
    new[1] = fast_fma(corner, imaginary, fast_fma(-imag, real, b)) * factor
    new[2] = fast_fma(corner, slope_real, fast_fma(imag, slope_imaginary, c - real)) * factor
    new[3] = fast_fma(corner, slope_imaginary, fast_fma(-imag, slope_real, d - imaginary)) * factor
    return fast_fma(real, real, imaginary * imaginary)


@inline
def newton_step(h: Pointer, stride: int, n: int, real: Lanes, imag: Lanes, x: Pointer) -> tuple[Lanes, Lanes]:
    """The polynomial over its slope, in doubles. x holds 4(n + 1) vectors."""
    zero, one = splat(0.0), splat(1.0)
    x[0], x[1], x[2], x[3] = one, zero, zero, zero
    for i in range(n):
        row, own, sums = offset(h, i * stride), offset(x, 4 * i), (zero, zero, zero, zero)
        for j in range(i):
            sums = plus_entry(row[j], offset(x, 4 * j), sums)
        next_entry(own, sums, row[i] - real, imag, -one / row[i + 1] if i + 1 < n else one, offset(own, 4))
    a, b, c, d = x[4 * n], x[4 * n + 1], x[4 * n + 2], x[4 * n + 3]
    inverse = one / (c * c + d * d)
    return (a * c + b * d) * inverse, (b * c - a * d) * inverse
