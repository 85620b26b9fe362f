"""May's (1972) random communities, and the sign structures of Allesina and Tang (2012)."""

from functools import partial
from typing import Any, ClassVar

import numpy as np

from lvcm_fast.errors import InputError
from lvcm_fast.kernels.draw.random_community import draw_community, mark_alike
from lvcm_fast.kernels.draw.random_links import random_links
from lvcm_fast.kernels.layout import Links, Strengths, empty_strengths
from lvcm_fast.kernels.simd.jit import Array
from lvcm_fast.models.base import SPECIES, Model, Survey, Values, significant
from lvcm_fast.parameters import CERTAIN, Parameter, choice, real, whole

#: For each structure, the chances that a pair's effects share a sign, and that the first is positive.
SIGNS = {
    "random": (0.5, 0.5),
    "predator_prey": (0.0, 0.5),
    "competition": (1.0, 0.0),
    "mutualism": (1.0, 1.0),
    "mixture": (1.0, 0.5),
}
_SIZE = partial(real, high=1e30)


def sigma_at(complexity: Any, block_size: Any, connectance: Any) -> Any:
    return complexity / np.sqrt(block_size * connectance)


class RandomCommunity(Model):
    """Links fall only within equal blocks of species. With random signs, each entry is filled independently."""

    name = "may"
    parameters: ClassVar = {
        "n": SPECIES,
        "connectance": Parameter("connectance, C", partial(real, high=CERTAIN), 1.0),
        "sigma": Parameter("root-mean-square strength, σ", _SIZE),
        "complexity": Parameter("complexity, σ√(nC)", _SIZE),
        "distribution": Parameter("distribution of strengths", partial(choice, known=("normal", "uniform")), "normal"),
        "signs": Parameter("sign structure", partial(choice, known=SIGNS), "random"),
        "diagonal": Parameter("mean diagonal entry", partial(_SIZE, low=-1e30), -1.0),
        "diagonal_spread": Parameter("half-width of the diagonal's range", _SIZE, 0.0),
        "blocks": Parameter("number of blocks", partial(whole, high=10**6), 1, integer=True),
    }
    impossible = "n is not a multiple of blocks"

    def __init__(self, values: Values) -> None:
        self.n, self._blocks, self._signs = values["n"], values["blocks"], values["signs"]
        self._normal, size = values["distribution"] == "normal", self.n // self._blocks
        self._diagonal = significant(values["diagonal"]), significant(values["diagonal_spread"])
        c = min(significant(values["connectance"]), 1.0)
        sigma = values["sigma"] if "sigma" in values else sigma_at(values["complexity"], size, c) if c else 0
        self._sigma = significant(sigma)
        self.identity = (self.n, c, self._sigma, values["distribution"], self._signs, *self._diagonal, self._blocks)
        c = c if self._sigma else 0.0
        self._chances = (c * (1 - c), c * (1 - c), c * c) if self._signs == "random" else (0.0, 0.0, c)
        self.expected_links = self.n * (size - 1) / 2 * sum(self._chances)

    @classmethod
    def survey(cls, values: Values) -> Survey:
        if ("sigma" in values) == ("complexity" in values):
            raise InputError("give either sigma (the root-mean-square strength) or complexity (σ√(nC))")
        n, c = values["n"], values["connectance"]
        linked: Any = np.where(values["signs"] == "random", c * (2 - c), c)
        return Survey(n, n * np.maximum(n / values["blocks"] - 1, 0) / 2 * linked, n % values["blocks"] == 0)

    @property
    def self_limited(self) -> bool:
        return self._diagonal[0] < 0 and sum(self._diagonal) < 0

    def links(self, key: Array, first: int, count: int) -> Links:
        blocks, size = self._blocks, self.n // self._blocks
        links = random_links(key, first * blocks, count * blocks, size, self._chances)  # each block is a small web
        if blocks > 1:
            shift = np.repeat(np.arange(count * blocks, dtype=np.int32) % blocks * size, np.diff(links.starts))
            links.low[: len(shift)] += shift
            links.high[: len(shift)] += shift
            links = links._replace(n=self.n, starts=links.starts[::blocks].copy())
        mark_alike(key, first, links, SIGNS[self._signs][0])
        return links

    def draw(self, key: Array, first: int, links: Links) -> tuple[Strengths, Array]:
        out = empty_strengths(links)
        draw_community(key, first, links, self._diagonal, self._sigma, self._normal, SIGNS[self._signs][1], out)
        return out, np.ones_like(out.diagonal)
