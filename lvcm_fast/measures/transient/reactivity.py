"""The fastest that a perturbation can grow at first (Neubert and Caswell 1997). It depends on the species' units."""

import numpy as np

from lvcm_fast.kernels.layout import Strengths
from lvcm_fast.kernels.simd.jit import Array
from lvcm_fast.kernels.spectra.cores import gather
from lvcm_fast.kernels.spectra.sturm import largest_symmetric_eigenvalue
from lvcm_fast.measures.base import ROUNDING
from lvcm_fast.measures.spectrum.abscissa import LANE_LIMIT, LOST
from lvcm_fast.models.batch import Batch


def _careful(a: Array) -> float:
    from lvcm_fast.measures.spectrum.close_calls.verdicts import careful_spectrum

    symmetric = a / 2 + a.T / 2
    symmetric[abs(symmetric) <= ROUNDING * abs(a)] = 0  # a gain and a loss that cancel but for rounding
    return careful_spectrum(symmetric).abscissa


def numerical_abscissa(batch: Batch, webs: Array) -> Array:
    """The largest eigenvalue of (A + Aᵀ)/2 for the chosen webs. It is 0 if rounding could make it so."""
    out, (diagonal, upper, lower) = np.full(batch.count, np.nan), batch.strengths
    if len(webs) and batch.n <= LANE_LIMIT:
        side = upper / 2 + lower / 2
        whole = np.zeros(diagonal.shape, np.int32), np.full(batch.count, batch.n)
        out[webs] = largest_symmetric_eigenvalue(gather(batch.links, Strengths(diagonal, side, side), *whole, webs))
    for chosen, stack in batch.stacks(webs[np.isnan(out[webs])]):
        out[chosen] = np.linalg.eigvalsh(stack / 2 + stack.mT / 2)[:, -1]
    largest = max(abs(values).max(initial=0) for values in batch.strengths)
    for chosen, stack in batch.stacks(webs[abs(out[webs]) < LOST * largest]):  # a first sieve, for the whole batch
        for k in np.flatnonzero(abs(out[chosen]) < LOST * abs(stack).max(axis=(1, 2))):
            out[chosen[k]] = _careful(stack[k])
    return out[webs]
