"""Is there an equilibrium at which every species is present?"""

import numpy as np

from lvcm_fast.kernels.simd.jit import Array
from lvcm_fast.measures.base import nonlinear
from lvcm_fast.measures.spectrum.stability import LAS, stability
from lvcm_fast.models.batch import Batch, once_per_batch

MAX_DOMAIN = 200


def feasibility(batch: Batch) -> Array:
    return np.ones(batch.count, bool) if batch.feasible is None else batch.feasible


@once_per_batch
def coexistence(batch: Batch) -> Array:
    if batch.feasible is None:
        return stability(batch)
    answers = batch.feasible.astype(np.int8)
    if len(webs := np.flatnonzero(batch.feasible & ~batch.solution[1])):
        answers[webs] = stability(batch.jacobians_of(webs))
    return answers


def _domains(batch: Batch) -> Array:
    from lvcm_fast.measures.coexistence.domain import domains  # SciPy is slow to import

    return np.concatenate([domains(p) for _, p in batch.coefficients.stacks(np.arange(batch.count))])


FEASIBLE = nonlinear(
    "feasible",
    "a feasible equilibrium",
    feasibility,
    lambda n, _: 1e-7 + 3e-9 * n**2 + 1.5e-10 * n**3,
    statistic="share",
    event="feasible",
)
COEXISTS = nonlinear(
    "coexists",
    "a feasible and locally stable equilibrium",
    coexistence,
    lambda n, links: FEASIBLE.cost(n, links) + LAS.cost(n, links) / 2,
    statistic="share",
    event="all coexist",
    fallible=True,
)
FEASIBILITY_DOMAIN = nonlinear(
    "feasibility_domain",
    "share of growth rates that are feasible",
    _domains,
    lambda n, _: 5e-5 * n + 3e-6 * n**2,
    positive=True,
    fallible=True,
    unpredictable=True,
    max_species=MAX_DOMAIN,
)
