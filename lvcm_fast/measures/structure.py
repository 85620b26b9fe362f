"""Measures of who is linked to whom. They need no strengths and no matrix."""

import numpy as np

from lvcm_fast.kernels.graphs.cycles import has_stable_pattern
from lvcm_fast.kernels.simd.jit import Array
from lvcm_fast.measures.base import MAX_SPARSE, Measure
from lvcm_fast.models.batch import Batch, once_per_batch


@once_per_batch
def qualitatively_stable(batch: Batch) -> Array:
    """Self-limited, with no ++ or −− pair and no cycle of length ≥ 3 (Cohen et al. 1990)."""
    stable = has_stable_pattern(batch.links)
    return stable if batch.self_limited else stable & (batch.strengths.diagonal < 0).all(axis=1)


QGAS = Measure(
    "qgas",
    "qualitative global asymptotic stability",
    qualitatively_stable,
    cost=lambda n, links: 2e-8 + 1e-8 * np.minimum(n, links),
    yes_no=True,
    max_species=MAX_SPARSE,
)
LINKS = Measure(
    "links",
    "linked pairs",
    lambda batch: np.diff(batch.links.starts),
    cost=lambda n, links: 0,
    max_species=MAX_SPARSE,
)
