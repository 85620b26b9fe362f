"""Measures of who is linked to whom. They need no strengths and no matrix."""

from functools import partial

import numpy as np

from lvcm_fast.errors import InputError
from lvcm_fast.kernels.graphs.counts import count_cycles, largest_components
from lvcm_fast.kernels.graphs.cycles import has_stable_pattern
from lvcm_fast.kernels.simd.jit import Array
from lvcm_fast.measures.base import MAX_SPARSE, Measure
from lvcm_fast.models.batch import Batch, once_per_batch
from lvcm_fast.parameters import Parameter, whole


@once_per_batch
def qualitatively_stable(batch: Batch) -> Array:
    """Self-limited, with no ++ or −− pair and no cycle of length ≥ 3 (Cohen et al. 1990)."""
    stable = has_stable_pattern(batch.links)
    return stable if batch.self_limited else stable & (batch.strengths.diagonal < 0).all(axis=1)


def _cycles(batch: Batch) -> Array:
    if (counts := count_cycles(batch.links, length := batch.settings["cycle_length"])) is None:
        raise InputError(
            f"cycles: a web of {batch.n:,} species has too many paths of length {length} to count them; "
            "use a smaller cycle_length, or sparser webs"
        )
    return counts


QGAS = Measure(
    "qgas",
    "qualitative global asymptotic stability",
    qualitatively_stable,
    cost=lambda n, links: 2e-8 + 1e-8 * np.minimum(n, links),
    statistic="share",
    event="qualitatively stable",
    max_species=MAX_SPARSE,
    of_jacobian=False,
)
LINKS = Measure(
    "links",
    "linked pairs",
    lambda batch: np.diff(batch.links.starts),
    cost=lambda n, links: 0,
    never_negative=True,
    max_species=MAX_SPARSE,
    of_jacobian=False,
)
CYCLES = Measure(
    "cycles",
    "directed cycles",
    _cycles,
    cost=lambda n, links: 2e-8 * (n + links * (1 + 2 * links / n) ** 2),
    unpredictable=True,
    never_negative=True,
    max_species=MAX_SPARSE,
    of_jacobian=False,
    parameters={"cycle_length": Parameter("length of the cycles", partial(whole, low=3, high=8), 3, integer=True)},
)
LARGEST_COMPONENT = Measure(
    "largest_component",
    "species in the largest strong component",
    lambda batch: largest_components(batch.links),
    cost=lambda n, links: 3e-8 * (n + links),
    never_negative=True,
    max_species=MAX_SPARSE,
    of_jacobian=False,
)
