"""Is every matrix with these signs stable? The conditions of Jeffries, Klee and van den Driessche (1977)."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csgraph, csr_array

from lvcm_fast.kernels.graphs.cycles import has_stable_pattern
from lvcm_fast.kernels.simd.jit import Array
from lvcm_fast.measures.matrices import apply
from lvcm_fast.measures.structure.cycle_search import find_cycle
from lvcm_fast.models.base import EITHER_SIGN
from lvcm_fast.models.batch import Batch

REASONS = {
    "diagonal": "these species reinforce themselves",
    "pair": "these two affect each other with the same sign",
    "cycle": "these species form a cycle",
    "matching": "the matrix is singular whatever its values, for want of a damped or free partner for",
    "colouring": "for some values, these species oscillate without reaching a damped one",
}


class Failure(NamedTuple):
    """The first of the REASONS that holds, and the species concerned."""

    condition: str
    species: list[int]


def _undamped_failure(a: Array) -> Failure | None:
    """The two tests that matter only when some diagonal entries are 0."""
    unmatched = np.flatnonzero(csgraph.maximum_bipartite_matching(csr_array(a != 0)) < 0)
    if len(unmatched):
        return Failure("matching", unmatched.tolist())
    # White species could oscillate for ever. One cannot if no neighbour does, nor if it alone drives a still one.
    neighbours = csr_array((a != 0) & (a.T != 0) & ~np.eye(len(a), dtype=bool)).astype(int)
    white = a.diagonal() == 0
    while True:
        count = neighbours @ white
        still = white & ((count == 0) | (neighbours @ (~white & (count == 1)) > 0))
        if not still.any():
            return Failure("colouring", np.flatnonzero(white).tolist()) if white.any() else None
        white = white & ~still


def sign_failure(a: Array) -> Failure | None:
    """Why one checked matrix is not sign stable."""
    signs = np.sign(a)
    if (signs.diagonal() > 0).any():
        return Failure("diagonal", np.flatnonzero(signs.diagonal() > 0).tolist())
    if len(pairs := np.argwhere(np.triu(signs * signs.T > 0, 1))):
        return Failure("pair", pairs[0].tolist())
    cycle = find_cycle(a)
    return Failure("cycle", cycle) if cycle else _undamped_failure(a)


def _sign_stable(batch: Batch) -> Array:
    diagonal = batch.strengths.diagonal
    stable = has_stable_pattern(batch.links) & (diagonal <= 0).all(axis=1)
    for webs, stack in batch.stacks(np.flatnonzero(stable & (diagonal == 0).any(axis=1))):
        stable[webs] = [_undamped_failure(a) is None for a in stack]
    return stable


def is_sign_stable(a: ArrayLike) -> Any:
    """Is every matrix with the signs of `a` locally stable?

    May's (1973) five conditions alone do not ensure it. This test is by Jeffries, Klee and van den Driessche (1977).

    Args:
        a: A square matrix or a stack `(..., n, n)`, in any form that `is_locally_stable` takes.

    Returns:
        True or False for one matrix, and an array for a stack.

    >>> is_sign_stable([[-1, -1, 0], [1, 0, -1], [0, 1, 0]])
    True
    """
    return apply(_sign_stable, a)


def _overdetermined(a: Array) -> tuple[list[int], list[int]] | None:
    """If every determinant with these zeros is 0: some species, and the fewer species that act on them (Hall 1935)."""
    present = csr_array(a != 0)
    row_of = csgraph.maximum_bipartite_matching(present)
    if not len(unmatched := np.setdiff1d(np.arange(len(a)), row_of)):
        return None
    rows = {int(unmatched[0])}
    while not set(row_of[columns := np.unique(present[sorted(rows)].indices)].tolist()) <= rows:
        rows |= set(row_of[columns].tolist())
    return sorted(rows), columns.tolist()


def why_never_stable(signs: np.ndarray, names: Sequence[str]) -> str | None:
    """A reason that holds for every matrix with these signs, or with some of them 0."""
    from lvcm_fast.webs.web import listed

    if found := _overdetermined(signs):
        rows, columns = ([names[k] for k in part] for part in found)
        cause = (
            f"{listed(rows)} are affected only by {listed(columns)}" if columns else f"nothing affects {listed(rows)}"
        )
        return f"every determinant is 0, because {cause}"
    if not np.isin(signs.diagonal(), [-1, EITHER_SIGN]).any():
        return "no species is self-limited, so the eigenvalues cannot add up to less than 0"
    return None
