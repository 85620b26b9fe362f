"""Histograms of single webs."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from lvcm_fast.analysis.plots import style
from lvcm_fast.analysis.plots.legends import legend
from lvcm_fast.analysis.predictions import predictions_for
from lvcm_fast.errors import InputError, unknown

MAX_HISTOGRAMS = 7


def _draw_exact(ax: Axes, point: xr.Dataset, measure: str, edges: np.ndarray, colour: Any) -> None:
    """The expected number of webs in each bin of a count, if its law is known."""
    theory = predictions_for(point.drop_dims("web").assign(replicates=point.sizes["web"]), measure)
    counts = np.arange(np.ceil(edges[0]), min(edges[-1], edges[0] + 10**5))
    if (chances := theory.exact_chances(counts)) is not None:
        expected = np.histogram(counts, edges, weights=chances * point.sizes["web"])[0]
        ax.plot((edges[1:] + edges[:-1]) / 2, expected, "o", color=colour, markersize=3.5)
        style.key(ax, "exact", "o")


def plot_histogram(samples: xr.Dataset, measure: str, *, ax: Axes | None = None) -> Axes:
    """A histogram and its median for each grid point, of which there may be 7.

    Args:
        samples: From `lv.load_samples`.
        measure: The one to show.
        ax: Matplotlib's axes to draw on; by default new ones.

    Returns:
        The axes.
    """
    if measure not in samples:
        raise unknown("measure", measure, map(str, samples))
    values = samples[measure].where(np.isfinite(samples[measure]))
    names = [str(name) for name in values.dims if name != "web"]
    places = list(np.ndindex(*(values.sizes[name] for name in names)))
    if len(places) > MAX_HISTOGRAMS:
        raise InputError(f"a histogram shows up to {MAX_HISTOGRAMS} grid points; select values of {', '.join(names)}")
    ax = style.axes_or_new(ax)
    ax.set(xlabel=style.label(samples[measure]), ylabel="Webs")
    known = values.values[values.notnull().values]
    if not known.size:
        return ax
    low, high = known.min(), known.max()
    if (known % 1 == 0).all():
        width = (high - low) // 50 + 1
        edges = np.arange(low - 0.5, high + width, width)
    elif low > 0 and high > 10 * np.median(known):
        edges = np.geomspace(low, high, 50)
        ax.set_xscale("log")
    else:
        edges = np.histogram_bin_edges(known, 50)
    for place, colour in zip(places, style.COLOURS, strict=False):
        one = values.isel(dict(zip(names, place, strict=True))).dropna("web")
        if one.size:
            text = style.caption(one.to_dataset(), names)
            ax.stairs(np.histogram(one, edges)[0], edges, color=colour, label=text)
            _draw_exact(ax, one.to_dataset().assign_attrs(samples.attrs), measure, edges, colour)
            ax.axvline(float(one.median()), color=colour, linestyle=":", linewidth=1)
    style.key(ax, "median", ":")
    legend(ax)
    return ax
