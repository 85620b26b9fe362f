"""A whole result as one figure."""

import logging
import tomllib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lvcm_fast.analysis.plots import style
from lvcm_fast.analysis.plots.curves import plot_curves
from lvcm_fast.analysis.plots.legends import legend, shared_legend
from lvcm_fast.analysis.plots.maps import colour_scale, draw_map
from lvcm_fast.analysis.plots.presses import press_figure
from lvcm_fast.analysis.plots.rankings import height_for, is_ranked
from lvcm_fast.analysis.selection import SPECIES_AXES, axes_for_plotting, axes_of, over_axes_of, pick_measure
from lvcm_fast.parameters import choice
from lvcm_fast.statistics.views import views_of
from lvcm_fast.statistics.views.base import describe
from lvcm_fast.statistics.views.shares import PressView

log = logging.getLogger(__name__)

MAX_CURVES = 6
#: The most values of a third axis that are shown: of one or two measures, and of more.
MAX_SLICES, FEWER_SLICES = 6, 3


def _slices(dataset: xr.Dataset, axis: str, most: int) -> list[int]:
    """If they are too many, a few spread evenly among those that are not mostly empty."""
    if (size := dataset.sizes[axis]) <= most:
        return list(range(size))
    filled = (dataset["replicates"] > 0).sum([name for name in dataset["replicates"].dims if name != axis]).values
    worthwhile = np.flatnonzero(filled >= filled.max() / 4)
    chosen = np.unique(worthwhile[np.linspace(0, len(worthwhile) - 1, most).round().astype(int)]).tolist()
    log.warning("Showing %s of the %s values of %s; select others to see them.", len(chosen), size, axis)
    return chosen


def _stated(dataset: xr.Dataset) -> list[str]:
    """The coordinates that have one value, but for those that the config leaves at their defaults."""
    config = tomllib.loads(dataset.attrs.get("config", ""))
    stated = {"case", *SPECIES_AXES[1:], *config.get("parameters", {})}.union(*config.get("cases", {}).values())
    return [str(name) for name, values in dataset.coords.items() if values.size == 1 and name in stated]


def _same_heights(axes: Sequence[Axes]) -> None:
    limits = np.array([ax.get_ylim() for ax in axes])
    if len({ax.get_yscale() for ax in axes}) == 1:
        for ax in axes:
            ax.set_ylim(limits[:, 0].min(), limits[:, 1].max())


class _Row(NamedTuple):
    """The panels of one measure: a part of the dataset for each, and the axes, with that of the parts third."""

    dataset: xr.Dataset
    parts: list[xr.Dataset]
    axes: list[str]

    @classmethod
    def of(cls, dataset: xr.Dataset, x: str | None, most: int) -> "_Row":
        names = axes_for_plotting(dataset, x)
        if held := names[3:]:
            dataset = dataset.isel({name: (dataset.sizes[name] - 1) // 2 for name in held})
            log.warning("Showing only %s; select other values to see them.", describe(dataset, held))
        if not names[2:]:
            return cls(dataset, [dataset], names)
        chosen = _slices(dataset, names[2], most)
        return cls(dataset.isel({names[2]: chosen}), [dataset.isel({names[2]: k}) for k in chosen], names[:3])

    @property
    def is_ranked(self) -> bool:
        return bool(self.axes) and is_ranked(self.dataset[self.axes[0]])

    def draw(self, figure: Figure, axes: Sequence[Axes], measure: str, kind: str | None, theory: bool) -> None:
        is_long = bool(self.axes[1:]) and self.dataset.sizes[self.axes[1]] > MAX_CURVES
        as_maps = is_long if kind is None else choice(kind, ("curves", "map"), "kind") == "map"
        x, norm = next(iter(self.axes), None), colour_scale(self.dataset, measure)
        for ax, part in zip(axes, self.parts, strict=True):
            ax.set_title(style.caption(part, self.axes[2:]), fontsize="medium")
            if as_maps:
                mesh = draw_map(ax, part, measure, x, norm, None, theory)
            else:
                plot_curves(part, measure, x=x, ax=ax, theory=theory)
        if as_maps:
            figure.colorbar(mesh, ax=axes, label=style.quantity(self.dataset, measure))
        elif not self.is_ranked:
            _same_heights(axes)


def _rows(dataset: xr.Dataset, measures: list[str], x: str | None) -> list[_Row]:
    """Measures with the same axes share one. `x` holds for those that have it."""
    most, views = MAX_SLICES if len(measures) <= 2 else FEWER_SLICES, views_of(dataset)
    own = {tuple(views[name].axes): over_axes_of(dataset, name) for name in measures}
    is_known = any(x in axes_of(part) for part in own.values())
    rows = {key: _Row.of(part, x if x in axes_of(part) or not is_known else None, most) for key, part in own.items()}
    return [rows[tuple(views[name].axes)] for name in measures]


def plot(
    dataset: xr.Dataset,
    measures: Sequence[str] | None = None,
    *,
    x: str | None = None,
    kind: str | None = None,
    theory: bool = True,
    figure: Figure | None = None,
) -> Figure:
    """A panel for each measure: curves, or a map if two axes are long. It is the figure of `lvcm plot`.

    A third axis gives a row of panels for each measure, on one scale. Any further axis is held at its middle.
    A press at one grid point is drawn as by `plot_press`; over a grid, its share that rises is.

    Args:
        dataset: A result, whole or cut down with `sel`.
        measures: By default all.
        x: The horizontal axis.
        kind: "curves" or "map".
        theory: Overlay exact values and thresholds, where there are any.
        figure: An empty figure to draw on; by default a new one.

    Returns:
        The figure.
    """
    if not measures and "pressed" in dataset.coords and "positive" in dataset:
        if not (axes_of(dataset) or x or kind):
            return press_figure(dataset, figure)
        measures = [
            name for name, view in views_of(dataset).items() if name == "positive" or not isinstance(view, PressView)
        ]
    measures = [measures] if isinstance(measures, str) else measures
    measures = [pick_measure(dataset, name) for name in measures or views_of(dataset)]
    rows = _rows(dataset, measures, x)
    widths = [len(row.parts) for row in rows]
    are_alike = all(row is rows[0] for row in rows)
    columns = widths[0] if min(widths[0], len(rows)) > 1 and are_alike else None
    tall = [height_for(row.dataset[row.axes[0]]) for row in rows if row.is_ranked]
    figure, axes = style.panel_grid(figure, sum(widths), columns, (5.8, max(tall)) if tall else None)
    for measure, row, end in zip(measures, rows, np.cumsum(widths), strict=True):
        row.draw(figure, axes[end - len(row.parts) : end], measure, kind, theory)
    for ax in axes if columns and not tall else ():
        ax.label_outer()
    if len(axes) > 1 and are_alike:  # otherwise a colour has several meanings
        shared_legend(figure, axes)
    else:
        for ax in axes:
            legend(ax)
    stated = [
        name
        for name in _stated(rows[0].dataset)
        if all(name in row.dataset.coords and row.dataset[name].size == 1 for row in rows)
    ]
    fixed = style.caption(rows[0].dataset, stated)
    figure.suptitle(fixed + " (unfinished)" * (not dataset.attrs.get("complete", 1)), fontsize="medium", wrap=True)
    return figure
