"""The Lotka–Volterra cascade model (Cohen, Łuczak, Newman and Zhou 1990)."""

from typing import Any, ClassVar

import numpy as np

from lvcm_fast.errors import InputError
from lvcm_fast.kernels.draw.random_links import mark_links, random_links
from lvcm_fast.kernels.layout import ALIKE, HIGH_LOSES, LOW_GAINS, LOWER, OPPOSED, UPPER
from lvcm_fast.kernels.simd.jit import Array
from lvcm_fast.models.base import SPECIES, Model, Survey, Uniforms, Values, choose, departures, with_diagonal
from lvcm_fast.models.batch import Batch, copies
from lvcm_fast.models.strengths.sizes import SCALES, Sizes, Wiring, strength_parameters, survey_sizes
from lvcm_fast.parameters import CERTAIN, Parameter, significant

LINK_TYPES = {
    "r": "recipient-controlled",
    "s": "donor-controlled",
    "t": "consumer–victim",
    "competition": "competitive",
    "mutualism": "mutualistic",
}


def link_chances(values: Values) -> list[Any]:
    """r/n, s/n, t/n and the rest, from whichever way each is given."""
    for name in LINK_TYPES:
        if name in values and f"{name}_over_n" in values:
            raise InputError(f"both {name} and {name}_over_n are given; keep one of them")
    return [values.get(f"{name}_over_n", values.get(name, 0.0) / values["n"]) for name in LINK_TYPES]


class Cascade(Model):
    """Each pair i < j has a link of one type, or none; j is the consumer."""

    name = "lvcm"
    title = "The Lotka–Volterra cascade model: random food webs with no feeding loops"
    predictions = "cascade:OfTheCascade"
    parameters: ClassVar = {
        "n": SPECIES,
        **{
            name: Parameter(f"{text} links" + f", {name}" * (len(name) == 1), allowed="0, if left out, to n")
            for name, text in LINK_TYPES.items()
        },
        **{
            f"{name}_over_n": Parameter(
                f"probability of a {text} link" + f", {name}/n" * (len(name) == 1), allowed="0, if left out, to 1"
            )
            for name, text in LINK_TYPES.items()
        },
        **strength_parameters(equilibrium="uniform", quiet_scales=True),
    }
    impossible = "r + s + t exceeds n (the link probabilities add up to more than 1)"
    instead: ClassVar = {
        "connectance": "give t_over_n, the share of all pairs that are linked, which is about twice L/S²"
    }
    batch_entries = 3 * 2**19  # its links need few arrays

    def __init__(self, values: Values) -> None:
        self.n, self._sizes = values["n"], Sizes(values)
        r, s, t, self._competition, self._mutualism = map(significant, link_chances(values))
        self._chances = r, s, t + self._competition + self._mutualism
        others = {name: getattr(self._sizes, name) for name in SCALES}
        others |= {"competition": self._competition, "mutualism": self._mutualism}
        defaults = dict.fromkeys(others, 0) | dict.fromkeys(SCALES, 1)
        self.identity = (
            self.n,
            r,
            s,
            t,
            self._sizes.equilibrium,
            *departures(others, defaults),
            *self._sizes.law_identity,
        )
        self.expected_links = self.n * (self.n - 1) / 2 * sum(self._chances)

    @classmethod
    def survey(cls, values: Values) -> Survey:
        n, connectance = values["n"], sum(link_chances(values))
        survey_sizes(values)
        return Survey(n, n * (n - 1) / 2 * np.minimum(connectance, 1), connectance <= CERTAIN)

    def draw(self, key: Array, first: int, count: int) -> Batch:
        links = random_links(key, first, count, self.n, self._chances)
        alike = self._competition + self._mutualism
        if alike:
            mark_links(key, first, links, self._mutualism / self._chances[2], ALIKE | LOW_GAINS)
            mark_links(key, first, links, alike / self._chances[2], ALIKE | HIGH_LOSES)
        return self._sizes.batch(key, first, Wiring(links, signed=alike > 0))

    @classmethod
    def why_not_movable(cls, values: Values) -> str | None:
        return None

    def count_uniforms(self) -> tuple[int, int]:
        return (pairs := self.n * (self.n - 1) // 2), pairs

    def from_uniforms(self, u: Uniforms) -> Batch:
        (r, s, two_way), others = self._chances, (self._competition, self._mutualism)
        kinds = [OPPOSED | ALIKE | HIGH_LOSES, OPPOSED | ALIKE | LOW_GAINS, UPPER, LOWER, OPPOSED, 0]
        chosen = choose(kinds, [*others, r, s, two_way - sum(others)], u.structure)
        links = copies(self.n, *np.triu_indices(self.n, 1), chosen, len(chosen))
        return self._sizes.from_uniforms(Wiring(links, signed=any(others), gaps=True), u)

    def pattern(self) -> Array:
        return with_diagonal(super().pattern(), -np.sign(self._sizes.damping))
