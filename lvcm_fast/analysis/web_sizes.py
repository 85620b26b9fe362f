"""Many webs' species and links, beside the QGAS frontier (Chen and Cohen 2001, figures 5 and 6)."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from lvcm_fast.analysis.exact_frontiers import qgas_frontier
from lvcm_fast.analysis.fits import complexity_fits, links_at
from lvcm_fast.webs.sizes import Size

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _columns(sizes: Sequence[Size]) -> tuple[np.ndarray, np.ndarray]:
    species = np.array([size.species for size in sizes], float)
    return species, np.array([size.links for size in sizes]) / links_at(species, 1)


def _groups(sizes: Sequence[Size]) -> dict[str, list[Size]]:
    groups: dict[str, list[Size]] = {}
    for size in sizes:
        groups.setdefault(size.group or "(no group)", []).append(size)
    return groups if any(size.group for size in sizes) else {}


def compare_sizes(sizes: Sequence[Size], level: float) -> dict[str, Any]:
    """Power laws and the share inside the QGAS frontier, for all the webs and for each group."""

    def describe(members: Sequence[Size]) -> dict[str, Any]:
        species, connectance = _columns(members)
        frontier = np.array([qgas_frontier(int(n), level) for n in species])
        placed, inside = int((~np.isnan(frontier)).sum()), int((connectance <= frontier).sum())
        return {
            "webs": len(members),
            "placed": placed,
            "inside": inside,
            "share_inside": inside / placed if placed else None,
            "fits": complexity_fits(species, connectance),
        }

    groups = {name: describe(members) for name, members in _groups(sizes).items()}
    return {"frontier_level": level, **describe(sizes), "groups": groups}


def plot_sizes(sizes: Sequence[Size], level: float, axes: Sequence["Axes"]) -> None:
    from lvcm_fast.analysis.frontier_plots import draw_complexity, finish_complexity
    from lvcm_fast.analysis.style import plain_log_ticks

    for k, (name, members) in enumerate((_groups(sizes) or {"webs": list(sizes)}).items()):
        columns = _columns(members)
        draw_complexity(axes, *columns, complexity_fits(*columns), name, k)
    species = _columns(sizes)[0]
    span = np.clip([species.min() * 0.7, species.max() * 1.2 + 5], 2, [300, 600])  # larger exact values take too long
    s = np.unique(np.geomspace(span[0], span[1], 30).round())
    frontier = np.array([qgas_frontier(int(n), level) for n in s])
    for ax, values in zip(axes, (frontier, links_at(s, frontier)), strict=True):
        ax.plot(s, values, color="black", linewidth=1.5, label=f"QGAS frontier, P = {level:g}")
        ax.set(xscale="log", yscale="log")
    finish_complexity(axes)
    for ax in axes:
        plain_log_ticks(ax.xaxis)
        plain_log_ticks(ax.yaxis)
