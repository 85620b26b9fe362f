"""Lotka–Volterra systems given by their rates, and their special symmetries (May 1973, chapter 3)."""

from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from lvcm_fast.dynamics.communities import in_order_of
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
    a, alpha = in_order_of(alpha, "a", a), named("alpha", partial(as_matrices, single=True), alpha)
    return -alpha, _table("a", a, alpha.shape[:1])


def community_of(a: ArrayLike, alpha: ArrayLike) -> Community:
    """The coefficients and equilibrium of dNᵢ/dt = Nᵢ(aᵢ − Σⱼ αᵢⱼNⱼ), for `lotka_volterra`.

    It is equation 3.9 of May (1973) if α is antisymmetric, and 3.13 if it is symmetric. A system without a single,
    positive equilibrium is refused.

    Args:
        a: Each species' growth rate when all are rare, or one for all.
        alpha: The square matrix α. A positive αᵢⱼ means that j harms i.

    Returns:
        A `Community`, as from `sample_community`, with the coefficients `p` = −α and the equilibrium `q`.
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
    """The coefficients and equilibrium of two trophic levels, for `lotka_volterra`.

    dHᵢ/dt = Hᵢ(aᵢ − Σ εᵢⱼHⱼ − Σ αᵢⱼPⱼ) and dPᵢ/dt = Pᵢ(Σ βᵢⱼHⱼ − bᵢ) (May 1973, equations 3.4 and 3.20). Each matrix
    may also be one number for all, or a flat list of its rows, and has no negative entry. A system without a single,
    positive equilibrium is refused.

    Args:
        a: The growth rate of each prey H, above 0.
        b: The death rate of each predator P, above 0.
        alpha: The attack rates α, with a row for each prey and a column for each predator.
        beta: The predators' gains β, with a row for each predator and a column for each prey.
        epsilon: The competition ε among the prey, with a row and a column for each.

    Returns:
        A `Community`, as from `sample_community`, with the coefficients `p` and the equilibrium `q`. The prey come
        first.
    """
    a, b = abundances("a", a), abundances("b", b)
    n, m = len(a), len(b)
    tables = _table("epsilon", epsilon, (n, n)), _table("alpha", alpha, (n, m)), _table("beta", beta, (m, n))
    if min(table.min() for table in tables) < 0:
        raise InputError("alpha, beta and epsilon must not be negative")
    return community_of([*a, *-b], np.block([[tables[0], tables[1]], [-tables[2], np.zeros((m, m))]]))


def conserved_quantity(community: Community, x: ArrayLike) -> np.ndarray:
    """Φ = Σ (Nᵢ − qᵢ ln Nᵢ), which is constant along a run if `p` is antisymmetric (May 1973, equation 3.11).

    Args:
        community: The system, with its equilibrium q, as from `community_of`.
        x: Positive abundances N: one for each species, or rows of them, such as a trajectory's `x`.

    Returns:
        Φ for each row of `x`.
    """
    return (np.asarray(x) - community.q * np.log(x)).sum(axis=-1)


def macarthur_q(community: Community, x: ArrayLike) -> np.ndarray:
    """Q = Σ (Nᵢ − qᵢ) αᵢⱼ (Nⱼ − qⱼ), which never rises along a run if α is symmetric (May 1973, equation 3.14).

    Args:
        community: The system, with α = −p and its equilibrium q, as from `community_of`.
        x: Abundances N: one for each species, or rows of them, such as a trajectory's `x`.

    Returns:
        Q for each row of `x`.
    """
    excess = np.asarray(x) - community.q
    return -((excess @ community.p) * excess).sum(axis=-1)


def level_criteria(epsilon: ArrayLike) -> tuple[bool, bool]:
    """Whether two competing prey are stable alone, and under equal predation (May 1973, equations 3.21 and 3.22).

    Args:
        epsilon: The 2 × 2 matrix ε of competition between the prey.

    Returns:
        Two booleans: ε₁₁ε₂₂ > ε₁₂ε₂₁ for the prey alone (3.21), and ε₁₁ + ε₂₂ > ε₁₂ + ε₂₁ for the web under equal
        predation (3.22). Sides that are equal to within rounding give False.
    """
    (a, b), (c, d) = _table("epsilon", epsilon, (2, 2))
    sides = np.array([[a * d, b * c], [a + d, b + c]])
    alone, preyed_on = sides[:, 0] - sides[:, 1] > ROUNDING * abs(sides).sum(axis=1)
    return bool(alone), bool(preyed_on)
