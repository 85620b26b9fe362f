"""The questions of the nonlinear model, for the user's own system or stack of systems."""

import math
import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from lvcm_fast.errors import InputError
from lvcm_fast.kernels.communities.fates import fates
from lvcm_fast.kernels.communities.trajectories import BLOWN_UP, SETTLED
from lvcm_fast.kernels.simd.jit import Array
from lvcm_fast.measures.base import UNDECIDED
from lvcm_fast.measures.coexistence.feasibility import MAX_DOMAIN
from lvcm_fast.measures.coexistence.global_stability import DIAGONALLY_STABLE, PERMANENT, diagonal_stability, permanence
from lvcm_fast.measures.coexistence.survivors import MAX_FOLLOWED
from lvcm_fast.measures.matrices import apply, in_parts, resolved
from lvcm_fast.models.batch import STACK_ENTRIES, Batch
from lvcm_fast.models.containers import as_matrices, as_pandas, check_matrix_size, numbered, row_names
from lvcm_fast.models.growth.parameters import BySpecies, is_file, read_rates
from lvcm_fast.models.strengths.by_name import is_by_name
from lvcm_fast.parameters import at
from lvcm_fast.webs.formats.arrays import stack_in

OUTCOMES = ("equilibrium", "blow-up", "unsettled")


class Fate(NamedTuple):
    """Where a system ends up. For a stack, both have its leading shape."""

    #: The abundances: exactly 0 for the extinct, and all NaN where there is no end state.
    x: np.ndarray
    #: One of "equilibrium", "blow-up" and "unsettled".
    outcome: Any


def coefficients_in(p: Any) -> tuple[Array, Sequence[str]]:
    """A checked matrix or stack, from an array or a file; and its species."""
    from lvcm_fast.models.matrix_setting import read_matrix_setting

    with at("p"):
        if not isinstance(p, str | os.PathLike | Mapping):
            return (stack := as_matrices(p)), row_names(p) or numbered(stack.shape[-1])
        if not isinstance(p, Mapping) and (stored := stack_in(Path(p))) is not None:
            return (stack := as_matrices(stored)), numbered(stack.shape[-1])
        return (entries := read_matrix_setting(p)).dense(), entries.labels


def _by_name(given: BySpecies, species: Sequence[str], others: Array | None) -> Array:
    values = given.by_name(species)
    if others is None and (missing := [name for name in species if name not in values]):
        raise InputError(f"{missing[0]!r} has no value; name every species")
    rows = np.zeros(len(species)) if others is None else others.copy()
    for k, name in enumerate(species):
        rows[..., k] = values.get(name, rows[..., k])
    return rows


def species_rows(name: str, given: Any, species: Sequence[str], *, signed: bool, others: Array | None = None) -> Array:
    """One number for all, or rows of one for each species. Those that are given by name may leave out the `others`."""
    with at(name):
        given = as_pandas(given)
        if is_file(given) and (stack := stack_in(Path(given))) is not None:
            given = stack
        if hasattr(given, "columns") and len(given.columns) == 1 < len(species):
            given = given.iloc[:, 0]
        if hasattr(given, "columns") and all(isinstance(label, str) for label in given.columns):  # a row for each draw
            places = BySpecies(tuple(range(given.shape[1])), tuple(given.columns))
            given = given.to_numpy()[:, _by_name(places, species, None).astype(int)]
        try:
            if is_file(given) or isinstance(given, BySpecies | dict) or (np.ndim(given) == 1 and is_by_name(given)):
                given = _by_name(read_rates(given, signed=signed), species, others)
            if np.iscomplexobj(given):
                raise TypeError
            rows = np.asarray(given, float)
        except InputError:
            raise
        except (TypeError, ValueError):
            raise InputError('expected numbers; to draw them from a law, use `sweep` with the model "matrix"') from None
        rows = rows[:, 0] if rows.shape == (len(species), 1) else rows
        if rows.ndim and rows.shape[-1] != len(species):
            raise InputError(
                f"{rows.shape[-1]:,} values for {len(species):,} species; give one for each, or one for all"
            )
        if not (is_fit := np.isfinite(rows) & (signed | (rows >= 0))).all():
            raise InputError(
                f"each must be finite{'' if signed else ' and not negative'}, but one is {rows[~is_fit][0]}"
            )
        return np.broadcast_to(rows, (*rows.shape[:-1], len(species)))


def rare_start(p: Array, r: Array) -> Array:
    """Each species at the abundance at which its strongest effect is a tenth of the fastest growth rate."""
    strongest, fastest = abs(p).max(axis=-2), abs(r).max(axis=-1, keepdims=True)
    return 0.1 * np.where(fastest > 0, fastest, 1) / np.where(strongest > 0, strongest, 1)


def checked_system(
    p: Any,
    r: Any,
    start: Any,
    extinction_threshold: Any,
    needed_for: str = "following a community",
    limit: int = MAX_FOLLOWED,
) -> tuple[Array, Array, Array, Array]:
    """The first three broadcast to one stack."""
    p, species = coefficients_in(p)
    check_matrix_size(n := len(species), needed_for, limit)
    r, threshold = species_rows("r", r, species, signed=True), np.zeros(n)
    if extinction_threshold is not None:
        threshold = species_rows("extinction_threshold", extinction_threshold, species, signed=False)
        if threshold.ndim > 1 or not threshold.all():
            raise InputError("extinction_threshold: expected a number above 0, or one for each species")

    def shape_of(*stacks: tuple[int, ...]) -> tuple[int, ...]:
        try:
            return np.broadcast_shapes(*stacks)
        except ValueError:
            raise InputError(f"the stacks of p, r and start must fit, but have the shapes {stacks}") from None

    shape_of(p.shape[:-2], r.shape[:-1])
    usual = np.maximum(rare_start(p, r), 10 * threshold)
    start = usual if start is None else species_rows("start", start, species, signed=False, others=usual)
    shape = shape_of(p.shape[:-2], r.shape[:-1], start.shape[:-1])
    return np.broadcast_to(p, (*shape, n, n)), *np.broadcast_arrays(r, start, np.zeros((*shape, n)))[:2], threshold  # type: ignore[return-value]


def _parts(p: Array, *rows: Array) -> Iterator[list[Array]]:
    """Flat copies of stacks that may be mere views, a few megabytes at a time."""
    shape, size = p.shape[:-2], max(1, STACK_ENTRIES // p.shape[-1] ** 2)
    for first in range(0, count := math.prod(shape), size):
        where = np.unravel_index(np.arange(first, min(first + size, count)), shape) if shape else None
        yield [np.array(one[where]) for one in (p, *rows)]


def fate(p: Any, r: Any, *, start: Any = None, extinction_threshold: Any = None) -> Fate:
    """Where dx/dt = x (r + P x) ends up.

    The end state is solved for, once the trajectory is sure to reach it. Stacks of `p`, `r` and `start` are broadcast
    against each other.

    Args:
        p: A matrix or a stack, as for `is_locally_stable`; a file of either; or a matrix's file and how to read it, as
            in `{"file": "p.csv", "flip": True}`. Row i holds the effects on species i. Up to 1,000 species.
        r: Growth rates: one for all, one for each species, rows of them, a dict by name, or a file.
        start: First abundances, in any of those forms; 0 means absent. With None, or where a dict leaves it out, a
            species starts rare: its strongest effect is a tenth of the fastest growth rate, but it has at least ten
            times its `extinction_threshold`.
        extinction_threshold: A species that falls below it is gone for good. One number above 0, or one for each
            species. None sets no threshold.

    Returns:
        A named tuple `(x, outcome)`, both with the leading shape of any stack. `x` holds the abundances: exactly 0 for
        the extinct, and all NaN where there is no end state. `outcome` is "equilibrium", "blow-up", or "unsettled" for
        a system that cycles, is chaotic or is too close to call. With a threshold, one that goes on fluctuating has in
        `x` the mean abundances of the species that were left when the run stopped.

    >>> fate([[-1, -2], [-2, -1]], [1, 1], start=[0.2, 0.1])
    Fate(x=array([1., 0.]), outcome='equilibrium')
    """
    p, r, start, threshold = checked_system(p, r, start, extinction_threshold)
    shape, n = r.shape[:-1], r.shape[-1]
    ends = [fates(own, rates, first[:, None], threshold) for own, rates, first in _parts(p, r, start)]
    x = np.concatenate([np.empty((0, 1, n)), *(end[0] for end in ends)])
    codes = np.concatenate([np.empty(0, np.int8), *(end[1][:, 0] for end in ends)])
    outcomes = np.select([codes == SETTLED, codes == BLOWN_UP], OUTCOMES[:2], OUTCOMES[2])
    return Fate(x.reshape(r.shape), outcomes.reshape(shape) if shape else str(outcomes[0]))


def feasibility_domain(p: Any) -> Any:
    """The share of all directions of r for which dx/dt = x (r + P x) has an equilibrium with every species positive.

    Args:
        p: A matrix, a stack or a file, as for `fate`, with up to 200 species.

    Returns:
        The share, to 1% of itself: a number for one matrix, and an array for a stack. It is 0 where P is singular, and
        NaN with a `RuntimeWarning` where unresolved.

    >>> round(feasibility_domain([[-1, 0], [0, -1]]), 3)
    0.25
    """
    from lvcm_fast.measures.coexistence.domain import domains

    p = coefficients_in(p)[0]
    check_matrix_size(p.shape[-1], "the feasibility domain", MAX_DOMAIN)
    return resolved(in_parts(domains, p), "the feasibility domain")


def _verdicts(answers: Array) -> Any:
    """True, False or None; an array is of objects only if it must hold a None."""
    verdicts = np.array([False, True, None])[answers] if (answers == UNDECIDED).any() else answers == 1
    return verdicts if answers.ndim else np.asarray(verdicts).item()


def is_diagonally_stable(p: Any) -> Any:
    """Does some positive diagonal D make DP + PᵀD negative definite?

    If so, dx/dt = x (r + P x) is globally stable: every positive start ends at one equilibrium, whatever the growth
    rates. If not, it may still be. A Jacobian gives the same answer as its P.

    Args:
        p: A matrix, a stack or a file, as for `fate`, with up to 300 species.

    Returns:
        True, False, or None where neither answer could be proved. A stack gives an array, of objects if any is None.

    >>> is_diagonally_stable([[-1, -50], [0.1, -1]]), is_diagonally_stable([[-1, -2], [-2, -1]])
    (True, False)
    """
    p = coefficients_in(p)[0]
    check_matrix_size(p.shape[-1], "diagonal stability", DIAGONALLY_STABLE.max_species)
    return _verdicts(np.asarray(apply(diagonal_stability, p)))


def is_permanent(p: Any, r: Any) -> Any:
    """Is dx/dt = x (r + P x) bounded, with every species returning above some fixed level from any positive start?

    Args:
        p: A matrix, a stack or a file, as for `fate`, with up to 20 species.
        r: Growth rates: one for all, one for each species, rows of them, a dict by name, or a file.

    Returns:
        True, False, or None where neither answer could be proved. A stack gives an array, of objects if any is None.

    >>> ring = [[-1, -0.8, -1.3], [-1.3, -1, -0.8], [-0.8, -1.3, -1]]
    >>> is_permanent(ring, 1), is_permanent([[-1, -1], [1, 0]], [2, -1])
    (False, True)
    """
    p, r, _, _ = checked_system(p, r, None, None, "permanence", PERMANENT.max_species)
    answers = [permanence(Batch.of(own).with_growth(rates)) for own, rates in _parts(p, r)]
    return _verdicts(np.concatenate([np.empty(0, np.int8), *answers]).reshape(r.shape[:-1]))
