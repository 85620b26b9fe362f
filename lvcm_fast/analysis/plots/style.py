"""What all figures share: colours that colour-blind readers can tell apart, and labels that stay text."""

import textwrap
from collections.abc import Sequence
from string import ascii_lowercase
from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colormaps, rcParams, ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure

from lvcm_fast.analysis.selection import is_numeric, looks_logarithmic
from lvcm_fast.statistics.views import view_of
from lvcm_fast.statistics.views.base import Scale, shown
from lvcm_fast.statistics.views.shares import chance_of as unescaped_chance_of
from lvcm_fast.text import printable

#: Okabe and Ito's palette, without its yellow.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
MARKERS = "os^DvPX"
GREY = "#555555"

# Journals refuse the Type 3 fonts that matplotlib embeds by default. It reads this only when a figure is saved.
rcParams.update({"pdf.fonttype": 42, "ps.fonttype": 42})

_SYMBOLS = {"sigma": "σ", "tau": "τ", "noise_variance": "σ²", "self_limitation": "self-limitation"}


def colours(count: int) -> list[Any]:
    return list(COLOURS[:count] if count <= len(COLOURS) else colormaps["viridis"](np.linspace(0, 0.9, count)))


def plain(text: object) -> str:
    """Users' text, safe from being typeset as mathematics."""
    return printable(text).replace("$", r"\$")


def label(values: xr.DataArray) -> str:
    text = str(values.attrs.get("long_name", values.name))
    return plain(text[:1].upper() + text[1:])


def chance_of(measure: str) -> str:
    return plain(unescaped_chance_of(measure))


def quantity(dataset: xr.Dataset, measure: str) -> str:
    return plain(view_of(dataset, measure).label())


def _case(name: str) -> str:
    return name if len(name) > 3 else f"case {name}"


def caption(dataset: xr.Dataset, names: Sequence[str]) -> str:
    """Such as "n = 10, t/n = 0.5", for coordinates that have one value. A case goes by its name."""
    parts = []
    for name in names:
        symbol = _SYMBOLS.get(name, name.replace("_over_", "/").replace("_", " "))
        value = shown(dataset[name])
        value = value.replace("_", "–" if name == "signs" else " ") if name in ("signs", "mutual") else value
        parts += [] if value in ("", "nan") else [_case(value) if name in ("case", "signs") else f"{symbol} = {value}"]
    text = plain(", ".join(parts))
    return " " * text.startswith("_") + text  # a leading underscore would hide it from a legend


def letter(axes: Sequence[Axes]) -> None:
    for ax, name in zip(axes if len(axes) > 1 else (), ascii_lowercase, strict=False):
        ax.annotate(f"({name})", (0, 1), (-10, 7), "axes fraction", "offset points", ha="right", weight="bold")


def panel_grid(
    figure: Figure | None, count: int, columns: int | None = None, size: tuple[float, float] | None = None
) -> tuple[Figure, list[Axes]]:
    """`count` lettered axes, by default in rows of up to three, on the given figure or a new one of pyplot's."""
    if figure is None:
        from matplotlib import pyplot

        figure = pyplot.figure()
    columns = columns or (2 if count == 4 else min(count, 3))
    rows = -(-count // columns)
    width, height = size or ((4.8, 3.7) if count <= 6 else (3.9, 3.0))
    figure.set_size_inches(width * columns + 0.4, height * rows + 0.3)
    figure.set_layout_engine("constrained")
    grid = figure.subplots(rows, columns, squeeze=False)
    for ax in grid.flat[count:]:
        ax.remove()
    letter(axes := list(grid.flat[:count]))
    return figure, axes


def axes_or_new(ax: Axes | None) -> Axes:
    return panel_grid(None, 1)[1][0] if ax is None else ax


def slant_if_crowded(ax: Axes) -> None:
    """For names along the horizontal axis. A colour bar or the layout may yet take a fifth of its length."""
    texts = ax.get_xticklabels()
    crowding = len(texts) * max(text.get_window_extent().width for text in texts) / (0.8 * ax.bbox.width)
    is_packed = len(texts) * texts[0].get_window_extent().height > 0.55 * ax.bbox.width
    for text in texts if crowding > 1 else ():
        text.set(
            rotation=90 if is_packed else 40, ha="right", va="center" if is_packed else "top", rotation_mode="anchor"
        )


def place_axis(ax: Axes, which: str, values: xr.DataArray) -> np.ndarray:
    """Label and scale the "x" or "y" axis for a coordinate, and return its positions."""
    axis = getattr(ax, f"{which}axis")
    letters = int(170 * ax.bbox.width / ax.figure.dpi / rcParams["font.size"])  # that fit below a panel
    axis.set_label_text(textwrap.fill(label(values), 32 if which == "y" else int(np.clip(letters, 15, 60))))
    if not is_numeric(values):
        labels = [plain(value) for value in values.values]
        every = -(-values.size // 30)
        axis.set_ticks(range(0, values.size, every), labels[::every])
        if which == "x":
            slant_if_crowded(ax)
        return np.arange(values.size)
    if looks_logarithmic(values):
        getattr(ax, f"set_{which}scale")("log")
        plain_log_ticks(axis, (float(values.min()), float(values.max())))
    elif values.dtype.kind in "iu":
        axis.set_major_locator(ticker.MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    return values.values


def set_scale(ax: Axes, which: str, scale: Scale) -> None:
    """A logarithmic axis reaches to the scale's ends, and a linear one no further."""
    set_limits, (low, high) = getattr(ax, f"set_{which}lim"), getattr(ax, f"get_{which}lim")()
    if scale.logarithmic:
        if scale.high is not None:
            set_limits(scale.low, scale.high)  # first, since there may be nothing positive to scale by
        getattr(ax, f"set_{which}scale")("log")
        set_limits(scale.low, scale.high)
    elif scale.low is not None:
        set_limits(max(low, scale.low), high if scale.high is None else min(high, scale.high))


def plain_log_ticks(axis: Axis, span: tuple[float, float] | None = None) -> None:
    """Label a logarithmic axis as 20, 50, 100. Over a short span, matplotlib's own labels run into each other."""
    low, high = span or axis.get_view_interval()
    if high > 3000 * low or high < 1.6 * low:  # its own choice is better there
        return
    steps = (1,) if high > 300 * low else (1, 2, 5) if high > 6 * low else (1, 1.5, 2, 3, 4, 5, 6, 8)
    axis.set_major_locator(ticker.LogLocator(subs=steps))
    axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter(ticker.NullFormatter())


def key(ax: Axes, text: str, style: str, colour: str = GREY) -> None:
    """One legend entry for a style of line that appears in several colours."""
    if text not in ax.get_legend_handles_labels()[1]:
        ax.plot([], [], style, color=colour, linewidth=1.2, label=text)


def log_or_not(logarithmic: bool) -> Any:
    """For contours, which are linear between grid points. Zeros become missing."""
    return np.ma.log10 if logarithmic else np.asarray
