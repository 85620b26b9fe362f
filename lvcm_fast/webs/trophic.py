"""Trophic levels (Levine 1980) and trophic coherence (Johnson et al. 2014), without cannibalism."""

import numpy as np
from scipy.sparse import csgraph, csr_array, diags_array
from scipy.sparse.linalg import spsolve

from lvcm_fast.webs.web import Web


def _levels(arcs: csr_array) -> np.ndarray:
    """1 with no prey, and otherwise 1 more than the mean of the prey. NaN if a chain of prey never reaches level 1."""
    eaten = arcs.sum(axis=0)

    def fed_from(sources: np.ndarray) -> np.ndarray:
        if not sources.any():
            return sources
        return np.isfinite(csgraph.dijkstra(arcs, indices=np.flatnonzero(sources), min_only=True, unweighted=True))

    known = np.flatnonzero(~fed_from(~fed_from(eaten == 0)))
    levels = np.full(len(eaten), np.nan)
    if len(known):
        diets = diags_array(1 / np.where(eaten[known], eaten[known], 1)) @ arcs[known][:, known].T
        levels[known] = spsolve((diags_array(np.ones(len(known))) - diets).tocsc(), np.ones(len(known)))
    return levels


def trophic_facts(web: Web, *, weighted: bool = False) -> dict[str, object]:
    """The incoherence q is the standard deviation of the links' spans: 0 if every link joins adjacent levels.

    If `weighted`, each link counts by its weight, both in its predator's diet and in q.
    """
    between = web._ends[0] != web._ends[1]
    prey, predator = web._ends[:, between]
    weights = np.array(web.weights)[between] if weighted and web.weights else np.ones(len(prey))
    levels = _levels(csr_array((weights, (prey, predator)), shape=(web.species, web.species)))
    spans = levels[predator] - levels[prey]
    variance = np.average((spans - np.average(spans, weights=weights)) ** 2, weights=weights) if len(prey) else np.nan
    return {
        "trophic_levels": dict(zip(web.names, levels.tolist(), strict=True)),
        "mean_trophic_level": float(levels.mean()),
        "max_trophic_level": float(levels.max()),
        "trophic_incoherence": float(np.sqrt(variance)),
    }
