"""The characteristic polynomial p of a Hessenberg matrix, and its slope, at one complex point in each SIMD lane.

Hyman's (1957) recurrence finds the x with (H − z) x = p(z) e₁, up to a constant. So x/p is the resolvent's product
with the mixture that the reduction began from, and its length tells how far rounding could have moved any eigenvalue.
"""

import math

from lvcm_fast.kernels.counting.reduction import Reduced
from lvcm_fast.kernels.simd.jit import WIDTH, inline, step
from lvcm_fast.kernels.simd.lanes import (
    Lanes,
    Pointer,
    as_vectors,
    fast_fma,
    keep_loops_rolled,
    lane,
    lanes_below,
    offset,
    splat,
    where_greater,
)
from lvcm_fast.kernels.simd.precision import accumulate

#: The vectors at the start of the workspace: the points; then room for three more entries of x, the last of which is p.
REAL, IMAG, RESCALED, SQUARES, FIRST_ENTRY = 0, 1, 2, 3, 16
#: Whenever the squares of x pass the first, x is multiplied by the second.
HUGE, SHRINK = 2.0**500, 2.0**-250


def workspace_size(n: int) -> int:
    return FIRST_ENTRY + 4 * n


@inline
def _start_three_rows(last: Pointer, stride: int, n: int, i: int, x: Pointer) -> None:
    """Rows i, i − 1 and i − 2 times the entries of x from i on, in the places of the entries that they decide."""
    middle, first, zero = offset(last, -stride), offset(last, -2 * stride), splat(0.0)
    s0 = s1 = s2 = s3 = zero, zero, zero
    for j in range(i, n):
        entries, own = (splat(last[j]), splat(middle[j]), splat(first[j])), offset(x, 4 * j)
        s0, s1 = accumulate(entries, own[0], s0), accumulate(entries, own[1], s1)
        s2, s3 = accumulate(entries, own[2], s2), accumulate(entries, own[3], s3)
    a, b, c = offset(x, 4 * i - 4), offset(x, 4 * i - 8), offset(x, 4 * i - 12)
    (a[0], b[0], c[0]), (a[1], b[1], c[1]), (a[2], b[2], c[2]), (a[3], b[3], c[3]) = s0, s1, s2, s3


@inline
def _finish_row(row: Pointer, k: int, summed: int, x: Pointer, real: Lanes, imag: Lanes) -> Lanes:
    """Entry k − 1 of x has four vectors: its real and imaginary parts, and their slopes. Returns its square."""
    new, own = offset(x, 4 * k - 4), offset(x, 4 * k)
    a, b, c, d = new[0], new[1], new[2], new[3]
    for j in range(summed - 1, k - 1, -1):
        entry, other = splat(row[j]), offset(x, 4 * j)
        a, b = fast_fma(entry, other[0], a), fast_fma(entry, other[1], b)
        c, d = fast_fma(entry, other[2], c), fast_fma(entry, other[3], d)
    factor = splat(-1 / row[k - 1] if k else 1.0)
    new[0] = a = fast_fma(imag, own[1], fast_fma(-real, own[0], a)) * factor
    new[1] = b = fast_fma(-imag, own[0], fast_fma(-real, own[1], b)) * factor
    new[2] = fast_fma(imag, own[3], fast_fma(-real, own[2], c - own[0])) * factor
    new[3] = fast_fma(-imag, own[2], fast_fma(-real, own[3], d - own[1])) * factor
    return fast_fma(a, a, b * b) if k else splat(0.0)


@step
def evaluate(matrix: Reduced, workspace: Pointer) -> None:
    keep_loops_rolled()
    state, n, zero, one = as_vectors(workspace), matrix.n, splat(0.0), splat(1.0)
    x, real, imag, squares, rescaled = offset(state, FIRST_ENTRY), state[REAL], state[IMAG], one, zero
    x[4 * n - 4], x[4 * n - 3], x[4 * n - 2], x[4 * n - 1] = one, zero, zero, zero
    for i in range(n - 1, -1, -3):
        if lanes_below(splat(HUGE), squares):
            factor = where_greater(squares, splat(HUGE), splat(SHRINK), one)
            rescaled, squares = rescaled + where_greater(one, factor, one, zero), squares * factor * factor
            for j in range(4 * i, 4 * n):
                x[j] = x[j] * factor
        _start_three_rows(offset(matrix.hessenberg, i * matrix.stride), matrix.stride, n, i, x)
        for k in range(i, max(i - 3, -1), -1):
            squares = squares + _finish_row(offset(matrix.hessenberg, k * matrix.stride), k, i, x, real, imag)
    state[RESCALED], state[SQUARES] = rescaled, squares


@inline
def value_in(workspace: Pointer, k: int) -> tuple[complex, complex, float]:
    """For lane k: p and p′ over a common factor, and the logarithm of that."""
    p = offset(workspace, (FIRST_ENTRY - 4) * WIDTH + k)
    factor = -workspace[RESCALED * WIDTH + k] * math.log(SHRINK)
    return complex(p[0], p[WIDTH]), complex(p[2 * WIDTH], p[3 * WIDTH]), factor


@step
def length_in(matrix: Reduced, workspace: Pointer, k: int, enough: float) -> float:
    """‖Lx‖ for lane k, which is the length of x in the species' own units; or a bound, if that is below `enough`."""
    bound = matrix.n * math.sqrt(workspace[SQUARES * WIDTH + k])  # no entry of L is above 1
    if bound < enough:
        return bound
    x, total = offset(as_vectors(workspace), FIRST_ENTRY), splat(0.0)
    for i in range(matrix.n):
        real = imag = splat(0.0)
        for j in range(i + 1):
            entry = splat(matrix.basis[j * matrix.stride + i])
            real, imag = fast_fma(entry, x[4 * j], real), fast_fma(entry, x[4 * j + 1], imag)
        total = fast_fma(real, real, fast_fma(imag, imag, total))
    return math.sqrt(lane(total, k))
