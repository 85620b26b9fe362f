"""The largest real part of an eigenvalue: from the polynomial, by counting, from all of them, or with every care."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from lvcm_fast.kernels.counting.reduction import DENSE
from lvcm_fast.kernels.counting.rightmost import rightmost_parts
from lvcm_fast.kernels.graphs.components import ALONE, label_components
from lvcm_fast.kernels.simd.jit import Array
from lvcm_fast.kernels.spectra.balancing import balanced
from lvcm_fast.kernels.spectra.cores import gather
from lvcm_fast.kernels.spectra.eigenvalues import Spectra, core_spectra
from lvcm_fast.kernels.spectra.leading_root import leading_real_parts
from lvcm_fast.measures.base import ACCURACY, Measure
from lvcm_fast.models.batch import Batch, once_per_batch

#: Up to this size of core, the polynomial is quicker than counting.
BY_POLYNOMIAL = 104
#: Above this size, an error of so much of a typical row is allowed in the place of six digits.
PRECISELY, ROUGHLY = 170, 1e-10
#: The largest core for which all eigenvalues are found in lanes.
LANE_LIMIT = 250
#: The largest condition number of the rightmost eigenvalue, which then has ten digits of the spectral radius.
MAX_CONDITION = 2.0**18
#: Relative to a typical row: the real part below which fewer than seven digits are left, at a condition number of 1.
LOST = 2.0**-28


def _are_sure(spectra: Spectra, *, is_balanced: bool) -> Array:
    with np.errstate(all="ignore"):
        bad_units = 1 if is_balanced else np.maximum(spectra.length / spectra.radius, 1)
        condition = np.maximum(spectra.condition * bad_units, 1)
        in_range = (spectra.length > 1e-60) & (spectra.length < 1e60)
        keeps_its_digits = abs(spectra.rightmost) > LOST * condition * spectra.length
    return in_range & (condition < MAX_CONDITION) & keeps_its_digits


def sure_spectra(
    batch: Batch, labels: Array, sizes: Array, webs: Array, tau: float = 0
) -> Iterator[tuple[Array, Array, Array]]:
    """The webs whose cores the lanes are sure of, their abscissas, and a row for each. They are balanced if need be.

    With `tau`, the largest |1 + τλ| is made sure of too, and the rows begin with the eigenvalues.
    """
    pending, strengths, unit = webs[np.argsort(sizes[webs], kind="stable")], batch.strengths, np.ones(batch.count)
    for is_balanced in (False, True):
        if not len(pending):
            return
        if is_balanced:
            strengths, unit = balanced(batch.links, strengths, labels, pending)
        spectra = core_spectra(gather(batch.links, strengths, labels, sizes, pending), tau * unit[pending])
        sure = _are_sure(spectra, is_balanced=is_balanced)
        done, pending = pending[sure], pending[~sure]
        with np.errstate(all="ignore"):  # the end of a row is not filled
            values = spectra.values[sure, : None if tau else 0] * unit[done, None]
        yield done, spectra.rightmost[sure] * unit[done], values


def counted_abscissas(batch: Batch, labels: Array, sizes: Array, webs: Array, *, sign_only: bool = False) -> Array:
    """Of the chosen webs' cores. NaN where it is not sure."""
    strengths, unit = balanced(batch.links, batch.strengths, labels, webs)
    real, error, row = rightmost_parts(batch.links, strengths, labels, sizes, webs, sign_only=sign_only)
    allowed = np.maximum(ACCURACY / 10 * abs(real), ROUGHLY * row * (sizes[webs] > PRECISELY))
    return np.where(error < np.minimum(allowed, abs(real) / 1e3), real * unit[webs], np.nan)


def counting_cost(n: Any, links: Any) -> Any:
    return 2e-8 * n**2 + np.where(links > DENSE * n**2, 1.1e-10, 6e-11) * n**3


def abscissas(batch: Batch, webs: Array) -> Array:
    """Of the chosen webs. Their signs agree with `locally_stable`; infinity is unresolved."""
    labels, sizes = label_components(batch.links, webs)
    of_core = np.where(sizes > 0, np.nan, -np.inf)

    def still_open(smallest: int, largest: float) -> Array:
        chosen = webs[np.isnan(of_core[webs]) & (smallest <= sizes[webs]) & (sizes[webs] <= largest)]
        return chosen[np.argsort(sizes[chosen], kind="stable")]

    if len(pending := still_open(0, BY_POLYNOMIAL)):
        of_core[pending] = leading_real_parts(batch.links, batch.strengths, labels, sizes, pending)
    if len(pending := still_open(BY_POLYNOMIAL + 1, np.inf)):
        of_core[pending] = counted_abscissas(batch, labels, sizes, pending)
    for done, rightmost, _ in sure_spectra(batch, labels, sizes, still_open(0, PRECISELY)):
        of_core[done] = rightmost
    for chosen, stack in batch.stacks(webs[np.isnan(of_core[webs])]):
        from lvcm_fast.measures.spectrum.close_calls.verdicts import (
            careful_spectrum,  # only now, since SciPy is slow to import
        )

        for web, a in zip(chosen, stack, strict=True):
            of_core[web] = careful_spectrum(a[np.ix_(*[labels[web] != ALONE] * 2)]).abscissa
    if (sizes[webs] == batch.n).all():
        return of_core[webs]
    alone = labels[webs] == ALONE  # a species in no cycle has its diagonal entry as an eigenvalue
    return np.maximum(of_core[webs], np.where(alone, batch.strengths.diagonal[webs], -np.inf).max(axis=1))


@once_per_batch
def all_abscissas(batch: Batch) -> Array:
    return abscissas(batch, np.arange(batch.count))


def eigenvalue_cost(n: Any, links: Any) -> Any:
    return np.where(n > BY_POLYNOMIAL, 4e-8 * n**2 + counting_cost(n, links), 5e-7 + 7e-9 * n**2 + 1.7e-10 * n**3)


ABSCISSA = Measure(
    "abscissa", "spectral abscissa", all_abscissas, eigenvalue_cost, fallible=True, critical=0.0, is_harmful=True
)
