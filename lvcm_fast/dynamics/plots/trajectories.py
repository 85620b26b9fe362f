"""Trajectories and amplification envelopes, on the caller's axes."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from lvcm_fast.analysis.plots import style
from lvcm_fast.analysis.plots.legends import legend
from lvcm_fast.dynamics.niches import least_eigenvalue
from lvcm_fast.dynamics.runs import EXTINCT, Trajectory
from lvcm_fast.dynamics.settling import limit_cycle
from lvcm_fast.errors import InputError
from lvcm_fast.measures import matrices

#: With more species, a colour bar stands in for the legend. With more turns, a run is shown only in part.
MAX_NAMED, MAX_TURNS = 12, 40


def _end_of_interest(run: Trajectory) -> float:
    """Soon after a run has come to rest; or before its oscillations merge into a block of ink."""
    end, logs = run.t[-1], np.log(np.maximum(run.x, 1e-300))
    if run.outcome == "equilibrium":
        away = np.flatnonzero((abs(logs - logs[-1]) > 0.005 * np.ptp(logs, axis=0).max()).any(axis=1))
        return min(end, 1.5 * run.t[min(away[-1] + 3, len(run.t) - 1)]) if len(away) else end
    if cycle := limit_cycle(run):
        return min(end, 10 * cycle.period)
    steps = np.diff(logs[:, 0])
    turns = np.flatnonzero(steps[1:] * steps[:-1] < 0)
    return run.t[turns[MAX_TURNS]] if len(turns) > 3 * MAX_TURNS and run.outcome in ("cycle", "unsettled") else end


def _time_axis(ax: Axes, run: Trajectory, end: float) -> None:
    """Logarithmic where most of the change is over in the first hundredth of the way to rest."""
    change = abs(np.log(np.maximum(run.x, 1e-300) / np.maximum(run.x[0], 1e-300))).max(axis=1)
    early = run.t[np.argmax(change >= change.max() / 2)]
    if run.outcome == "equilibrium" and 0 < early < end / 100:
        ax.set(xscale="log", xlim=(early / 30, end))
    elif end > 0:
        ax.set_xlim(0, end)


def plot_trajectory(
    run: Trajectory, *, relative_to: ArrayLike | None = None, names: Sequence[str] = (), ax: Axes | None = None
) -> Axes:
    """Draw abundances against time, until the run has settled.

    The scales turn logarithmic when it spans decades. Of a long oscillation, only the start is shown.

    Args:
        run: The trajectory to draw.
        relative_to: The equilibrium, by which to divide the abundances. None draws them as they are.
        names: A name for each species; without them they are numbered from 1. Over 12 get a colour bar instead.
        ax: The matplotlib axes to draw on. None makes new ones.

    Returns:
        The axes.
    """
    ax, end, count = style.axes_or_new(ax), _end_of_interest(run), run.x.shape[1]
    shown = slice(np.searchsorted(run.t, end) + 1)
    t = run.t[shown]
    x = run.x[shown] / (1 if relative_to is None else np.asarray(relative_to))
    in_steps = 1 < len(t) < 100 and np.allclose(np.diff(t), t[1])
    names = list(names) or [f"species {k + 1}" for k in range(count * (count > 1))]
    for k, colour in enumerate(style.colours(count)):
        name = style.plain(names[k]) if names and count <= MAX_NAMED else None
        ax.plot(t, x[:, k], ".-" if in_steps else "-", color=colour, linewidth=1.1, label=name)
    if count > MAX_NAMED:
        scale = ScalarMappable(Normalize(0.5, count + 0.5), ListedColormap(style.colours(count)))
        ax.figure.colorbar(
            scale, ax=ax, label="Run" if names[0] == "run 1" else "Species", ticks=MaxNLocator(integer=True)
        )
    ax.set(xlabel="Time", ylabel="Abundance" if relative_to is None else "Abundance / equilibrium")
    part = f" (the start of a run to t = {run.t[-1]:.4g})" * bool(end < run.t[-1] and run.outcome != "equilibrium")
    ax.set_title(run.outcome + part, fontsize="medium")
    if x.max() > 100 * (least := x[x > 0].min(initial=np.inf)):
        ax.set_yscale("log")
        floor = 0 if run.outcome in ("equilibrium", "fluctuating") else EXTINCT * x[0][x[0] > 0].min()
        ax.set_ylim(max(least, floor) / 2, x.max() * 2)
    _time_axis(ax, run, end)
    legend(ax)
    return ax


def plot_envelope(a: ArrayLike, *, ax: Axes | None = None) -> Axes:
    """Draw the amplification envelope ρ(t) = ‖exp(At)‖₂ of one matrix.

    Resilience, reactivity, and the peak's height and time are marked, as in Chen and Cohen's (2001) figure 1.

    Args:
        a: The Jacobian A, such as a community's `jacobian`.
        ax: The matplotlib axes to draw on. None makes new ones.

    Returns:
        The axes.
    """
    a, ax = matrices.as_matrices(a, single=True), style.axes_or_new(ax)
    resilience, reactivity = matrices.resilience(a), matrices.reactivity(a)
    rho_max, t_max = matrices.max_amplification(a)
    if np.isfinite(rho_max):
        end = min(2 * t_max + (1 + np.log(rho_max)) / resilience, 15 * t_max or np.inf)
    else:
        end = 5 / max(np.linalg.eigvals(a).real.max(), abs(a).max() / 20, 1e-300)
    t = np.linspace(0, end, 300 if len(a) <= 100 else 40)
    rho = matrices.amplification_envelope(a, t)
    ax.semilogy(t, rho, color=style.COLOURS[0], label="envelope")
    ax.set(xlabel="Time", ylabel=r"Amplification, $\rho(t)$", xlim=(0, end), ylim=(rho.min() / 1.05, rho.max() * 1.25))
    style.plain_log_ticks(ax.yaxis)
    if t_max > 0:
        early = t[t <= t_max].clip(max=50 / reactivity)
        ax.plot(early, np.exp(reactivity * early), ":", color=style.COLOURS[1], label=f"reactivity {reactivity:.3g}")
        peak = rf"$\rho_{{max}}$ = {rho_max:.3g} at $T_{{max}}$ = {t_max:.3g}"
        ax.plot(t_max, rho_max, "o", color="black", label=peak)
    if resilience > 0:
        late = t[len(t) // 2 :]
        decay = rho[-1] * np.exp(resilience * (end - late))
        ax.plot(late, decay, "--", color=style.COLOURS[2], label=f"resilience {resilience:.3g}")
    legend(ax)
    return ax


def plot_phases(run: Trajectory, *, ax: Axes | None = None) -> Axes:
    """Draw the predator against the prey, with the limit cycle in bold if there is one.

    Args:
        run: A trajectory of two species, with the prey first.
        ax: The matplotlib axes to draw on. None makes new ones.

    Returns:
        The axes.
    """
    if run.x.shape[1] != 2:
        raise InputError(f"a phase plane needs two species, and this run has {run.x.shape[1]}")
    ax = style.axes_or_new(ax)
    ax.plot(*run.x.T, color=style.COLOURS[5], linewidth=0.8, label="trajectory")
    if cycle := limit_cycle(run):
        ax.plot(
            *run.x[run.t >= run.t[-1] - 1.1 * cycle.period].T, color=style.COLOURS[0], linewidth=2, label="limit cycle"
        )
        legend(ax)
    ax.set(xlabel="Prey", ylabel="Predator")
    return ax


def plot_niches(
    species: Sequence[float] = (2, 3, 4, np.inf),
    *,
    shape: str = "gaussian",
    dimensions: int = 1,
    ax: Axes | None = None,
) -> Axes:
    """Draw the least eigenvalue of the competition matrix against the spacing of niches (May 1973, figure 6.2).

    Args:
        species: The number of species along each resource axis, for each curve: up to 500, or `math.inf`.
        shape: The shape of a niche: "gaussian", "lorentzian", "sech" or "exponential"; see `competition_matrix`.
        dimensions: The number of resource axes, from 1 to 10.
        ax: The matplotlib axes to draw on. None makes new ones.

    Returns:
        The axes.
    """
    ax, spacing = style.axes_or_new(ax), np.linspace(0.02, 4, 100)
    for count, colour in zip(species, style.colours(len(species)), strict=True):
        name = "many species" if count == np.inf else f"{count} species"
        least = np.zeros(len(spacing))
        least_eigenvalue(count, 100, shape=shape, dimensions=dimensions)  # this checks the arguments
        for k, x in enumerate(spacing):
            with suppress(InputError):  # too small to resolve, and so to see
                least[k] = least_eigenvalue(count, x, shape=shape, dimensions=dimensions)
        ax.plot(spacing, least, color=colour, label=name)
    ax.set(xlabel="Niche spacing, d/w", ylabel="Least eigenvalue")
    legend(ax)
    return ax
