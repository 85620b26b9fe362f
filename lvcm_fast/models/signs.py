"""Any sign matrix, with random sizes: qualitative modelling (Levins 1974; Melbourne-Thomas et al. 2012)."""

from copy import copy
from functools import cached_property, lru_cache
from typing import Any, ClassVar, NamedTuple

import numpy as np

from lvcm_fast.kernels.draw.streams import SIGNS, STRUCTURE
from lvcm_fast.kernels.draw.uniforms import uniform_rows
from lvcm_fast.kernels.layout import ALIKE, HIGH_LOSES, LOW_GAINS, LOWER, UPPER
from lvcm_fast.kernels.simd.jit import Array
from lvcm_fast.models.base import Model, Survey, Values, digest, with_diagonal
from lvcm_fast.models.batch import Batch, copies
from lvcm_fast.models.signs_setting import read_signs_setting
from lvcm_fast.models.strengths.sizes import NO_EFFECTS, Sizes, Wiring, strength_parameters, survey_sizes
from lvcm_fast.parameters import Parameter

#: The kind of a link, by the signs of its upper and lower entries; −1 indexes the last row and column.
_KINDS = np.array(
    [
        [0, LOWER, LOWER | HIGH_LOSES],
        [UPPER | LOW_GAINS, UPPER | LOWER | ALIKE | LOW_GAINS, UPPER | LOWER | LOW_GAINS | HIGH_LOSES],
        [UPPER, UPPER | LOWER, UPPER | LOWER | ALIKE | HIGH_LOSES],
    ],
    np.uint8,
)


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
    uncertain = np.flatnonzero(links)
    numbers: dict[int, int] = {}
    links = np.array([numbers.setdefault(link, len(numbers)) for link in links[uncertain].tolist()], int)
    identity = digest(pairs, signs, uncertain, links)
    return Slots(
        ranks, order[pairs % n], order[pairs // n], signs, np.flatnonzero(signs > 1), uncertain, links, identity
    )


class Signs(Model):
    """An unknown sign is a fair coin. Each web draws one chance from U(0, 1), and keeps each uncertain link with it."""

    name = "signs"
    title = "Random strengths on your own sign matrix"
    parameters: ClassVar = {
        "signs": Parameter("sign pattern", read_signs_setting, required=True, write=lambda pattern: pattern.written()),
        **strength_parameters(by_name=True),
    }
    impossible = NO_EFFECTS
    _shares_a_chance = True

    def __init__(self, values: Values) -> None:
        self.names, self._slots = values["signs"].names, _slots(values["signs"])
        self.n = len(self.names)
        self.expected_links = len(self._slots.low)
        self._sizes = Sizes(values, self.names)
        self._pattern, self.has_abundances = values["signs"], self._sizes.equilibrium != "ones"
        self.identity = (self.n, self._slots.digest, *self._sizes.identity)

    @classmethod
    def survey(cls, values: Values) -> Survey:
        pattern = values["signs"]
        return Survey(len(pattern.names), len(_slots(pattern).low), survey_sizes(values, pattern.names))

    def _signs(self, key: Array, first: int, count: int) -> Array:
        """A row of slots for each web, or one for all."""
        slots = self._slots
        signs = np.tile(slots.signs, (count if len(slots.unknown) or len(slots.uncertain) else 1, 1))
        if len(slots.unknown):
            signs[:, slots.unknown] = np.where(uniform_rows(key, first, count, SIGNS, len(slots.unknown)) < 0.5, -1, 1)
        if len(slots.uncertain):
            u = uniform_rows(key, first, count, STRUCTURE, slots.links.max() + 2)
            signs[:, slots.uncertain] *= u[:, slots.links + 1] < (u[:, :1] if self._shares_a_chance else 0.5)
        return signs

    def draw(self, key: Array, first: int, count: int) -> Batch:
        slots, signs = self._slots, self._signs(key, first, count)
        diagonal, upper, lower = np.split(signs, [self.n, self.n + len(slots.low)], axis=1)
        links = copies(self.n, slots.low, slots.high, _KINDS[upper, lower], count)
        damping = -diagonal[:, slots.ranks]
        wiring = Wiring(links, signed=True, gaps=len(slots.uncertain) > 0, damping=damping, ranks=slots.ranks)
        return self._sizes.batch(key, first, wiring)

    @classmethod
    def why_not_movable(cls, values: Values) -> str | None:
        laws = [values.get(name) for name in ("distribution", "gain_distribution", "self_limitation_distribution")]
        scales = [
            values["loss"],
            values["gain"],
            getattr(values["self_limitation"], "numbers", values["self_limitation"]),
        ]
        if values["signs"].table[3].any() and (
            any(getattr(law, "can_vanish", False) for law in laws) or not all(map(np.all, scales))
        ):
            return "an uncertain link that is absent cannot be told from one whose size is 0"
        return None

    def pattern(self) -> Array:
        signs = self._pattern.matrix()
        return with_diagonal(signs, signs.diagonal() * np.sign(self._sizes.damping))

    def proposals(self) -> Model:
        independent = copy(self)
        independent._shares_a_chance = False
        return independent

    @cached_property
    def _one_entry_of_each_link(self) -> Array:
        target, source, _, link = self._pattern.table
        return np.array([target, source])[:, link > 0][:, np.unique(link[link > 0], return_index=True)[1]]

    def log_weights(self, webs: Array) -> Any:
        """With one chance for all M uncertain links, a web that has m of them has a probability ∝ m! (M − m)!."""
        rows, columns = self._one_entry_of_each_link
        if not len(rows):
            return None
        present = (webs[:, rows, columns] != 0).sum(axis=1)
        factorials = np.log(np.arange(len(rows) + 1).clip(1)).cumsum()
        return factorials[present] + factorials[len(rows) - present]
