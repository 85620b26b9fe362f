"""May's (1972) random communities, and the sign structures of Allesina and Tang (2012)."""

from functools import partial
from typing import Any, ClassVar

import numpy as np

from lvcm_fast.errors import InputError
from lvcm_fast.kernels.draw.random_links import mark_links, random_links
from lvcm_fast.kernels.layout import ALIKE, LOW_GAINS, LOWER, OPPOSED, UPPER, Links
from lvcm_fast.kernels.simd.jit import Array
from lvcm_fast.models.base import (
    EITHER_SIGN,
    SPECIES,
    Model,
    Survey,
    Uniforms,
    Values,
    choose,
    departures,
    with_diagonal,
)
from lvcm_fast.models.batch import Batch, copies
from lvcm_fast.models.strengths.entries import NormalPairs, SymmetricEntries
from lvcm_fast.models.strengths.laws import law_of
from lvcm_fast.models.strengths.own_laws import law_parameter
from lvcm_fast.models.strengths.sizes import CORRELATION, SCALE, check_single_laws, equilibrium_identity
from lvcm_fast.parameters import CERTAIN, Parameter, choice, real, significant, whole

#: For each structure, the chances that a pair's effects share a sign, and that the first is positive.
SIGNS = {
    "random": (0.5, 0.5),
    "predator_prey": (0.0, 0.5),
    "competition": (1.0, 0.0),
    "mutualism": (1.0, 1.0),
    "mixture": (1.0, 0.5),
}
SIGNED = partial(SCALE, low=-1e30)


def sigma_at(complexity: Any, block_size: Any, connectance: Any) -> Any:
    return complexity / np.sqrt(block_size * connectance)


class RandomCommunity(Model):
    """Links fall only within equal blocks of species. With random signs, each entry is filled independently."""

    name = "may"
    title = "May's random communities"
    predictions = "elliptic:OfMay"
    nonlinear_predictions = "coexistence:OfMay"
    parameters: ClassVar = {
        "n": SPECIES,
        "connectance": Parameter("connectance, C", partial(real, high=CERTAIN), 1.0),
        "sigma": Parameter("root-mean-square strength, σ", SCALE),
        "complexity": Parameter("complexity, σ√(nC)", SCALE),
        "distribution": Parameter("distribution of strengths", partial(choice, known=("normal", "uniform")), "normal"),
        "signs": Parameter("sign structure", partial(choice, known=(*SIGNS, "paired")), "random"),
        "diagonal": Parameter("mean diagonal entry", SIGNED, -1.0),
        "diagonal_spread": Parameter("half-width of the diagonal's range", SCALE, 0.0),
        "blocks": Parameter("number of blocks", partial(whole, high=10**6), 1, integer=True),
        "mean": Parameter("mean of a paired entry", SIGNED, 0.0, quiet=True),
        "correlation": CORRELATION,
        "equilibrium": law_parameter("equilibrium abundances", "ones"),
    }
    impossible = "n is not a multiple of blocks"

    def __init__(self, values: Values) -> None:
        self.n, self._blocks, self._signs = values["n"], values["blocks"], values["signs"]
        size, q = self.n // self._blocks, law_of(values["equilibrium"])
        diagonal = significant(values["diagonal"]), significant(values["diagonal_spread"])
        c = min(significant(values["connectance"]), 1.0)
        sigma = significant(
            values["sigma"] if "sigma" in values else sigma_at(values["complexity"], size, c) if c else 0
        )
        mean, correlation = significant(values["mean"]), significant(values["correlation"])
        others = {"mean": mean, "correlation": correlation, "equilibrium": equilibrium_identity(q)}
        self.identity = (self.n, c, sigma, values["distribution"], self._signs, *diagonal, self._blocks)
        self.identity += departures(others, {"mean": 0, "correlation": 0, "equilibrium": "ones"})
        c = c if sigma or mean else 0.0
        self._chances = (c * (1 - c), c * (1 - c), c * c) if self._signs == "random" else (0.0, 0.0, c)
        self.expected_links = self.n * (size - 1) / 2 * sum(self._chances)
        self._entries: NormalPairs | SymmetricEntries
        if self._signs == "paired":
            self._entries = NormalPairs(mean, sigma, correlation, diagonal, equilibrium=q)
        else:
            normal = values["distribution"] == "normal"
            self._entries = SymmetricEntries(sigma, normal, SIGNS[self._signs][1], diagonal, q)

    @classmethod
    def survey(cls, values: Values) -> Survey:
        if ("sigma" in values) == ("complexity" in values):
            raise InputError("give either sigma (the root-mean-square strength) or complexity (σ√(nC))")
        paired = np.equal(values["signs"], "paired")
        if not paired.all() and (np.any(values["mean"]) or np.any(values["correlation"])):
            raise InputError('mean and correlation need signs = "paired"; to compare with other signs, use cases')
        if paired.any() and np.any(values["distribution"] != "normal"):
            raise InputError('signs = "paired" draws normal pairs; leave out distribution, or use cases')
        check_single_laws(values, "equilibrium")
        n, c = values["n"], values["connectance"]
        linked: Any = np.where(values["signs"] == "random", c * (2 - c), c)
        return Survey(n, n * np.maximum(n / values["blocks"] - 1, 0) / 2 * linked, n % values["blocks"] == 0)

    def _links(self, key: Array, first: int, count: int) -> Links:
        blocks, size = self._blocks, self.n // self._blocks
        links = random_links(key, first * blocks, count * blocks, size, self._chances)  # each block is a small web
        if blocks > 1:
            shift = np.repeat(np.arange(count * blocks, dtype=np.int32) % blocks * size, np.diff(links.starts))
            links.low[: len(shift)] += shift
            links.high[: len(shift)] += shift
            links = links._replace(n=self.n, starts=links.starts[::blocks].copy())
        if self._signs in SIGNS:
            mark_links(key, first, links, SIGNS[self._signs][0], ALIKE)
        return links

    def draw(self, key: Array, first: int, count: int) -> Batch:
        return self._entries.batch(key, first, self._links(key, first, count))

    @classmethod
    def why_not_movable(cls, values: Values) -> str | None:
        return None

    def count_uniforms(self) -> tuple[int, int]:
        return (pairs := self.n * (self.n // self._blocks - 1) // 2), pairs

    def from_uniforms(self, u: Uniforms) -> Batch:
        size, (upper, lower, both) = self.n // self._blocks, self._chances
        low, high = (np.add.outer(np.arange(0, self.n, size), end).ravel() for end in np.triu_indices(size, 1))
        alike, positive = SIGNS.get(self._signs, (0.0, 1.0))
        kinds = np.array([UPPER, LOWER, OPPOSED | ALIKE, OPPOSED])
        chances = np.outer([upper, lower, both * alike, both * (1 - alike)], [positive, 1 - positive]).ravel()
        chosen = choose([*np.add.outer(kinds, [LOW_GAINS, 0]).ravel(), 0], chances, u.structure)
        return self._entries.from_uniforms(copies(self.n, low, high, chosen, len(chosen)), u)

    def pattern(self) -> Array:
        centre, spread = self._entries.diagonal
        return with_diagonal(super().pattern(), EITHER_SIGN if centre < spread else 1)
