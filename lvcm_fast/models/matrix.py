"""Null models of a numeric community matrix. All keep its diagonal, and none depends on the order of its species."""

from functools import lru_cache, partial
from typing import Any, ClassVar, NamedTuple

import numpy as np

from lvcm_fast.kernels.draw.effects import tidied
from lvcm_fast.kernels.draw.shuffles import permutations, random_pairs
from lvcm_fast.kernels.draw.streams import SIGNS, STRENGTHS, STRUCTURE
from lvcm_fast.kernels.draw.uniforms import uniform_rows
from lvcm_fast.kernels.layout import Strengths
from lvcm_fast.kernels.simd.jit import Array
from lvcm_fast.models.base import Model, Survey, Uniforms, Values
from lvcm_fast.models.batch import Batch, copies
from lvcm_fast.models.containers import digest
from lvcm_fast.models.growth.parameters import growth_parameters
from lvcm_fast.models.matrix_setting import Entries, matrix_parameter
from lvcm_fast.models.removal import NOT_THERE, REMOVE, after_removal, share_draws, survey_removals, with_removals_named
from lvcm_fast.parameters import Parameter, choice

SHUFFLES = ("pairs", "topology", "signs")


class Pairs(NamedTuple):
    """The linked pairs, each oriented so that a[first, second] is its smaller entry."""

    diagonal: Array
    first: Array
    second: Array
    #: Two rows: the smaller entries, and the larger.
    entries: Array
    digest: str


@lru_cache(maxsize=16)
def _pairs(matrix: Entries) -> Pairs:
    a = matrix.dense()
    i, j = np.nonzero(np.triu((a != 0) | (a.T != 0), 1))
    first, second = np.where(a[i, j] <= a[j, i], [i, j], [j, i])
    entries = np.array([a[first, second], a[second, first]])
    return Pairs(a.diagonal().copy(), first, second, entries, digest(matrix.rows, matrix.columns, matrix.values))


class Shuffled(Model):
    """`pairs` moves pairs among the links, `topology` onto any two species, and `signs` entries within their sign."""

    name = "matrix"
    title = "Shuffles of your own community matrix"
    parameters: ClassVar = {
        "matrix": matrix_parameter("community matrix"),
        "shuffle": Parameter("what is shuffled", partial(choice, known=(*SHUFFLES, "none")), "pairs"),
        "remove": REMOVE,
    }
    impossible = NOT_THERE
    has_fixed_species = True
    shared = growth_parameters(takes_arrays=True)

    def __init__(self, values: Values) -> None:
        given, values = values, after_removal(values, "matrix")
        self._pairs, self._shuffle = _pairs(values["matrix"]), values["shuffle"]
        self.n, self.expected_links = values["matrix"].n, len(self._pairs.first)
        self.names = values["matrix"].labels
        self.identity = (self.n, self._pairs.digest, self._shuffle)
        if self._shuffle == "none" and "growth" in values and "growth" in self.shared:
            share_draws(self, given)

    @classmethod
    def species_of(cls, values: Values) -> tuple[str, ...]:
        return values["matrix"].labels

    @classmethod
    def survey(cls, values: Values) -> Survey:
        species, is_there = survey_removals(values, values["matrix"].labels)
        return Survey(species, len(_pairs(values["matrix"]).first), is_there)

    @classmethod
    def essentials(cls, tables: list[dict[str, Any]]) -> list[dict[str, Any]]:
        return with_removals_named(tables, [name for one in tables if "matrix" in one for name in one["matrix"].labels])

    def _within_signs(self, key: Array, first: int, count: int) -> Array:
        flat = self._pairs.entries.ravel()
        out = np.zeros((count, len(flat)))
        for purpose, places in ((STRENGTHS, np.flatnonzero(flat < 0)), (STRUCTURE, np.flatnonzero(flat > 0))):
            out[:, places] = flat[places][permutations(key, first, count, purpose, len(places))]
        return out.reshape(count, *self._pairs.entries.shape).swapaxes(0, 1)

    def draw(self, key: Array, first: int, count: int) -> Batch:
        pairs, size = self._pairs, len(self._pairs.first)
        low, high = pairs.first, pairs.second
        if self._shuffle == "none":
            upper, lower = np.repeat(pairs.entries[:, None], count, axis=1)
        elif self._shuffle == "signs":
            upper, lower = self._within_signs(key, first, count)
        else:
            upper, lower = pairs.entries[:, permutations(key, first, count, STRENGTHS, size)]
            turned = uniform_rows(key, first, count, SIGNS, size) < 0.5
            if self._shuffle == "topology":
                low, high = random_pairs(key, first, count, self.n, size)
            else:
                turned &= pairs.entries[0] == pairs.entries[1]  # such a link has no orientation of its own
            low, high = np.where(turned, high, low), np.where(turned, low, high)
        strengths = Strengths(np.tile(pairs.diagonal, (count, 1)), upper.flatten(), lower.flatten())
        return Batch.holding(*tidied(copies(self.n, low, high, 0, count), strengths))

    @classmethod
    def why_not_movable(cls, values: Values) -> str | None:
        if np.any(np.not_equal(values["shuffle"], "none")) or "growth" not in values:
            return 'a matrix can be moved only by its growth rates, with shuffle = "none"'
        return None

    def count_uniforms(self) -> tuple[int, int]:
        return 0, 0

    def from_uniforms(self, u: Uniforms) -> Batch:
        return self.draw(np.zeros(2, np.uint64), 0, len(u.links))
