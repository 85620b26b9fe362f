"""A real food web's structure, with random strengths: quasi-sign stability (Allesina and Pascual 2008)."""

import hashlib
from functools import lru_cache, partial
from typing import Any, ClassVar, NamedTuple

import numpy as np

from lvcm_fast.errors import InputError
from lvcm_fast.kernels.draw.diets import find_twins, rewire
from lvcm_fast.kernels.layout import ALIKE, HIGH_LOSES, LOW_GAINS, OPPOSED
from lvcm_fast.kernels.simd.jit import Array
from lvcm_fast.models.base import EITHER_SIGN, Model, Survey, Uniforms, Values, departures, with_diagonal
from lvcm_fast.models.batch import Batch, copies
from lvcm_fast.models.containers import digest
from lvcm_fast.models.feeding import MUTUAL, feeding_wiring
from lvcm_fast.models.growth.parameters import growth_parameters
from lvcm_fast.models.removal import NOT_THERE, REMOVE, after_removal, share_draws, survey_removals, with_removals_named
from lvcm_fast.models.strengths.sizes import NO_EFFECTS, Sizes, Wiring, strength_parameters, survey_sizes
from lvcm_fast.models.web_setting import read_web_setting, write_web_setting
from lvcm_fast.parameters import Parameter, choice, flag

#: Curveball trades for each predator. Ten times as many leave the same share of links in place.
REWIRING_ROUNDS = 30
#: The kind of a link, for each interaction.
KINDS = {"feeding": OPPOSED, "mutualism": OPPOSED | ALIKE | LOW_GAINS, "competition": OPPOSED | ALIKE | HIGH_LOSES}


class Structure(NamedTuple):
    """With species numbered in the order of their names, so that a shuffled file gives the very same results."""

    #: The file's number of each species.
    order: Array
    prey: Array
    predator: Array
    #: A row for the effects on the prey, and one for those on the predators.
    weights: Array | None
    has_twins: bool
    digest: str


def _once_each(ends: Array, weights: Array) -> tuple[Array, Array]:
    """Where both species are affected alike, a pair that is listed both ways is one link.

    The weight of each way then belongs to the effect on the species that it leads to.
    """
    _, pair, times = np.unique(np.sort(ends, axis=0), axis=1, return_inverse=True, return_counts=True)
    is_repeat = (times[pair] > 1) & (ends[0] > ends[1])
    (back := np.zeros(len(times)))[pair[is_repeat]] = weights[1, is_repeat]
    weights = np.array([np.where(times[pair] > 1, back[pair], weights[0]), weights[1]])
    return ends[:, ~is_repeat], weights[:, ~is_repeat]


@lru_cache(maxsize=16)
def _structure(web: Any, weights: tuple[float, ...] | None, *, is_feeding: bool) -> Structure:
    order = np.array(sorted(range(web.species), key=web.names.__getitem__), np.int32)
    between = np.flatnonzero(web._ends[0] != web._ends[1])
    ranks = np.argsort(order)[web._ends[:, between]]
    by_predator = np.lexsort(ranks)
    ranks = ranks[:, by_predator]
    factors = np.tile(np.ones(len(between)) if weights is None else np.array(weights)[between[by_predator]], (2, 1))
    if not is_feeding:
        ranks, factors = _once_each(ranks, factors)
    prey, predator = ranks
    return Structure(
        order,
        prey,
        predator,
        None if weights is None else factors,
        bool(np.isin(prey * web.species + predator, predator * web.species + prey).any()),
        hashlib.sha256(ranks.astype("<i8").tobytes()).hexdigest(),
    )


def _check_interaction(values: Values) -> None:
    if np.all(values["interaction"] == "feeding"):
        return
    if np.any(values["mutual"] != "add"):
        raise InputError('mutual is for species that eat each other; leave it out unless interaction = "feeding"')
    if np.any(values["rewire"]) and np.isin(*values["web"]._ends).any():
        raise InputError(
            "rewire keeps the links from each species and to it, so for mutualism or competition it needs a table "
            "of two separate groups, such as plants and pollinators"
        )


def _check_weights(web: Any) -> None:
    if not web.weights:
        raise InputError(
            f"weighted: {web.source} has no weights; head an edge list's column weight, or name it with `column`"
        )
    for (prey, predator), weight in zip(web.pairs, web.weights, strict=True):
        if prey != predator and not 0 < weight < 1e30:
            found = "no number" if np.isnan(weight) else f"{weight:g}"
            link = f"the link from {web.names[prey]!r} to {web.names[predator]!r}"
            raise InputError(f"weighted: {link} has {found} for its weight; every weight must be a positive number")


class RealWeb(Model):
    """A feeding link takes a loss from its prey and gives a gain to its predator."""

    name = "web"
    title = "Random strengths on your own food web"
    parameters: ClassVar = {
        "web": Parameter(
            "food web",
            read_web_setting,
            required=True,
            write=write_web_setting,
            allowed="a file, or what read_web takes",
        ),
        **strength_parameters(by_name=True),
        "interaction": Parameter("what the links are", partial(choice, known=KINDS), "feeding", quiet=True),
        "mutual": MUTUAL,
        "weighted": Parameter("weights scale the links", flag, False, quiet=True),
        "rewire": Parameter("rewired with the same degrees", flag, False, quiet=True),
        "remove": REMOVE,
    }
    impossible = f"{NO_EFFECTS}, or {NOT_THERE}"
    has_fixed_species = True
    shared = growth_parameters(takes_arrays=True)

    def __init__(self, values: Values) -> None:
        given, values = values, after_removal(values, "web")
        web, sizes = values["web"], Sizes(values, values["web"].names)
        self._kind, self._is_feeding = KINDS[values["interaction"]], values["interaction"] == "feeding"
        self._web = structure = _structure(
            web, web.weights if values["weighted"] else None, is_feeding=self._is_feeding
        )
        self._sizes = sizes
        self._mutual = values["mutual"]
        self._rewire = bool(values["rewire"])
        self.n = web.species
        self.names = web.names
        self.expected_links = len(structure.prey)
        weights = (
            None
            if structure.weights is None
            else digest(structure.weights[0] if self._is_feeding else structure.weights)
        )
        others = {
            "mutual": self._mutual,
            "rewire": self._rewire,
            "weights": weights,
            "interaction": values["interaction"],
        }
        changes = departures(others, {"mutual": "add", "rewire": False, "weights": None, "interaction": "feeding"})
        self.identity = (self.n, structure.digest, *sizes.identity, *changes)
        if not self._rewire and sizes.self_limited == 1:
            share_draws(self, given)

    @classmethod
    def essentials(cls, tables: list[dict[str, Any]]) -> list[dict[str, Any]]:
        tables = with_removals_named(
            tables, [name for table in tables if "web" in table for name in table["web"].names]
        )
        from lvcm_fast.webs.web import WEIGHTS_UNUSED, tell

        weighted = any(np.any(table.get("weighted")) for table in tables)
        interactions = [table["interaction"] for table in tables if "interaction" in table]
        for table in (table for table in tables if "web" in table):
            own = [table["interaction"]] if "interaction" in table else interactions or ["feeding"]
            web = table["web"]._told(has_direction=any("feeding" in np.ravel(one) for one in own), notes=True)
            if WEIGHTS_UNUSED in web.notes and not any("weighted" in one for one in tables):
                tell(web.source, [WEIGHTS_UNUSED])
        return [table | {"web": table["web"]._weighed(weighted)} if "web" in table else table for table in tables]

    @classmethod
    def species_of(cls, values: Values) -> tuple[str, ...]:
        return values["web"].names

    @classmethod
    def survey(cls, values: Values) -> Survey:
        if np.any(values["weighted"]):
            _check_weights(values["web"])
        _check_interaction(values)
        species, is_there = survey_removals(values, values["web"].names)
        return Survey(species, values["web"].links, is_there & survey_sizes(values, values["web"].names))

    def draw(self, key: Array, first: int, count: int) -> Batch:
        web = self._web
        links = copies(self.n, web.prey, web.predator, self._kind, count)
        origins = rewire(key, first, links, REWIRING_ROUNDS) if self._rewire else None
        twins = find_twins(links) if self._rewire or web.has_twins else None
        wiring = feeding_wiring(key, first, links, twins, self._mutual)
        return self._sizes.batch(key, first, self._in_the_files_order(wiring, origins))

    def _in_the_files_order(self, wiring: Wiring, origins: Array | None = None) -> Wiring:
        """And with the weight of each link, or of its origin if it was rewired."""
        (order, _, _, weights, *_), links = self._web, wiring.links
        links = links._replace(low=order.take(links.low), high=order.take(links.high))
        if weights is not None:
            weights = np.tile(weights, len(links.starts) - 1) if origins is None else weights[:, origins]
        return wiring._replace(links=links, signed=not self._is_feeding, ranks=np.argsort(order), weights=weights)

    @classmethod
    def why_not_movable(cls, values: Values) -> str | None:
        return "the links of a rewired web are not drawn independently" if np.any(values["rewire"]) else None

    def count_uniforms(self) -> tuple[int, int]:
        return len(self._web.prey) * (self._web.has_twins and self._mutual == "one_way"), len(self._web.prey)

    def from_uniforms(self, u: Uniforms) -> Batch:
        links = copies(self.n, self._web.prey, self._web.predator, self._kind, len(u.links))
        twins = find_twins(links) if self._web.has_twins else None
        if twins is not None and self._mutual != "add":
            later = np.flatnonzero(twins)
            pairs = np.array([later, later - twins[later]])
            links.kind[pairs if self._mutual == "drop" else np.where(u.structure.flat[later] < 0.5, *pairs)] = 0
        wiring = Wiring(links, gaps=twins is not None, twins=twins if self._mutual == "add" else None)
        return self._sizes.from_uniforms(self._in_the_files_order(wiring), u)

    def pattern(self) -> Array:
        pattern = np.zeros((self.n, self.n))
        ends = self._web.order[[self._web.prey, self._web.predator]]
        pattern[ends[0], ends[1]] = pattern[ends[1], ends[0]] = EITHER_SIGN
        return with_diagonal(pattern, -np.sign(self._sizes.damping))
