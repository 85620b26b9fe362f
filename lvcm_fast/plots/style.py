"""What all figures share: colours that colour-blind readers can tell apart, and labels that stay text."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colormaps, ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure

from lvcm_fast.analysis.selection import is_numeric
from lvcm_fast.text import printable

#: Okabe and Ito's palette, without its yellow.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
MARKERS = "os^DvPX"
GREY = "#555555"


def colours(count: int) -> list[Any]:
    return list(COLOURS[:count] if count <= len(COLOURS) else colormaps["viridis"](np.linspace(0, 0.9, count)))


def plain(text: object) -> str:
    """Users' text, safe from being typeset as mathematics."""
    return printable(text).replace("$", r"\$")


def label(values: xr.DataArray) -> str:
    text = str(values.attrs.get("long_name", values.name))
    return plain(text[:1].upper() + text[1:])


def panel_grid(figure: Figure | None, count: int, columns: int | None = None) -> tuple[Figure, list[Axes]]:
    """`count` axes, by default in rows of up to three, on the given figure or a new one of pyplot's."""
    if figure is None:
        from matplotlib import pyplot

        figure = pyplot.figure()
    columns = columns or (2 if count == 4 else min(count, 3))
    rows = -(-count // columns)
    figure.set_size_inches(4.8 * columns + 0.4, 3.7 * rows + 0.3)
    figure.set_layout_engine("constrained")
    grid = figure.subplots(rows, columns, squeeze=False)
    for ax in grid.flat[count:]:
        ax.remove()
    return figure, list(grid.flat[:count])


def axes_or_new(ax: Axes | None) -> Axes:
    return panel_grid(None, 1)[1][0] if ax is None else ax


def looks_logarithmic(values: xr.DataArray) -> bool:
    if not is_numeric(values) or values.size < 3:
        return False
    low, middle, high = np.percentile(values, [0, 50, 100])
    return bool(low > 0 and high >= 30 * low and middle < high / 4)


def place_axis(ax: Axes, which: str, values: xr.DataArray) -> np.ndarray:
    """Label and scale the "x" or "y" axis for a coordinate, and return its positions."""
    axis = getattr(ax, f"{which}axis")
    axis.set_label_text(label(values))
    if not is_numeric(values):
        axis.set_ticks(range(values.size), [plain(value) for value in values.values])
        return np.arange(values.size)
    if looks_logarithmic(values):
        getattr(ax, f"set_{which}scale")("log")
    elif values.dtype.kind in "iu":
        axis.set_major_locator(ticker.MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    return values.values


def plain_log_ticks(axis: Axis) -> None:
    """Label a logarithmic axis as 20, 50, 100. Over a short span, matplotlib's own labels run into each other."""
    low, high = axis.get_view_interval()
    steps = (1,) if high > 300 * low else (1, 2, 5) if high > 6 * low else (1, 1.5, 2, 3, 4, 5, 6, 8)
    axis.set_major_locator(ticker.LogLocator(subs=steps))
    axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter(ticker.NullFormatter())


def legend(ax: Axes) -> None:
    if ax.get_legend_handles_labels()[0]:
        ax.legend(fontsize="small", framealpha=0.85, edgecolor="none")


def key(ax: Axes, text: str, style: str, colour: str = GREY) -> None:
    """One legend entry for a style of line that appears in several colours."""
    if text not in ax.get_legend_handles_labels()[1]:
        ax.plot([], [], style, color=colour, linewidth=1.2, label=text)


def log_or_not(logarithmic: bool) -> Any:
    """For contours, which are linear between grid points. Zeros become missing."""
    return np.ma.log10 if logarithmic else np.asarray
