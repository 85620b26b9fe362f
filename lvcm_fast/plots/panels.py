"""A whole result as one figure."""

import logging
from collections.abc import Sequence

import xarray as xr
from matplotlib.figure import Figure

from lvcm_fast.analysis.selection import axes_for_plotting, describe, measures_of, pick_measure
from lvcm_fast.parameters import choice
from lvcm_fast.plots import style
from lvcm_fast.plots.measures import plot_curves, plot_map

log = logging.getLogger(__name__)

MAX_CURVES = MAX_PANELS = 6


def plot(
    dataset: xr.Dataset,
    measures: Sequence[str] | None = None,
    *,
    x: str | None = None,
    kind: str | None = None,
    theory: bool = True,
    figure: Figure | None = None,
) -> Figure:
    """A panel for each measure: curves, or a map if two axes are long. `kind` is "curves" or "map".

    A third axis gives rows of panels. Any further axis is held at its middle value.
    """
    measures = [measures] if isinstance(measures, str) else measures
    measures = [pick_measure(dataset, name) for name in measures or measures_of(dataset)]
    names = axes_for_plotting(dataset, x)
    if held := names[3:]:
        dataset = dataset.isel({name: (dataset.sizes[name] - 1) // 2 for name in held})
        log.warning("Showing only %s; select other values to see them.", describe(dataset, held))
    rows = [dataset]
    if names[2:]:
        size = dataset.sizes[names[2]]
        rows = [dataset.isel({names[2]: k}) for k in range(0, size, -(-size // MAX_PANELS))]
        if len(rows) < size:
            log.warning("Showing %s of the %s values of %s; select others to see them.", len(rows), size, names[2])
    if kind is None:
        kind = "map" if names[1:] and dataset.sizes[names[1]] > MAX_CURVES else "curves"
    draw = plot_map if choice(kind, ("curves", "map"), "kind") == "map" else plot_curves

    cells = [(row, measure) for row in rows for measure in measures]
    figure, axes = style.panel_grid(figure, len(cells), len(measures) if min(len(rows), len(measures)) > 1 else None)
    for ax, (row, measure) in zip(axes, cells, strict=True):
        draw(row, measure, x=names[0] if names else None, ax=ax, theory=theory)
        ax.set_title(style.plain(describe(row, names[2:3])), fontsize="medium")
    fixed = describe(dataset, [str(name) for name, values in dataset.coords.items() if values.size == 1])
    unfinished = "" if dataset.attrs.get("complete", 1) else " (unfinished)"
    figure.suptitle(style.plain(fixed + unfinished), fontsize="medium", wrap=True)
    return figure
