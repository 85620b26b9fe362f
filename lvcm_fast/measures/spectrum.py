"""Measures of the eigenvalues themselves."""

from typing import Any

import numpy as np

from lvcm_fast.kernels.components import ALONE, label_components
from lvcm_fast.kernels.cores import gather
from lvcm_fast.kernels.francis import francis_eigenvalues
from lvcm_fast.kernels.jit import Array
from lvcm_fast.kernels.layout import Strengths
from lvcm_fast.kernels.sturm import largest_symmetric_eigenvalue
from lvcm_fast.measures.base import Measure
from lvcm_fast.measures.local_stability import LANE_LIMIT, core_eigenvalues, locally_stable
from lvcm_fast.models.batch import Batch, once_per_batch

#: Above this size of core, LAPACK's QR iteration is the faster.
FRANCIS_LIMIT = 100


def eigenvalues(batch: Batch, webs: Array) -> Array:
    """A row for each of the chosen webs, in no particular order within it."""
    labels, sizes = label_components(batch.links, webs)
    out, pending = np.full((batch.count, batch.n), np.nan, complex), sizes > 0
    small = np.flatnonzero(pending & (sizes <= FRANCIS_LIMIT))
    if len(small):
        small = small[np.argsort(sizes[small], kind="stable")]
        n = sizes[small[-1]]
        out[small, :n], sure = francis_eigenvalues(gather(batch.links, batch.strengths, labels, sizes, small), n)
        pending[small[sure]] = False
    for chosen, stack in batch.stacks(np.flatnonzero(pending)):
        for web, matrix in zip(chosen, stack, strict=True):
            out[web, : sizes[web]] = np.concatenate(list(core_eigenvalues(matrix, labels[web])))
    out = out[webs]
    out[np.arange(batch.n) >= sizes[webs, None]] = batch.strengths.diagonal[webs][labels[webs] == ALONE]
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
    out[stable] = np.where(rate > 0, rate, np.inf)  # stable by its signs, at a rate lost in rounding
    return out


def numerical_abscissa(batch: Batch, webs: Array) -> Array:
    """The largest eigenvalue of (A + Aᵀ)/2 for the chosen webs. Within rounding of 0, it is 0."""
    out, diagonal = np.full(batch.count, np.nan), batch.strengths.diagonal
    if len(webs) and batch.n <= LANE_LIMIT:
        side = batch.strengths.upper / 2 + batch.strengths.lower / 2
        whole = np.zeros(diagonal.shape, np.int32), np.full(batch.count, batch.n)
        out[webs] = largest_symmetric_eigenvalue(gather(batch.links, Strengths(diagonal, side, side), *whole, webs))
    for chosen, stack in batch.stacks(webs[np.isnan(out[webs])]):
        out[chosen] = np.linalg.eigvalsh(stack / 2 + stack.mT / 2)[:, -1]
    # When the largest eigenvalue is near 0, the trace is about as large as any.
    noise = abs(diagonal[webs] * 4 * np.finfo(float).eps).sum(axis=1)
    return np.where(abs(out[webs]) <= noise, 0.0, out[webs])


def eigenvalue_cost(n: Any, links: Any) -> Any:
    return 2e-7 + 5e-8 * n**2 + 2e-9 * n**3


ABSCISSA = Measure(
    "abscissa", "spectral abscissa", lambda batch: all_eigenvalues(batch).real.max(axis=1), eigenvalue_cost
)
RESILIENCE = Measure("resilience", "resilience", resilience, eigenvalue_cost, positive=True, fallible=True)
