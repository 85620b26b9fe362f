"""Populations through time. They are integrated as logarithms, so they stay positive."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import LSODA

from lvcm_fast.errors import InputError
from lvcm_fast.parameters import named, whole

#: Relative to its reference abundance, a population has blown up or died out beyond these.
BLOW_UP, EXTINCT = 1e9, 1e-9
#: A run is at rest when its abundances keep within this of each other, relatively.
AT_REST = 1e-4
MAX_STEPS = 200_000


class Trajectory(NamedTuple):
    """Times `t`, abundances `x` (time, species), and how the run ended."""

    t: np.ndarray
    x: np.ndarray
    #: "equilibrium", "cycle", "extinction", "blow-up", "fluctuating" (under noise) or "unsettled".
    outcome: str
    #: The same in a sentence, which counts species from 1.
    message: str
    #: The columns of `x` that ended below EXTINCT.
    extinct: tuple[int, ...] = ()


def abundances(name: str, values: ArrayLike, n: int | None = None) -> np.ndarray:
    """A checked vector of positive numbers. One number serves for all n species."""
    try:
        x = np.atleast_1d(np.asarray(values, float))
        x = x if n is None else np.broadcast_to(x, n).copy()
    except (TypeError, ValueError):
        raise InputError(f"{name} must be {n or 'a list of'} numbers") from None
    if x.ndim != 1 or not x.size or not (np.isfinite(x) & (x > 0)).all():
        raise InputError(f"{name} must be a list of positive, finite numbers")
    return x


def generator(seed: int) -> np.random.Generator:
    return np.random.default_rng(named("seed", whole, seed, 0, 2**128))


def ceiling_over(start: np.ndarray) -> float:
    """Where a run has blown up, for logarithms of abundances over their equilibria."""
    return float(np.log(BLOW_UP) + max(start.max(), 0))


def integrate(
    rate: Callable[[np.ndarray], np.ndarray], start: np.ndarray, duration: float, *, ceiling: float | None = None
) -> tuple[np.ndarray, np.ndarray, str]:
    """Solve du/dt = rate(u). Returns t, u at the solver's steps and between them, and why it stopped early, if so."""
    top = ceiling_over(start) if ceiling is None else ceiling
    solver = LSODA(lambda _, u: rate(np.minimum(u, top + 20)), 0, start, duration, rtol=1e-10, atol=1e-12)
    times, states, stopped, steps = [0.0], [start], "", 0
    most = min(MAX_STEPS, 2 * 10**7 // len(start))
    while solver.status == "running" and not stopped:
        solver.step()
        if solver.status == "failed" or not np.isfinite(solver.y).all() or (steps := steps + 1) > most:
            stopped = "gave up"
        elif solver.t > times[-1]:
            between = np.linspace(times[-1], solver.t, int(500 * (solver.t - times[-1]) / duration) + 2)[1:]
            times.extend(between)
            states.extend(solver.dense_output()(between).T if len(between) > 1 else [solver.y.copy()])
            stopped = "blow-up" if solver.y.max() > top else ""
        elif solver.y.max() > top:  # on the way to infinity, in less time than t can show
            states[-1], stopped = solver.y.copy(), "blow-up"
    if stopped == "gave up" and states[-1].max() > np.log(BLOW_UP) and not np.isfinite(solver.y).all():
        stopped = "blow-up"
    return np.array(times), np.array(states), stopped


def conclude(
    t: np.ndarray,
    u: np.ndarray,
    scale: np.ndarray,
    stopped: str,
    outcome: str,
    message: str,
    extinct: tuple[int, ...] | None = None,
) -> Trajectory:
    """The trajectory x = scale · exp(u). Blow-up, extinction and a solver's failure come before `outcome`."""
    if extinct is None:  # the scale is an equilibrium
        extinct = tuple(np.flatnonzero(u[-1] < np.minimum(np.log(EXTINCT), u[0])).tolist())
    if stopped == "blow-up":
        outcome = stopped
        message = f"Species {np.argmax(u[-1]) + 1} blew up at t = {t[-1]:.4g}."
    elif stopped and not extinct:
        outcome, message = "unsettled", f"The solver gave up at t = {t[-1]:.4g}; the run has not settled."
    elif extinct:
        outcome = "extinction"
        lost = ", ".join(str(species + 1) for species in extinct)
        message = f"Species {lost} had fallen below {EXTINCT:g} of normal by t = {t[-1]:.4g}."
    return Trajectory(t, np.maximum(scale * np.exp(u), np.finfo(float).tiny), outcome, message, extinct)
