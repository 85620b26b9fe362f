"""The short-term growth of perturbations (Neubert and Caswell 1997; Chen and Cohen 2001)."""

from functools import partial
from typing import Any

import numpy as np

from lvcm_fast.kernels.amplification.peaks import peaks
from lvcm_fast.kernels.simd.jit import Array
from lvcm_fast.measures.base import UNDECIDED, Measure
from lvcm_fast.measures.spectrum.stability import LAS, locally_stable, unless_unresolved
from lvcm_fast.measures.transient.reactivity import numerical_abscissa
from lvcm_fast.models.batch import Batch, once_per_batch

#: The search keeps about a hundred matrices.
MAX_AMPLIFIED = 1_000
#: Evaluations of the norm for any web, and for one that needs a second attempt.
FIRST_BUDGET, LAST_BUDGET = 3_000, 2_000_000


@once_per_batch
def _reactivity_if_stable(batch: Batch) -> Array:
    stable, out = np.flatnonzero(locally_stable(batch)), np.full(batch.count, np.nan)
    out[stable] = numerical_abscissa(batch, stable)
    return unless_unresolved(batch, out)


def reactive(batch: Batch) -> Array:
    rates = _reactivity_if_stable(batch)
    return np.select([np.isinf(rates), locally_stable(batch)], [UNDECIDED, rates > 0], -1)


def reactivity(batch: Batch) -> Array:
    return np.where((rates := _reactivity_if_stable(batch)) > 0, rates, np.nan)


def _oscillation_horizon(a: Array) -> float:
    """A time after which no peak is higher, for a matrix whose slowest mode is a barely damped oscillation.

    Once the other modes have died, each half period repeats the one before at a smaller scale.
    """
    from scipy.linalg import eig, expm

    values, left, right = eig(a, left=True)
    k = np.argmax(values.real)
    if values[k].imag == 0:
        return np.inf
    with np.errstate(all="ignore"):
        slow = 2 * (np.outer(right[:, k], left[:, k].conj()) / np.vdot(left[:, k], right[:, k])).real
        time = 1 / abs(values).max()
        rest = expm((a - slow / time) * time) @ (np.eye(len(a)) - slow)  # damped, so that rounding cannot revive it
        for _ in range(60):
            if np.linalg.norm(rest) < 1e-7:
                return float(time + np.pi / abs(values[k].imag))
            rest, time = rest @ rest, 2 * time
    return np.inf


@once_per_batch
def peaks_of(batch: Batch) -> Array:
    """The columns rho_max and t_max."""
    out, rates = np.full((batch.count, 2), np.nan), reactivity(batch)
    last_budget = max(FIRST_BUDGET, int(LAST_BUDGET / max(1, batch.n / 16) ** 3))
    out[np.isinf(rates)] = np.inf
    for webs, stack in batch.stacks(np.flatnonzero(np.isfinite(rates))):
        out[webs] = peaks(stack, rates[webs], budget=FIRST_BUDGET)
        for k in np.flatnonzero(np.isinf(out[webs, 0])):
            horizon = _oscillation_horizon(stack[k])
            out[webs[k]] = peaks(stack[k : k + 1], rates[webs[k : k + 1]], budget=last_budget, horizon=horizon)[0]
    return out


def _search_cost(n: Any, links: Any) -> Any:
    return 5e-6 + 2e-8 * n**3


NUMERICAL_ABSCISSA = Measure(
    "numerical_abscissa",
    "numerical abscissa",
    lambda batch: numerical_abscissa(batch, np.arange(batch.count)),
    lambda n, _: 2e-7 + 5e-9 * n**2 + 6e-11 * n**3,
    critical=0.0,
    is_harmful=True,
    fallible=True,
)
REACTIVE = Measure(
    "reactive",
    "reactivity, among stable webs",
    reactive,
    LAS.cost,
    statistic="share",
    event="reactive | stable",
    is_harmful=True,
    fallible=True,
)
REACTIVITY = Measure("reactivity", "reactivity", reactivity, LAS.cost, is_harmful=True, positive=True, fallible=True)
_peak_measure = partial(
    Measure, cost=_search_cost, is_harmful=True, positive=True, fallible=True, max_species=MAX_AMPLIFIED
)
RHO_MAX = _peak_measure("rho_max", "maximum amplification", lambda batch: peaks_of(batch)[:, 0])
T_MAX = _peak_measure("t_max", "time of maximum amplification", lambda batch: peaks_of(batch)[:, 1])
