"""Exact P(LAS) of the Gaussian ensemble: a ratio of Pfaffians, in ball arithmetic. See docs/theory.md."""

import math
from functools import lru_cache

from flint import arb, arb_mat, arb_poly

from lvcm_fast.errors import InputError
from lvcm_fast.extended_precision import working_precision
from lvcm_fast.parameters import named, real, whole

MAX_SPECIES = 150


def _moments(count: int, variance: arb, s: arb | None) -> list[arb]:
    """∫ xʲ exp(−x²/2 variance) dx up to s, or over all x."""
    whole_line = (2 * arb.pi() * variance).sqrt()
    edge = arb(0) if s is None else (-s * s / (2 * variance)).exp()
    moments = [whole_line if s is None else whole_line / 2 * (-s / (2 * variance).sqrt()).erfc(), -variance * edge]
    for j in range(2, count):
        edge *= s or 0
        moments.append(variance * ((j - 1) * moments[j - 2] - edge))
    return moments


def _heights(count: int, rho: arb) -> list[arb]:
    """Im(iᵇ)/b! ∫ yᵇ exp(y²/v) erfc(y √(2/(1 − ρ²))) dy over y > 0, which is 0 for even b."""
    heights, v, last = [arb(0)] * count, 1 + rho, arb(0)
    for b in range(1, 0 if rho == 1 else count, 2):
        gaussian = (2 / (v * arb.pi())).sqrt() * (arb(b) / 2).gamma() * (1 - rho) ** (b // 2)
        last = v / 2 * (gaussian - (b == 1) - (b - 1) * last)
        heights[b] = (-1) ** (b // 2) * last / arb.fac_ui(b)
    return heights


def _real_pairs(n: int, v: arb, m: list[arb], g: list[arb]) -> list[list[arb]]:
    """∫∫ xʲ yᵏ w(x) w(y) over x < y < s, by parts. `m` and `g` are the moments of w and w²."""
    rows = [[m[0] * m[0] / 2] + [arb(0)] * (n - 1)] + [[arb(0)] * n for _ in range(n - 1)]
    for k in range(n):
        if k:
            rows[0][k] = m[0] * m[k] - rows[k][0]
        for j in range(1, n):
            rows[j][k] = v * ((j - 1) * rows[j - 2][k] - g[j + k - 1])
    return rows


def _complex_pairs(degree: int, count: int, g: list[arb], heights: list[arb], factorials: list[arb]) -> list[arb]:
    """∫∫ Im(zʲ z̄ᵏ) with j + k = degree, for the first `count` k. z = x + iy and z̄ = 2x − z are two convolutions."""
    exponential = arb_poly([1 / factorial for factorial in factorials[: degree + 1]])
    powers = arb_poly([heights[b] * g[degree - b] for b in range(degree + 1)]) * exponential
    mixed = arb_poly([(-2) ** a * powers[degree - a] * factorials[degree - a] / factorials[a] for a in range(count)])
    mixed *= exponential
    return [(-1) ** k * factorials[k] * mixed[k] for k in range(count)]


def _determinant(n: int, rho: arb, s: arb | None) -> arb:
    v, factorials = 1 + rho, [arb.fac_ui(k) for k in range(2 * n)]
    m, g, heights = _moments(n, v, s), _moments(2 * n, v / 2, s), _heights(2 * n, rho)
    ordered, q = _real_pairs(n, v, m, g), arb_mat(n + n % 2, n + n % 2)
    for degree in range(1, 2 * n - 2):
        count = (degree + 1) // 2
        conjugate = _complex_pairs(degree, count, g, heights, factorials)
        for k in range(max(0, degree - n + 1), count):
            j = degree - k
            q[j, k] = ordered[j][k] - ordered[k][j] - 4 * conjugate[k]
            q[k, j] = -q[j, k]
    for j in range(n * (n % 2)):
        q[j, n], q[n, j] = m[j], -m[j]
    return q.det()


@lru_cache(maxsize=256)
def _whole_plane(n: int, correlation: float, bits: int) -> arb:
    return _determinant(n, arb(correlation), None)


@lru_cache(maxsize=4096)
def _certified(n: int, sigma: float, correlation: float, diagonal: float) -> float:
    bits = 128 + 12 * n
    while True:
        with working_precision(bits):
            s = -arb(diagonal) / sigma
            square = _determinant(n, arb(correlation), s) / _whole_plane(n, correlation, bits)
            if square.rel_accuracy_bits() >= 56:
                return float(square.sqrt().mid())
            if abs(square) < arb(2) ** -2160:
                return 0.0
        bits *= 2


def las_probability(n: int, sigma: float, *, correlation: float = 0, diagonal: float = -1) -> float:
    """The exact probability that a matrix of the model "gaussian" is locally stable.

    The matrix is diagonal · I + σX. The entries of X are standard normal, but have variance 1 + correlation on its
    diagonal.

    Args:
        n: The number of species, at most 150.
        sigma: The standard deviation σ of the entries off the diagonal.
        correlation: The correlation between entries (i, j) and (j, i), from −1 to 1.
        diagonal: The mean of the diagonal entries.

    Returns:
        The probability, good to a double's last digits. Below 1e-308 it underflows to 0.

    >>> round(las_probability(2, 1, diagonal=0), 12)
    0.25
    """
    n, sigma = named("n", whole, n), named("sigma", real, sigma)
    correlation, diagonal = named("correlation", real, correlation, -1, 1), named("diagonal", real, diagonal, -1e300)
    if n > MAX_SPECIES:
        raise InputError(
            f"the exact probability is limited to n ≤ {MAX_SPECIES}; for n = {n:,} it is near 1 where "
            "σ√n (1 + correlation) < −diagonal, and near 0 beyond"
        )
    if sigma == 0 or correlation == -1:  # every real part is the diagonal
        return float(diagonal < 0)
    if diagonal / sigma * math.sqrt(n / (1 + correlation)) > 39:  # even a negative trace is too rare for a double
        return 0.0
    return _certified(n, sigma, correlation, diagonal)
