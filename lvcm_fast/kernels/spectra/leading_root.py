"""The rightmost eigenvalue of small cores, without the others, for a vector of webs at a time.

Routh's test of the shifted polynomial brackets its real part, and the two ends' pivots give its frequency.
Newton's method on the Hessenberg matrix polishes it. It stands only if the guarded test, just to its left, counts no
other root. A vector's cores are all of one size, so that no digit depends on a web's neighbours.
"""

from typing import Any

import numpy as np

from lvcm_fast.kernels.layout import Links, Strengths
from lvcm_fast.kernels.simd.jit import WIDTH, Array, inline, kernel, step
from lvcm_fast.kernels.simd.lanes import (
    Lanes,
    Pointer,
    absolute,
    aligned_zeros,
    copysign,
    fast_fma,
    lane,
    lanes_below,
    maximum,
    offset,
    splat,
    sqrt,
    vectors,
    where_greater,
)
from lvcm_fast.kernels.spectra.cores import Cores, gather, reduce_cores, row_length
from lvcm_fast.kernels.spectra.hurwitz import DOUBLE, RECENTRED, centring_of, wide_space
from lvcm_fast.kernels.spectra.hyman import newton_step
from lvcm_fast.kernels.spectra.routh import (
    Hessenberg,
    characteristic_polynomial,
    choose_basis,
    pivots_of,
    polynomial_space,
    recentred,
    routh_pivots,
    shifted_pivots,
)

#: The halvings of a bracket, with one more for every 8 species; and the most steps of Newton's method.
HALVINGS, MAX_STEPS = 11, 8
#: The step that ends them, relative to the real part. In typical rows, how far to its left the roots are counted.
CONVERGED, ASIDE = 1e-8, 1e-5


@inline
def _least(values: Pointer, n: int) -> Lanes:
    least = values[0]
    for k in range(1, n):
        least = where_greater(values[k], least, least, values[k])
    return least


@inline
def _stretched(u: Lanes) -> Lanes:
    """From (0, 1) to (0, ∞)."""
    return u / (splat(1.0) - u)


@step
def _bracket(
    f: Pointer, n: int, mean: Lanes, spread: Lanes, basis: Pointer, space: Pointer, width: int, pivots: Pointer
) -> Lanes:
    """A line just right of every root. It leaves Routh's ratios for that line, and then for one just left of a root."""
    high, gap = splat(1.0), 1.0
    for _ in range(HALVINGS + n // 8):
        gap /= 2
        routh_pivots(
            recentred(f, n, mean + spread * _stretched(high - splat(gap)), basis, space, width), n, basis, pivots
        )
        high = where_greater(_least(pivots, n), splat(0.0), high - splat(gap), high)
    for side in range(2):
        own, before = offset(pivots, side * n), splat(1.0)
        routh_pivots(
            recentred(f, n, mean + spread * _stretched(high - splat(side * gap)), basis, space, width), n, basis, own
        )
        for k in range(n):
            own[k], before = before / own[k], own[k]
    return mean + spread * _stretched(high - splat(gap / 2))


@step
def _frequency(right: Pointer, left: Pointer, n: int) -> Lanes:
    """Of the root between two lines. Routh's remainders are a Sturm chain along each, and their counts part there."""
    zero, one, high, gap = splat(0.0), splat(1.0), splat(1.0), 1.0
    for _ in range(HALVINGS):
        gap /= 2
        height, a, older_a, b, older_b, excess = _stretched(high - splat(gap)), one, zero, one, zero, zero
        for k in range(n - 1, -1, -1):
            a, older_a = fast_fma(left[k] * height, a, -older_a), a
            b, older_b = fast_fma(right[k] * height, b, -older_b), b
            excess = excess + (copysign(one, b * older_b) - copysign(one, a * older_a))
        high = where_greater(excess, one, high - splat(gap), high)
    return where_greater(high, splat(1.5 * gap), _stretched(high - splat(gap / 2)), zero)


@step
def _polished(h: Pointer, stride: int, n: int, real: Lanes, imag: Lanes, space: Pointer) -> tuple[Lanes, Lanes]:
    """The real part is NaN unless it has converged."""
    last, enough = splat(np.inf), splat(CONVERGED)
    for _ in range(MAX_STEPS):
        across, up = newton_step(h, stride, n, real, imag, space)
        real, imag = where_greater(last, enough, real - across, real), where_greater(last, enough, imag - up, imag)
        last = where_greater(last, enough, (absolute(across) + absolute(up)) / absolute(real), last)
        if not lanes_below(enough, last):
            break
    return where_greater(enough, last, real, splat(np.nan)), imag


@step
def _ellipse(h: Pointer, stride: int, n: int, length: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """In typical rows: the mean eigenvalue, a typical row of H less that, and the edge that those moments suggest.

    A food web's eigenvalues crowd the axis and seldom go far beyond it, so that is the furthest edge.
    """
    mean = squares = splat(0.0)
    scale, share = splat(1.0) / length, splat(1 / n)
    for k in range(n):
        entry = h[k * (stride + 1)] * scale
        pair = h[k * (stride + 1) - 1] * h[k * (stride + 1) - stride] * scale * scale if k else splat(0.0)
        mean, squares = fast_fma(entry, share, mean), fast_fma(fast_fma(entry, entry, pair + pair), share, squares)
    spread = sqrt(maximum(splat(1.0) - mean * mean, splat(1e-12)))
    edge, axis = mean + spread + (squares - mean * mean) / spread, maximum(mean, splat(0.0))
    return mean, spread, where_greater(edge, axis, axis, edge)


@step
def _roots_to_the_right(first: Pointer, second: Pointer, n: int) -> Lanes:
    """The changes of sign among the pivots. NaN unless two runs agree on every one of Hurwitz's determinants."""
    zero, one = splat(0.0), splat(1.0)
    changes, ratio, before = zero, one, one
    for k in range(n):
        size, sign, ratio = absolute(first[k]), copysign(one, first[k]), ratio * (second[k] / first[k])
        changes, before = changes + where_greater(zero, sign * before, one, zero), sign
        changes = where_greater(splat(DOUBLE.agreement), absolute(ratio - one), changes, splat(np.nan))
        changes = where_greater(splat(1e250), maximum(size, one / size), changes, splat(np.nan))
    return changes


@kernel
def _find(cores: Cores, room: Array, width: int, wide: Any, centrings: Array, notes: Array, out: Array) -> None:
    h, space, first, one = vectors(cores.matrix), vectors(room), vectors(notes), splat(1.0)
    for start in range(0, len(out), WIDTH):
        n, stride = reduce_cores(cores, start, True)
        second, basis, work = offset(first, n), offset(first, 2 * n), offset(first, 3 * n + 2)
        length = row_length(h, stride, n)
        mean, spread, edge = _ellipse(h, stride, n, length)
        # The polynomial is about a point that lies this share of the way from the edge to the mean.
        about = edge + (mean - edge) * vectors(centrings)[start // WIDTH]
        matrix = Hessenberg(h, stride, n, 0, one / length, about / mean)
        choose_basis(matrix, basis)
        f = characteristic_polynomial(matrix, -about, 0.0, basis, space, width)
        real = _bracket(f, n, mean - about, spread, basis, space, width, first) + about
        real, imag = _polished(h, stride, n, real * length, _frequency(first, second, n) * length, work)
        aside = absolute(real) * matrix.scale * splat(0.01)
        line = real * matrix.scale - where_greater(aside, splat(ASIDE), splat(ASIDE), aside)
        shifted_pivots(f, n, line - about, basis, space, width, wide, first)
        pivots_of(matrix, -line, DOUBLE.disturbance, basis, space, width, wide, second)
        found = where_greater(absolute(imag), splat(CONVERGED) * absolute(real), splat(2.0), one)
        others = absolute(_roots_to_the_right(first, second, n) - found)
        for k in range(WIDTH):
            out[start + k] = lane(where_greater(one, others, real, splat(np.nan)), k)


def leading_real_parts(links: Links, strengths: Strengths, labels: Array, sizes: Array, webs: Array) -> Array:
    """For webs in the order of their cores' sizes. NaN where it is not sure."""
    if 0 < (small := np.searchsorted(sizes[webs], RECENTRED)) < len(webs):
        return np.concatenate(
            [leading_real_parts(links, strengths, labels, sizes, own) for own in np.split(webs, [small])]
        )
    last = np.append(np.flatnonzero(np.diff(sizes[webs])), len(webs) - 1)
    (copies := np.ones(len(webs), int))[last] += -np.diff(last, prepend=-1) % WIDTH
    n, out = int(sizes[webs[-1]]), np.empty(copies.sum())
    cores = gather(links, strengths, labels, sizes, np.repeat(webs, copies))
    centrings = aligned_zeros(len(out) // WIDTH)
    centrings.flat[:] = [centring_of(cores, web) for web in cores.webs] if n >= RECENTRED else 0.4
    _find(cores, *polynomial_space(n, double_double=False), wide_space(n), centrings, aligned_zeros(7 * n + 6), out)
    return out[np.cumsum(copies) - 1]
