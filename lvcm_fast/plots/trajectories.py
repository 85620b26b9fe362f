"""Trajectories and amplification envelopes, on the caller's axes."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from lvcm_fast.dynamics.niches import least_eigenvalue
from lvcm_fast.dynamics.runs import EXTINCT, Trajectory
from lvcm_fast.dynamics.settling import limit_cycle
from lvcm_fast.errors import InputError
from lvcm_fast.measures import matrices
from lvcm_fast.plots import style


def plot_trajectory(
    run: Trajectory, *, relative_to: ArrayLike | None = None, names: Sequence[str] = (), ax: Axes | None = None
) -> Axes:
    """Abundances against time. The scales turn logarithmic when the run spans decades."""
    ax = style.axes_or_new(ax)
    x = run.x if relative_to is None else run.x / np.asarray(relative_to)
    cycle = limit_cycle(run)
    for k, colour in enumerate(style.colours(x.shape[1])):
        ax.plot(run.t, x[:, k], color=colour, linewidth=1.1, label=style.plain(names[k]) if names else None)
    ax.set(xlabel="Time", ylabel="Abundance" if relative_to is None else "Abundance / equilibrium")
    ax.set_title(run.outcome, fontsize="medium")
    if x.max() > 100 * x.min() > 0:
        ax.set_yscale("log")
        floor = 0 if run.outcome == "equilibrium" else EXTINCT * x[0].min()
        ax.set_ylim(max(x.min(), floor) / 2, x.max() * 2)
    if cycle:
        ax.set_xlim(0, min(run.t[-1], 10 * cycle.period))
    elif run.outcome == "equilibrium" and run.t[-1] > 500:
        ax.set_xscale("symlog", linthresh=1)
        ax.set_xlim(0, run.t[-1])
    style.legend(ax)
    return ax


def plot_envelope(a: ArrayLike, *, ax: Axes | None = None) -> Axes:
    """ρ(t) of one matrix, with the four transient measures marked as in Chen and Cohen's (2001) figure 1."""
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
    ax.set(xlabel="Time", ylabel=r"Amplification, $\rho(t)$", ylim=(rho.min() / 1.05, rho.max() * 1.25))
    if t_max > 0:
        early = t[t <= t_max].clip(max=50 / reactivity)
        ax.plot(early, np.exp(reactivity * early), ":", color=style.COLOURS[1], label=f"reactivity {reactivity:.3g}")
        peak = rf"$\rho_{{max}}$ = {rho_max:.3g} at $T_{{max}}$ = {t_max:.3g}"
        ax.plot(t_max, rho_max, "o", color="black", label=peak)
    if resilience > 0:
        late = t[len(t) // 2 :]
        decay = rho[-1] * np.exp(resilience * (end - late))
        ax.plot(late, decay, "--", color=style.COLOURS[2], label=f"resilience {resilience:.3g}")
    style.legend(ax)
    return ax


def plot_phases(run: Trajectory, *, ax: Axes | None = None) -> Axes:
    """The predator against the prey, with the limit cycle in bold if there is one."""
    if run.x.shape[1] != 2:
        raise InputError(f"a phase plane needs two species, and this run has {run.x.shape[1]}")
    ax = style.axes_or_new(ax)
    ax.plot(*run.x.T, color=style.COLOURS[5], linewidth=0.8)
    if cycle := limit_cycle(run):
        ax.plot(*run.x[run.t >= run.t[-1] - 1.1 * cycle.period].T, color=style.COLOURS[0], linewidth=2)
    ax.set(xlabel="Prey", ylabel="Predator")
    return ax


def plot_niches(species: Sequence[float] = (2, 3, 4, np.inf), *, ax: Axes | None = None) -> Axes:
    """The least eigenvalue of the competition matrix against the spacing of niches (May 1973, figure 6.2)."""
    ax, spacing = style.axes_or_new(ax), np.linspace(0.02, 4, 100)
    for count, colour in zip(species, style.colours(len(species)), strict=True):
        name = "many species" if count == np.inf else f"{count} species"
        ax.plot(spacing, [least_eigenvalue(count, x) for x in spacing], color=colour, label=name)
    ax.set(xlabel="Niche spacing, d/w", ylabel="Least eigenvalue")
    style.legend(ax)
    return ax
