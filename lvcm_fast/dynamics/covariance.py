"""The steady fluctuations of a Lotka–Volterra web in white noise (May 1973, chapter 5)."""

import warnings
from typing import Any

import numpy as np
from flint import arb, arb_mat
from numpy.typing import ArrayLike
from scipy.linalg import solve_continuous_lyapunov

from lvcm_fast.dynamics.communities import checked_community
from lvcm_fast.errors import InputError
from lvcm_fast.extended_precision import middles, working_precision
from lvcm_fast.measures.matrices import is_locally_stable
from lvcm_fast.parameters import named, positive, real

#: The error allowed in a covariance, relative to the two species' standard deviations.
ACCURACY = 1e-9
#: The most species for extended precision, which takes about a minute there.
MAX_EXTENDED = 300


def _is_small(change: np.ndarray, b: np.ndarray) -> bool:
    deviations = np.sqrt(b.diagonal().clip(0))
    return bool((abs(change) < ACCURACY * np.outer(deviations, deviations)).all())


def _in_doubles(a: np.ndarray) -> np.ndarray | None:
    """None if a step of refinement moves it."""
    with warnings.catch_warnings(action="ignore"):
        b = solve_continuous_lyapunov(a, -np.eye(len(a)))
        residual = a @ b + b @ a.T + np.eye(len(a))
        return b if np.isfinite(residual).all() and _is_small(solve_continuous_lyapunov(a, residual), b) else None


def _by_doubling(a: np.ndarray, bits: int) -> np.ndarray:
    """Smith's (1968) series for the Cayley transform, whose terms are all positive semidefinite."""
    with working_precision(bits):
        rate, identity = arb(abs(a).max()), arb_mat(np.eye(len(a)).tolist())
        inverse = (identity * rate - arb_mat(a.tolist())).solve(identity, algorithm="approx")
        step, b = inverse * (2 * rate) - identity, inverse * inverse.transpose() * (2 * rate)
        for _ in range(bits):
            b, step = (b + step * b * step.transpose()).mid(), (step * step).mid()
            if all(abs(entry) < 2.0**-60 for entry in step.entries()):
                return middles(b)
    return np.full(a.shape, np.nan)


def _in_extended_precision(a: np.ndarray) -> np.ndarray:
    if len(a) <= MAX_EXTENDED:
        b = _by_doubling(a, 128)
        for bits in (256, 512, 1024, 2048, 4096):
            before, b = b, _by_doubling(a, bits)
            if _is_small(b - before, b):
                return b
    raise InputError("the web's rates differ so much that rounding would decide the covariance")


def linearised_covariance(p: ArrayLike, q: ArrayLike, variance: float) -> np.ndarray:
    """The covariance of a stable web's relative fluctuations (x − q)/q in weak white noise.

    It solves ĀB + BĀᵀ = −σ²I, with Ā = P diag(q). Equation 5.30 of May (1973) has Ā and Āᵀ the other way round, which
    matters unless Ā is symmetric.

    Args:
        p: The square matrix of interaction coefficients. Row i holds the effects on species i.
        q: The equilibrium abundances, all positive. The equilibrium must be locally stable.
        variance: The variance σ² per unit time of the independent noise in each growth rate.

    Returns:
        The matrix B, with a row and a column for each species.
    """
    (p, q), variance = checked_community(p, q), named("variance", real, variance)
    if not is_locally_stable(p * q):
        raise InputError("the equilibrium is not stable, so its fluctuations have no steady covariance")
    b = _in_doubles(p * q)
    return variance * (_in_extended_precision(p * q) if b is None else b)


def stationary_density(k: float, variance: float) -> Any:
    """The exact steady law of one species in white noise, dN/dt = N(k + noise − N) (May 1973, equation 5.12).

    This is `noisy_lotka_volterra` with p = −1 and q = k.

    Args:
        k: The mean growth rate when rare, which is also the equilibrium without noise.
        variance: The noise's variance σ² per unit time, above 0 and below 2k. From 2k on, the population dies out
            (5.13).

    Returns:
        The gamma law of the abundance, as a frozen distribution of `scipy.stats`.
    """
    from scipy.stats import gamma

    k, variance = named("k", positive, k), named("variance", positive, variance)
    if variance >= 2 * k:
        raise InputError("there is no steady law: with a variance of 2k or more, the population dies out (5.13)")
    return gamma(2 * k / variance - 1, scale=variance / 2)


def linearised_density(p: ArrayLike, q: ArrayLike, variance: float) -> Any:
    """The steady law of a stable web's abundances in weak white noise.

    For one species it is equation 5.17 of May (1973), and for two equal competitors 5.25.

    Args:
        p: The square matrix of interaction coefficients. Row i holds the effects on species i.
        q: The equilibrium abundances, all positive. The equilibrium must be locally stable.
        variance: The variance σ² per unit time of the independent noise in each growth rate, above 0.

    Returns:
        A multivariate normal law with mean `q`, as a frozen distribution of `scipy.stats`.
    """
    from scipy.stats import Covariance, multivariate_normal

    q = checked_community(p, q).q
    factor = np.linalg.cholesky(linearised_covariance(p, q, named("variance", positive, variance)))
    return multivariate_normal(q, Covariance.from_cholesky(q[:, None] * factor))
