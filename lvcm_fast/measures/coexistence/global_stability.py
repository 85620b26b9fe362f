"""Does the web return from far away? Diagonal stability and permanence, whose every yes and no has a proof."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from lvcm_fast.kernels.communities import permanence as proofs
from lvcm_fast.kernels.communities.diagonal import MAX_SEARCHED, diagonal_proofs
from lvcm_fast.kernels.simd.jit import Array
from lvcm_fast.measures.base import UNDECIDED, nonlinear
from lvcm_fast.measures.coexistence.bounds import is_bounded
from lvcm_fast.measures.coexistence.feasibility import feasibility
from lvcm_fast.measures.spectrum.stability import stability
from lvcm_fast.measures.structure.counts import qualitatively_stable
from lvcm_fast.models.batch import Batch, once_per_batch
from lvcm_fast.models.community import equilibria

#: A web has 2ⁿ subsets to solve, which takes 0.1 s and up to 170 MB at this size.
MAX_PERMANENT = 20


@once_per_batch
def diagonal_stability(batch: Batch) -> Array:
    """On the boundary no search ends. There a P that is not stable, as a singular one, is still a no."""
    answers = qualitatively_stable(batch.coefficients).astype(np.int8)
    for webs, p in batch.coefficients.stacks(np.flatnonzero(answers == 0)):
        answers[webs] = found = diagonal_proofs(p)[0]
        if (is_open := found == UNDECIDED).any():
            answers[webs[is_open]] = np.where(stability(Batch.of(p[is_open])) == 0, 0, UNDECIDED)
    return answers


class Reason(IntEnum):
    WEIGHTS = proofs.WEIGHTS
    SHUT_OUT = proofs.SHUT_OUT
    RING = proofs.RING
    RUNAWAY = proofs.RUNAWAY
    NO_WEIGHTS = proofs.NO_WEIGHTS
    NO_BOUND = proofs.NO_BOUND
    DIAGONALLY_STABLE = 6
    INFEASIBLE = 7
    #: Its Jacobian lacks the signs of trace and determinant that a permanent system's has.
    JACOBIAN = 8


class Grounds(NamedTuple):
    """For each web: a Reason, its species as bits, and its weights."""

    reasons: Array
    species: Array
    weights: Array


def _has_a_wrong_jacobian(p: Array, r: Array) -> Array:
    """Its trace must be negative, and det(−P) positive (Hofbauer and Sigmund 1998).

    q is positive here only if it has six sure digits, and then P is far enough from singular for a sure sign.
    """
    q = equilibria(p, r)
    terms, evened = q * p.diagonal(0, 1, 2), p * q[:, None] / abs(p * q[:, None]).max(axis=2, keepdims=True)
    has_wrong_sign = (terms.sum(axis=1) >= 1e-5 * abs(terms).sum(axis=1)) | (np.linalg.slogdet(-evened)[0] < 0)
    return has_wrong_sign | ~(q.min(axis=1) > 0)


def grounds_for_permanence(batch: Batch) -> Grounds:
    reasons = np.where(feasibility(batch), Reason.DIAGONALLY_STABLE, Reason.INFEASIBLE)
    grounds = Grounds(reasons, np.zeros(batch.count, int), np.zeros((batch.count, batch.n)))
    for webs, p, r in batch.systems(np.flatnonzero(feasibility(batch) & (diagonal_stability(batch) != 1))):
        reasons[webs], grounds.species[webs], grounds.weights[webs] = proofs.permanence_proofs(p, r, is_bounded(p, r))
        is_open = np.isin(reasons[webs], (Reason.NO_WEIGHTS, Reason.NO_BOUND))
        with np.errstate(all="ignore"):
            is_wrong = _has_a_wrong_jacobian(p[is_open], r[is_open])
        reasons[webs[is_open][is_wrong]] = Reason.JACOBIAN
    return grounds


def answers_of(reasons: Array) -> Array:
    is_yes, is_open = (Reason.WEIGHTS, Reason.DIAGONALLY_STABLE), (Reason.NO_WEIGHTS, Reason.NO_BOUND)
    return np.select([np.isin(reasons, is_yes), np.isin(reasons, is_open)], [1, UNDECIDED], 0).astype(np.int8)


def permanence(batch: Batch) -> Array:
    return answers_of(grounds_for_permanence(batch).reasons)


DIAGONALLY_STABLE = nonlinear(
    "diagonally_stable",
    "diagonal stability, a proof of global stability",
    diagonal_stability,
    lambda n, _: 2e-6 + 2e-8 * n**2 + 2e-9 * n**3,
    statistic="share",
    event="diagonally stable",
    fallible=True,
    max_species=MAX_SEARCHED,
)
PERMANENT = nonlinear(
    "permanent",
    "permanence",
    permanence,
    lambda n, links: DIAGONALLY_STABLE.cost(n, links) + 6e-8 * 2.0 ** np.minimum(n, MAX_PERMANENT),
    statistic="share",
    fallible=True,
    unpredictable=True,
    max_species=MAX_PERMANENT,
)
