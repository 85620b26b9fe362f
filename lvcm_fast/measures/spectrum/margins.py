"""How stable a stable web is: its resilience, and May's (1973) two conditions that are stricter than stability."""

import numpy as np

from lvcm_fast.kernels.graphs.components import ALONE, label_components
from lvcm_fast.kernels.simd.jit import Array
from lvcm_fast.measures.base import ROUNDING, UNDECIDED, Measure, within_the_circle
from lvcm_fast.measures.spectrum.abscissa import LANE_LIMIT, abscissas, all_abscissas, eigenvalue_cost, sure_spectra
from lvcm_fast.measures.spectrum.stability import locally_stable, stability, unless_unresolved
from lvcm_fast.models.batch import Batch, once_per_batch
from lvcm_fast.parameters import Parameter, positive


@once_per_batch
def stable_abscissas(batch: Batch) -> Array:
    """One for each stable web."""
    stable, known = np.flatnonzero(locally_stable(batch)), batch.memo.get(all_abscissas)
    return abscissas(batch, stable) if known is None else known[stable]


def resilience(batch: Batch) -> Array:
    stable, out = locally_stable(batch), np.full(batch.count, np.nan)
    rate = -stable_abscissas(batch)
    out[stable] = np.where(rate > 0, rate, np.inf)  # stable, at a rate that underflows or is too hard to find
    return unless_unresolved(batch, out)


def _stable_in_generations(batch: Batch) -> Array:
    stable, tau = locally_stable(batch).copy(), batch.settings["tau"]
    labels, sizes = label_components(batch.links, webs := np.flatnonzero(stable))
    stable[webs] = ((labels[webs] != ALONE) | within_the_circle(batch.strengths.diagonal[webs], tau)).all(axis=1)
    pending = stable & (sizes > 0)
    for done, _, values in sure_spectra(batch, labels, sizes, np.flatnonzero(pending & (sizes <= LANE_LIMIT)), tau):
        unused = np.arange(values.shape[1]) >= sizes[done, None]
        stable[done], pending[done] = (unused | within_the_circle(values, tau)).all(axis=1), False
    answers = stable.astype(np.int8)
    for chosen, stack in batch.stacks(np.flatnonzero(pending)):
        from lvcm_fast.measures.spectrum.close_calls.verdicts import is_stable_in_generations  # SciPy is slow to import

        verdicts = (is_stable_in_generations(a, tau) for a in stack)
        answers[chosen] = [UNDECIDED if verdict is None else verdict for verdict in verdicts]
    return unless_unresolved(batch, answers)


def _persistent(batch: Batch) -> Array:
    """Λ > σ² (equation 5.34)."""
    stable = locally_stable(batch).astype(np.int8)
    if variance := batch.settings["noise_variance"]:
        webs, rates = np.flatnonzero(stable), -stable_abscissas(batch)
        stable[webs] = rates > variance * (1 + ROUNDING)
        for chosen, stack in batch.stacks(webs[np.isinf(rates)]):  # a verdict is easier than a rate
            stable[chosen] = stability(Batch.of(stack).shifted(-variance))
    return unless_unresolved(batch, stable)


RESILIENCE = Measure("resilience", "resilience", resilience, eigenvalue_cost, positive=True, fallible=True)
DISCRETE = Measure(
    "discrete",
    "stability with discrete generations",
    _stable_in_generations,
    lambda n, links: 5e-7 + 1.3e-8 * n**2 + np.where(n > LANE_LIMIT, 2e-9, 2.3e-10) * n**3,
    statistic="share",
    event="stable in generations",
    fallible=True,
    parameters={"tau": Parameter("generation time, τ", positive, 1.0)},
)
PERSISTENT = Measure(
    "persistent",
    "persistence in a noisy environment",
    _persistent,
    eigenvalue_cost,
    statistic="share",
    event="persistent in noise",
    fallible=True,
    parameters={"noise_variance": Parameter("environmental variance, σ²", required=True)},
)
