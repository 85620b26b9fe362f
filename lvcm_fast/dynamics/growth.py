"""Any growth function, in continuous time, in generations, and as single births (May 1973, chapter 2)."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import root

from lvcm_fast.dynamics.runs import AT_REST, BLOW_UP, EXTINCT, Trajectory, abundances, generator, integrate
from lvcm_fast.dynamics.settling import settle
from lvcm_fast.errors import InputError
from lvcm_fast.parameters import named, positive, real, whole

Growth = Callable[[np.ndarray], ArrayLike]


class Equilibrium(NamedTuple):
    x: np.ndarray
    #: The community matrix, ∂Fᵢ/∂xⱼ (equation 2.13).
    matrix: np.ndarray


def _rates(growth: Growth, x: np.ndarray) -> np.ndarray:
    rates = np.atleast_1d(np.asarray(growth(x.copy()), float))
    if rates.shape != x.shape:
        raise InputError(f"the growth function gave {rates.size} rates for {x.size} species")
    return rates


def equilibrium(growth: Growth, guess: ArrayLike) -> Equilibrium:
    """A positive root of dx/dt = growth(x) near `guess`, and the community matrix there, to about 10 digits.

    >>> equilibrium(lambda x: 2 * x * (1 - x / 50), 30).matrix.round(6)
    array([[-2.]])
    """
    guess = abundances("guess", guess)

    def per_capita(u: np.ndarray) -> np.ndarray:
        x = guess * np.exp(u.clip(-100, 100))
        return _rates(growth, x) / x

    found = root(per_capita, np.zeros(len(guess)), method="hybr", tol=1e-13)
    x, matrix = guess * np.exp(found.x.clip(-100, 100)), np.empty((len(guess), len(guess)))
    for j, shift in enumerate(np.diag(3e-4 * x)):
        near, far = (_rates(growth, x + k * shift) - _rates(growth, x - k * shift) for k in (1, 2))
        matrix[:, j] = (8 * near - far) / (12 * shift[j])
    if not (abs(_rates(growth, x)) <= 1e-8 * abs(matrix) @ x).all() or abs(found.x).max() > 40:
        raise InputError("found no equilibrium with all abundances positive near the guess; try another")
    return Equilibrium(x, matrix)


def trajectory(growth: Growth, start: ArrayLike, duration: float) -> Trajectory:
    """Follow dx/dt = growth(x), such as a `predator_prey_growth`. `limit_cycle` measures the cycle, if it finds one."""
    start = abundances("start", start)

    def per_capita(u: np.ndarray) -> np.ndarray:
        x = start * np.exp(np.maximum(u, -300))
        return np.asarray(growth(x)) / x

    with np.errstate(all="ignore"):
        t, u, stopped = integrate(per_capita, np.zeros(len(start)), named("duration", positive, duration))
    return settle(t, u, start, stopped)


def _settled_generations(x: list[np.ndarray]) -> tuple[str, str]:
    """The outcome of a run in which no species was lost: its shortest period, if it has one."""
    last = np.log(x[len(x) // 2 :])
    for period in range(1, min(64, len(last) // 3) + 1):
        if abs(last[period:] - last[:-period])[-2 * period - 8 :].max() < AT_REST**2:
            if np.ptp(last[-period:], axis=0).max() > AT_REST:
                return "cycle", f"The run settled on a cycle of {period} generations."
            return "equilibrium", "The run settled at an equilibrium."
    return "unsettled", "The run had not settled; it may be chaotic."


def discrete_generations(growth: Growth, start: ArrayLike, tau: float, generations: int = 1000) -> Trajectory:
    """x(t + τ) = x(t) + τ · growth(x(t)) (equation 2.25). The run ends if a species reaches zero."""
    x, tau = [abundances("start", start)], named("tau", positive, tau)
    lost = np.zeros(0, int)
    for _ in range(named("generations", whole, generations, 1, 10**6)):
        x.append((x[-1] + tau * _rates(growth, x[-1])).clip(0))
        if not (x[-1] < BLOW_UP * x[0]).all():
            ending = "blow-up", f"The run blew up in generation {len(x) - 1}."
            break
        if len(lost := np.flatnonzero(x[-1] < EXTINCT * x[0])):
            ending = "extinction", f"Species {lost[0]} died out in generation {len(x) - 1}."
            break
    else:
        ending = _settled_generations(x)
    return Trajectory(tau * np.arange(len(x)), np.array(x), *ending, tuple(lost.tolist()))


def birth_process(rate: float, start: int, duration: float, *, runs: int = 10, seed: int = 0) -> Trajectory:
    """Each individual gives birth at this rate (equation 2.27). Each column of `x` is an exact, independent run."""
    rate, start = named("rate", real, rate), named("start", whole, start)
    duration = named("duration", positive, duration)
    if np.log(start) + rate * duration > np.log(1e15):
        raise InputError("the population would pass 1e15; use a smaller rate or duration")
    rng, t = generator(seed), np.linspace(0, duration, 101)
    x = [np.full(named("runs", whole, runs, 1, 10**6), start)]
    for interval in np.diff(t):
        x.append(x[-1] + rng.negative_binomial(x[-1], np.exp(-rate * interval)))  # equation 2.28
    return Trajectory(t, np.array(x), "fluctuating", "Births never stop, so the runs do not settle.")
