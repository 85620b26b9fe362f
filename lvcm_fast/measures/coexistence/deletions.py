"""What follows when one species is taken from a web that is at its stable equilibrium (Pimm 1979)."""

from typing import Any

import numpy as np

from lvcm_fast.kernels.communities.fates import fates
from lvcm_fast.kernels.simd.jit import Array
from lvcm_fast.measures.base import UNDECIDED
from lvcm_fast.measures.coexistence.feasibility import coexistence
from lvcm_fast.measures.coexistence.survivors import Ends, cost_of_a_run, following
from lvcm_fast.models.batch import Batch, once_per_batch
from lvcm_fast.models.community import equilibria

MAX_DELETED = 300


def _cannot_all_stay(p: Array, r: Array, removed: int) -> bool:
    """Species that stay bounded and away from 0 have a positive equilibrium, which is their mean."""
    others = np.delete(np.arange(len(r)), removed)
    return bool(equilibria(p[np.ix_(others, others)][None], r[None, others]).min() < 0)


@once_per_batch
def _deletions(batch: Batch) -> tuple[Array, Array]:
    """For each web and species: the others that are lost, and whether all of them stay."""
    coexists, n = coexistence(batch).copy(), batch.n
    coexists[(coexists == 1) & (batch.equilibria.min(axis=1) < batch.threshold)] = 0  # one is gone before any removal
    lost = np.where(coexists == UNDECIDED, np.inf, np.nan)[:, None].repeat(n, axis=1)
    harmless = lost.copy()
    for webs, p, r in batch.systems(np.flatnonzero(coexists == 1)):
        ends = Ends(*fates(p, r, batch.equilibria[webs, None] * (1 - np.eye(n)), np.full(n, batch.threshold)))
        lost[webs] = own = ends.unless_unknown(n - 1 - np.sign(ends.x).sum(axis=2))
        harmless[webs] = own == 0
        for k, removed in np.argwhere(np.isinf(own)):
            harmless[webs[k], removed] = 0 if _cannot_all_stay(p[k], r[k], removed) else np.inf
    return lost, harmless


def _cost(n: Any, links: Any) -> Any:
    return n * cost_of_a_run(n, links)


SECONDARY_EXTINCTIONS = following(
    "secondary_extinctions",
    "secondary extinctions",
    lambda batch: _deletions(batch)[0],
    cost=_cost,
    axes=("species",),
    is_harmful=True,
    never_negative=True,
    max_species=MAX_DELETED,
)
DELETION_STABILITY = following(
    "deletion_stability",
    "share of deletions that lose no other species",
    lambda batch: _deletions(batch)[1].mean(axis=1),
    cost=_cost,
    never_negative=True,
    max_species=MAX_DELETED,
)
