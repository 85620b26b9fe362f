"""A real web's stability, beside that of the LVCM at the same size and connectance."""

from typing import Any

import numpy as np

from lvcm_fast import theory
from lvcm_fast.analysis.exact_frontiers import qgas_frontier
from lvcm_fast.engine.api import sweep
from lvcm_fast.measures.base import MAX_MATRIX
from lvcm_fast.measures.cycle_search import long_cycle
from lvcm_fast.measures.local_stability import LAS
from lvcm_fast.theory.exact import MAX_SPECIES
from lvcm_fast.webs.web import Web

#: By default, sample as many webs as take about this long, within these bounds; and none of a very large web.
SAMPLING_SECONDS, FEWEST, MOST = 3, 20, 10_000
LARGEST_SAMPLED = 1_500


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


def _affordable_replicates(web: Web) -> int:
    if web.species > LARGEST_SAMPLED:
        return 0
    replicates = SAMPLING_SECONDS / LAS.cost(web.species, max(web.links, web.species))
    return int(np.clip(float(f"{replicates:.0e}"), FEWEST, MOST))


def assess(web: Web, *, replicates: int | None, seed: int, level: float, bounds: dict[str, float]) -> dict[str, Any]:
    """Everything that `lvcm web` reports. What cannot be computed for so large a web is None."""
    facts: dict[str, Any] = web.statistics()
    n, c, cycle = web.species, float(np.nan_to_num(facts["connectance"])), offending_cycle(web)
    if replicates is None:
        replicates = _affordable_replicates(web)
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
