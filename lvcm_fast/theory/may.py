"""Large random communities: May (1972), and Allesina and Tang (2012). Numbers may be arrays that broadcast."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lvcm_fast.errors import InputError
from lvcm_fast.parameters import CERTAIN, choice
from lvcm_fast.theory.limits import checked

#: (E|X|)² / E X².
_MEAN_SQUARED = {"normal": 2 / np.pi, "uniform": 3 / 4}


def spectral_edge(n: ArrayLike, connectance: ArrayLike, signs: str, distribution: str) -> Any:
    """The rightmost eigenvalue for σ = 1 and a zero diagonal, by the elliptic law and its one outlier."""
    n, c = checked(n=n, connectance=connectance)
    if (c > CERTAIN).any() or (n < 1).any():
        raise InputError("connectance must be at most 1, and n at least 1")
    m2 = _MEAN_SQUARED[choice(distribution, _MEAN_SQUARED, "distribution")]
    radius, mean = np.sqrt(n * c), c * np.sqrt(m2)
    one_sign = radius * (1 + (1 - 2 * c) * m2) / np.sqrt(1 - c * m2)
    edges = {
        "random": radius,
        "predator_prey": radius * (1 - m2),
        "mixture": radius * (1 + m2),
        "competition": one_sign + mean,
        "mutualism": np.maximum((n - 1) * mean, one_sign - mean),
    }
    return edges[choice(signs, edges, "sign structure")]


def may_threshold(
    n: ArrayLike,
    connectance: ArrayLike = 1.0,
    *,
    signs: str = "random",
    distribution: str = "normal",
    diagonal: float = -1.0,
) -> Any:
    """The interaction strength σ above which a large random community is almost surely unstable.

    For random signs, σ√(nC) = −diagonal (May 1972). The paired signs follow Allesina and Tang (2012).

    Args:
        n: The number of species.
        connectance: The chance C that an entry off the diagonal, or with paired signs a pair, is not 0.
        signs: "random", or pairs: "predator_prey" (+−), "competition" (−−), "mutualism" (++) or "mixture" (++ or −−).
        distribution: The law of the strengths, "normal" or "uniform". It matters only for paired signs.
        diagonal: Each species' effect on itself, at most 0.

    Returns:
        The critical root-mean-square size σ of an entry that is not 0. Arrays broadcast, and give an array.

    >>> float(may_threshold(100, 0.25))
    0.2
    """
    (damping,) = checked(**{"minus the diagonal": np.negative(diagonal)})
    with np.errstate(divide="ignore", invalid="ignore"):
        return (damping / spectral_edge(n, connectance, signs, distribution))[()]


def elliptic_edge(n: Any, connectance: Any, mean: Any, sigma: Any, correlation: Any) -> Any:
    """The rightmost eigenvalue with a zero diagonal, where each linked pair has this mean, deviation and correlation.

    The bulk's edge is that of Tang, Pawar and Allesina (2014). A positive mean can add one eigenvalue beyond it.
    """
    expected = connectance * mean
    variance = connectance * (sigma**2 + mean**2) - expected**2
    covariance = connectance * (correlation * sigma**2 + mean**2) - expected**2
    with np.errstate(divide="ignore", invalid="ignore"):
        radius = np.sqrt(n * variance)
        bulk = np.where(variance > 0, radius * (1 + covariance / variance), 0) - expected
        return np.where(n * expected > radius, (n - 1) * expected + covariance / expected, bulk)


def shares_edge(n: Any, connectance: Any, competition: Any, mutualism: Any, distribution: str) -> Any:
    """The same for σ = 1, where these shares of the links are −− and ++, and the rest +−."""
    m2 = _MEAN_SQUARED[distribution]
    mean = np.sqrt(m2) * (mutualism - competition)
    covariance = m2 * (2 * (competition + mutualism) - 1) - mean**2
    return elliptic_edge(n, connectance, mean, np.sqrt(1 - mean**2), covariance / (1 - mean**2))
