"""The Lotka–Volterra cascade model (Cohen, Łuczak, Newman and Zhou 1990)."""

from typing import Any, ClassVar

import numpy as np

from lvcm_fast.errors import InputError
from lvcm_fast.kernels.draw.cascade import draw_strengths
from lvcm_fast.kernels.draw.random_links import random_links
from lvcm_fast.kernels.layout import Links, Strengths
from lvcm_fast.kernels.simd.jit import Array
from lvcm_fast.models.base import EQUILIBRIUM, SPECIES, Model, Survey, Values, significant
from lvcm_fast.parameters import CERTAIN, Parameter

_LINK_TYPES = {"r": "recipient-controlled", "s": "donor-controlled", "t": "consumer–victim"}


def link_chances(values: Values) -> tuple[Any, Any, Any]:
    """r/n, s/n and t/n, from whichever way each is given."""
    for name in _LINK_TYPES:
        if name in values and f"{name}_over_n" in values:
            raise InputError(f"both {name} and {name}_over_n are given; keep one of them")
    r, s, t = (values.get(f"{name}_over_n", values.get(name, 0.0) / values["n"]) for name in _LINK_TYPES)
    return r, s, t


class Cascade(Model):
    """Each pair i < j has an r, s or t link, or none; j is the consumer."""

    name = "lvcm"
    parameters: ClassVar = {
        "n": SPECIES,
        **{name: Parameter(f"{text} links, {name}") for name, text in _LINK_TYPES.items()},
        **{
            f"{name}_over_n": Parameter(f"probability of a {text} link, {name}/n") for name, text in _LINK_TYPES.items()
        },
        "equilibrium": EQUILIBRIUM,
    }
    impossible = "r + s + t exceeds n (the link probabilities add up to more than 1)"

    def __init__(self, values: Values) -> None:
        self.n = values["n"]
        r, s, t = map(significant, link_chances(values))
        self.chances = r, s, t
        self.equilibrium = values["equilibrium"]
        self.identity = (self.n, *self.chances, self.equilibrium)
        self.expected_links = self.n * (self.n - 1) / 2 * sum(self.chances)

    @classmethod
    def survey(cls, values: Values) -> Survey:
        n, connectance = values["n"], sum(link_chances(values))
        return Survey(n, n * (n - 1) / 2 * np.minimum(connectance, 1), connectance <= CERTAIN)

    def links(self, key: Array, first: int, count: int) -> Links:
        return random_links(key, first, count, self.n, self.chances)

    def draw(self, key: Array, first: int, links: Links) -> tuple[Strengths, Array]:
        return draw_strengths(key, first, links, draw_q=self.equilibrium == "uniform")
