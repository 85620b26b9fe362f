"""Theory, drawn over a simulation."""

import logging
from typing import Any

import numpy as np
import xarray as xr
from matplotlib import patheffects
from matplotlib.axes import Axes

from lvcm_fast.analysis.between_points import at_points, exact_curve, exact_map, finer
from lvcm_fast.analysis.plots.style import COLOURS, GREY, key, log_or_not
from lvcm_fast.analysis.predictions import predictions_for
from lvcm_fast.statistics.views import view_of

#: On a map, where the curves' colours are free.
_THRESHOLD, _EXACT = COLOURS[1], "#E7298A"
_TOO_SLOW = "The exact values would take too long, and are not drawn."


def _mark_changes(ax: Axes, positions: xr.DataArray, values: xr.DataArray, text: str, colour: Any) -> None:
    """A vertical line wherever the values become positive, or stop being so."""
    known = values.notnull().values
    for k in np.flatnonzero(np.diff(values.values[known] > 0)):
        place = positions.values[known][k : k + 2].mean()
        shared = any(np.array_equal(line.get_xdata(), [place, place]) for line in ax.lines)
        ax.axvline(place, color=GREY if shared else colour, linestyle="--", linewidth=1)
        key(ax, text, "--")


def _exact_line(ax: Axes, exact: xr.DataArray, x: str, colour: Any, *, joined: bool = True) -> bool:
    if exact.count():
        ax.plot(exact[x], exact, "-" if joined else "_", color=colour, linewidth=1.2, markersize=12)
        key(ax, "exact", "-")
    return joined and bool(exact.count())


def over_curve(ax: Axes, series: xr.Dataset, measure: str, x: str, colour: Any) -> bool:
    """Draw theory along one curve. Returns whether that gave its points a line to sit on."""
    fine = at_points(series, **{x: finer(series[x], 300)})
    theory = predictions_for(fine, measure)
    if (mean := theory.exact_mean()) is not None:
        return _exact_line(ax, mean, x, colour)
    if (mean := theory.large_n_mean()) is not None and mean.count():
        ax.plot(fine[x], mean, "--", color=colour, linewidth=1.2)
        key(ax, "large-n theory", "--")
    if threshold := theory.threshold([x]):
        _mark_changes(ax, fine[x], threshold.values, threshold.label, colour)
    if not theory.has_exact:
        return False
    exact, joined = exact_curve(series, measure, x)
    if exact is None:
        logging.getLogger(__name__).warning(_TOO_SLOW)
    drawn = exact is not None and _exact_line(ax, exact, x, colour, joined=joined)
    for (name, limit), style in zip(theory.limits(along=x).items(), ("--", ":"), strict=False):
        if not any(np.array_equal(line.get_ydata(), limit.values) for line in ax.lines):
            ax.plot(fine[x], limit.values, style, color=colour if x == "n" else GREY, linewidth=1.2)
            key(ax, " ".join(reversed(name.split("_"))), style)
    return drawn


def _exact_contours(ax: Axes, dataset: xr.Dataset, measure: str, x: str, y: str, levels: list[float]) -> None:
    if (exact := exact_map(dataset, measure, x, y, levels)) is None:
        logging.getLogger(__name__).warning(_TOO_SLOW)
    elif np.isfinite(exact[2]).any():
        scale = log_or_not(view_of(dataset, measure).scale(for_colours=True).logarithmic or min(levels) < 0.01)
        lines = ax.contour(*exact[:2], scale(exact[2]), scale(levels), colors=_EXACT, linewidths=1.2, linestyles="-")
        lines.set_path_effects([patheffects.withStroke(linewidth=2, foreground="white")])
        key(ax, "exact", "-", _EXACT)


def over_map(ax: Axes, dataset: xr.Dataset, measure: str, x: str, y: str, levels: list[float]) -> None:
    fine = dataset[["replicates"]].reindex({name: finer(dataset[name], 150) for name in (x, y)})
    theory = predictions_for(fine, measure)
    if levels and theory.has_exact:
        _exact_contours(ax, dataset, measure, x, y, levels)
    if (threshold := theory.threshold([x, y])) and threshold.values.min() < 0 < threshold.values.max():
        values = threshold.values.transpose(y, x)
        ax.contour(values[x], values[y], values, [0], colors=_THRESHOLD, linestyles="--")
        key(ax, threshold.label, "--", _THRESHOLD)
