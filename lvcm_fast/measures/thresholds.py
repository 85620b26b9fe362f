"""Two conditions stricter than local stability (May 1973). Their parameters do not change which webs are drawn."""

import numpy as np

from lvcm_fast.kernels.simd.jit import Array
from lvcm_fast.measures.base import ROUNDING, Measure
from lvcm_fast.measures.local_stability import LANE_LIMIT, locally_stable
from lvcm_fast.measures.spectrum import eigenvalue_cost, eigenvalues, stable_abscissas
from lvcm_fast.models.batch import Batch
from lvcm_fast.parameters import Parameter, positive


def overshoot(values: Array, tau: float) -> Array:
    """Below 1 where |1 + τλ| < 1 (equation A.42), for λ left of the axis. It keeps its digits at any scale."""
    with np.errstate(all="ignore"):
        return tau * abs(values) * (abs(values) / (2 * abs(values.real)))


def _stable_in_generations(batch: Batch) -> Array:
    stable = locally_stable(batch).copy()
    stable[stable] = (overshoot(eigenvalues(batch, np.flatnonzero(stable)), batch.settings["tau"]) < 1 - ROUNDING).all(
        axis=1
    )
    return stable


def _persistent(batch: Batch) -> Array:
    """Λ > σ² (equation 5.34)."""
    stable = locally_stable(batch).copy()
    if variance := batch.settings["noise_variance"]:
        stable[stable] = -stable_abscissas(batch) > variance * (1 + ROUNDING)
    return stable


DISCRETE = Measure(
    "discrete",
    "stability with discrete generations",
    _stable_in_generations,
    lambda n, links: eigenvalue_cost(n, links) + 6e-10 * n**3 * (n > LANE_LIMIT),
    yes_no=True,
    parameters={"tau": Parameter("generation time, τ", positive, 1.0)},
)
PERSISTENT = Measure(
    "persistent",
    "persistence in a noisy environment",
    _persistent,
    eigenvalue_cost,
    yes_no=True,
    parameters={"noise_variance": Parameter("environmental variance, σ²", required=True)},
)
