"""Who survives in a large random Lotka–Volterra community (Bunin 2017). Numbers may be arrays that broadcast.

Every growth rate is 1, the diagonal is −1, and the other entries have mean −μ/n, variance σ²/n and correlation γ.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lvcm_fast.errors import InputError
from lvcm_fast.theory.limits import checked


def _moments(delta: Any) -> tuple[Any, Any, Any]:
    """w₀, w₁ and w₂: those of max(Z + Δ, 0) for a standard normal Z."""
    from scipy.special import ndtr

    below, density = ndtr(delta), np.exp(-(delta**2) / 2) / np.sqrt(2 * np.pi)
    return below, delta * below + density, (1 + delta**2) * below + delta * density


def cavity_solution(sigma: Any, correlation: Any) -> tuple[Any, Any]:
    """The surviving share w₀, and Δu/w₁, with which the mean abundance is 1/(μ + Δu/w₁). NaN where Δ < 0.

    Δ solves σ²w₂ = u², where u = w₂/(w₂ + γw₀). The solution is 0 at σ = √2/(1 + γ), and grows as σ falls.
    """
    sigma, correlation = np.broadcast_arrays(sigma, correlation)
    low, high = np.full(sigma.shape, -40.0), np.full(sigma.shape, 40.0)
    for _ in range(64):  # by bisection on ln Δ
        middle = (low + high) / 2
        w0, _, w2 = _moments(np.exp(middle))
        is_above = sigma * (w2 + correlation * w0) > np.sqrt(w2)
        low, high = np.where(is_above, low, middle), np.where(is_above, middle, high)
    w0, w1, w2 = _moments(delta := np.exp(high))
    holds = sigma * (1 + correlation) <= np.sqrt(2)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(holds, w0, np.nan), np.where(holds, delta * w2 / (w2 + correlation * w0) / w1, np.nan)


def surviving_share(sigma: ArrayLike, *, correlation: ArrayLike = 0) -> Any:
    """The share of species that survive in a large random Lotka–Volterra community (Bunin 2017).

    Every growth rate is 1, the diagonal of P is −1, and its other entries have variance σ²/n. The share does not depend
    on their mean, so long as the abundances stay bounded.

    Args:
        sigma: σ, which is √n times the standard deviation of those entries.
        correlation: The correlation between entries (i, j) and (j, i), from −1 to 1.

    Returns:
        The share as n grows. It is NaN beyond σ = √2/(1 + correlation), where there is no longer one equilibrium that
        every start reaches. Arrays broadcast, and give an array.

    >>> round(float(surviving_share(1)), 5)
    0.68106
    """
    (sigma,) = checked(sigma=sigma)
    try:
        correlation = np.broadcast_arrays(np.asarray(correlation, float), sigma)[0]
    except (TypeError, ValueError):
        raise InputError("correlation must be a number, or an array that fits sigma") from None
    if not (abs(correlation) <= 1).all():
        raise InputError("correlation must be from -1 to 1")
    return cavity_solution(sigma, correlation)[0][()]
