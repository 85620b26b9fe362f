"""A real web's stability, and its place beside the LVCM (Chen and Cohen 2001, figures 5 and 6)."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from lvcm_fast import theory
from lvcm_fast.analysis.contours import qgas_frontier
from lvcm_fast.analysis.fits import complexity_fits, links_at
from lvcm_fast.engine.api import sweep
from lvcm_fast.measures.base import MAX_MATRIX
from lvcm_fast.measures.cycle_search import long_cycle
from lvcm_fast.measures.local_stability import LAS
from lvcm_fast.theory.exact import MAX_SPECIES
from lvcm_fast.webs.sizes import Size
from lvcm_fast.webs.web import Web

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: By default, sample as many webs as take about this long, within these bounds.
SAMPLING_SECONDS, FEWEST, MOST = 3, 20, 10_000


def offending_cycle(web: Web) -> list[str] | None:
    """What keeps a web from being QGAS: three or more species in a ring of links, or two that eat each other."""
    arcs = web.adjacency(cannibalism=False)
    cycle = long_cycle((arcs + arcs.T).sign())
    mutual = np.transpose(arcs.multiply(arcs.T).nonzero())
    return [web.names[k] for k in cycle or mutual[0]] if cycle or len(mutual) else None


def _p_las(model: str, parameters: dict[str, Any], **options: Any) -> dict[str, Any]:
    result = sweep(model, parameters, measures=["las"], **options)
    counts = {"replicates": int(result["replicates"]), "count": int(result["las_count"])}
    return counts | {field: float(result[f"las_{field}"]) for field in ("p", "low", "high")}


def assess(web: Web, *, replicates: int | None, seed: int, level: float, bounds: dict[str, float]) -> dict[str, Any]:
    """Everything that `lvcm web` reports. What cannot be computed for so large a web is None."""
    facts: dict[str, Any] = web.statistics()
    n, c, cycle = web.species, float(np.nan_to_num(facts["connectance"])), offending_cycle(web)
    if replicates is None:
        replicates = int(np.clip(float(f"{SAMPLING_SECONDS / LAS.cost(n, max(web.links, n)):.0e}"), FEWEST, MOST))
        replicates *= n <= 1500
    sampled, options = replicates > 0 and n <= MAX_MATRIX, {"replicates": replicates, "seed": seed}
    cascade, frontier = {"n": n, "t_over_n": c, "equilibrium": "ones"}, qgas_frontier(n, level)
    return facts | {
        "qgas": cycle is None,
        "cycle": cycle,
        "las": _p_las("web", {"web": web, **bounds}, **options) if sampled else None,
        "lvcm_las": _p_las("lvcm", cascade, **options) if sampled else None,
        "lvcm_qgas": theory.qgas_probability(n, t=c * n) if n <= MAX_SPECIES else None,
        "frontier_level": level,
        "frontier_connectance": frontier,
        "inside_frontier": None if np.isnan(frontier) else c <= frontier,
    }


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
        shares = {
            "webs": len(members),
            "placed": placed,
            "inside": inside,
            "share_inside": inside / placed if placed else None,
        }
        return shares | {"fits": complexity_fits(species, connectance)}

    groups = {name: describe(members) for name, members in _groups(sizes).items()}
    return {"frontier_level": level, **describe(sizes), "groups": groups}


def plot_sizes(sizes: Sequence[Size], level: float, axes: Sequence["Axes"]) -> None:
    from lvcm_fast.analysis.frontier_plots import draw_complexity, finish_complexity

    for k, (name, members) in enumerate((_groups(sizes) or {"webs": list(sizes)}).items()):
        draw_complexity(axes, *_columns(members), complexity_fits(*_columns(members)), name, k)
    species = _columns(sizes)[0]
    span = np.clip([species.min() * 0.8, species.max() * 1.2], 2, [300, 600])  # larger exact values take too long
    s = np.unique(np.geomspace(span[0], span[1], 30).round())
    frontier = np.array([qgas_frontier(int(n), level) for n in s])
    for ax, values in zip(axes, (frontier, links_at(s, frontier)), strict=True):
        ax.plot(s, values, color="black", linewidth=1.5, label=f"QGAS frontier, P = {level:g}")
        ax.set(xscale="log", yscale="log")
    finish_complexity(axes)
