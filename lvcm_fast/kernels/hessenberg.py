"""Householder reduction to lower Hessenberg form, for one matrix in each SIMD lane.

Rows are taken four at a time, so that each load of a vector serves several multiply-adds. The matrix
therefore needs three spare rows of zeros below it.
"""

from lvcm_fast.kernels.jit import inline, step
from lvcm_fast.kernels.lanes import Lanes, Pointer, copysign, fast_fma, maximum, offset, splat, sqrt

SPARE_ROWS = 3


@inline
def _four_rows(a: Pointer, stride: int, i: int) -> tuple[Pointer, Pointer, Pointer, Pointer]:
    row = offset(a, i * stride)
    return row, offset(row, stride), offset(row, 2 * stride), offset(row, 3 * stride)


@inline
def _reflector(a: Pointer, stride: int, k: int, v: Pointer) -> Lanes:
    """Find I + τvvᵀ that clears column k above row k − 1, write that column's result, and return τ."""
    square = splat(0.0)
    for i in range(k):
        v[i] = a[i * stride + k]
        square = fast_fma(v[i], v[i], square)
    length = copysign(sqrt(square), v[k - 1])
    v[k - 1] = v[k - 1] + length
    a[(k - 1) * stride + k] = -length
    v[k] = v[k + 1] = v[k + 2] = splat(0.0)
    return splat(-1.0) / maximum(length * v[k - 1], splat(1e-290))  # the floor leaves a zero column alone


@inline
def _multiply_both_ways(a: Pointer, stride: int, k: int, v: Pointer, av: Pointer, va: Pointer) -> None:
    """Av and vᵀA over the leading k columns, in one pass."""
    for j in range(k):
        va[j] = splat(0.0)
    for i in range(0, k, 4):
        r0, r1, r2, r3 = _four_rows(a, stride, i)
        v0, v1, v2, v3 = v[i], v[i + 1], v[i + 2], v[i + 3]
        s0 = s1 = s2 = s3 = splat(0.0)
        for j in range(k):
            x, a0, a1, a2, a3 = v[j], r0[j], r1[j], r2[j], r3[j]
            s0, s1 = fast_fma(a0, x, s0), fast_fma(a1, x, s1)
            s2, s3 = fast_fma(a2, x, s2), fast_fma(a3, x, s3)
            va[j] = fast_fma(a3, v3, fast_fma(a2, v2, fast_fma(a1, v1, fast_fma(a0, v0, va[j]))))
        av[i], av[i + 1], av[i + 2], av[i + 3] = s0, s1, s2, s3


@inline
def _add_rank_two(a: Pointer, stride: int, k: int, v: Pointer, y: Pointer, w: Pointer) -> None:
    """A += yvᵀ + vwᵀ. Bottom rows first: the pass before has just left them in the cache."""
    for i in range((k - 1) & -4, -1, -4):
        r0, r1, r2, r3 = _four_rows(a, stride, i)
        v0, v1, v2, v3 = v[i], v[i + 1], v[i + 2], v[i + 3]
        y0, y1, y2, y3 = y[i], y[i + 1], y[i + 2], y[i + 3]
        for j in range(k):
            x, z, a0, a1, a2, a3 = v[j], w[j], r0[j], r1[j], r2[j], r3[j]
            r0[j] = fast_fma(y0, x, fast_fma(v0, z, a0))
            r1[j] = fast_fma(y1, x, fast_fma(v1, z, a1))
            r2[j] = fast_fma(y2, x, fast_fma(v2, z, a2))
            r3[j] = fast_fma(y3, x, fast_fma(v3, z, a3))


@inline
def _reflect_finished_rows(a: Pointer, stride: int, n: int, k: int, v: Pointer, tau: Lanes) -> None:
    """Rows below the active block are reflected from the right only."""
    for i in range((k + 3) & -4, n, 4):
        r0, r1, r2, r3 = _four_rows(a, stride, i)
        s0 = s1 = s2 = s3 = splat(0.0)
        for j in range(k):
            x = v[j]
            s0, s1 = fast_fma(r0[j], x, s0), fast_fma(r1[j], x, s1)
            s2, s3 = fast_fma(r2[j], x, s2), fast_fma(r3[j], x, s3)
        s0, s1, s2, s3 = s0 * tau, s1 * tau, s2 * tau, s3 * tau
        for j in range(k):
            x, a0, a1, a2, a3 = v[j], r0[j], r1[j], r2[j], r3[j]
            r0[j], r1[j] = fast_fma(s0, x, a0), fast_fma(s1, x, a1)
            r2[j], r3[j] = fast_fma(s2, x, a2), fast_fma(s3, x, a3)


@step
def reduce_to_hessenberg(a: Pointer, stride: int, n: int, space: Pointer) -> None:
    """In place. Entries above the superdiagonal are left stale. `space` holds 3(n + 3) vectors."""
    v, y, w = space, offset(space, n + 3), offset(space, 2 * (n + 3))
    for k in range(n - 1, 1, -1):
        tau = _reflector(a, stride, k, v)
        _multiply_both_ways(a, stride, k, v, y, w)
        vav = splat(0.0)
        for i in range((k + 3) & -4):
            y[i] = y[i] * tau
            vav = fast_fma(v[i], y[i], vav)
        for j in range(k):
            w[j] = fast_fma(vav, v[j], w[j]) * tau
        _add_rank_two(a, stride, k, v, y, w)
        _reflect_finished_rows(a, stride, n, k, v, tau)
