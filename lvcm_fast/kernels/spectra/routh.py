"""The characteristic polynomial of a lower Hessenberg matrix, and Routh's test of it, in SIMD lanes.

Polynomials are held in the basis φ₀ = 1, φₖ₊₁ = z φₖ + cₖ φₖ₋₁, with cₖ = max(0, −h[k−1, k] h[k, k−1]). Like
the powers of z, the φₖ are monic and alternately even and odd, so Routh's pivots are the same numbers. But
their roots lie along the imaginary axis as the matrix's own do, and far fewer digits cancel: see
docs/methods.md.

Both steps run in doubles or in double-doubles, as `space` points at.
"""

import math
from typing import Any, NamedTuple

from lvcm_fast.kernels.simd.jit import Array, inline, step
from lvcm_fast.kernels.simd.lanes import (
    Lanes,
    Pointer,
    aligned_zeros,
    doubles_at,
    fast_fma,
    keep_loops_rolled,
    maximum,
    offset,
    scalars,
    splat,
    vectors,
)
from lvcm_fast.kernels.simd.precision import accumulate, like, muladd, negative_ratio, rounded, roundoff
from lvcm_fast.kernels.spectra.hessenberg import NOISE

#: How far coefficients are disturbed, in rounding errors.
JITTER = 2.0**10
#: None is disturbed by less. A product of n small eigenvalues can underflow, and would do so alike in both runs.
LEAST_JITTER = 1e-270


class Hessenberg(NamedTuple):
    """The n × n matrices scale · H in WIDTH lanes, from `first_lane` on."""

    h: Pointer
    stride: int
    n: int
    first_lane: int
    scale: Lanes
    #: The share of the mean eigenvalue about which `pivots_of` finds the polynomial, if it recentres.
    centring: Lanes


def polynomial_space(n: int, *, double_double: bool) -> tuple[Array, int]:
    """Room for `characteristic_polynomial` up to degree n, and the width of its rows."""
    width = (n + 5) | 1  # a zero before the coefficients, and three after them
    return aligned_zeros((n + 7) * width, *[2] * double_double), width


@inline
def _entry(matrix: Hessenberg, i: int, j: int, noise: Lanes) -> Lanes:
    shake = splat(scalars(NOISE)[(i * 61 & 511) + j])
    return fast_fma(shake, noise, doubles_at(matrix.h, i * matrix.stride + j, matrix.first_lane))


@step
def choose_basis(matrix: Hessenberg, basis: Pointer) -> None:
    """Write −cₖ."""
    basis[0] = basis[matrix.n] = basis[matrix.n + 1] = zero = splat(0.0)
    for k in range(1, matrix.n):
        above, below = _entry(matrix, k - 1, k, zero) * matrix.scale, _entry(matrix, k, k - 1, zero) * matrix.scale
        basis[k] = -maximum(-above * below, zero)


@inline
def _weigh_row(matrix: Hessenberg, k: int, shift: Lanes, noise: Lanes, chains: Pointer, weights: Pointer) -> None:
    """Weight m is h[k, m] times chain m: −scale times the scaled superdiagonal's product from row m to row k − 1."""
    keep_loops_rolled()
    zero, above = like(chains, splat(0.0)), like(chains, _entry(matrix, k, k + 1, noise) * matrix.scale)
    chains[k] = like(chains, -matrix.scale)
    for m in range(k + 1):
        chain = chains[m]
        weights[m] = muladd(chain, like(chains, _entry(matrix, k, m, noise)), zero)
        chains[m] = muladd(chain, above, zero)
    weights[k] = muladd(like(chains, splat(-1.0)), like(chains, shift), weights[k])


@inline
def _start_three_rows(rows: Pointer, width: int, k: int, weights: Pointer) -> None:
    """Rows k + 1 to k + 3 get their weighted sums of rows 0 to k, in tiles of 3 × 4 that fill AVX2's registers."""
    keep_loops_rolled()
    zero = like(rows, splat(0.0))
    for j in range(0, k + 4, 4):
        s0 = s1 = s2 = s3 = zero, zero, zero
        for m in range(j, k + 1):
            p, w = offset(rows, m * width + j), (weights[m], weights[width + m], weights[2 * width + m])
            s0, s1 = accumulate(w, p[0], s0), accumulate(w, p[1], s1)
            s2, s3 = accumulate(w, p[2], s2), accumulate(w, p[3], s3)
        a = offset(rows, (k + 1) * width + j)
        b, c = offset(a, width), offset(a, 2 * width)
        (a[0], b[0], c[0]), (a[1], b[1], c[1]), (a[2], b[2], c[2]), (a[3], b[3], c[3]) = s0, s1, s2, s3


@inline
def _finish_row(old: Pointer, width: int, k: int, summed: int, weights: Pointer, basis: Pointer) -> None:
    """Row k + 1 gets z times row k, where z φⱼ = φⱼ₊₁ − cⱼ φⱼ₋₁, and its share of the rows after `summed`."""
    keep_loops_rolled()
    zero, one, new = like(old, splat(0.0)), like(old, splat(1.0)), offset(old, width)
    weight = weights[k] if k > summed else zero
    older_weight, older = (weights[k - 1], offset(old, -width)) if k - 1 > summed else (zero, old)
    below, here = zero, old[0]
    for j in range(k + 2):
        above = old[j + 1]
        total = muladd(older_weight, older[j], muladd(weight, here, muladd(one, below, new[j])))
        new[j], below, here = muladd(like(old, basis[j + 1]), above, total), here, above
    new[k + 2] = new[k + 3] = new[k + 4] = zero


@inline
def _jitter(row: Pointer, k: int) -> None:
    """Disturb the k lower coefficients of row k, each by its own size."""
    size = JITTER * roundoff(row)
    for j in range(k):
        shake = scalars(NOISE)[(k * 37 & 511) + j]
        row[j] = muladd(like(row, splat(size * shake)), row[j], row[j])
        row[j] = muladd(like(row, splat(LEAST_JITTER)), like(row, splat(shake)), row[j])


@step
def characteristic_polynomial(
    matrix: Hessenberg, shift: Lanes, noise: float, basis: Pointer, space: Pointer, width: int
) -> Pointer:
    """The coefficients for matrix + shift · I + noise · NOISE, by La Budde's recurrence over its leading blocks.

    The last row gets √n times the noise, since it stands in for the entries above the superdiagonal too. With noise,
    the coefficients are also disturbed on the way. The recurrence's own rounding is not that of a nearby matrix, and
    where several eigenvalues lie together near the axis it is the larger.
    """
    keep_loops_rolled()
    chains, weights, rows = space, offset(space, width), offset(space, 4 * width + 1)
    rows[0], shake = like(rows, splat(1.0)), splat(noise) / matrix.scale
    first, stop = 0, (matrix.n - 1) % 3 + 1
    while first < matrix.n:
        for k in range(first, stop):
            if k == matrix.n - 1:
                shake = shake * splat(math.sqrt(matrix.n))
            _weigh_row(matrix, k, shift, shake, chains, offset(weights, (k - first) * width))
        _start_three_rows(rows, width, first, weights)
        for k in range(first, stop):
            _finish_row(offset(rows, k * width), width, k, first, offset(weights, (k - first) * width), basis)
            if noise:
                _jitter(offset(rows, (k + 1) * width), k + 1)
        first, stop = stop, stop + 3
    return offset(rows, matrix.n * width)


@step
def routh_pivots(f: Pointer, n: int, basis: Pointer, pivots: Pointer) -> None:
    """Euclid's algorithm on the even and odd parts of `f`, which it destroys. `f[-1]` must be zero.

    Every root lies in the open left half-plane exactly when all n pivots are positive.
    """
    keep_loops_rolled()
    for degree in range(n, 0, -1):
        pivots[n - degree] = rounded(f[degree - 1])
        ratio = negative_ratio(f[degree], f[degree - 1])
        for j in range(degree - 2, -1, -2):
            f[j] = muladd(ratio, muladd(like(f, basis[j + 1]), f[j + 1], f[j - 1]), f[j])


@step
def recentred(f: Pointer, n: int, centre: Lanes, basis: Pointer, space: Pointer, width: int) -> Pointer:
    """The coefficients of f(z + centre), in the precision of `space`, by Clenshaw's recurrence on polynomials."""
    keep_loops_rolled()
    zero, shift = like(space, splat(0.0)), like(space, centre)
    for j in range(2 * width):
        space[j] = zero
    last, older = offset(space, 1), offset(space, width + 1)
    for k in range(n, -1, -1):
        weight, below = like(space, -basis[k + 1]), like(space, f[k])
        for j in range(n - k + 1):
            total = muladd(shift, last[j], muladd(weight, older[j], below))
            older[j], below = muladd(like(space, basis[j + 1]), last[j + 1], total), last[j]
        last, older = older, last
    return last


@step
def shifted_pivots(
    f: Pointer, n: int, by: Lanes, basis: Pointer, space: Pointer, width: int, wide: Any, out: Pointer
) -> None:
    """The pivots of f(z + by), in n² steps."""
    if wide is None:
        routh_pivots(recentred(f, n, by, basis, space, width), n, basis, out)
    else:
        routh_pivots(recentred(f, n, by, basis, vectors(wide), width), n, basis, out)


@step
def pivots_of(
    matrix: Hessenberg, shift: Lanes, noise: float, basis: Pointer, space: Pointer, width: int, wide: Any, out: Pointer
) -> tuple[Pointer, Lanes]:
    """Write the pivots of matrix + shift · I. Returns the polynomial of matrix + centre · I, and that centre.

    With a `wide` space, the centre is where the coefficients cancel least. Only the n² steps that move the polynomial
    back and test it then need double-doubles, and not the n³ that find it.
    """
    if wide is None:
        centre, f = shift, characteristic_polynomial(matrix, shift, noise, basis, space, width)
        for j in range(matrix.n + 2):  # the test destroys its copy
            space[j] = f[j - 1]
        routh_pivots(offset(space, 1), matrix.n, basis, out)
    else:
        centre = splat(0.0)
        for k in range(matrix.n):
            centre = centre - _entry(matrix, k, k, splat(0.0))
        centre = centre * matrix.scale * matrix.centring / splat(matrix.n)
        f = characteristic_polynomial(matrix, centre, noise, basis, space, width)
        shifted_pivots(f, matrix.n, centre - shift, basis, space, width, wide, out)
    return f, centre
