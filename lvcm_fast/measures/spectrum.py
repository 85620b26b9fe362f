"""Measures of the eigenvalues themselves."""

from typing import Any

import numpy as np

from lvcm_fast.kernels.graphs.components import ALONE, label_components
from lvcm_fast.kernels.layout import Strengths
from lvcm_fast.kernels.simd.jit import Array
from lvcm_fast.kernels.spectra.balancing import balanced
from lvcm_fast.kernels.spectra.cores import gather
from lvcm_fast.kernels.spectra.francis import francis_eigenvalues
from lvcm_fast.measures.base import Measure
from lvcm_fast.measures.local_stability import LANE_LIMIT, locally_stable, settle_in_lanes
from lvcm_fast.models.batch import Batch, once_per_batch

#: Above this size of core, LAPACK's QR iteration is the faster.
FRANCIS_LIMIT = 100
#: Relative to a balanced core's largest entry: the distance from which the guard looks at the rightmost eigenvalue,
#: and the real part below which fewer than seven digits are left.
INSPECTION, LOST = 2.0**-10, 2.0**-30


def _by_lapack(core: Array) -> Array:
    if len(core) <= LANE_LIMIT:
        return np.linalg.eigvals(core)
    from lvcm_fast.measures.close_calls.verdicts import unchecked_eigenvalues

    return unchecked_eigenvalues(core)


def _core_eigenvalues(even: Batch, labels: Array, sizes: Array, webs: Array) -> Array:
    """At the start of each web's row, the rest being NaN. A row is all NaN if the iteration stalls."""
    out = np.full((even.count, even.n), np.nan, complex)
    small = webs[sizes[webs] <= FRANCIS_LIMIT]
    if len(small):
        small = small[np.argsort(sizes[small], kind="stable")]
        n = sizes[small[-1]]
        out[small, :n] = francis_eigenvalues(gather(even.links, even.strengths, labels, sizes, small), n)
    for chosen, stack in even.stacks(webs[sizes[webs] > FRANCIS_LIMIT]):
        for web, matrix in zip(chosen, stack, strict=True):
            out[web, : sizes[web]] = _by_lapack(matrix[np.ix_(*[labels[web] != ALONE] * 2)])
    return out


def _ill_conditioned(even: Batch, labels: Array, sizes: Array, webs: Array, rightmost: Array) -> Array:
    """The webs whose guard cannot confirm that every eigenvalue lies to the left of `rightmost`, or nearly."""
    webs = webs[sizes[webs] <= LANE_LIMIT]
    diagonal, upper, lower = even.strengths
    shifted = Strengths(diagonal - (rightmost + INSPECTION)[:, None], upper, lower)
    return webs[~settle_in_lanes(even.links, shifted, labels, sizes, webs, singles=False)[0]]


def eigenvalues(batch: Batch, webs: Array) -> Array:
    """A row for each of the chosen webs, in no particular order within it. Its signs agree with `locally_stable`."""
    labels, sizes = label_components(batch.links, webs)
    linked = webs[sizes[webs] > 0]
    strengths, unit = balanced(batch.links, batch.strengths, labels, linked)
    even = Batch.holding(batch.links, strengths)
    out = _core_eigenvalues(even, labels, sizes, linked)
    rightmost = np.fmax.reduce(out.real, axis=1)
    doubtful = _ill_conditioned(even, labels, sizes, linked, rightmost)
    lost = abs(rightmost) < LOST
    if len(checked := linked[lost[linked] | (sizes[linked] <= LANE_LIMIT)]):
        stable, lost = locally_stable(batch)[checked], lost[checked]
        left = (rightmost[checked] < 0) & ((labels[checked] != ALONE) | (batch.strengths.diagonal[checked] < 0)).all(1)
        doubtful = np.union1d(doubtful, checked[np.where(lost, stable, stable != left)])
        neutral = checked[lost & ~stable]
        out.real[neutral] = np.where(out.real[neutral] > -LOST, out.real[neutral].clip(0), out.real[neutral])
    out = out[webs] * unit[webs, None]
    out[np.arange(batch.n) >= sizes[webs, None]] = batch.strengths.diagonal[webs][labels[webs] == ALONE]
    for chosen, stack in batch.stacks(doubtful):
        from lvcm_fast.measures.close_calls.verdicts import careful_eigenvalues

        out[np.searchsorted(webs, chosen)] = list(map(careful_eigenvalues, stack))
    return out


@once_per_batch
def all_eigenvalues(batch: Batch) -> Array:
    return eigenvalues(batch, np.arange(batch.count))


@once_per_batch
def stable_eigenvalues(batch: Batch) -> Array:
    """A row for each stable web."""
    stable, known = np.flatnonzero(locally_stable(batch)), batch.memo.get(all_eigenvalues)
    return eigenvalues(batch, stable) if known is None else known[stable]


def resilience(batch: Batch) -> Array:
    stable, out = locally_stable(batch), np.full(batch.count, np.nan)
    rate = -stable_eigenvalues(batch).real.max(axis=1)
    out[stable] = np.where(rate > 0, rate, np.inf)  # stable, at a rate that underflows or is too hard to find
    return out


def eigenvalue_cost(n: Any, links: Any) -> Any:
    return 2e-7 + 5e-8 * n**2 + 2e-9 * n**3


ABSCISSA = Measure(
    "abscissa", "spectral abscissa", lambda batch: all_eigenvalues(batch).real.max(axis=1), eigenvalue_cost
)
RESILIENCE = Measure("resilience", "resilience", resilience, eigenvalue_cost, positive=True, fallible=True)
