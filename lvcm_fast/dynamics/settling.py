"""Has a run come to rest, or to a limit cycle?"""

from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline

from lvcm_fast.dynamics.runs import AT_REST, Losses, Trajectory, conclude


class Cycle(NamedTuple):
    """The period, and each species' least and greatest abundance."""

    period: float
    low: np.ndarray
    high: np.ndarray


def _log_cycle(t: np.ndarray, u: np.ndarray) -> Cycle | None:
    """The last cycle of log abundances, if it matches one from the middle of the run to 1e-4."""
    t, u = t[t >= t[-1] / 2], u[t >= t[-1] / 2]
    first = u[:, 0] - (u[:, 0].min() + u[:, 0].max()) / 2
    rises = np.flatnonzero((first[:-1] < 0) & (first[1:] >= 0))
    if len(rises) < 4:
        return None
    found = []
    for start, stop in (rises[:2], rises[-2:]):
        part = slice(max(start - 3, 0), stop + 5)
        crossings = CubicSpline(t[part], first[part]).roots(extrapolate=False)
        times = [crossings[np.argmin(abs(crossings - t[k]))] for k in (start, stop)]
        values = CubicSpline(t[part], u[part])(np.linspace(times[0], times[1], 20_000))
        found.append(Cycle(times[1] - times[0], values.min(axis=0), values.max(axis=0)))
    early, late = found
    change = max(abs(late.low - early.low).max(), abs(late.high - early.high).max()) / (late.high - late.low).max()
    return late if max(change, abs(late.period / early.period - 1)) < 1e-4 else None


def limit_cycle(run: Trajectory) -> Cycle | None:
    """Measure the cycle that a run has settled on.

    Args:
        run: A trajectory in continuous time, as from `trajectory` or `delayed_logistic`.

    Returns:
        A `Cycle`, with the `period` and each species' least and greatest abundance, `low` and `high`, which are 0 for
        one that is absent or dying out. None if the run has not settled on a cycle.
    """
    common = (run.x[-1] > 0) & ~np.isin(np.arange(run.x.shape[1]), run.extinct)
    if run.outcome != "cycle" or not (cycle := _log_cycle(run.t, np.log(run.x[:, common]))):
        return None
    ends = np.zeros((2, len(common)))
    ends[:, common] = np.exp([cycle.low, cycle.high])
    return Cycle(float(cycle.period), *ends)


def settle(
    t: np.ndarray, u: np.ndarray, scale: np.ndarray, stopped: str, distance: float, losses: Losses
) -> Trajectory:
    """The trajectory x = scale · exp(u), with its outcome. It ends at this relative `distance` from an equilibrium."""
    still = np.ptp(u[t >= 0.9 * t[-1]], axis=0).max() < AT_REST
    if still and distance < AT_REST:
        return conclude(t, u, scale, stopped, "equilibrium", "The run settled at an equilibrium.", losses)
    if not still and not stopped and u.min() > -600 and (cycle := _log_cycle(t, u)):  # a deep trough is no extinction
        return Trajectory(t, scale * np.exp(u), "cycle", f"The run settled on a cycle of period {cycle.period:.5g}.")
    message = f"The run had not settled by t = {t[-1]:.4g}; try a longer duration."
    return conclude(t, u, scale, stopped, "unsettled", message, losses)
