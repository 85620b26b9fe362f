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
#: A run that ends with a species out of bounds is followed for this many times as long, to see if it comes back.
LOOK_AHEAD = 15


class Trajectory(NamedTuple):
    """Times `t`, abundances `x` (time, species), and how the run ended."""

    t: np.ndarray
    x: np.ndarray
    #: "equilibrium", "cycle", "extinction", "blow-up", "fluctuating" (under noise) or "unsettled".
    outcome: str
    #: The same in a sentence, which counts species from 1.
    message: str
    #: The columns of `x` that are dying out, some of which may not have fallen far yet.
    extinct: tuple[int, ...] = ()


def abundances(name: str, values: ArrayLike, n: int | None = None, *, or_absent: bool = False) -> np.ndarray:
    """A checked vector of positive numbers, or zeros if `or_absent`. One number serves for all n species."""
    try:
        x = np.atleast_1d(np.asarray(values, float))
        x = x if n is None else np.broadcast_to(x, n).copy()
    except (TypeError, ValueError):
        raise InputError(f"{name} must be {n or 'a list of'} numbers") from None
    if x.ndim != 1 or not x.size or not (np.isfinite(x) & ((x > 0) | or_absent & (x == 0))).all() or not x.any():
        raise InputError(f"{name} must be a list of positive, finite numbers" + ", of which some may be 0" * or_absent)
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


class Losses(NamedTuple):
    """The species that a run is losing, and what is known of them."""

    species: tuple[int, ...] = ()
    evidence: str = ""


NO_LOSSES = Losses()


def _numbered(species: np.ndarray) -> str:
    return ", ".join(map(str, np.flatnonzero(species) + 1))


def fallen_below(level: float, t: np.ndarray, u: np.ndarray) -> Losses:
    """For a run whose course says nothing of its future."""
    low = u[-1] < np.minimum(np.log(level), u[0])
    evidence = f"Species {_numbered(low)} had fallen below {level:g} of normal by t = {t[-1]:.4g}; it may yet recover."
    return Losses(tuple(np.flatnonzero(low).tolist()), evidence)


def losses_in(t: np.ndarray, u: np.ndarray) -> Losses:
    """Those that keep falling while no rare species rises, which could rescue them; or that dip ever deeper."""
    quarter = np.minimum(4 * (t - t[0]) // (t[-1] - t[0] or 1), 3)
    peaks = [u[quarter == k].max(axis=0, initial=-np.inf) for k in range(4)]
    below = u < np.log(EXTINCT)
    with np.errstate(invalid="ignore"):
        falls = peaks[3] < u[quarter < 2].min(axis=0) - 0.1
        keeps_its_pace = peaks[2] - peaks[3] > np.maximum(0.9 * (peaks[1] - peaks[2]), 0.01)
        is_rescuer = below[-1] & (peaks[3] > peaks[2] + 0.01) & (peaks[2] > -np.inf)
    falling = falls & (below[-1] | keeps_its_pace) & ~is_rescuer.any()
    comes_back = (np.logical_or.accumulate(below) & ~below).any(axis=0)
    deepens = comes_back & (u.min(axis=0) < 2 * np.minimum(u[quarter == 0].min(axis=0), np.log(EXTINCT)))
    dipping = comes_back & deepens.any()  # they take turns, and each turn is longer than the last
    facts = [f"species {_numbered(falling)} kept falling"] * bool(falling.any())
    facts += [f"species {_numbered(dipping)} dipped ever deeper"] * bool(dipping.any())
    return Losses(tuple(np.flatnonzero(falling | dipping).tolist()), f"Up to t = {t[-1]:.4g}, {' and '.join(facts)}.")


def conclude(
    t: np.ndarray, u: np.ndarray, scale: np.ndarray, stopped: str, outcome: str, message: str, losses: Losses
) -> Trajectory:
    """The trajectory x = scale · exp(u). Blow-up, extinction and a solver's failure come before `outcome`."""
    if stopped == "blow-up":
        outcome, message = stopped, f"Species {np.argmax(u[-1]) + 1} blew up at t = {t[-1]:.4g}."
    elif losses.species:
        outcome, message = "extinction", losses.evidence
    elif stopped:
        outcome, message = "unsettled", f"The solver gave up at t = {t[-1]:.4g}; the run has not settled."
    if outcome == "unsettled" and (low := u[-1] < np.log(EXTINCT)).any():
        message += f" Species {_numbered(low)} is below {EXTINCT:g} of normal, but is not seen to be dying out."
    return Trajectory(t, np.maximum(scale * np.exp(u), np.finfo(float).tiny), outcome, message, losses.species)
