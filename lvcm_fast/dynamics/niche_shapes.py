"""Utilisation functions f(x) of width 1, and the competition between two of them (May 1973, equations 6.5, 6.22)."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

Curve = Callable[[np.ndarray], np.ndarray]


class Shape(NamedTuple):
    #: α at a distance, and the logarithm of its Fourier transform.
    overlap: Curve
    log_spectrum: Curve


SHAPES = {
    # exp(−x²/2)
    "gaussian": Shape(lambda d: np.exp(-(d**2) / 4), lambda k: np.log(4 * np.pi) / 2 - k**2),
    # 1/(1 + x²)
    "lorentzian": Shape(lambda d: 1 / (1 + d**2 / 4), lambda k: np.log(2 * np.pi) - 2 * k),
    # 1/cosh x
    "sech": Shape(
        lambda d: np.exp(-d) * 2 * (d + 1e-300) / -np.expm1(-2 * (d + 1e-300)),
        lambda k: np.log(2 * np.pi**2) - 2 * np.logaddexp(np.pi * k / 2, -np.pi * k / 2),
    ),
    # exp(−|x|), whose kink puts it outside equation 6.22
    "exponential": Shape(lambda d: (1 + d) * np.exp(-d), lambda k: np.log(4) - 2 * np.log1p(k**2)),
}


def log_least_of_many(shape: str, spacing: float) -> float:
    """The least eigenvalue for endlessly many species is Σ (−1)ʲ α(j · spacing), as in equation 6.17."""
    j, (overlap, log_spectrum) = np.arange(20_000), SHAPES[shape]
    if spacing > (1000 if shape == "lorentzian" else 3):
        return float(np.log(2 * ((-1) ** j * overlap(j * spacing)).sum() - 1))
    # Poisson's summation has no cancellation. Its first term alone is equation 6.18, or 6.22.
    return float(np.log(2 / spacing) + logsumexp(log_spectrum((2 * j + 1) * np.pi / spacing)))
