"""A community that is given by its growth rates, or that lacks some species at the start."""

from functools import partial
from typing import Any

import numpy as np

from lvcm_fast.dynamics.runs import EXTINCT, NO_LOSSES, Trajectory, integrate
from lvcm_fast.dynamics.settling import settle
from lvcm_fast.measures.coexistence.systems import fate, rare_start

#: By default a run lasts this many times its slowest rate's own time, and doubles until it has arrived.
LIFETIMES, MOST_DOUBLINGS = 10, 8


def _growth(p: np.ndarray, r: np.ndarray, u: np.ndarray) -> np.ndarray:
    return r + p @ np.exp(u)


def _follow(
    p: np.ndarray, r: np.ndarray, start: np.ndarray, threshold: np.ndarray, duration: float
) -> tuple[np.ndarray, np.ndarray, str]:
    """Times, abundances, and why it stopped early, if so. It starts afresh after each loss to a threshold."""
    units = 10 * rare_start(p, r)
    times, states, stopped = [np.zeros(1)], [np.where(start < threshold, 0, start)[None]], ""
    while not stopped and times[-1][-1] < duration:
        now, left = times[-1][-1], np.flatnonzero(states[-1][-1])
        t, u = np.array([0, duration - now]), np.zeros((2, 0))
        if len(left):
            growth = partial(_growth, (p * units)[np.ix_(left, left)], r[left])
            t, u, stopped = integrate(growth, np.log(states[-1][-1][left] / units[left]), duration - now)
        x = np.zeros((len(t), len(r)))
        x[:, left] = np.maximum(np.exp(u) * units[left], np.finfo(float).tiny)
        if not (fallen := (x > 0) & (x < threshold)).any():
            return np.concatenate([*times, now + t[1:]]), np.vstack([*states, x[1:]]), stopped
        end = int(np.argmax(fallen.any(axis=1))) + 1
        times, states, stopped = [*times, now + t[1:end]], [*states, np.where(fallen, 0, x)[1:end]], ""
    return np.concatenate(times), np.vstack(states), stopped


def _slowest_rate(p: np.ndarray, r: np.ndarray, start: np.ndarray, x: np.ndarray) -> float:
    """Of the approach to the end state x."""
    stays, goes = x > 0, (x == 0) & (start > 0)
    rates = abs(np.append(np.linalg.eigvals((x[:, None] * p)[np.ix_(stays, stays)]).real, (r + p @ x)[goes]))
    return float(rates[rates > 1e-9 * rates.max(initial=0)].min(initial=abs(r).max() or 1))


def from_growth_rates(p: np.ndarray, r: np.ndarray, start: np.ndarray, threshold: Any, duration: Any) -> Trajectory:
    """For checked arguments. `fate` says how it ends, however long the run."""
    end, outcome = fate(p, r, start=start, extinction_threshold=threshold if threshold.any() else None)
    settles, present = outcome == "equilibrium", start > 0
    length = duration or (LIFETIMES / _slowest_rate(p, r, start, end) if settles else 500 / (abs(r).max() or 1))
    for _ in range(1 if duration or outcome == "unsettled" else MOST_DOUBLINGS):
        t, x, stopped = _follow(p, r, start, threshold, length)
        if stopped or (settles and np.all(abs(x[-1] - end) <= 0.01 * np.where(end > 0, end, x.max(axis=0)))):
            break
        length *= 2
    if outcome == "blow-up":
        when = f"at t = {t[-1]:.4g}" if stopped == "blow-up" else f"after t = {t[-1]:.4g}"
        return Trajectory(t, x, outcome, f"The community blows up {when}.")
    lost = np.flatnonzero(present & ((end if settles else x[-1]) == 0))
    if settles:
        without = f", without species {', '.join(map(str, lost + 1))}" * bool(len(lost))
        message = f"The community ends at a stable equilibrium of {np.count_nonzero(end)} species{without}."
        return Trajectory(t, x, "extinction" if len(lost) else outcome, message, tuple(lost.tolist()))
    common = (x[-1] > 0) & (x[t >= t[-1] / 2].max(axis=0) > EXTINCT * x.max(axis=0))
    run = settle(t, np.log(x[:, common]), np.ones(1), "", np.inf, NO_LOSSES) if common.any() and not stopped else None
    if run and run.outcome == "cycle":
        return Trajectory(t, x, *run[2:4], tuple(np.flatnonzero(present & ~common).tolist()))
    message = "The community reaches no stable equilibrium that can be shown: it fluctuates, or is too close to call."
    return Trajectory(t, x, outcome, message, tuple(lost.tolist()))
