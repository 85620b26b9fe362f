"""Measures of the eigenvalues themselves."""

from typing import Any, NamedTuple

import numpy as np

from lvcm_fast.kernels.graphs.components import ALONE, label_components
from lvcm_fast.kernels.simd.jit import Array
from lvcm_fast.kernels.spectra.balancing import balanced
from lvcm_fast.kernels.spectra.cores import gather
from lvcm_fast.kernels.spectra.eigenvalues import core_spectra
from lvcm_fast.measures.base import Measure
from lvcm_fast.measures.large import LARGE, large_abscissas, products_cost
from lvcm_fast.measures.local_stability import LANE_LIMIT, locally_stable
from lvcm_fast.models.batch import Batch, once_per_batch

#: The largest condition number of the rightmost eigenvalue, which then has ten digits of the spectral radius.
MAX_CONDITION = 2.0**18
#: Relative to a typical row: the real part below which fewer than seven digits are left.
LOST = 2.0**-30


class _Found(NamedTuple):
    """For every web of a batch, of its core alone. The abscissa is NaN until it is sure."""

    abscissa: Array
    values: Array | None


def _in_lanes(batch: Batch, labels: Array, sizes: Array, webs: Array, found: _Found) -> None:
    """First in the webs' own units, and then balanced."""
    pending = webs[np.argsort(sizes[webs], kind="stable")]
    strengths = batch.strengths
    unit = np.ones(batch.count)
    for attempt in range(2 * bool(len(pending))):
        if attempt:
            strengths, unit = balanced(batch.links, strengths, labels, pending)
        spectra = core_spectra(gather(batch.links, strengths, labels, sizes, pending))
        with np.errstate(all="ignore"):
            condition = spectra.condition * (1 if attempt else np.maximum(spectra.length / spectra.radius, 1))
            in_range, size = (spectra.length > 1e-60) & (spectra.length < 1e60), abs(spectra.rightmost) / spectra.length
            sure = in_range & (condition < MAX_CONDITION) & (size > LOST * np.maximum(condition / 64, 1))
        done, pending = pending[sure], pending[~sure]
        found.abscissa[done] = spectra.rightmost[sure] * unit[done]
        if found.values is not None:
            found.values[done, : spectra.values.shape[1]] = spectra.values[sure] * unit[done, None]
        if not len(pending):
            break


def _one_at_a_time(batch: Batch, labels: Array, sizes: Array, webs: Array, found: _Found) -> None:
    from lvcm_fast.measures.close_calls.verdicts import careful_eigenvalues, plain_eigenvalues

    for chosen, stack in batch.stacks(webs):
        for web, a in zip(chosen, stack, strict=True):
            core = a[np.ix_(*[labels[web] != ALONE] * 2)]
            values = (
                plain_eigenvalues(core)
                if sizes[web] > LANE_LIMIT and not np.isnan(found.abscissa[web])
                else careful_eigenvalues(core)
            )
            found.abscissa[web] = values.real.max() if np.isnan(found.abscissa[web]) else found.abscissa[web]
            if found.values is not None:
                found.values[web, : sizes[web]] = values


def _solve(batch: Batch, webs: Array, *, every: bool) -> tuple[Array, Array | None]:
    """The abscissas of the chosen webs, whose signs agree with `locally_stable`; and perhaps all their eigenvalues."""
    labels, sizes = label_components(batch.links, webs)
    found = _Found(np.where(sizes > 0, np.nan, -np.inf), np.empty((batch.count, batch.n), complex) if every else None)
    large = sizes[webs] > LANE_LIMIT if every else sizes[webs] >= LARGE
    _in_lanes(batch, labels, sizes, webs[(sizes[webs] > 0) & ~large], found)
    if large.any():
        found.abscissa[webs[large]] = large_abscissas(batch, labels, webs[large])
    if len(rest := webs[np.isnan(found.abscissa[webs]) | (large & every)]):
        _one_at_a_time(batch, labels, sizes, rest, found)
    abscissa = found.abscissa[webs]
    values = None if found.values is None else found.values[webs]
    if (sizes[webs] < batch.n).any():  # a species in no cycle has its diagonal entry as an eigenvalue
        alone, diagonal = labels[webs] == ALONE, batch.strengths.diagonal[webs]
        abscissa = np.maximum(abscissa, np.where(alone, diagonal, -np.inf).max(axis=1))
        if values is not None:
            values[np.arange(batch.n) >= sizes[webs, None]] = diagonal[alone]
    return abscissa, values


def abscissas(batch: Batch, webs: Array) -> Array:
    return _solve(batch, webs, every=False)[0]


def eigenvalues(batch: Batch, webs: Array) -> Array:
    """A row for each of the chosen webs, in no particular order within it."""
    values = _solve(batch, webs, every=True)[1]
    assert values is not None
    return values


@once_per_batch
def all_abscissas(batch: Batch) -> Array:
    return abscissas(batch, np.arange(batch.count))


@once_per_batch
def stable_abscissas(batch: Batch) -> Array:
    """One for each stable web."""
    stable, known = np.flatnonzero(locally_stable(batch)), batch.memo.get(all_abscissas)
    return abscissas(batch, stable) if known is None else known[stable]


def resilience(batch: Batch) -> Array:
    stable, out = locally_stable(batch), np.full(batch.count, np.nan)
    rate = -stable_abscissas(batch)
    out[stable] = np.where(rate > 0, rate, np.inf)  # stable, at a rate that underflows or is too hard to find
    return out


def eigenvalue_cost(n: Any, links: Any) -> Any:
    return np.where(n >= LARGE, products_cost(n), 5e-7 + 1.3e-8 * n**2 + 2.3e-10 * n**3)


ABSCISSA = Measure("abscissa", "spectral abscissa", all_abscissas, eigenvalue_cost)
RESILIENCE = Measure("resilience", "resilience", resilience, eigenvalue_cost, positive=True, fallible=True)
