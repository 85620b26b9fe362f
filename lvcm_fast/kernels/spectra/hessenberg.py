"""Householder reduction to lower Hessenberg form, for one matrix in each SIMD lane, in singles or doubles.

One pass over the matrix applies a reflection and multiplies the result by the next one's vector. Rows are taken
three at a time, which fills AVX2's registers, so the matrix needs spare rows of zeros below it.
"""

import numpy as np

from lvcm_fast.kernels.simd.jit import WIDTH, Array, inline, step
from lvcm_fast.kernels.simd.lanes import (
    Lanes,
    Pointer,
    Three,
    copysign,
    fast_fma,
    keep_loops_rolled,
    lane_count,
    offset,
    scalars,
    splat_like,
    sqrt,
    where_greater,
)

SPARE_ROWS = 2


def patternless(count: int) -> Array:
    """Fixed numbers of size 0.5 to 1 and either sign. No sum of whole multiples of the sines is 0."""
    sines = np.sin(np.arange(1.0, count + 1) ** 2)
    return (sines + np.sign(sines)) / 2


NOISE = patternless(1024)


def scratch_size(n: int) -> int:
    return 5 * (n + SPARE_ROWS + 1)


@inline
def _dot(x: Pointer, y: Pointer, k: int) -> Lanes:
    """Over k entries, or k + 1 if k is odd."""
    even = odd = splat_like(x, 0.0)
    for i in range(0, k, 2):
        even, odd = fast_fma(x[i], y[i], even), fast_fma(x[i + 1], y[i + 1], odd)
    return even + odd


@inline
def _reflector(u: Pointer, k: int) -> tuple[Lanes, Lanes]:
    """Turn a column of k entries into the u of an I + τuuᵀ that clears all but the last. Returns τ and that entry."""
    zero = u[k] = u[k + 1] = u[k + 2] = splat_like(u, 0.0)
    square = _dot(u, u, k)
    length = copysign(sqrt(square), u[k - 1])
    u[k - 1] = u[k - 1] + length
    underflow = splat_like(u, 1e-290 if lane_count(u) == WIDTH else 1e-30)  # such a column counts as clear
    return where_greater(square, underflow, splat_like(u, -1.0) / (length * u[k - 1]), zero), -length


@inline
def _active_rows(
    rows: Pointer, stride: int, i: int, k: int, v: Pointer, y: Pointer, w: Pointer, u: Pointer, ua: Pointer
) -> Three:
    """For rows i to i + 2 and k columns: A += yvᵀ + vwᵀ, then ua += uᵀA. Returns Au."""
    r0, r1, r2 = rows, offset(rows, stride), offset(rows, 2 * stride)
    y0, y1, y2, v0, v1, v2, u0, u1, u2 = y[i], y[i + 1], y[i + 2], v[i], v[i + 1], v[i + 2], u[i], u[i + 1], u[i + 2]
    s0 = s1 = s2 = splat_like(u, 0.0)
    for j in range(k):
        x = v[j]
        a0, a1, a2 = fast_fma(y0, x, r0[j]), fast_fma(y1, x, r1[j]), fast_fma(y2, x, r2[j])
        x = w[j]
        r0[j], r1[j], r2[j] = a0, a1, a2 = fast_fma(v0, x, a0), fast_fma(v1, x, a1), fast_fma(v2, x, a2)
        x = u[j]
        s0, s1, s2 = fast_fma(a0, x, s0), fast_fma(a1, x, s1), fast_fma(a2, x, s2)
        ua[j] = fast_fma(a2, u2, fast_fma(a1, u1, fast_fma(a0, u0, ua[j])))
    return s0, s1, s2


@inline
def _finished_rows(rows: Pointer, stride: int, i: int, k: int, v: Pointer, y: Pointer, u: Pointer) -> Three:
    """The same for rows where u and v are zero."""
    r0, r1, r2 = rows, offset(rows, stride), offset(rows, 2 * stride)
    y0, y1, y2 = y[i], y[i + 1], y[i + 2]
    s0 = s1 = s2 = splat_like(u, 0.0)
    for j in range(k):
        x = v[j]
        r0[j], r1[j], r2[j] = a0, a1, a2 = fast_fma(y0, x, r0[j]), fast_fma(y1, x, r1[j]), fast_fma(y2, x, r2[j])
        x = u[j]
        s0, s1, s2 = fast_fma(a0, x, s0), fast_fma(a1, x, s1), fast_fma(a2, x, s2)
    return s0, s1, s2


@inline
def _first_rows(rows: Pointer, stride: int, i: int, k: int, u: Pointer, ua: Pointer) -> Three:
    """As `_active_rows`, before there is a reflection to apply."""
    r0, r1, r2 = rows, offset(rows, stride), offset(rows, 2 * stride)
    u0, u1, u2 = u[i], u[i + 1], u[i + 2]
    s0 = s1 = s2 = splat_like(u, 0.0)
    for j in range(k):
        s0, s1, s2 = fast_fma(r0[j], u[j], s0), fast_fma(r1[j], u[j], s1), fast_fma(r2[j], u[j], s2)
        ua[j] = fast_fma(r2[j], u2, fast_fma(r1[j], u1, fast_fma(r0[j], u0, ua[j])))
    return s0, s1, s2


@inline
def _take_column(column: Pointer, stride: int, n: int, k: int, v: Pointer, y: Pointer, w: Pointer, u: Pointer) -> None:
    """Add the last reflection's yvᵀ + vwᵀ to column k, ahead of the others. What lies above the diagonal goes to u."""
    vk, wk = v[k], w[k]
    for i in range(k):
        u[i] = fast_fma(y[i], vk, fast_fma(v[i], wk, column[i * stride]))
    column[k * stride] = fast_fma(vk, wk, column[k * stride])
    for i in range(k, n):
        column[i * stride] = fast_fma(y[i], vk, column[i * stride])


@step
def reduce_to_hessenberg(a: Pointer, stride: int, n: int, mixed: bool, space: Pointer) -> None:
    """In place. Entries above the superdiagonal are left stale. `space` holds `scratch_size(n)` vectors.

    The last row and column belong to the last species or, if `mixed`, to a patternless mixture of all of them.
    """
    keep_loops_rolled()
    zero, size = splat_like(a, 0.0), n + SPARE_ROWS + 1
    for i in range(5 * size):
        space[i] = zero
    v, y, w = space, offset(space, size), offset(space, 2 * size)
    u, ua = offset(space, 3 * size), offset(space, 4 * size)
    for k in range(n if mixed else n - 1, -1, -1):
        if k == n:
            for i in range(n):
                u[i] = splat_like(a, scalars(NOISE)[i])
        else:
            _take_column(offset(a, k), stride, n, k, v, y, w, u)
        if k == 0:
            break
        tau, above = _reflector(u, k)
        if k < n:
            a[(k - 1) * stride + k] = above
        uau = zero
        for i in range(0, n, 3):
            rows = offset(a, i * stride)
            if i > k:
                s0, s1, s2 = _finished_rows(rows, stride, i, k, v, y, u)
            else:
                if k == n:
                    s0, s1, s2 = _first_rows(rows, stride, i, k, u, ua)
                else:
                    s0, s1, s2 = _active_rows(rows, stride, i, k, v, y, w, u, ua)
                uau = uau + fast_fma(s2, u[i + 2], fast_fma(s1, u[i + 1], s0 * u[i]))
            y[i], y[i + 1], y[i + 2] = s0 * tau, s1 * tau, s2 * tau
        uau = uau * tau
        for j in range(k):
            w[j], ua[j] = fast_fma(uau, u[j], ua[j]) * tau, zero
        u, v = v, u


@step
def inverse_size(h: Pointer, stride: int, n: int, space: Pointer) -> Lanes:
    """‖H⁻ᵀ NOISE‖², which estimates ‖H⁻¹‖². Givens rotations solve for it in one pass, and leave H as it is."""
    row, rest, total = space, offset(space, n), splat_like(h, 0.0)
    for j in range(n):
        row[j], rest[j] = h[(n - 1) * stride + j], splat_like(h, scalars(NOISE)[512 + j])
    for k in range(n - 1, 0, -1):
        earlier = offset(h, (k - 1) * stride)
        inverse = splat_like(h, 1.0) / sqrt(fast_fma(row[k], row[k], earlier[k] * earlier[k]))
        cosine, sine, x = row[k] * inverse, earlier[k] * inverse, rest[k] * inverse
        total, of_row, of_earlier = fast_fma(x, x, total), -x * cosine, -x * sine
        for j in range(k):
            rest[j] = fast_fma(of_row, row[j], fast_fma(of_earlier, earlier[j], rest[j]))
            row[j] = fast_fma(cosine, earlier[j], -sine * row[j])
    x = rest[0] / row[0]
    return fast_fma(x, x, total)
