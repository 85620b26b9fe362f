"""Trophic levels (Levine 1980) and trophic coherence (Johnson et al. 2014), without cannibalism or weights."""

import numpy as np
from scipy.sparse import csgraph, diags_array
from scipy.sparse.linalg import spsolve

from lvcm_fast.webs.web import Web


def trophic_levels(web: Web) -> np.ndarray:
    """1 with no prey, and otherwise 1 more than the mean of the prey. NaN if a chain of prey never reaches level 1."""
    arcs = web.adjacency(cannibalism=False)
    prey = arcs.sum(axis=0)

    def fed_from(sources: np.ndarray) -> np.ndarray:
        if not sources.any():
            return sources
        return np.isfinite(csgraph.dijkstra(arcs, indices=np.flatnonzero(sources), min_only=True))

    known = np.flatnonzero(~fed_from(~fed_from(prey == 0)))
    levels = np.full(web.species, np.nan)
    if len(known):
        counts = np.maximum(prey[known], 1)
        levels[known] = spsolve((diags_array(counts) - arcs[known][:, known].T).tocsc(), counts)
    return levels


def trophic_facts(web: Web) -> dict[str, object]:
    """The incoherence q is the standard deviation of the links' spans: 0 if every link joins adjacent levels."""
    levels = trophic_levels(web)
    prey, predator = web.adjacency(cannibalism=False).nonzero()
    return {
        "trophic_levels": dict(zip(web.names, levels.tolist(), strict=True)),
        "mean_trophic_level": float(levels.mean()),
        "max_trophic_level": float(levels.max()),
        "trophic_incoherence": float((levels[predator] - levels[prey]).std()) if len(prey) else np.nan,
    }
