"""q = −P⁻¹r for a vector of small webs at a time, each with a proof of its signs or else marked as unsure."""

import numpy as np

from lvcm_fast.kernels.communities.saturated import ACCURACY
from lvcm_fast.kernels.layout import ROUNDING, Links, Strengths
from lvcm_fast.kernels.simd.jit import WIDTH, Array, inline, kernel, step
from lvcm_fast.kernels.simd.lanes import (
    Lanes,
    Pointer,
    absolute,
    aligned_zeros,
    fast_fma,
    lanes_below,
    maximum,
    offset,
    scalars,
    splat,
    vectors,
)


@inline
def _load(links: Links, strengths: Strengths, r: Array, web: int, lane: Pointer) -> None:
    """P, and then r."""
    n, low, high = links.n, scalars(links.low), scalars(links.high)
    for i in range(n):
        lane[i * (n + 1) * WIDTH], lane[(n * n + i) * WIDTH] = strengths.diagonal[web, i], r[web, i]
    upper, lower = scalars(strengths.upper), scalars(strengths.lower)
    for e in range(links.starts[web], links.starts[web + 1]):
        lane[(low[e] * n + high[e]) * WIDTH], lane[(high[e] * n + low[e]) * WIDTH] = upper[e], lower[e]


@inline
def _invert(x: Pointer, n: int) -> None:
    """With the diagonal as pivots, since lanes cannot swap rows each in their own way. The proof catches a bad one."""
    for k in range(n):
        pivot = offset(x, k * n)
        scale, pivot[k] = splat(1.0) / pivot[k], splat(1.0)
        for j in range(n):
            pivot[j] = pivot[j] * scale
        for i in range(n):
            if i != k:
                row = offset(x, i * n)
                factor, row[k] = -row[k], splat(0.0)
                for j in range(n):
                    row[j] = fast_fma(factor, pivot[j], row[j])


@inline
def _products(row: Pointer, v: Pointer, n: int, start: Lanes) -> tuple[Lanes, Lanes]:
    """start + row · v, and the sum of the sizes of its terms."""
    total, size = start, absolute(start)
    for j in range(n):
        term = row[j] * v[j]
        total, size = total + term, size + absolute(term)
    return total, size


@step
def _solve(p: Pointer, n: int) -> int:
    """Leaves q after r. Returns a mask of the lanes in which its bound on the errors is small."""
    r, q, slack, x = offset(p, n * n), offset(p, n * n + n), offset(p, n * n + 2 * n), offset(p, n * n + 3 * n)
    zero, sure = splat(0.0), 2**WIDTH - 1
    for k in range(n * n):
        x[k] = p[k]
    _invert(x, n)
    for i in range(n):
        q[i] = -_products(offset(x, i * n), r, n, zero)[0]
    for i in range(n):
        residual, size = _products(offset(p, i * n), q, n, r[i])
        slack[i] = fast_fma(splat(ROUNDING), size, absolute(residual))
    for i in range(n):
        row, misfit = offset(x, i * n), zero
        for j in range(0, n, 2):  # the bound rests on the inverse, so that is checked too, in the units of q
            last, column = min(j + 1, n - 1), offset(p, 0)
            first, second = splat(-1.0 * (i == j)), splat(-1.0 * (i == last))
            for k in range(n):
                first, second = fast_fma(row[k], column[j], first), fast_fma(row[k], column[last], second)
                column = offset(column, n)
            misfit = misfit + (absolute(first * q[j]) + absolute(second * q[last]))
        sure &= lanes_below(misfit, splat(0.5) * absolute(q[i]))
        sure &= lanes_below(_products(row, slack, n, zero)[1], splat(ACCURACY / 2) * absolute(q[i]))
    return sure


@step
def _is_dissipative(p: Pointer, n: int) -> int:
    """A mask of the lanes in which P + Pᵀ is negative definite, in the units that make its diagonal −1.

    Such a web is stable at any equilibrium. With P at hand this costs a sixth of Hurwitz's test.
    """
    scale, s, holds = offset(p, n * n + 2 * n), offset(p, n * n + 3 * n), 2**WIDTH - 1
    for i in range(n):
        holds &= lanes_below(p[i * (n + 1)], splat(0.0))
        scale[i] = splat(1.0) / p[i * (n + 1)]
    largest = splat(0.0)
    for i in range(n):
        s[i * (n + 1)] = splat(2 - 1e-7)  # more than rounding can move it, while no entry is above 1000
        for j in range(i + 1, n):
            upper = p[i * n + j] * scale[j]
            s[i * n + j], largest = fast_fma(p[j * n + i], scale[i], upper), maximum(largest, absolute(upper))
    holds &= lanes_below(largest, splat(1e3))
    for k in range(n):
        holds &= lanes_below(splat(0.0), s[k * (n + 1)])
        inverse = splat(-1.0) / s[k * (n + 1)]
        for i in range(k + 1, n if holds else 0):
            factor = s[k * n + i] * inverse
            for j in range(i, n):
                s[i * n + j] = fast_fma(factor, s[k * n + j], s[i * n + j])
    return holds


@kernel
def _solve_all(links: Links, strengths: Strengths, r: Array, room: Array, q: Array, flags: Array) -> None:
    n = links.n
    for start in range(0, len(q), WIDTH):
        lanes = min(WIDTH, len(q) - start)
        for k in range(n * n):
            vectors(room)[k] = splat(0.0)
        for lane in range(lanes):
            _load(links, strengths, r, start + lane, offset(scalars(room), lane))
        sure, stable = _solve(vectors(room), n), _is_dissipative(vectors(room), n)
        for lane in range(lanes):
            flags[0, start + lane], flags[1, start + lane] = sure >> lane & 1, stable >> lane & 1
            for i in range(n):
                q[start + lane, i] = room[n * n + n + i, lane]


def equilibria_in_lanes(links: Links, coefficients: Strengths, r: Array) -> tuple[Array, Array, Array]:
    """A row q for each web; whether it has six sure digits; and whether P is plainly stable at any equilibrium."""
    q, flags = np.empty(r.shape), np.empty((2, len(r)), bool)
    _solve_all(links, coefficients, r, aligned_zeros(links.n * (2 * links.n + 3)), q, flags)
    return q, flags[0], flags[1]
