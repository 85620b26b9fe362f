"""Entries that are known to lie between two bounds, as in ensemble ecosystem modelling (Baker et al. 2017)."""

from functools import lru_cache
from typing import Any, ClassVar

import numpy as np

from lvcm_fast.errors import InputError
from lvcm_fast.kernels.layout import OPPOSED, Links, Strengths
from lvcm_fast.kernels.simd.jit import Array
from lvcm_fast.models.base import EITHER_SIGN, Model, Survey, Uniforms, Values
from lvcm_fast.models.batch import Batch, copies
from lvcm_fast.models.containers import digest, numbered
from lvcm_fast.models.growth.parameters import growth_parameters
from lvcm_fast.models.matrix_setting import Entries, matrix_parameter
from lvcm_fast.models.removal import NONE, NOT_THERE, REMOVE, share_draws, survey_removals, with_removals_named
from lvcm_fast.models.strengths.entries import BoundedEntries
from lvcm_fast.models.strengths.laws import LARGEST, law_of
from lvcm_fast.models.strengths.own_laws import law_parameter
from lvcm_fast.models.strengths.sizes import check_single_laws, equilibrium_identity


def _order_of(high: tuple[str, ...], low: tuple[str, ...]) -> list[int]:
    """Where each species of `low` stands in `high`."""
    from lvcm_fast.webs.cells import folded
    from lvcm_fast.webs.web import listed

    spelling = folded if len(set(map(folded, low))) == len(low) else str
    place, known = {spelling(name): k for k, name in enumerate(high)}, set(map(spelling, low))
    if place.keys() != known:
        lone = {"low": [one for one in low if spelling(one) not in place]}
        lone["high"] = [one for one in high if spelling(one) not in known]
        found = ", and ".join(f"only {side} has {listed(names)}" for side, names in lone.items() if names)
        raise InputError(f"low and high must have the same species, but {found}")
    return [place[spelling(name)] for name in low]


def _check_cells(bounds: Array, names: tuple[str, ...]) -> None:
    faults = {
        "low is above high": bounds[0] > bounds[1],
        f"a bound is beyond ±{LARGEST:g}": abs(bounds).max(0) > LARGEST,
    }
    for fault, cells in faults.items():
        for i, j in np.argwhere(cells).tolist():
            cell = f"row {i + 1}, column {j + 1}, the effect of {names[j]!r} on {names[i]!r}"
            others = f", and in {cells.sum() - 1:,} more" * bool(cells.sum() > 1)
            cure = "; of two negative numbers, the larger in size is the low one" * bool(bounds[:, i, j].max() <= 0)
            raise InputError(f"{fault} in {cell} ({bounds[0, i, j]:g} and {bounds[1, i, j]:g}){others}{cure}")


@lru_cache(maxsize=16)
def _matched(low: Entries, high: Entries, labels: tuple[tuple[str, ...], ...]) -> tuple[tuple[str, ...], Array]:
    """The species, and a stack of the two matrices. Entries compare equal whatever their `labels`."""
    named = [own for own in labels if own != numbered(len(own))]
    by_name = len(named) == 2 or set(labels[0]) == set(labels[1])
    order = _order_of(labels[1], labels[0]) if by_name else list(range(high.n))
    if low.n != high.n:
        raise InputError(f"low is {low.n} × {low.n} and high is {high.n} × {high.n}; give both for the same species")
    names, bounds = (
        labels[0] if by_name else (*named, labels[0])[0],
        np.array([low.dense(), high.dense()[np.ix_(order, order)]]),
    )
    _check_cells(bounds, names)
    return names, bounds


def _bounds(values: Values) -> tuple[tuple[str, ...], Array]:
    return _matched(values["low"], values["high"], (values["low"].labels, values["high"].labels))


class Bounds(Model):
    """Entries are drawn in the order of their species' names, so that shuffled files give the very same results."""

    name = "bounds"
    title = "Random entries between two matrices of your own"
    parameters: ClassVar = {
        "low": matrix_parameter("lower bounds"),
        "high": matrix_parameter("upper bounds"),
        "equilibrium": law_parameter("equilibrium abundances", "ones"),
        "remove": REMOVE,
    }
    impossible = NOT_THERE
    has_fixed_species = True
    shared = growth_parameters(takes_arrays=True)

    def __init__(self, values: Values) -> None:
        names, bounds = _bounds(values)
        kept = [k for k, name in enumerate(names) if name != values["remove"] or name == NONE]
        self.names, self._bounds = tuple(names[k] for k in kept), bounds[:, kept][:, :, kept]
        self.n, order, q = len(kept), np.argsort(self.names), law_of(values["equilibrium"])
        bounds = self._bounds[:, order][:, :, order]
        i, j = np.nonzero(np.triu(bounds.any(axis=0) | bounds.any(axis=0).T, 1))
        own = Strengths(bounds.diagonal(0, 1, 2), bounds[:, i, j], bounds[:, j, i])
        self._ends, self.expected_links = (order[i], order[j]), len(i)
        self._entries = BoundedEntries(own, np.argsort(order), q)
        self.identity = (self.n, digest(i, j, *own), equilibrium_identity(q))
        share_draws(self, values)

    @classmethod
    def species_of(cls, values: Values) -> tuple[str, ...]:
        return _bounds(values)[0]

    @classmethod
    def survey(cls, values: Values) -> Survey:
        check_single_laws(values, "equilibrium")
        names, bounds = _bounds(values)
        species, is_there = survey_removals(values, names)
        return Survey(species, np.count_nonzero(bounds.any(axis=0)), is_there)

    @classmethod
    def essentials(cls, tables: list[dict[str, Any]]) -> list[dict[str, Any]]:
        cases = [tables[0] | table for table in tables[1:]] or tables
        names = [name for case in cases if {"low", "high"} <= case.keys() for name in cls.species_of(case)]
        return with_removals_named(tables, names)

    def _links(self, count: int) -> Links:
        return copies(self.n, *self._ends, OPPOSED, count)

    def draw(self, key: Array, first: int, count: int) -> Batch:
        return self._entries.batch(key, first, self._links(count))

    @classmethod
    def why_not_movable(cls, values: Values) -> str | None:
        return None

    def count_uniforms(self) -> tuple[int, int]:
        return 0, len(self._ends[0])

    def from_uniforms(self, u: Uniforms) -> Batch:
        return self._entries.from_uniforms(self._links(len(u.links)), u)

    def pattern(self) -> Array:
        low, high = np.sign(self._bounds)
        return np.where(low * high < 0, EITHER_SIGN, np.sign(low + high))
