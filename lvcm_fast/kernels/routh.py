"""The characteristic polynomial of a lower Hessenberg matrix, and Routh's test of it, in SIMD lanes.

Polynomials are held in the basis φ₀ = 1, φₖ₊₁ = z φₖ + cₖ φₖ₋₁, with cₖ = max(0, −h[k−1, k] h[k, k−1]). Like
the powers of z, the φₖ are monic and alternately even and odd, so Routh's pivots are the same numbers. But
their roots lie along the imaginary axis as the matrix's own do, and far fewer digits cancel: see
docs/methods.md.

Both steps run in doubles or in double-doubles, as `polynomials` points at.
"""

import numpy as np

from lvcm_fast.kernels.jit import step
from lvcm_fast.kernels.lanes import Lanes, Pointer, fast_fma, maximum, offset, scalars, splat
from lvcm_fast.kernels.precision import like, muladd, negative_ratio, rounded

#: Coefficients computed together, to hide the multiply-add's latency. Rows are padded with zeros for it.
BLOCK = 8

#: Fixed, patternless numbers of size 0.5 to 1 and either sign.
_fractions = (np.arange(1024.0) ** 2 * (5**0.5 - 1) / 2) % 1 - 0.5
NOISE = _fractions + np.copysign(0.5, _fractions)


@step
def choose_basis(h: Pointer, stride: int, n: int, scale: Lanes, basis: Pointer) -> None:
    """Write −cₖ for the matrix scale · H."""
    basis[0] = basis[n] = basis[n + 1] = splat(0.0)
    for k in range(1, n):
        product = h[(k - 1) * stride + k] * scale * h[k * stride + k - 1] * scale
        basis[k] = -maximum(-product, splat(0.0))


@step
def characteristic_polynomial(
    h: Pointer,
    stride: int,
    n: int,
    scale: Lanes,
    noise: float,
    basis: Pointer,
    polynomials: Pointer,
    width: int,
) -> None:
    """La Budde's recurrence for scale · H + noise · NOISE. Row k gets det(zI − H[:k, :k]).

    `polynomials` has n + 3 rows of `width` ≥ n + BLOCK + 1 numbers, zero outside the degrees written here.
    Its last two rows are scratch, and entry 0 of a row stays zero: the coefficient of φⱼ is entry j + 1.
    """
    zero, one = like(polynomials, splat(0.0)), like(polynomials, splat(1.0))
    weights = offset(polynomials, (width - BLOCK) * width)
    chains = offset(weights, width)  # entry m: the product of the superdiagonal from row m to the current one
    polynomials[1] = one
    for k in range(n):
        row, shake, chains[k] = offset(h, k * stride), offset(scalars(NOISE), k * 61 & 511), one
        above = like(polynomials, fast_fma(row[k + 1], scale, splat(noise * shake[k + 1])))
        for m in range(k + 1):
            chain = chains[m]
            weights[m] = muladd(chain, like(polynomials, -fast_fma(row[m], scale, splat(noise * shake[m]))), zero)
            chains[m] = muladd(chain, above, zero)
        old, new = offset(polynomials, k * width + 1), offset(polynomials, (k + 1) * width + 1)
        for j in range(k + 2):  # z φⱼ = φⱼ₊₁ − cⱼ φⱼ₋₁
            new[j] = muladd(like(polynomials, basis[j + 1]), old[j + 1], old[j - 1])
        for j in range(0, k + 1, BLOCK):
            c = offset(new, j)
            c0, c1, c2, c3, c4, c5, c6, c7 = c[0], c[1], c[2], c[3], c[4], c[5], c[6], c[7]
            for m in range(j, k + 1):
                w, p = weights[m], offset(polynomials, m * width + 1 + j)
                c0, c1, c2, c3 = (
                    muladd(w, p[0], c0),
                    muladd(w, p[1], c1),
                    muladd(w, p[2], c2),
                    muladd(w, p[3], c3),
                )
                c4, c5, c6, c7 = (
                    muladd(w, p[4], c4),
                    muladd(w, p[5], c5),
                    muladd(w, p[6], c6),
                    muladd(w, p[7], c7),
                )
            c[0], c[1], c[2], c[3], c[4], c[5], c[6], c[7] = c0, c1, c2, c3, c4, c5, c6, c7


@step
def routh_pivots(f: Pointer, n: int, basis: Pointer, pivots: Pointer) -> None:
    """Euclid's algorithm on the even and odd parts of `f`, which it destroys. `f[-1]` must be zero.

    Every root lies in the open left half-plane exactly when all n pivots are positive.
    """
    for degree in range(n, 0, -1):
        pivots[n - degree] = rounded(f[degree - 1])
        ratio = negative_ratio(f[degree], f[degree - 1])
        for j in range(degree - 2, -1, -2):
            f[j] = muladd(ratio, muladd(like(f, basis[j + 1]), f[j + 1], f[j - 1]), f[j])
