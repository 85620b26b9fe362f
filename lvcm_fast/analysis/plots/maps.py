"""One measure over two axes, as a heat map."""

import logging
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib import patheffects
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize

from lvcm_fast.analysis.contours import can_find
from lvcm_fast.analysis.plots import overlays, style
from lvcm_fast.analysis.plots.curves import arrange, warn
from lvcm_fast.analysis.plots.legends import legend
from lvcm_fast.analysis.selection import is_numeric, over_axes_of, pick_measure
from lvcm_fast.errors import InputError
from lvcm_fast.measures import MEASURES
from lvcm_fast.statistics.views import view_of
from lvcm_fast.statistics.views.base import View


def colour_scale(dataset: xr.Dataset, measure: str) -> Normalize:
    logarithmic, low, high = view_of(dataset, measure).scale(for_colours=True)
    return (LogNorm if logarithmic else Normalize)(low, high)


def _levels_in_reach(view: View, levels: Sequence[float] | None) -> list[float]:
    """Without those that the values do not span, or that the replicates are too few to find."""
    value, found = view.estimate()[0], []
    if levels is None:
        critical = MEASURES[view.name].critical if view.name in MEASURES else None
        levels = view.levels if critical is None else (critical,)
    for level in sorted({level for level in levels if value.min() < level < value.max()}):
        notes: list[str] = []
        if can_find(view, level, notes):
            found.append(level)
        else:
            logging.getLogger(__name__).warning("%s", notes[0])
    return found


def _contours(ax: Axes, value: xr.DataArray, levels: list[float], *, logarithmic: bool) -> None:
    (y, x), scale = value.dims, style.log_or_not(logarithmic)
    lines = ax.contour(value[x], value[y], scale(value.values), scale(levels), colors="black", linewidths=1)
    lines.set_path_effects([patheffects.withStroke(linewidth=2, foreground="white")])
    names = {at: f"{level:g}" for at, level in zip(lines.levels, levels, strict=True)}
    for text in ax.clabel(lines, fmt=names, fontsize="x-small", inline=False):
        text.set(color="black", bbox={"facecolor": "white", "edgecolor": "none", "pad": 0.5})
    style.key(ax, "simulated, interpolated", "-", "black")


def draw_map(
    ax: Axes,
    dataset: xr.Dataset,
    measure: str,
    x: str | None,
    norm: Normalize,
    levels: Sequence[float] | None,
    theory: bool,
) -> Any:
    """With no colour bar and no legend. Returns the mesh."""
    dataset, names = arrange(over_axes_of(dataset, measure), x)
    if len(names) != 2:
        raise InputError(f"a map needs two axes, and this result has {len(names)}")
    x, y = names
    view = view_of(dataset, measure)
    value = view.estimate()[0].transpose(y, x)
    across, up = style.place_axis(ax, "x", dataset[x]), style.place_axis(ax, "y", dataset[y])
    edges = _edges(across, ax.get_xscale() == "log"), _edges(up, ax.get_yscale() == "log")
    colours = "viridis_r" if measure in MEASURES and MEASURES[measure].is_harmful else "viridis"  # yellow is stable
    mesh = ax.pcolormesh(*edges, value.values, norm=norm, cmap=colours, rasterized=True)
    for mark in view.marks():
        if mark.on_a_map and (chosen := mark.where.transpose(y, x).values).any():
            ax.plot(
                *(grid[chosen] for grid in np.meshgrid(across, up)), mark.marker, color=style.GREY, label=mark.on_a_map
            )
    warn(ax, dataset, measure)
    ax.set_facecolor("#dddddd")  # skipped and unfinished points
    if is_numeric(dataset[x]) and is_numeric(dataset[y]):
        if drawn := _levels_in_reach(view, levels):
            _contours(ax, value, drawn, logarithmic=view.is_probability and isinstance(norm, LogNorm))
        if theory:
            overlays.over_map(ax, dataset, measure, x, y, drawn)
    return mesh


def plot_map(
    dataset: xr.Dataset,
    measure: str | None = None,
    *,
    x: str | None = None,
    ax: Axes | None = None,
    levels: Sequence[float] | None = None,
    theory: bool = True,
) -> Axes:
    """A measure over two axes as a heat map, in which yellow is the more stable end.

    Args:
        dataset: A result with two axes.
        measure: By default the first.
        x: The horizontal axis.
        ax: Matplotlib's axes to draw on; by default new ones.
        levels: Those of the contours. By default 0.1, 0.5 and 0.9 for a probability, and 0 for an abscissa.
        theory: Overlay exact values and thresholds, where there are any.

    Returns:
        The axes.
    """
    measure, ax = pick_measure(dataset, measure), style.axes_or_new(ax)
    mesh = draw_map(ax, dataset, measure, x, colour_scale(dataset, measure), levels, theory)
    ax.figure.colorbar(mesh, ax=ax, label=style.quantity(dataset, measure))
    legend(ax)
    return ax


def _edges(centres: np.ndarray, logarithmic: bool) -> np.ndarray:
    if logarithmic:
        return np.exp(_edges(np.log(centres), False))
    middles = (centres[1:] + centres[:-1]) / 2
    return np.array([2 * centres[0] - middles[0], *middles, 2 * centres[-1] - middles[-1]])
