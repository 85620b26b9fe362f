"""Niches of width w, a distance d apart (May 1973, chapter 6). `spacing` is d/w."""

from functools import partial, reduce

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import toeplitz
from scipy.optimize import brentq

from lvcm_fast.dynamics.niche_shapes import SHAPES, log_least_of_many
from lvcm_fast.dynamics.runs import abundances
from lvcm_fast.errors import InputError
from lvcm_fast.parameters import choice, named, real, whole

#: Below this least eigenvalue, rounding would decide an equilibrium.
WELL_CONDITIONED = 1e-10

_species = partial(named, "species", lambda count: whole(count, 1, 500))
_spacing = partial(named, "spacing", lambda spacing: real(spacing, 1e-100, 1e100))
_shape = partial(choice, known=SHAPES, what="shape")
_dimensions = partial(named, "dimensions", lambda count: whole(count, 1, 10))


def competition_matrix(species: int, spacing: float, *, shape: str = "gaussian", dimensions: int = 1) -> np.ndarray:
    """The overlaps of equally spaced niches, which are their competition coefficients.

    Gaussian niches of width w, a distance d apart, give αᵢⱼ = exp(−(i − j)² d²/4w²) (May 1973, equation 6.15). With
    more dimensions the niches lie on a lattice, and the overlaps in the dimensions multiply (6.29, 6.30).

    Args:
        species: The number of species along each resource axis, up to 500. The lattice may have 5,000 in all.
        spacing: The distance between neighbouring niches over their width, d/w.
        shape: A species' use of the resource at x widths from its optimum: "gaussian", exp(−x²/2); "lorentzian",
            1/(1 + x²); "sech", 1/cosh x; or "exponential", exp(−|x|).
        dimensions: The number of resource axes, from 1 to 10.

    Returns:
        The symmetric matrix α, with 1 on its diagonal and a row for each species of the lattice.
    """
    line = toeplitz(SHAPES[_shape(shape)].overlap(np.arange(_species(species)) * _spacing(spacing)))
    if len(line) ** _dimensions(dimensions) > 5000:
        raise InputError("this lattice has over 5,000 species; least_eigenvalue needs no matrix")
    return reduce(np.kron, [line] * _dimensions(dimensions))


def _log_least_eigenvalue(species: float, spacing: float, shape: str) -> float:
    if species == np.inf:
        return log_least_of_many(shape, spacing)
    if shape != "gaussian":
        least = np.linalg.eigvalsh(competition_matrix(_species(species), spacing, shape=shape))[0]
        return float(np.log(max(least, WELL_CONDITIONED / 2)))
    # The inverse's Cholesky factor is known (Gaussian binomials), and its norm loses no digits to cancellation.
    i, j = np.tril_indices(size := _species(species))
    products = np.append(0, np.cumsum(np.log(-np.expm1(-np.arange(1, size) * spacing**2 / 2))))
    factor = np.full((size, size), -np.inf)
    factor[i, j] = products[i] / 2 - products[j] - products[i - j] - (i - j) * spacing**2 / 4
    return float(-2 * (factor.max() + np.log(np.linalg.norm(np.exp(factor - factor.max()), 2))))


def _check_resolved(log_least: float, species: float, shape: str) -> None:
    if shape != "gaussian" and species != np.inf and log_least < np.log(WELL_CONDITIONED):
        raise InputError("for this shape, rounding would decide an eigenvalue below 1e-10; species=inf has no limit")


def least_eigenvalue(species: float, spacing: float, *, shape: str = "gaussian", dimensions: int = 1) -> float:
    """The least eigenvalue of the `competition_matrix`, which sets the slowest rate at which the competitors recover.

    As the spacing d shrinks, it collapses for "lorentzian" and "sech" niches much as for Gaussian ones (May 1973,
    equation 6.22). The kink of "exponential" makes it fall only as d³. If all species are instead equally far from each
    other, the answer is that for two (6.33).

    Args:
        species: The number of species along each resource axis: up to 500, or `math.inf`.
        spacing: The distance between neighbouring niches over their width, d/w.
        shape: The shape of a niche: "gaussian", "lorentzian", "sech" or "exponential"; see `competition_matrix`.
        dimensions: The number of resource axes, from 1 to 10.

    Returns:
        The eigenvalue. For Gaussian niches, or endlessly many, it has full relative accuracy however small it is.
        Otherwise a value below 10⁻¹⁰ along one axis is refused.
    """
    log_least = _log_least_eigenvalue(species, _spacing(spacing), shape := _shape(shape))
    _check_resolved(log_least, species, shape)
    return float(np.exp(log_least * _dimensions(dimensions)))


def closest_packing(species: float, noise: float, *, shape: str = "gaussian", dimensions: int = 1) -> float:
    """The spacing of niches at which `least_eigenvalue` equals the environmental noise (May 1973, figure 6.3).

    Args:
        species: The number of species along each resource axis: from 2 to 500, or `math.inf`.
        noise: The environmental variance over the mean growth rate, σ²/k̄, between 0 and 1.
        shape: The shape of a niche: "gaussian", "lorentzian", "sech" or "exponential"; see `competition_matrix`.
        dimensions: The number of resource axes, from 1 to 10.

    Returns:
        The spacing d/w. It is refused where `least_eigenvalue` would be.
    """
    wanted = np.log(named("noise", real, noise, 1e-100, 1 - 1e-9)) / _dimensions(dimensions)
    if species == 1:
        raise InputError("species: packing needs at least 2")
    _check_resolved(wanted, species, shape := _shape(shape))
    return float(np.exp(brentq(lambda x: _log_least_eigenvalue(species, np.exp(x), shape) - wanted, -130, 15)))


def niche_equilibrium(resources: ArrayLike, spacing: float) -> np.ndarray:
    """The equilibrium abundances α⁻¹k of species with Gaussian niches on one axis (May 1973, equation 6.23).

    Args:
        resources: The positive growth rate kᵢ that the resource offers each species, in their order along the axis.
        spacing: The distance between neighbouring niches over their width, d/w. It must give a `least_eigenvalue` of at
            least 10⁻¹⁰.

    Returns:
        An abundance for each species. The resource spectrum is feasible if all are positive.
    """
    k = abundances("resources", resources)
    return np.linalg.solve(_well_conditioned(len(k), spacing), k)


def feasible_ratios(species: int, spacing: float) -> tuple[float, float] | None:
    """The range of k₁/k₂ in which all species coexist, when the resources alternate between k₁ and k₂.

    The niches are Gaussian, on one axis, with k₁ = k₃ = ... and k₂ = k₄ = ... (May 1973, equations 6.25, 6.27, 6.28).

    Args:
        species: The number of species, up to 500.
        spacing: The distance between neighbouring niches over their width, d/w. It must give a `least_eigenvalue` of at
            least 10⁻¹⁰.

    Returns:
        The lower and upper bounds of the ratios for which `niche_equilibrium` is positive, or None if there are none.
    """
    odd = np.arange(_species(species)) % 2 == 0
    slope, level = np.linalg.solve(_well_conditioned(species, spacing), np.transpose([odd, ~odd])).T
    low = max((-level[slope > 0] / slope[slope > 0]).tolist(), default=0.0)
    high = min((-level[slope < 0] / slope[slope < 0]).tolist(), default=np.inf)
    return (max(low, 0.0), high) if max(low, 0.0) < high else None


def _well_conditioned(species: int, spacing: float) -> np.ndarray:
    if least_eigenvalue(species, spacing) < WELL_CONDITIONED:
        raise InputError("the niches overlap so much that rounding would decide the equilibrium; use a wider spacing")
    return competition_matrix(species, spacing)
