"""Any sign matrix, with random sizes: qualitative modelling (Levins 1974; Melbourne-Thomas et al. 2012)."""

import logging
from functools import cached_property, lru_cache
from typing import Any, ClassVar, NamedTuple

import numpy as np

from lvcm_fast.errors import InputError
from lvcm_fast.kernels.draw.streams import SIGNS, STRUCTURE
from lvcm_fast.kernels.draw.uniforms import uniform_rows
from lvcm_fast.kernels.layout import ALIKE, HIGH_LOSES, LOW_GAINS, LOWER, UPPER
from lvcm_fast.kernels.simd.jit import Array
from lvcm_fast.models.base import Model, Survey, Uniforms, Values, departures, with_diagonal
from lvcm_fast.models.batch import Batch, copies
from lvcm_fast.models.containers import digest
from lvcm_fast.models.growth.parameters import growth_parameters
from lvcm_fast.models.removal import NOT_THERE, REMOVE, after_removal, share_draws, survey_removals, with_removals_named
from lvcm_fast.models.signs_setting import read_signs_setting
from lvcm_fast.models.strengths.sizes import NO_EFFECTS, Sizes, Wiring, strength_parameters, survey_sizes
from lvcm_fast.parameters import Parameter, flag

#: The kind of a link, by the signs of its upper and lower entries; −1 indexes the last row and column.
KINDS = np.array(
    [
        [0, LOWER, LOWER | HIGH_LOSES],
        [UPPER | LOW_GAINS, UPPER | LOWER | ALIKE | LOW_GAINS, UPPER | LOWER | LOW_GAINS | HIGH_LOSES],
        [UPPER, UPPER | LOWER, UPPER | LOWER | ALIKE | HIGH_LOSES],
    ],
    np.uint8,
)
WEIGHTED = Parameter("numbers scale the entries", flag, False, quiet=True)
NUMBERS_UNUSED = "Only the signs of its numbers are used. With weighted = true, each entry is its number times a size."


class Slots(NamedTuple):
    """The diagonal, then every linked pair's upper entry, then its lower. Draws follow the order of the names."""

    ranks: Array
    low: Array
    high: Array
    signs: Array
    #: The slots whose sign is unknown; those that are uncertain, and the number of the link that each belongs to.
    unknown: Array
    uncertain: Array
    links: Array
    weights: Array
    digest: str


@lru_cache(maxsize=16)
def _slots(pattern: Any) -> Slots:
    n, (target, source, sign, link) = len(pattern.names), pattern.table
    order = np.array(sorted(range(n), key=pattern.names.__getitem__))
    ranks, between = np.argsort(order), target != source
    i, j = ranks[target], ranks[source]
    pairs, pair = np.unique((np.maximum(i, j) * n + np.minimum(i, j))[between], return_inverse=True)
    slot = i.copy()
    slot[between] = n + pair + len(pairs) * (i > j)[between]
    signs, links = np.zeros(n + 2 * len(pairs), np.int8), np.zeros(n + 2 * len(pairs), int)
    signs[slot], links[slot] = sign, link
    (weights := np.ones(len(signs)))[slot] = np.where(pattern.weights > 0, pattern.weights, 1)
    uncertain = np.flatnonzero(links)
    numbers: dict[int, int] = {}
    links = np.array([numbers.setdefault(link, len(numbers)) for link in links[uncertain].tolist()], int)
    identity = digest(pairs, signs, uncertain, links)
    unknown = np.flatnonzero(signs > 1)
    return Slots(ranks, order[pairs % n], order[pairs // n], signs, unknown, uncertain, links, weights, identity)


def _check_weights(pattern: Any) -> None:
    from lvcm_fast.webs.sign_patterns import MAX_WEIGHT

    if not pattern.weights.all():
        raise InputError(f"weighted: {pattern.source} has only signs; write numbers in their place")
    for target, source, *_ in (
        effect for effect in pattern.effects if not 1 / MAX_WEIGHT <= effect.weight <= MAX_WEIGHT
    ):
        effect = f"the effect of {pattern.names[source]!r} on {pattern.names[target]!r}"
        raise InputError(f"weighted: the size of {effect} must lie from {1 / MAX_WEIGHT:g} to {MAX_WEIGHT:g}")


def _as_used(pattern: Any, *, is_weighted: bool, is_stated: bool) -> Any:
    if not is_stated and pattern.has_uneven_weights:
        logging.getLogger(__name__).warning("%s: %s", pattern.source, NUMBERS_UNUSED)
    return pattern if is_weighted else pattern.unweighted()


class Signs(Model):
    """An unknown sign is a fair coin. Each web draws one chance from U(0, 1), and keeps each uncertain link with it."""

    name = "signs"
    title = "Random strengths on your own sign matrix"
    parameters: ClassVar = {
        "signs": Parameter(
            "sign pattern",
            read_signs_setting,
            required=True,
            write=lambda pattern: pattern.written(),
            allowed="a file, a matrix, QPress's lines or a function",
        ),
        **strength_parameters(by_name=True),
        "weighted": WEIGHTED,
        "remove": REMOVE,
    }
    impossible = f"{NO_EFFECTS}, or {NOT_THERE}"
    has_fixed_species = True
    shared = growth_parameters(takes_arrays=True)
    #: Every move of splitting asks for the same wiring, unless signs or links are in doubt.
    _last: Wiring | None = None

    def __init__(self, values: Values) -> None:
        given, values = values, after_removal(values, "signs")
        self.names, self._slots = values["signs"].names, _slots(values["signs"])
        self.n = len(self.names)
        self.expected_links = len(self._slots.low)
        self._sizes = Sizes(values, self.names)
        self._pattern = values["signs"]
        self._is_weighted = bool(values["weighted"]) and self._pattern.has_uneven_weights
        weights = departures({"weights": digest(self._slots.weights) if self._is_weighted else None}, {"weights": None})
        self.identity = (self.n, self._slots.digest, *self._sizes.identity, *weights)
        if self._sizes.self_limited == 1:
            share_draws(self, given)

    @classmethod
    def species_of(cls, values: Values) -> tuple[str, ...]:
        return values["signs"].names

    @classmethod
    def survey(cls, values: Values) -> Survey:
        pattern = values["signs"]
        if np.any(values["weighted"]):
            _check_weights(pattern)
        species, is_there = survey_removals(values, pattern.names)
        return Survey(species, len(_slots(pattern).low), is_there & survey_sizes(values, pattern.names))

    @classmethod
    def essentials(cls, tables: list[dict[str, Any]]) -> list[dict[str, Any]]:
        tables = with_removals_named(tables, [name for one in tables if "signs" in one for name in one["signs"].names])
        stated = [table["weighted"] for table in tables if "weighted" in table]
        use = {"is_weighted": any(map(np.any, stated)), "is_stated": bool(stated)}
        return [table | {"signs": _as_used(table["signs"], **use)} if "signs" in table else table for table in tables]

    @cached_property
    def _choices(self) -> tuple[int, int]:
        """How many uniform numbers decide the unknown signs; and the chance, and then the uncertain links."""
        return len(self._slots.unknown), self._slots.links.max(initial=-2) + 2

    def _wiring(self, count: int, for_signs: Array, for_links: Array) -> Wiring:
        slots = self._slots
        signs = np.tile(slots.signs, (count if any(self._choices) else 1, 1))
        if len(slots.unknown):
            signs[:, slots.unknown] = np.where(for_signs < 0.5, -1, 1)
        if len(slots.uncertain):
            signs[:, slots.uncertain] *= for_links[:, slots.links + 1] < for_links[:, :1]
        diagonal, upper, lower = np.split(signs, [self.n, self.n + len(slots.low)], axis=1)
        links = copies(self.n, slots.low, slots.high, KINDS[upper, lower], count)
        damping, weights = -diagonal[:, slots.ranks], None
        if self._is_weighted:
            damping, weights = (
                damping * slots.weights[slots.ranks],
                np.tile(slots.weights[self.n :].reshape(2, -1), count),
            )
        wiring = Wiring(links, signed=True, gaps=len(slots.uncertain) > 0, weights=weights, is_food_web=False)
        return wiring._replace(damping=damping, ranks=slots.ranks)

    def draw(self, key: Array, first: int, count: int) -> Batch:
        choices = (
            uniform_rows(key, first, count, purpose, width) if width else np.empty(0)
            for purpose, width in zip((SIGNS, STRUCTURE), self._choices, strict=True)
        )
        return self._sizes.batch(key, first, self._wiring(count, *choices))

    @classmethod
    def why_not_movable(cls, values: Values) -> str | None:
        return None

    def count_uniforms(self) -> tuple[int, int]:
        return sum(self._choices), len(self._slots.low)

    def from_uniforms(self, u: Uniforms) -> Batch:
        if self._last is None or any(self._choices) or len(self._last.links.starts) != len(u.links) + 1:
            self._last = self._wiring(len(u.links), *np.hsplit(u.structure, self._choices[:1]))
        return self._sizes.from_uniforms(self._last, u)

    def pattern(self) -> Array:
        signs = self._pattern.matrix()
        return with_diagonal(signs, signs.diagonal() * np.sign(self._sizes.damping))
