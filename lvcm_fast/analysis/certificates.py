"""Why one system is, or is not, diagonally stable and permanent."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from lvcm_fast.kernels.communities.diagonal import MAX_SEARCHED, NO, YES, diagonal_proofs
from lvcm_fast.measures.base import UNDECIDED
from lvcm_fast.measures.coexistence.global_stability import (
    MAX_PERMANENT,
    Reason,
    answers_of,
    diagonal_stability,
    grounds_for_permanence,
)
from lvcm_fast.models.batch import Batch
from lvcm_fast.webs.web import listed

#: Species are dropped one by one from the culprits of a web up to this size.
MAX_NARROWED = 60
_VERDICTS = {0: False, 1: True, UNDECIDED: None}
_REASONS = {
    Reason.WEIGHTS: "it is bounded, and where species are missing, a weighted mean of their growth rates is positive",
    Reason.SHUT_OUT: "{} can shut the others out",
    Reason.RING: "{} displace each other in turn, ever more slowly",
    Reason.RUNAWAY: "{} can grow without bound",
    Reason.NO_WEIGHTS: "no set of species shuts the others out, but no weights prove that they all come back",
    Reason.NO_BOUND: "no set of species shuts the others out, but it could not be proved to be bounded",
    Reason.DIAGONALLY_STABLE: "it is feasible and diagonally stable",
    Reason.INFEASIBLE: "it has no positive equilibrium of its own",
    Reason.JACOBIAN: "its Jacobian is singular, or has a trace or determinant of the wrong sign",
}


def _joined(p: np.ndarray, weights: np.ndarray, components: np.ndarray) -> np.ndarray:
    """Weights for the whole, from those within its components. One that others affect gets little enough."""
    weights, done = weights.copy(), np.zeros(len(p), bool)
    while not done.all():
        groups = (components == label for label in np.unique(components[~done]))
        own = next(group for group in groups if not p[np.ix_(group, ~group & ~done)].any())
        slack = -(weights[:, None] * p + p.T * weights)
        scale = np.diag(slack) ** -0.5
        slack *= np.outer(scale, scale)
        across = slack[np.ix_(own, done)]
        # Scaled by ε, its Schur complement is ε S − ε² C R⁻¹ Cᵀ.
        pull = np.linalg.solve(slack[np.ix_(own, own)], across @ np.linalg.solve(slack[np.ix_(done, done)], across.T))
        weights[own] /= max(1, 2 * np.trace(pull))
        done |= own
    return weights / weights.max()


def _rounded(weights: np.ndarray, p: np.ndarray) -> list[float]:
    """To as few digits as still serve."""
    for digits in range(2, 17):
        short = np.array([float(f"{x:.{digits}g}") for x in weights])
        slack = -(short[:, None] * p + p.T * short)
        if np.linalg.eigvalsh(slack / np.outer(np.diag(slack) ** 0.5, np.diag(slack) ** 0.5))[0] > 1e-12:
            break
    return short.tolist()


def _culprits(p: np.ndarray, members: np.ndarray) -> np.ndarray:
    """A part that has no weights even by itself, and from which no species can be spared."""
    for species in members if len(members) <= MAX_NARROWED else ():
        others = members[members != species]
        if len(others) and diagonal_proofs(p[np.ix_(others, others)][None])[0][0] == NO:
            members = others
    return members


def diagonal_certificate(p: np.ndarray, names: Sequence[str]) -> dict[str, Any]:
    """`verdict`, and a `reason` in words; with the `weights` of a yes, or the `species` of a no."""
    if len(p) > MAX_SEARCHED:
        return {"verdict": None, "reason": f"not tested, since the limit is {MAX_SEARCHED} species"}
    answer, weights, components = (one[0] for one in diagonal_proofs(p[None]))
    if answer == YES:
        with np.errstate(all="ignore"):
            found = dict(zip(names, _rounded(_joined(p, weights, components), p), strict=True))
        return {"verdict": True, "reason": "so it is globally stable", "weights": found}
    if answer == NO:
        species = [names[k] for k in _culprits(p, np.flatnonzero(components))]
        reason = f"no weights serve {listed(species, 8)}" if species[1:] else f"{species[0]!r} is not self-limited"
        return {"verdict": False, "reason": reason, "species": species}
    verdict = _VERDICTS[diagonal_stability(Batch.of(p[None]))[0]]
    reasons = {True: "by its signs alone", False: "the matrix is not stable", None: "it is too close to call"}
    return {"verdict": verdict, "reason": reasons[verdict]}


def permanence_certificate(p: np.ndarray, r: np.ndarray | None, names: Sequence[str]) -> dict[str, Any]:
    """The same. With no `r`, every abundance is 1 at the equilibrium."""
    if len(p) > MAX_PERMANENT:
        return {"verdict": None, "reason": f"not tested, since the limit is {MAX_PERMANENT} species"}
    batch = Batch.of(p[None]) if r is None else Batch.of(p[None]).with_growth(np.array(r[None]))
    reasons, bits, weights = grounds_for_permanence(batch)
    species = [name for k, name in enumerate(names) if bits[0] >> k & 1]
    text = _REASONS[reasons[0]].format(listed(species, MAX_PERMANENT))
    found = {"verdict": _VERDICTS[answers_of(reasons)[0]], "reason": text}
    if reasons[0] == Reason.SHUT_OUT:
        return found | {"species": species} | ({} if species else {"reason": "no species can grow when all are rare"})
    if reasons[0] == Reason.WEIGHTS:
        return found | {"weights": dict(zip(names, (weights[0] / weights.max()).tolist(), strict=True))}
    return found | ({"species": species} if species else {})


def in_words(certificate: dict[str, Any]) -> str:
    if certificate["reason"].startswith("not tested"):
        return str(certificate["reason"])
    word = {True: "yes", False: "no", None: "unresolved"}[certificate["verdict"]]
    weights = [f"{name} {x:.6g}" for name, x in certificate.get("weights", {}).items()]
    shown = ", ".join(weights[:MAX_PERMANENT]) + ", ..." * (len(weights) > MAX_PERMANENT)
    return f"{word}: {certificate['reason']}" + f"; the weights are {shown}" * bool(weights)
