"""Kolmogorov's conditions for a predator and its prey to have a stable point or cycle (May 1973, equation 4.7)."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from lvcm_fast.dynamics.linearising import Growth, rates_at
from lvcm_fast.dynamics.runs import abundances

#: Relative to the typical abundances: those that are tried, and the one that stands for 0.
SPAN, RARE = np.geomspace(1e-4, 1e4, 33), 1e-12
#: The relative step of a slope, and the share of a rate below which a change is rounding.
STEP, TOLERANCE = 1e-3, 1e-11


def _verdict(holds: bool) -> str:
    return "holds" if holds else "fails"


def _first_root(function: Callable[[float], float]) -> float:
    """NaN if there is none."""
    points = np.geomspace(1e-6, 1e6, 121)
    signs = np.sign([function(x) for x in points])
    changes = np.flatnonzero((signs[0] * signs[1:] <= 0) & (signs[0] != 0))
    return brentq(function, points[changes[0]], points[changes[0] + 1]) if len(changes) else np.nan


def kolmogorov_conditions(growth: Growth, typical: ArrayLike = 1) -> dict[str, str]:
    """Which of Kolmogorov's nine conditions a predator–prey model meets (May 1973, equation 4.7).

    The model is dH/dt = H F(H, P), dP/dt = P G(H, P). If all hold, it has a stable equilibrium or a stable limit cycle.
    That is usually still so where one is an "equality". They are tried on a grid, so "holds" is not a proof.

    Args:
        growth: The function (H, P) → (dH/dt, dP/dt), such as a `predator_prey_growth`.
        typical: Typical values of H and P, or one for both. The grid spans 10⁻⁴ to 10⁴ times these.

    Returns:
        A dict from each condition, by its numeral and formula, to "holds", "fails" or "equality".

    >>> kolmogorov_conditions(lambda x: [x[0] * (1 - x[1]), x[1] * (x[0] - 1)])["vii: F(B, 0) = 0"]
    'fails'
    """
    typical = abundances("typical", typical, 2)

    def per_head(prey: float, predators: float) -> np.ndarray:
        return rates_at(growth, x := typical * [prey, predators]) / x

    def falls(species: int, direction: tuple[int, int]) -> str:
        factor = np.exp(STEP * np.array(direction))
        points = np.reshape(np.meshgrid(SPAN, SPAN), (2, -1)).T
        after, before = np.array([[per_head(*x * factor), per_head(*x / factor)] for x in points])[..., species].T
        change, rounding = after - before, TOLERANCE * (abs(before) + np.median(abs(before)))
        return "equality" if (abs(change) <= rounding).all() else _verdict(bool((change <= rounding).all()))

    with np.errstate(all="ignore"):
        a, b = _first_root(lambda p: per_head(RARE, p)[0]), _first_root(lambda h: per_head(h, RARE)[0])
        c = _first_root(lambda h: per_head(h, RARE)[1])
        return {
            "i: ∂F/∂P < 0": falls(0, (0, 1)),
            "ii: H ∂F/∂H + P ∂F/∂P < 0": falls(0, (1, 1)),
            "iii: ∂G/∂P < 0": falls(1, (0, 1)),
            "iv: H ∂G/∂H + P ∂G/∂P > 0": falls(1, (-1, -1)),
            "v: F(0, 0) > 0": _verdict(per_head(RARE, RARE)[0] > 0),
            "vi: F(0, A) = 0": _verdict(a > 0),
            "vii: F(B, 0) = 0": _verdict(b > 0),
            "viii: G(C, 0) = 0": _verdict(c > 0),
            "ix: B > C": _verdict(b > c),
        }
