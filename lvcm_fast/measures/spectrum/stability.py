"""Local asymptotic stability: each web is settled by the cheapest method that is sure of it."""

import warnings
from enum import IntEnum
from typing import Any

import numpy as np

from lvcm_fast.kernels.graphs.components import ALONE, label_components
from lvcm_fast.kernels.graphs.matchings import always_singular
from lvcm_fast.kernels.layout import Links, Strengths
from lvcm_fast.kernels.simd.jit import Array
from lvcm_fast.kernels.spectra.balancing import balanced
from lvcm_fast.kernels.spectra.cores import gather
from lvcm_fast.kernels.spectra.hurwitz import STABLE, UNSURE, hurwitz_verdicts, stack_verdicts
from lvcm_fast.kernels.spectra.pick import screened_verdicts
from lvcm_fast.measures.base import UNDECIDED, Measure
from lvcm_fast.measures.spectrum.abscissa import counted_abscissas, counting_cost
from lvcm_fast.measures.structure.counts import qualitatively_stable
from lvcm_fast.models.batch import Batch, once_per_batch

#: From this size of core on, counting is quicker than the Hurwitz test with its fallbacks.
LARGE = 150
#: The cores for which a first try in singles saves time. Larger ones are mostly in doubt, smaller ones cheap.
SINGLE_SIZES = range(22, LARGE)


class Method(IntEnum):
    STRUCTURE = 0
    SINGLE = 1
    DOUBLE = 2
    BALANCED = 3
    DOUBLE_DOUBLE = 4
    COUNTING = 5
    CLOSE_CALL = 6
    UNRESOLVED = 7


def _settle_in_lanes(
    links: Links, strengths: Strengths, labels: Array, sizes: Array, webs: Array
) -> tuple[Array, Array]:
    """For each chosen web, whether its core is stable, and the Method that was sure of it or else CLOSE_CALL."""
    stable = np.zeros(len(sizes), bool)
    method = np.full(len(sizes), Method.CLOSE_CALL, np.int8)
    pending = webs[np.argsort(sizes[webs], kind="stable")]
    singles = len(pending) > 0 and int(sizes[pending].mean()) in SINGLE_SIZES
    few = len(pending) // 8
    for attempt in (Method.SINGLE, Method.DOUBLE, Method.BALANCED, Method.DOUBLE_DOUBLE)[not singles :]:
        if not len(pending):
            break
        if attempt == Method.DOUBLE and singles and len(pending) > few:  # the units may be to blame
            continue
        if attempt == Method.BALANCED:  # only now, since webs in sensible units would pay for it and gain nothing
            strengths = balanced(links, strengths, labels, pending)[0]
        dtype = np.float32 if attempt == Method.SINGLE else np.float64
        cores = gather(links, strengths, labels, sizes, pending, dtype)
        is_wide = attempt == Method.DOUBLE_DOUBLE
        verdicts = screened_verdicts(cores) if dtype == np.float32 else hurwitz_verdicts(cores, double_double=is_wide)
        stable[pending] = verdicts == STABLE
        method[pending[verdicts != UNSURE]] = attempt
        pending = pending[verdicts == UNSURE]
    return stable[webs], method[webs]


def settle(batch: Batch) -> tuple[Array, Array]:
    """Whether each web is stable, and the Method that decided it."""
    stable = qualitatively_stable(batch).copy()
    method = np.full(batch.count, Method.STRUCTURE, np.int8)
    webs = np.flatnonzero(~stable)
    if len(webs) and not batch.self_limited:  # with no damping, the eigenvalues cannot add up to less than 0
        webs = webs[(batch.strengths.diagonal[webs] < 0).any(axis=1)]
    if not len(webs):
        return stable, method

    labels, sizes = label_components(batch.links, webs)
    if (sizes[webs] < batch.n).any():  # a species in no cycle has its diagonal entry as an eigenvalue
        webs = webs[~((labels[webs] == ALONE) & (batch.strengths.diagonal[webs] >= 0)).any(axis=1)]
        stable[webs] = sizes[webs] == 0
        webs = webs[sizes[webs] > 0]
    if len(large := webs[sizes[webs] >= LARGE]):
        found = counted_abscissas(batch, labels, sizes, large, sign_only=True)
        stable[large], method[large] = found < 0, np.where(np.isnan(found), Method.CLOSE_CALL, Method.COUNTING)
        webs = webs[sizes[webs] < LARGE]
    stable[webs], method[webs] = _settle_in_lanes(batch.links, batch.strengths, labels, sizes, webs)

    for chosen, stack in batch.stacks(np.flatnonzero(method == Method.CLOSE_CALL)):
        if not (stack.diagonal(0, 1, 2) != 0).all():
            singular = always_singular(stack)
            stable[chosen[singular]], method[chosen[singular]] = False, Method.STRUCTURE
            chosen, stack = chosen[~singular], stack[~singular]
        if len(chosen):
            from lvcm_fast.measures.spectrum.close_calls.verdicts import (
                is_stable,  # only now, since SciPy is slow to import
            )

            verdicts = np.array(list(map(is_stable, stack)), float)
            stable[chosen], method[chosen[np.isnan(verdicts)]] = verdicts == 1, Method.UNRESOLVED
    return stable, method


_settled = once_per_batch(settle)


def locally_stable(batch: Batch) -> Array:
    """Which webs are sure to be."""
    return _settled(batch)[0]


def unless_unresolved(batch: Batch, answers: Array) -> Array:
    """Answers that rest on the webs' stability are unresolved where that is."""
    unresolved = _settled(batch)[1] == Method.UNRESOLVED
    return (
        np.where(unresolved, np.inf if answers.dtype == float else UNDECIDED, answers) if unresolved.any() else answers
    )


def stability(batch: Batch) -> Array:
    return unless_unresolved(batch, locally_stable(batch))


def _stable_or_warned_of(stack: Array) -> Array:
    if ((answers := stability(Batch.of(stack))) == UNDECIDED).any():
        message = f"the stability of a matrix of {stack.shape[-1]:,} species could not be resolved, and counts as False"
        warnings.warn(message, RuntimeWarning, stacklevel=2)
    return answers == 1


def stable_matrices(stack: Array) -> Array:
    """For a contiguous stack of finite doubles. Most are settled as they stand, without finding their structure."""
    count, n, _ = stack.shape
    if not count or n >= LARGE:
        return _stable_or_warned_of(stack)
    verdicts = stack_verdicts(stack, np.float32 if n in SINGLE_SIZES and count > 8 else np.float64)
    stable = verdicts == STABLE
    if np.count_nonzero(verdicts) < count:
        stable[verdicts == UNSURE] = _stable_or_warned_of(stack[verdicts == UNSURE])
    return stable


def _cost(n: Any, links: Any) -> Any:
    seconds = np.where(n >= LARGE, counting_cost(n, links), 1e-7 + 2e-9 * links + 2.5e-9 * n**2 + 8e-11 * n**3)
    return seconds * np.clip(2 * links / n, 0.02, 1)  # sparse webs are mostly settled by their structure


LAS = Measure(
    "las", "local asymptotic stability", stability, _cost, statistic="share", event="locally stable", fallible=True
)
