"""Many webs' species and links, beside the QGAS frontier (Chen and Cohen 2001, figures 5 and 6)."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from lvcm_fast.analysis.exact_frontiers import qgas_frontier
from lvcm_fast.analysis.fits import complexity_fits, links_at
from lvcm_fast.webs.sizes import Size


def size_columns(sizes: Sequence[Size]) -> tuple[np.ndarray, np.ndarray]:
    species = np.array([size.species for size in sizes], float)
    return species, np.array([size.links for size in sizes]) / links_at(species, 1)


def size_groups(sizes: Sequence[Size]) -> dict[str, list[Size]]:
    groups: dict[str, list[Size]] = {}
    for size in sizes:
        groups.setdefault(size.group or "(no group)", []).append(size)
    return groups if any(size.group for size in sizes) else {}


def compare_sizes(sizes: Sequence[Size], level: float) -> dict[str, Any]:
    """Power laws and the share inside the QGAS frontier, for all the webs and for each group."""

    def describe(members: Sequence[Size]) -> dict[str, Any]:
        species, connectance = size_columns(members)
        frontier = np.array([qgas_frontier(int(n), level) for n in species])
        placed, inside = int((~np.isnan(frontier)).sum()), int((connectance <= frontier).sum())
        return {
            "webs": len(members),
            "placed": placed,
            "inside": inside,
            "share_inside": inside / placed if placed else None,
            "fits": complexity_fits(species, connectance),
        }

    groups = {name: describe(members) for name, members in size_groups(sizes).items()}
    return {"frontier_level": level, **describe(sizes), "groups": groups}
