"""The equilibrium of any growth function, and the slopes there (May 1973, chapter 2).

The slopes are those of the rates per head against the logarithms of the abundances. A row of them has one unit, that
species' own 1/time, so its entries can be compared whatever the species are counted in.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import root

from lvcm_fast.dynamics.runs import abundances
from lvcm_fast.errors import InputError

Growth = Callable[[np.ndarray], ArrayLike]

#: Relative steps for differences: the one that suits most slopes, and one that can feel a very weak effect.
FINE, WIDE = 3e-4, 0.05
#: The share of its row below which a slope may be mere rounding, and is measured again.
WEAK = 1e-7


class Equilibrium(NamedTuple):
    x: np.ndarray
    #: The community matrix, ∂Fᵢ/∂xⱼ (equation 2.13).
    matrix: np.ndarray


def rates_at(growth: Growth, x: np.ndarray) -> np.ndarray:
    rates = np.atleast_1d(np.asarray(growth(x.copy()), float))
    if rates.shape != x.shape:
        raise InputError(f"the growth function gave {rates.size} rates for {x.size} species")
    return rates


def _differences(growth: Growth, x: np.ndarray, step: float) -> np.ndarray:
    slopes = np.empty((len(x), len(x)))
    for j, shift in enumerate(np.diag(step * x)):
        back2, back, ahead, ahead2 = (rates_at(growth, y := x + k * shift) / y for k in (-2, -1, 1, 2))
        slopes[:, j] = (8 * (ahead - back) - (ahead2 - back2)) / (12 * step)
    return slopes


def _slopes(growth: Growth, x: np.ndarray) -> np.ndarray:
    """Exactly 0 where no step can tell a slope from its own error."""
    slopes = _differences(growth, x, FINE)
    row = abs(slopes).sum(axis=1, keepdims=True)
    weak, least_error = abs(slopes) < WEAK * row, np.full_like(slopes, np.inf)
    for step in (FINE, WIDE) if slopes[weak].any() else ():
        with np.errstate(all="ignore"):
            first, second = _differences(growth, x, step), _differences(growth, x, 1.7 * step)
        error = abs(first - second) + 8 * np.finfo(float).eps * row / step
        better = weak & (error < least_error)
        slopes[better], least_error[better] = np.where(abs(first) > 4 * error, first, 0)[better], error[better]
    return slopes


def distance_to_rest(growth: Growth, x: np.ndarray) -> float:
    """How far the nearest equilibrium is, relatively, by one step of Newton's method. Slowness does not shorten it."""
    slopes, per_head = _differences(growth, x, FINE), rates_at(growth, x) / x
    row = abs(slopes).sum(axis=1)
    if not np.isfinite(row).all() or per_head[row == 0].any():
        return np.inf
    row[row == 0] = 1
    step = np.linalg.lstsq(slopes / row[:, None], per_head / row, rcond=1e-10)[0]
    return float(max(abs(step).max(), abs(per_head / row).max()))


def equilibrium(growth: Growth, guess: ArrayLike) -> Equilibrium:
    """Find a positive equilibrium of dx/dt = growth(x), and the community matrix there (May 1973, equation 2.13).

    The matrix has about 10 digits. An effect that cannot be told from rounding is exactly 0.

    Args:
        growth: A function from the array of abundances to their rates of change (not per head).
        guess: A positive abundance for each species, near which to search.

    Returns:
        An `Equilibrium`: the abundances `x`, and the `matrix` of ∂Fᵢ/∂xⱼ there, where F is `growth`.

    >>> equilibrium(lambda x: 2 * x * (1 - x / 50), 30).matrix.round(6)
    array([[-2.]])
    """
    guess = abundances("guess", guess)
    pace = abs(_differences(growth, guess, FINE)).sum(axis=1) + abs(rates_at(growth, guess) / guess)

    def per_head(u: np.ndarray, unit: np.ndarray) -> np.ndarray:
        x = guess * np.exp(u.clip(-100, 100))
        return rates_at(growth, x) / x / unit

    for unit in (1.0, np.where(pace > 0, pace, 1)):  # the second keeps fast species from drowning slow ones
        u = root(per_head, np.zeros(len(guess)), args=(unit,), method="hybr", tol=1e-13).x
        x = guess * np.exp(u.clip(-100, 100))
        if abs(u).max() <= 40 and distance_to_rest(growth, x) < 1e-5:
            slopes = _slopes(growth, x)
            if (abs(rates_at(growth, x) / x) <= 1e-8 * abs(slopes).sum(axis=1)).all():
                return Equilibrium(x, x[:, None] * slopes / x)
    raise InputError("found no equilibrium with all abundances positive near the guess; try another")
