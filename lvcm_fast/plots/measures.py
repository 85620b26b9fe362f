"""One measure on one pair of axes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize

from lvcm_fast.analysis.caveats import caveats
from lvcm_fast.analysis.selection import axes_for_plotting, describe, is_numeric, is_rare, pick_measure
from lvcm_fast.engine.rare import Status
from lvcm_fast.errors import InputError
from lvcm_fast.intervals import Z95
from lvcm_fast.plots import overlays, style


def _estimate(dataset: xr.Dataset, measure: str) -> tuple[xr.DataArray, xr.DataArray, xr.DataArray]:
    """A probability or a mean, and the ends of its 95% interval."""
    if f"{measure}_p" in dataset:
        return dataset[f"{measure}_p"], dataset[f"{measure}_low"], dataset[f"{measure}_high"]
    mean, reach = dataset[f"{measure}_mean"], Z95 * dataset[f"{measure}_sem"]
    return mean, mean - reach, mean + reach


def _quantity(dataset: xr.Dataset, measure: str) -> str:
    return f"P({measure})" if f"{measure}_p" in dataset else style.label(dataset[f"{measure}_mean"])


def _spans_decades(dataset: xr.Dataset, measure: str) -> bool:
    if f"{measure}_geomean" not in dataset:
        return False
    return bool(dataset[f"{measure}_mean"].max() > 30 * dataset[f"{measure}_geomean"].min())


def _warn(ax: Axes, dataset: xr.Dataset, measure: str) -> None:
    if (notes := caveats(dataset, [measure])) and not is_rare(dataset):
        text = "a few webs dominate" if "dominate" in notes[0] else "some webs unresolved"
        ax.set_title(text, loc="right", fontsize="x-small", color=style.GREY)


def _mark_non_estimates(ax: Axes, positions: np.ndarray, series: xr.Dataset, colour: Any) -> None:
    marks = {
        Status.UPPER_BOUND: ("upper bound", "v", series["las_high"].values, ax.transData),
        Status.POORLY_MIXED: ("poorly mixed", "x", series["las_p"].values, ax.transData),
        Status.EXACTLY_ZERO: ("exactly 0", "_", np.full(len(positions), 0.01), ax.get_xaxis_transform()),
    }
    for status, (text, marker, heights, transform) in marks.items():
        if (chosen := series["las_status"].values == status).any():
            ax.plot(positions[chosen], heights[chosen], marker, color=colour, markersize=8, transform=transform)
            style.key(ax, text, marker)


def _logarithmic_probabilities(ax: Axes, dataset: xr.Dataset) -> None:
    known = np.array([dataset[f"las_{field}"].values for field in ("p", "low", "high")])
    ax.set_ylim(known[known > 0].min(initial=0.1) / 5, 2)
    ax.set_yscale("log")


def _arrange(dataset: xr.Dataset, x: str | None) -> tuple[xr.Dataset, list[str]]:
    """Sorted along its axes, with no axis of one value; and the axes."""
    names = axes_for_plotting(dataset, x)
    if len(names) > 2:
        raise InputError(f"one panel shows at most two axes; select values of all but two of {', '.join(names)}")
    return dataset.squeeze().sortby([name for name in names if is_numeric(dataset[name])]), names


def plot_curves(
    dataset: xr.Dataset,
    measure: str | None = None,
    *,
    x: str | None = None,
    ax: Axes | None = None,
    theory: bool = True,
) -> Axes:
    """A measure against the axis `x`, with 95% intervals and one curve for each value of a second axis."""
    measure = pick_measure(dataset, measure)
    dataset, names = _arrange(dataset, x)
    ax = style.axes_or_new(ax)
    if not names:
        text = describe(dataset, [str(name) for name in dataset.coords])
        dataset, names = dataset.expand_dims(point=[text]), ["point"]
    x = names[0]
    positions, joined = style.place_axis(ax, "x", dataset[x]), is_numeric(dataset[x])
    curves = [dataset.isel({names[1]: k}) for k in range(dataset.sizes[names[1]])] if names[1:] else [dataset]
    for k, (series, colour) in enumerate(zip(curves, style.colours(len(curves)), strict=True)):
        value, low, high = (part.values for part in _estimate(series, measure))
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
            label=style.plain(describe(series, names[1:])) if named else None,
        )
        if is_rare(series):
            _mark_non_estimates(ax, positions, series, colour)
        if f"{measure}_geomean" in series:
            ax.plot(positions, series[f"{measure}_geomean"], "--" if joined else "x", color=colour, linewidth=1)
            style.key(ax, "geometric mean", "--" if joined else "x")
    ax.set_ylabel(_quantity(dataset, measure))
    _warn(ax, dataset, measure)
    if is_rare(dataset):
        _logarithmic_probabilities(ax, dataset)
    elif _spans_decades(dataset, measure):
        ax.set_yscale("log")
        ax.set_ylim(bottom=float(dataset[f"{measure}_geomean"].min()) / 1.5)
    elif f"{measure}_p" in dataset:
        bottom, top = ax.get_ylim()
        ax.set_ylim(max(bottom, -0.03), min(top, 1.03))
    style.legend(ax)
    return ax


def plot_map(
    dataset: xr.Dataset,
    measure: str | None = None,
    *,
    x: str | None = None,
    ax: Axes | None = None,
    levels: Sequence[float] | None = None,
    theory: bool = True,
) -> Axes:
    """A measure over two axes as a heat map, with contours at `levels` (for a probability: 0.1, 0.5, 0.9)."""
    measure = pick_measure(dataset, measure)
    dataset, names = _arrange(dataset, x)
    if len(names) != 2:
        raise InputError(f"a map needs two axes, and this result has {len(names)}")
    (x, y), ax, yes_no = names, style.axes_or_new(ax), f"{measure}_p" in dataset
    value = _estimate(dataset, measure)[0].transpose(y, x)
    across, up = style.place_axis(ax, "x", dataset[x]), style.place_axis(ax, "y", dataset[y])
    norm = Normalize(0, 1) if yes_no else LogNorm() if _spans_decades(dataset, measure) else Normalize()
    if is_rare(dataset):
        least = float(value.where(value > 0).fillna(0.1).min())
        norm, levels = LogNorm(least, 1), (1e-16, 1e-12, 1e-8, 1e-4, 0.5) if levels is None else levels
        if (bounded := (dataset["las_status"] == Status.UPPER_BOUND).transpose(y, x).values).any():
            ax.plot(
                *(grid[bounded] for grid in np.meshgrid(across, up)), "v", color=style.GREY, label="upper bound only"
            )
    edges = _edges(across, ax.get_xscale() == "log"), _edges(up, ax.get_yscale() == "log")
    mesh = ax.pcolormesh(*edges, value.values, norm=norm, cmap="viridis", rasterized=True)
    _warn(ax, dataset, measure)
    ax.set_facecolor("#dddddd")  # skipped and unfinished points
    ax.figure.colorbar(mesh, ax=ax, label=_quantity(dataset, measure))
    if is_numeric(dataset[x]) and is_numeric(dataset[y]):
        wanted = levels if levels is not None else (0.1, 0.5, 0.9) if yes_no else ()
        drawn = sorted({level for level in wanted if value.min() < level < value.max()})
        if drawn:
            scale = style.log_or_not(is_rare(dataset))
            lines = ax.contour(across, up, scale(value.values), scale(drawn), colors="white", linewidths=1)
            for text in ax.clabel(
                lines, fmt={at: f"{level:g}" for at, level in zip(lines.levels, drawn, strict=True)}, fontsize="small"
            ):
                text.set(color="black", bbox={"facecolor": "white", "edgecolor": "none", "pad": 1})
        if theory:
            overlays.over_map(ax, dataset, measure, x, y, drawn)
    style.legend(ax)
    return ax


def _edges(centres: np.ndarray, logarithmic: bool) -> np.ndarray:
    if logarithmic:
        return np.exp(_edges(np.log(centres), False))
    middles = (centres[1:] + centres[:-1]) / 2
    return np.array([2 * centres[0] - middles[0], *middles, 2 * centres[-1] - middles[-1]])
