"""The responses to presses."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure

from lvcm_fast.analysis.plots import style
from lvcm_fast.errors import InputError

#: With more pressed species, bars are too narrow to read.
MAX_BARS = 14
_PARTS = {
    "negative": ("falls", style.COLOURS[1]),
    "zero": ("does not move", "#cccccc"),
    "positive": ("rises", style.COLOURS[0]),
}


def _bars(ax: Axes, found: xr.Dataset) -> None:
    """One bar in each cell, with the 95% interval of the share that falls."""
    rows, columns = np.indices(found["zero"].shape).reshape(2, -1)
    width, start = 0.9, columns - 0.45
    left = start
    for name, (text, colour) in _PARTS.items():
        share = found[name].values.ravel()
        ax.barh(rows, width * share, 0.7, left, color=colour, linewidth=0, label=text)
        left = left + width * share
    low, high = (start + width * found[f"negative_{end}"].values.ravel() for end in ("low", "high"))
    mixed = found["negative"].values.ravel() % 1 > 0
    ax.hlines(rows[mixed], low[mixed], high[mixed], color="black", linewidth=1.2, label="95% interval")
    scale, places = ax.secondary_xaxis("top"), np.unique(start)
    scale.set_xticks(
        (places[:, None] + width * np.array([0, 0.5, 1])).ravel(), ["0", "½", "1"] * len(places), fontsize="x-small"
    )
    for tick, side in zip(scale.get_xticklabels(), ["left", "center", "right"] * len(places), strict=True):
        tick.set(ha=side)
    scale.tick_params(length=2.5, pad=1)
    scale.set_xlabel("Share of the accepted draws", fontsize="small")
    ax.legend(
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
        borderaxespad=3.6,
        ncols=4,
        frameon=False,
        fontsize="small",
        columnspacing=1,
        handlelength=1.2,
    )


def _balance(ax: Axes, found: xr.Dataset) -> None:
    colours = LinearSegmentedColormap.from_list("", [style.COLOURS[1], "white", style.COLOURS[0]])
    balance = (found["positive"] - found["negative"]).where(found["zero"] < 1)
    image = ax.imshow(
        balance, colours.with_extremes(bad="#cccccc"), vmin=-1, vmax=1, aspect="auto", interpolation="none"
    )
    ax.figure.colorbar(image, ax=ax, label="Share that rises − share that falls (grey: no effect)")


def plot_press(found: xr.Dataset, *, ax: Axes | None = None) -> Axes:
    """A bar of shares for each pressed and responding species, or a map if over 14 are pressed.

    Args:
        found: The result of `lv.press` at one grid point, whole or cut down with `sel`.
        ax: Matplotlib's axes to draw on; by default new ones.

    Returns:
        The axes.
    """
    if others := [str(name) for name in found["positive"].squeeze().dims if name not in ("response", "pressed")]:
        raise InputError(f"this shows one grid point; select a value of {', '.join(others)}, or use `plot`")
    found = found.squeeze([name for name in found["positive"].dims if name not in ("response", "pressed")])
    found = found.expand_dims([name for name in ("response", "pressed") if name not in found.dims])
    found = found.transpose("response", "pressed", ...)
    rows, columns = ([style.plain(name) for name in found[axis].values] for axis in ("response", "pressed"))
    if ax is None:
        ax = style.panel_grid(None, 1, size=press_size(found))[1][0]
    (_bars if len(columns) <= MAX_BARS else _balance)(ax, found)
    if max(len(rows), len(columns)) <= 120:
        size = "medium" if len(rows) <= 30 else "x-small"
        ax.set_yticks(range(len(rows)), rows, fontsize=size)
        ax.set_xticks(range(len(columns)), columns, fontsize=size)
        style.slant_if_crowded(ax)
    ax.set(
        xlim=(-0.5, len(columns) - 0.5),
        ylim=(len(rows) - 0.5, -0.5),
        xlabel="Species pressed upward",
        ylabel="Responding species",
    )
    return ax


def press_figure(found: xr.Dataset, figure: Figure | None) -> Figure:
    figure, (ax,) = style.panel_grid(figure, 1, size=press_size(found))
    plot_press(found, ax=ax)
    return figure


def press_size(found: xr.Dataset) -> tuple[float, float]:
    """In inches, without the margins."""
    rows, columns = (found.sizes.get(axis, 1) for axis in ("response", "pressed"))
    width = 1.8 + (0.7 * columns if columns <= MAX_BARS else 2 + 0.16 * columns)
    return float(np.clip(width, 5, 20)), float(np.clip(2 + rows * (0.3 if rows <= 30 else 0.16), 3, 20))
