"""Lotka–Volterra systems given by their rates, and their special symmetries (May 1973, chapter 3)."""

import numpy as np
from numpy.typing import ArrayLike

from lvcm_fast.dynamics.communities import Community
from lvcm_fast.dynamics.runs import abundances
from lvcm_fast.errors import InputError
from lvcm_fast.measures.matrices import as_matrices
from lvcm_fast.parameters import named


def _table(name: str, values: ArrayLike, shape: tuple[int, ...]) -> np.ndarray:
    try:
        table = np.asarray(values, float)
        table = np.broadcast_to(table, shape) if table.ndim == 0 else table.reshape(shape)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be {' × '.join(map(str, shape))} numbers") from None
    if not np.isfinite(table).all():
        raise InputError(f"{name} must be finite")
    return table


def community_of(a: ArrayLike, alpha: ArrayLike) -> Community:
    """dNᵢ/dt = Nᵢ(aᵢ − Σⱼ αᵢⱼNⱼ): equation 3.9 if α is antisymmetric, 3.13 if it is symmetric."""
    alpha = named("alpha", as_matrices, alpha)
    if alpha.ndim > 2 or np.linalg.matrix_rank(alpha) < len(alpha):
        raise InputError("alpha is singular (as any antisymmetric one of odd size is), so there is no one equilibrium")
    q = np.linalg.solve(alpha, _table("a", a, alpha.shape[:1]))
    if (q <= 0).any():
        raise InputError(f"there is no positive equilibrium: species {np.argmin(q)} would be at {q.min():.4g}")
    return Community(-alpha, q)


def predators_and_prey(
    a: ArrayLike, b: ArrayLike, alpha: ArrayLike, beta: ArrayLike, epsilon: ArrayLike = 0
) -> Community:
    """Equation 3.4; with competition `epsilon` among the prey, 3.20. The prey come first."""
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
    return bool(a * d > b * c), bool(a + d > b + c)
