"""Do all eigenvalues have negative real parts? Decided without finding them, for WIDTH webs at a time.

Routh's pivots are computed twice: for the Hessenberg matrix, and for a copy disturbed by a few times the
reduction's own rounding error. A verdict stands only if every pivot that it rests on is the same both times.
"""

import numpy as np

from lvcm_fast.kernels.components import ALONE
from lvcm_fast.kernels.hessenberg import SPARE_ROWS, reduce_to_hessenberg
from lvcm_fast.kernels.jit import WIDTH, Array, kernel, step
from lvcm_fast.kernels.lanes import (
    Lanes,
    Pointer,
    aligned_zeros,
    fast_fma,
    lane,
    offset,
    scalars,
    splat,
    sqrt,
    vectors,
)
from lvcm_fast.kernels.layout import Links, Strengths
from lvcm_fast.kernels.precision import like
from lvcm_fast.kernels.routh import BLOCK, characteristic_polynomial, choose_basis, routh_pivots

UNSTABLE, STABLE, UNSURE = 0, 1, 2

#: The disturbance, relative to the root-mean-square row length; and how closely the pivots must agree.
DISTURBANCE = 8 * 2.0**-53
AGREEMENT = 1e-3


@step
def _load_core(
    links: Links,
    strengths: Strengths,
    web: int,
    label: Pointer,
    place: Pointer,
    a: Pointer,
    stride: int,
    size: int,
) -> None:
    """Write a web's core into the lane that `a` points at, padded to `size` by unlinked stable species."""
    placed = 0
    for i in range(links.n):
        if label[i] != ALONE:
            place[i] = placed * WIDTH
            a[place[i] * (stride + 1)] = strengths.diagonal[web, i]
            placed += 1
    for i in range(placed, size):
        a[i * WIDTH * (stride + 1)] = -abs(a[(i % placed) * WIDTH * (stride + 1)])
    lows, highs = scalars(links.low), scalars(links.high)
    upper, lower = scalars(strengths.upper), scalars(strengths.lower)
    for e in range(links.starts[web], links.starts[web + 1]):
        if label[lows[e]] == label[highs[e]] != ALONE:
            low, high = place[lows[e]], place[highs[e]]
            a[low * stride + high], a[high * stride + low] = upper[e], lower[e]


@step
def _row_length(h: Pointer, stride: int, n: int) -> Lanes:
    """The root-mean-square length of a Hessenberg matrix's rows."""
    total = splat(0.0)
    for i in range(n):
        square = splat(0.0)
        for j in range(i * stride, i * stride + min(i + 2, n)):
            square = fast_fma(h[j], h[j], square)
        total = total + square
    return sqrt(total / splat(n))


@step
def _verdict(first: Pointer, second: Pointer, n: int) -> int:
    """Read one lane's pivots, up to the first that is negative or in doubt."""
    for k in range(0, n * WIDTH, WIDTH):
        size = abs(first[k])
        if not (1e-250 < size < 1e250 and abs(first[k] - second[k]) <= AGREEMENT * size):
            return UNSURE
        if first[k] < 0:
            return UNSTABLE
    return STABLE


@kernel
def _test_cores(
    links: Links,
    strengths: Strengths,
    labels: Array,
    sizes: Array,
    webs: Array,
    matrix: Array,
    scratch: Array,
    polynomial_space: Array,
    width: int,
    out: Array,
) -> None:
    a, polynomials, place = vectors(matrix), vectors(polynomial_space), np.empty(links.n, np.int64)
    for start in range(0, len(webs), WIDTH):
        lanes = min(WIDTH, len(webs) - start)
        n = sizes[webs[start + lanes - 1]]
        stride = n | 1  # odd, or rows would compete for the same cache sets
        for i in range((n + SPARE_ROWS) * stride):
            a[i] = splat(0.0)
        for k in range(lanes):
            web = webs[start + k]
            label = offset(scalars(labels), web * links.n)
            _load_core(links, strengths, web, label, scalars(place), offset(scalars(matrix), k), stride, n)
        reduce_to_hessenberg(a, stride, n, vectors(scratch))
        length, basis = _row_length(a, stride, n), offset(vectors(scratch), 2 * n)
        scale = splat(1.0) / length
        choose_basis(a, stride, n, scale, basis)
        for run in range(2):
            characteristic_polynomial(a, stride, n, scale, run * DISTURBANCE, basis, polynomials, width)
            last = offset(polynomials, n * width + 1)
            routh_pivots(last, n, basis, offset(vectors(scratch), run * n))
        for row in range(n + 1):  # an overflow must not leak into the next webs through the padding
            for j in range(BLOCK):
                polynomials[row * width + row + 2 + j] = like(polynomials, splat(0.0))
        for k in range(lanes):
            pivots = offset(scalars(scratch), k)
            in_range = 1e-100 < lane(length, k) < 1e100  # beyond this, squares in the reduction are not safe
            out[start + k] = _verdict(pivots, offset(pivots, n * WIDTH), n) if in_range else UNSURE


def hurwitz_verdicts(
    links: Links, strengths: Strengths, labels: Array, sizes: Array, webs: Array, *, double_double: bool
) -> Array:
    """STABLE, UNSTABLE or UNSURE for the cores of `webs`, which are sorted by core size and not empty."""
    n = int(sizes[webs[-1]])
    width = n + BLOCK + 1
    matrix, scratch = aligned_zeros((n + SPARE_ROWS) * (n | 1)), aligned_zeros(3 * (n + 3))
    polynomials = aligned_zeros((n + 2) * width, 2) if double_double else aligned_zeros((n + 2) * width)
    out = np.empty(len(webs), np.int8)
    _test_cores(links, strengths, labels, sizes, webs, matrix, scratch, polynomials, width, out)
    return out
