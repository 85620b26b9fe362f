"""Convergence in both senses: as webs accumulate, and as n grows."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lvcm_fast.analysis.agreement import error_by_replicates, most_uncertain
from lvcm_fast.analysis.plots import style
from lvcm_fast.analysis.plots.curves import plot_curves
from lvcm_fast.analysis.plots.legends import legend
from lvcm_fast.analysis.predictions import known_truth
from lvcm_fast.analysis.selection import axes_of, pick_measure


def _running_estimate(ax: Axes, history: xr.Dataset, measure: str, exact: float) -> None:
    webs, colour = history["checkpoint"], style.COLOURS[0]
    ends = history[f"{measure}_low"], history[f"{measure}_high"]
    ax.fill_between(webs, *ends, color=colour, alpha=0.25, linewidth=0, label="95% interval")
    ax.plot(webs, history[f"{measure}_p"], "o-", color=colour, markersize=3.5, label="estimate")
    if not np.isnan(exact):
        ax.axhline(exact, color="black", linewidth=1, label="exact")
    ax.set(xscale="log", xlabel="Webs, N", ylabel=style.chance_of(measure))


def _errors(ax: Axes, errors: xr.Dataset) -> None:
    ax.plot(errors["checkpoint"], errors["expected_error"], "--", color="black", label=r"expected, $\propto N^{-1/2}$")
    if "error" in errors:
        ax.plot(errors["checkpoint"], errors["error"], "o", color=style.COLOURS[0], label="against exact values")
    ax.set(xscale="log", xlabel="Webs, N", ylabel="Root-mean-square error")
    if (errors["expected_error"] > 0).any():
        ax.set_yscale("log")


def plot_convergence(history: xr.Dataset, measure: str | None = None, *, figure: Figure | None = None) -> Figure:
    """One point's running estimate, the error over all points, and the trend in n, as in `lvcm convergence`.

    Args:
        history: From `lv.load_history`.
        measure: A yes/no measure; by default the first.
        figure: An empty figure to draw on; by default a new one.

    Returns:
        The figure.
    """
    measure = pick_measure(history, measure, yes_no=True)
    final = final_counts(history, measure)
    exact = known_truth(final, measure)
    point = most_uncertain(final, measure)
    names = axes_of(final)
    figure, (running, errors, *in_n) = style.panel_grid(figure, 3 if "n" in names else 2)
    _running_estimate(running, history.isel(point), measure, np.nan if exact is None else float(exact.isel(point)))
    running.set_title(style.caption(final.isel(point), names), fontsize="medium")
    _errors(errors, error_by_replicates(history, measure, exact))
    errors.set_title("all grid points", fontsize="medium")
    for ax in in_n:
        others = [name for name in names if name != "n"]
        held = [] if len(others) == 1 and final.sizes[others[0]] <= 4 else others
        plot_curves(final.isel({name: point[name] for name in held}), measure, x="n", ax=ax)
        ax.set_title(style.caption(final.isel(point), held), fontsize="medium")
    legend(running)
    legend(errors)
    return figure


def final_counts(history: xr.Dataset, measure: str) -> xr.Dataset:
    """Each point at the last checkpoint that it has reached."""
    last = history[f"{measure}_total"].fillna(-1).isel(checkpoint=slice(None, None, -1)).argmax("checkpoint")
    return history.isel(checkpoint=-1 - last).drop_vars("checkpoint")
