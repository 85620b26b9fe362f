"""Lotka–Volterra systems given by their rates, and their special symmetries (May 1973, chapter 3)."""

from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from lvcm_fast.dynamics.runs import abundances
from lvcm_fast.errors import InputError
from lvcm_fast.measures.base import ROUNDING
from lvcm_fast.models.community import Community, equilibria, is_singular
from lvcm_fast.models.containers import as_matrices
from lvcm_fast.parameters import named


def _table(name: str, values: ArrayLike, shape: tuple[int, ...]) -> np.ndarray:
    """One number serves for all. A flat list is read row by row."""
    wanted = f"{name} must be {' × '.join(map(str, shape))} numbers"
    try:
        given = np.asarray(values, float)
        table = np.broadcast_to(given, shape) if given.ndim == 0 else given.reshape(shape)
    except (TypeError, ValueError):
        raise InputError(wanted) from None
    if given.squeeze().ndim > 1 and given.squeeze().shape != shape:
        raise InputError(f"{wanted}, not {' × '.join(map(str, given.shape))}")
    if not np.isfinite(table).all():
        raise InputError(f"{name} must be finite")
    return table


def rates_of(a: ArrayLike, alpha: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """P and r."""
    alpha = named("alpha", partial(as_matrices, single=True), alpha)
    return -alpha, _table("a", a, alpha.shape[:1])


def community_of(a: ArrayLike, alpha: ArrayLike) -> Community:
    """The coefficients and equilibrium of dNᵢ/dt = Nᵢ(aᵢ − Σⱼ αᵢⱼNⱼ), for `lotka_volterra`.

    It is equation 3.9 if α is antisymmetric, and 3.13 if it is symmetric.
    """
    p, r = rates_of(a, alpha)
    if is_singular(p):
        raise InputError("alpha is singular (as any antisymmetric one of odd size is), so there is no one equilibrium")
    q = equilibria(p[None], r[None])[0]
    if (q <= 0).any():
        raise InputError(f"there is no positive equilibrium: species {np.argmin(q) + 1} would be at {q.min():.4g}")
    return Community(p, q)


def predators_and_prey(
    a: ArrayLike, b: ArrayLike, alpha: ArrayLike, beta: ArrayLike, epsilon: ArrayLike = 0
) -> Community:
    """Two trophic levels: dHᵢ/dt = Hᵢ(aᵢ − Σ εᵢⱼHⱼ − Σ αᵢⱼPⱼ) and dPᵢ/dt = Pᵢ(Σ βᵢⱼHⱼ − bᵢ) (equations 3.4, 3.20).

    Pass the result to `lotka_volterra`. The prey come first.
    """
    a, b = abundances("a", a), abundances("b", b)
    n, m = len(a), len(b)
    tables = _table("epsilon", epsilon, (n, n)), _table("alpha", alpha, (n, m)), _table("beta", beta, (m, n))
    if min(table.min() for table in tables) < 0:
        raise InputError("alpha, beta and epsilon must not be negative")
    return community_of([*a, *-b], np.block([[tables[0], tables[1]], [-tables[2], np.zeros((m, m))]]))


def conserved_quantity(community: Community, x: ArrayLike) -> np.ndarray:
    """Φ = Σ (Nᵢ − Nᵢ* ln Nᵢ) (equation 3.11) for each row of x. It is constant if p is antisymmetric."""
    return (np.asarray(x) - community.q * np.log(x)).sum(axis=-1)


def macarthur_q(community: Community, x: ArrayLike) -> np.ndarray:
    """Q = Σ (Nᵢ − Nᵢ*) αᵢⱼ (Nⱼ − Nⱼ*) (equation 3.14) for each row of x. It never rises if p is symmetric."""
    excess = np.asarray(x) - community.q
    return -((excess @ community.p) * excess).sum(axis=-1)


def level_criteria(epsilon: ArrayLike) -> tuple[bool, bool]:
    """For two competing prey: criterion 3.21 for them alone, and 3.22 for the web under equal predation."""
    (a, b), (c, d) = _table("epsilon", epsilon, (2, 2))
    sides = np.array([[a * d, b * c], [a + d, b + c]])
    alone, preyed_on = sides[:, 0] - sides[:, 1] > ROUNDING * abs(sides).sum(axis=1)
    return bool(alone), bool(preyed_on)
