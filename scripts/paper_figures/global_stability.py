"""Global stability and permanence, and the claims of Chen and Cohen's (2001) sequel about them."""

import xarray as xr
from matplotlib.axes import Axes
from studio import Studio

import lvcm_fast as lv

KINDS = {"qgas": "QGAS", "diagonally_stable": "diagonally stable", "permanent": "permanent", "las": "locally stable"}


def _curves(ax: Axes, result: xr.Dataset, x: xr.DataArray) -> None:
    for k, (name, label) in enumerate(KINDS.items()):
        if f"{name}_p" in result:
            ax.plot(x, result[f"{name}_p"], "osD^"[k] + "-", color=f"C{k}", markersize=3.5, linewidth=1, label=label)
            ax.fill_between(x, result[f"{name}_low"], result[f"{name}_high"], color=f"C{k}", alpha=0.25, linewidth=0)
    ax.set(ylabel="Share of webs proved so")


def draw(studio: Studio) -> None:
    result = studio.sweep("global_stability")
    with studio.figure("frontiers", 1, 2) as (curves, frontiers):
        _curves(curves, result.sel(n=10), result["t_over_n"])
        curves.set(xlabel="Connectance, C = t/n", title="n = 10")
        for k, (name, label) in enumerate(KINDS.items()):
            contour = lv.analysis.frontier(result, name, 0.5).contour
            frontiers.plot(
                contour["n"], contour["interpolated"], "osD^"[k] + "-", markersize=3.5, linewidth=1, label=label
            )
        frontiers.set(
            xlabel="Number of species, n", ylabel="Connectance, C", ylim=(0, 1), title="where half the webs are so"
        )
    result = studio.sweep("link_types")
    with studio.figure("link_types", 1, 2) as axes:
        for ax, t in zip(axes, result["t_over_n"].values, strict=True):
            steps = xr.DataArray(range(5), dims="share")
            _curves(ax, result.sel(t_over_n=t).isel(r_over_n=steps, s_over_n=4 - steps), steps / 4)
            ax.set(xlabel="Share of r links among the one-way links", title=f"n = 8, (r + s)/n = 0.4, t/n = {t:g}")
