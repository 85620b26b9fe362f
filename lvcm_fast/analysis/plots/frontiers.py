"""Connectance and links against species richness."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from lvcm_fast.analysis.contours import Frontier
from lvcm_fast.analysis.fits import PowerLaw, complexity_fits, links_at
from lvcm_fast.analysis.plots import style
from lvcm_fast.analysis.plots.legends import legend
from lvcm_fast.analysis.selection import is_numeric
from lvcm_fast.analysis.web_sizes import size_columns, size_groups
from lvcm_fast.models.predictions.cascade import qgas_frontier
from lvcm_fast.webs.sizes import Size


def _law(symbol: str, fit: PowerLaw) -> str:
    return f": ${symbol} = {fit.a:.3g}\\,S^{{{fit.b:.2f}}}$"


def draw_complexity(
    axes: Sequence[Axes], species: Any, connectance: Any, fits: dict[str, PowerLaw], name: str, k: int, form: str = ""
) -> None:
    """One set of points, and its fits, on the C–S and the L–S axes."""
    colour = style.COLOURS[k % len(style.COLOURS)]
    form = form or style.MARKERS[k % len(style.MARKERS)]
    species, connectance = np.asarray(species, float), np.asarray(connectance, float)
    for ax, symbol, values in zip(axes, "CL", (connectance, links_at(species, connectance)), strict=True):
        fit = fits.get(symbol)
        law = _law(symbol, fit) if fit else ""
        text = style.plain(name)  # a leading underscore would hide it from the legend
        ax.plot(species, values, form, color=colour, markersize=3.5, label=" " * text.startswith("_") + text + law)
        if fit:
            known = species[~np.isnan(values)]
            smooth = np.geomspace(known.min(), known.max(), 100)
            ax.plot(smooth, fit(smooth), color=colour, linewidth=1)


def finish_complexity(axes: Sequence[Axes]) -> None:
    """Labels, and the two hypotheses that Chen and Cohen (2001) compare, within the limits that the data set."""
    for ax, quantity in zip(axes, ("Connectance, C", "Links, L"), strict=True):
        ax.set(xlabel="Species, S", ylabel=quantity)
        ax.set(xlim=ax.get_xlim(), ylim=ax.get_ylim())
    low, high = axes[0].get_xlim()
    s = np.geomspace(max(low, 2), max(high, 3), 200)
    axes[0].plot(s, 4 / s, ":", color="black", linewidth=1.2, label="hyperbolic: $C = 4/S$")
    axes[0].plot(s, 0.11 * s / (s - 1), "--", color=style.GREY, linewidth=1, label="constant connectance")
    axes[1].plot(s, 2 * s, ":", color="black", linewidth=1.2, label="hyperbolic: $L = 2S$")
    axes[1].plot(s, 0.055 * s**2, "--", color=style.GREY, linewidth=1, label="constant connectance")
    for ax in axes:
        legend(ax)


def _plot_along(found: Frontier, ax: Axes) -> None:
    contour = found.contour if found.contour.dims else found.contour.expand_dims(point=[""])
    x, *others = sorted(map(str, contour.dims), key=lambda name: (not is_numeric(contour[name]), -contour.sizes[name]))
    contour = contour.sortby(x) if is_numeric(contour[x]) else contour
    positions = style.place_axis(ax, "x", contour[x])
    places = list(np.ndindex(*map(contour.sizes.__getitem__, others)))
    for place, colour in zip(places, style.colours(len(places)), strict=True):
        line = contour.isel(dict(zip(others, place, strict=True)))
        value = line["interpolated"].values
        reach = np.nan_to_num([value - line["low"].values, line["high"].values - value])
        form = "o-" if is_numeric(contour[x]) else "o"
        ax.errorbar(positions, value, reach, fmt=form, color=colour, markersize=4, label=style.caption(line, others))
    ax.set_ylabel(style.label(contour["interpolated"]))
    legend(ax)


def plot_frontier(found: Frontier, *, axes: Sequence[Axes] | None = None) -> Sequence[Axes]:
    """Connectance and links against species, on two axes; or, if the frontier is along another axis, on one.

    Args:
        found: The result of `frontier`.
        axes: Matplotlib's axes to draw on; by default new ones.

    Returns:
        The axes.
    """
    along = "along" in found.contour.attrs
    axes = style.panel_grid(None, 1 if along else 2)[1] if axes is None else axes
    what = style.plain(found.contour.attrs.get("mean", "")) or style.chance_of(found.measure)
    for ax in axes[: 1 if along else 2]:
        ax.set_title(f"{what} = {found.level:g}", fontsize="medium")
    if along:
        _plot_along(found, axes[0])
        return axes
    species = found.contour["n"].values
    for k, (method, values) in enumerate(found.contour.items()):
        if values.count():
            draw_complexity(axes, species, values, found.fits.get(str(method), {}), str(method), k)
    empty = not axes[0].lines
    for ax, top in zip(axes, (1, 3 * species.max()), strict=True):
        ax.set(xlim=(0, 1.05 * species.max()), ylim=(0, top if empty else None))
        if empty:
            ax.text(0.5, 0.5, "not found on this grid,\nwith these replicates", ha="center", transform=ax.transAxes)
    finish_complexity(axes)
    return axes


def plot_sizes(sizes: Sequence[Size], level: float, axes: Sequence[Axes]) -> None:
    """Many webs beside the QGAS frontier."""
    for k, (name, members) in enumerate((size_groups(sizes) or {"webs": list(sizes)}).items()):
        columns = size_columns(members)
        draw_complexity(axes, *columns, complexity_fits(*columns), name, k)
    species, connectance = size_columns(sizes)
    if len(size_groups(sizes)) > 1:
        for ax, (symbol, fit) in zip(axes, complexity_fits(species, connectance).items(), strict=False):
            ends = np.array([species.min(), species.max()])
            ax.plot(ends, fit(ends), color=style.GREY, linewidth=2, label="all webs" + _law(symbol, fit))
    span = np.clip([species.min() * 0.7, species.max() * 1.2 + 5], 2, [300, 600])  # larger exact values take too long
    s = np.unique(np.geomspace(span[0], span[1], 30).round())
    frontier = np.array([qgas_frontier(int(n), level) for n in s])
    for ax, values in zip(axes, (frontier, links_at(s, frontier)), strict=True):
        ax.plot(s, values, color="black", linewidth=1.5, label=f"QGAS frontier, P = {level:g}")
        ax.set(xscale="log", yscale="log")
    axes[1].plot(
        s, 0.6713 * s**1.36, "-.", color=style.COLOURS[3], label=r"Cohen et al. (1986): $L = 0.6713\,S^{1.36}$"
    )
    finish_complexity(axes)
    for ax in axes:
        style.plain_log_ticks(ax.xaxis)
        style.plain_log_ticks(ax.yaxis)
