"""Gaussian niches of width w, a distance d apart (May 1973, chapter 6). `spacing` is d/w."""

from functools import partial

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import toeplitz
from scipy.optimize import brentq

from lvcm_fast.dynamics.runs import abundances
from lvcm_fast.errors import InputError
from lvcm_fast.parameters import named, real, whole

#: Below this least eigenvalue, rounding would decide an equilibrium.
WELL_CONDITIONED = 1e-10

_species = partial(named, "species", lambda count: whole(count, 1, 500))
_spacing = partial(named, "spacing", lambda spacing: real(spacing, 1e-100, 1e100))


def competition_matrix(species: int, spacing: float) -> np.ndarray:
    """αᵢⱼ = exp(−(i − j)² d²/4w²) (equation 6.15)."""
    return toeplitz(np.exp(-((np.arange(_species(species)) * _spacing(spacing)) ** 2) / 4))


def _log_least_eigenvalue(species: float, spacing: float) -> float:
    if species == np.inf:
        k = np.arange(200)
        if spacing > 3:
            return float(np.log(2 * ((-1) ** k * np.exp(-((k * spacing) ** 2) / 4)).sum() - 1))  # equation 6.17
        terms = np.exp(-4 * k * (k + 1) * (np.pi / spacing) ** 2)  # the first alone is equation 6.18
        return float(np.log(4 * np.sqrt(np.pi) / spacing * terms.sum()) - (np.pi / spacing) ** 2)
    # The inverse's Cholesky factor is known (Gaussian binomials), and its norm loses no digits to cancellation.
    i, j = np.tril_indices(size := _species(species))
    products = np.append(0, np.cumsum(np.log(-np.expm1(-np.arange(1, size) * spacing**2 / 2))))
    factor = np.full((size, size), -np.inf)
    factor[i, j] = products[i] / 2 - products[j] - products[i - j] - (i - j) * spacing**2 / 4
    return float(-2 * (factor.max() + np.log(np.linalg.norm(np.exp(factor - factor.max()), 2))))


def least_eigenvalue(species: float, spacing: float) -> float:
    """Of the competition matrix, with full relative accuracy however small it is. `species` may be `math.inf`."""
    return float(np.exp(_log_least_eigenvalue(species, _spacing(spacing))))


def closest_packing(species: float, noise: float) -> float:
    """The spacing at which the least eigenvalue equals the relative environmental variance σ²/k̄ (figure 6.3)."""
    noise = named("noise", real, noise, 1e-100, 1 - 1e-9)
    if species == 1:
        raise InputError("species: packing needs at least 2")
    return float(np.exp(brentq(lambda x: _log_least_eigenvalue(species, np.exp(x)) - np.log(noise), -130, 4)))


def niche_equilibrium(resources: ArrayLike, spacing: float) -> np.ndarray:
    """N* = α⁻¹k (equation 6.23). The resource spectrum k is feasible if every entry is positive."""
    k = abundances("resources", resources)
    return np.linalg.solve(_well_conditioned(len(k), spacing), k)


def feasible_ratios(species: int, spacing: float) -> tuple[float, float] | None:
    """The range of k₁/k₂ in which all coexist when k₁ = k₃ = ... and k₂ = k₄ = ... (6.25, 6.27, 6.28), or None."""
    odd = np.arange(_species(species)) % 2 == 0
    slope, level = np.linalg.solve(_well_conditioned(species, spacing), np.transpose([odd, ~odd])).T
    low = max((-level[slope > 0] / slope[slope > 0]).tolist(), default=0.0)
    high = min((-level[slope < 0] / slope[slope < 0]).tolist(), default=np.inf)
    return (max(low, 0.0), high) if max(low, 0.0) < high else None


def _well_conditioned(species: int, spacing: float) -> np.ndarray:
    if least_eigenvalue(species, spacing) < WELL_CONDITIONED:
        raise InputError("the niches overlap so much that rounding would decide the equilibrium; use a wider spacing")
    return competition_matrix(species, spacing)
