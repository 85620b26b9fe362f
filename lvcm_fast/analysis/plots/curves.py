"""One measure against one axis, as curves."""

import textwrap
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from lvcm_fast.analysis.plots import overlays, style
from lvcm_fast.analysis.plots.legends import legend
from lvcm_fast.analysis.plots.rankings import draw_ranking, is_ranked
from lvcm_fast.analysis.selection import axes_for_plotting, is_numeric, over_axes_of, pick_measure
from lvcm_fast.errors import InputError
from lvcm_fast.statistics.views import view_of
from lvcm_fast.statistics.views.base import View
from lvcm_fast.statistics.views.caveats import caveats


def warn(ax: Axes, dataset: xr.Dataset, measure: str) -> None:
    if words := next(filter(None, caveats(dataset, [measure]).values()), None):
        ax.set_title(words, loc="right", fontsize="xx-small", color=style.GREY)


def _mark_non_estimates(ax: Axes, positions: np.ndarray, view: View, colour: Any) -> None:
    for mark in view.marks():
        if (chosen := mark.where.values).any():
            at_the_foot = np.full(len(positions), 0.01), ax.get_xaxis_transform()
            heights, transform = at_the_foot if mark.heights is None else (mark.heights.values, ax.transData)
            ax.plot(positions[chosen], heights[chosen], mark.marker, color=colour, markersize=8, transform=transform)
            style.key(ax, mark.label, mark.marker)


def arrange(dataset: xr.Dataset, x: str | None) -> tuple[xr.Dataset, list[str]]:
    """Sorted along its axes, with no axis of one value; and the axes."""
    names = axes_for_plotting(dataset, x)
    if len(names) > 2:
        raise InputError(f"one panel shows at most two axes; select values of all but two of {', '.join(names)}")
    return dataset.squeeze().sortby([name for name in names if is_numeric(dataset[name])]), names


def _draw_curves(ax: Axes, curves: list[xr.Dataset], measure: str, names: list[str], *, theory: bool) -> None:
    x = names[0]
    positions, joined = style.place_axis(ax, "x", curves[0][x]), is_numeric(curves[0][x])
    for k, (series, colour) in enumerate(zip(curves, style.colours(len(curves)), strict=True)):
        view = view_of(series, measure)
        value, low, high = (part.values for part in view.estimate())
        on_a_line = theory and joined and overlays.over_curve(ax, series, measure, x, colour)
        named = len(curves) > 1 and k % -(-len(curves) // 10) == 0
        ax.errorbar(
            positions,
            value,
            [value - low, high - value],
            color=colour,
            marker=style.MARKERS[k % len(style.MARKERS)],
            markersize=3.5,
            linewidth=1,
            linestyle="-" if joined and not on_a_line else "none",
            label=style.caption(series, names[1:]) if named else None,
        )
        _mark_non_estimates(ax, positions, view, colour)
        for text, companion in view.companions().items():
            ax.plot(positions, companion, "--" if joined else "x", color=colour, linewidth=1)
            style.key(ax, text, "--" if joined else "x")


def plot_curves(
    dataset: xr.Dataset,
    measure: str | None = None,
    *,
    x: str | None = None,
    ax: Axes | None = None,
    theory: bool = True,
) -> Axes:
    """A measure against the axis `x`, with 95% intervals and one curve for each value of a second axis.

    Named species are ranked down the side.

    Args:
        dataset: A result with at most two axes.
        measure: By default the first.
        x: The horizontal axis.
        ax: Matplotlib's axes to draw on; by default new ones.
        theory: Overlay exact values and thresholds, where there are any.

    Returns:
        The axes.
    """
    measure = pick_measure(dataset, measure)
    dataset, names = arrange(over_axes_of(dataset, measure), x)
    ax = style.axes_or_new(ax)
    if not names:
        text = style.caption(dataset, [str(name) for name in dataset.coords]).replace(r"\$", "$")
        dataset, names = dataset.expand_dims(point=[text]), ["point"]
    curves = [dataset.isel({names[1]: k}) for k in range(dataset.sizes[names[1]])] if names[1:] else [dataset]
    draw, which = (draw_ranking, "x") if is_ranked(dataset[names[0]]) else (partial(_draw_curves, theory=theory), "y")
    draw(ax, curves, measure, names)  # type: ignore[operator]
    getattr(ax, f"set_{which}label")(textwrap.fill(style.quantity(dataset, measure), 48))
    warn(ax, dataset, measure)
    style.set_scale(ax, which, view_of(dataset, measure).scale(for_colours=False))
    legend(ax)
    return ax
