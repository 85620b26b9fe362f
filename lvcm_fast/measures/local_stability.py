"""Local asymptotic stability: each web is settled by the cheapest method that is sure of it."""

from collections.abc import Iterator
from enum import IntEnum
from typing import Any

import numpy as np

from lvcm_fast.kernels.components import ALONE, label_components
from lvcm_fast.kernels.cores import gather
from lvcm_fast.kernels.hurwitz import STABLE, UNSURE, hurwitz_verdicts
from lvcm_fast.kernels.jit import Array
from lvcm_fast.measures.base import Measure
from lvcm_fast.measures.structure import qualitatively_stable
from lvcm_fast.models.batch import Batch, once_per_batch

#: The largest core for the Hurwitz test. Above it, too many webs are in doubt even in double-doubles.
LANE_LIMIT = 250
#: The cores for which a first try in singles saves time. Larger ones are mostly in doubt, smaller ones cheap.
SINGLE_SIZES = range(22, 161)


class Method(IntEnum):
    STRUCTURE = 0
    SINGLE = 1
    DOUBLE = 2
    DOUBLE_DOUBLE = 3
    LAPACK = 4


def core_eigenvalues(matrix: Array, labels: Array) -> Iterator[Array]:
    """By LAPACK, one component at a time."""
    for label in np.unique(labels[labels != ALONE]):
        members = np.flatnonzero(labels == label)
        yield np.linalg.eigvals(matrix[np.ix_(members, members)])


def rounding(eigenvalues: Array) -> float:
    """An eigenvalue this near the imaginary axis is neutral, and neutral is not stable."""
    return float(4 * np.finfo(float).eps * np.sqrt(len(eigenvalues)) * abs(eigenvalues).max())


def _stable_by_lapack(matrix: Array, labels: Array) -> bool:
    return all(values.real.max() < -rounding(values) for values in core_eigenvalues(matrix, labels))


def _worth_trying(precision: Method, sizes: Array) -> bool:
    return len(sizes) > 0 and (precision != Method.SINGLE or int(sizes.mean()) in SINGLE_SIZES)


def settle(batch: Batch) -> tuple[Array, Array]:
    """Whether each web is stable, and the Method that decided it."""
    stable = qualitatively_stable(batch).copy()
    method = np.full(batch.count, Method.STRUCTURE, np.int8)
    webs = np.flatnonzero(~stable)
    if not len(webs):
        return stable, method

    labels, sizes = label_components(batch.links, webs)
    if (sizes[webs] < batch.n).any():  # a species in no cycle has its diagonal entry as an eigenvalue
        webs = webs[~((labels[webs] == ALONE) & (batch.strengths.diagonal[webs] >= 0)).any(axis=1)]
        stable[webs] = sizes[webs] == 0
        webs = webs[sizes[webs] > 0]
    method[webs] = Method.LAPACK

    webs = webs[sizes[webs] <= LANE_LIMIT]
    webs = webs[np.argsort(sizes[webs], kind="stable")]
    for precision in (Method.SINGLE, Method.DOUBLE, Method.DOUBLE_DOUBLE):
        if _worth_trying(precision, sizes[webs]):
            dtype = np.float32 if precision == Method.SINGLE else np.float64
            cores = gather(batch.links, batch.strengths, labels, sizes, webs, dtype)
            verdicts = hurwitz_verdicts(cores, double_double=precision == Method.DOUBLE_DOUBLE)
            stable[webs] = verdicts == STABLE
            method[webs[verdicts != UNSURE]] = precision
            webs = webs[verdicts == UNSURE]

    for chosen, stack in batch.stacks(np.flatnonzero(method == Method.LAPACK)):
        stable[chosen] = list(map(_stable_by_lapack, stack, labels[chosen]))
    return stable, method


@once_per_batch
def locally_stable(batch: Batch) -> Array:
    return settle(batch)[0]


def _cost(n: Any, links: Any) -> Any:
    seconds = 1e-7 + 3e-9 * links + 3e-9 * n**2 + np.where(n > LANE_LIMIT, 1e-9, 1.2e-10) * n**3
    return seconds * np.clip(2 * links / n, 0.02, 1)  # sparse webs are mostly settled by their structure


LAS = Measure("las", "local asymptotic stability", locally_stable, _cost, yes_no=True)
