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
#: The marks of the links ++, −−, +− and −+, with the upper entry first.
_PAIRS = ALIKE | LOW_GAINS, ALIKE, LOW_GAINS, 0
SIGNED = partial(SCALE, low=-1e30)


SHARE = partial(real, high=1)
#: It turns a point's key into that of the links between its blocks.
_BETWEEN = np.array([0x9E3779B97F4A7C15, 0], np.uint64)


def partners(n: Any, blocks: Any, connectance: Any, between: Any) -> Any:
    """May's nC: about the number of species that each one is linked to."""
    return n / blocks * connectance + (n - n / blocks) * between


def _joined(within: Links, anywhere: Links, size: int) -> Links:
    """With those of the second links that join two blocks of this size."""
    webs = [np.repeat(np.arange(len(own.starts) - 1), np.diff(own.starts)) for own in (within, anywhere)]
    inside, outside = (np.array([column[: own.starts[-1]] for column in own[2:]]) for own in (within, anywhere))
    crosses = outside[0] // size != outside[1] // size
    order = np.argsort(web := np.concatenate([webs[0], webs[1][crosses]]), kind="stable")
    low, high, kind = np.hstack([inside, outside[:, crosses]]).take(order, axis=1)
    return Links(within.n, np.searchsorted(web[order], np.arange(len(within.starts))), low, high, kind.astype(np.uint8))


class RandomCommunity(Model):
    """The species fall into equal blocks. With random signs, each entry is filled independently."""

    name = "may"
    title = "May's random communities"
    predictions = "elliptic:OfMay"
    nonlinear_predictions = "coexistence:OfMay"
    instead: ClassVar = {"self_limitation": "give diagonal, the mean diagonal entry, such as -1"}
    parameters: ClassVar = {
        "n": SPECIES,
        "connectance": Parameter("connectance, C", partial(real, high=CERTAIN), 1.0),
        "sigma": Parameter("root-mean-square strength, σ", SCALE),
        "complexity": Parameter("complexity, σ√(nC)", SCALE),
        "distribution": Parameter("distribution of strengths", partial(choice, known=("normal", "uniform")), "normal"),
        "signs": Parameter("sign structure", partial(choice, known=(*SIGNS, "paired", "shares")), "random"),
        "diagonal": Parameter("mean diagonal entry", SIGNED, -1.0),
        "diagonal_spread": Parameter("half-width of the diagonal's range", SCALE, 0.0),
        "blocks": Parameter("number of blocks", partial(whole, high=10**6), 1, integer=True),
        "between": Parameter("connectance between blocks", partial(real, high=CERTAIN), 0.0, quiet=True),
        "competition": Parameter("share of competitive links", SHARE, 0.0, quiet=True),
        "mutualism": Parameter("share of mutualistic links", SHARE, 0.0, quiet=True),
        "mean": Parameter("mean of a paired entry", SIGNED, 0.0, quiet=True),
        "correlation": CORRELATION,
        "equilibrium": law_parameter("equilibrium abundances", "ones"),
    }
    impossible = "n is not a multiple of blocks, or competition and mutualism add up to more than 1"

    def __init__(self, values: Values) -> None:
        self.n, self._blocks, self._signs = values["n"], values["blocks"], values["signs"]
        size, q = self.n // self._blocks, law_of(values["equilibrium"])
        diagonal = significant(values["diagonal"]), significant(values["diagonal_spread"])
        c, between = (min(significant(values[name]), 1.0) for name in ("connectance", "between"))
        between *= self._blocks > 1
        degree = partners(self.n, self._blocks, c, between)
        sigma = significant(values.get("sigma", values.get("complexity", 0) / np.sqrt(degree) if degree else 0))
        mean, correlation = significant(values["mean"]), significant(values["correlation"])
        self._shares = {name: significant(values[name]) for name in ("mutualism", "competition")}
        others = {"mean": mean, "correlation": correlation, "between": between, **self._shares}
        self.identity = (self.n, c, sigma, values["distribution"], self._signs, *diagonal, self._blocks)
        self.identity += departures(
            others | {"equilibrium": equilibrium_identity(q)}, dict.fromkeys(others, 0) | {"equilibrium": "ones"}
        )
        self._within, self._between = (self._chances(x if sigma or mean else 0.0) for x in (c, between))
        self.expected_links = self.n * ((size - 1) * sum(self._within) + (self.n - size) * sum(self._between)) / 2
        self._entries: NormalPairs | SymmetricEntries
        if self._signs == "paired":
            self._entries = NormalPairs(mean, sigma, correlation, diagonal, equilibrium=q)
        else:
            normal = values["distribution"] == "normal"
            positive = SIGNS[self._signs][1] if self._signs in SIGNS else None
            self._entries = SymmetricEntries(sigma, normal, positive, diagonal, q)

    def _chances(self, c: float) -> tuple[float, float, float]:
        """That a pair has only its upper entry, only its lower, or both."""
        return (c * (1 - c), c * (1 - c), c * c) if self._signs == "random" else (0.0, 0.0, c)

    @classmethod
    def survey(cls, values: Values) -> Survey:
        if ("sigma" in values) == ("complexity" in values):
            raise InputError("give either sigma (the root-mean-square strength) or complexity (σ√(nC))")
        paired = np.equal(values["signs"], "paired")
        if not paired.all() and (np.any(values["mean"]) or np.any(values["correlation"])):
            raise InputError('mean and correlation need signs = "paired"; to compare with other signs, use cases')
        if paired.any() and np.any(values["distribution"] != "normal"):
            raise InputError('signs = "paired" draws normal pairs; leave out distribution, or use cases')
        shares = values["competition"] + values["mutualism"]
        if np.any(values["signs"] != "shares") and np.any(shares):
            raise InputError('competition and mutualism need signs = "shares"; to compare with other signs, use cases')
        if np.any(values["between"]) and np.all(values["blocks"] == 1):
            raise InputError("between is the connectance across blocks, so it needs blocks above 1")
        check_single_laws(values, "equilibrium")
        n, size = values["n"], values["n"] / values["blocks"]
        within, between = (
            np.where(values["signs"] == "random", c * (2 - c), c) for c in (values["connectance"], values["between"])
        )
        links = n * (np.maximum(size - 1, 0) * within + (n - size) * between) / 2
        return Survey(n, links, (n % values["blocks"] == 0) & (shares <= CERTAIN))

    def _links(self, key: Array, first: int, count: int) -> Links:
        blocks, size = self._blocks, self.n // self._blocks
        links = random_links(key, first * blocks, count * blocks, size, self._within)  # each block is a small web
        if blocks > 1:
            shift = np.repeat(np.arange(count * blocks, dtype=np.int32) % blocks * size, np.diff(links.starts))
            links.low[: len(shift)] += shift
            links.high[: len(shift)] += shift
            links = links._replace(n=self.n, starts=links.starts[::blocks].copy())
        if any(self._between):
            links = _joined(links, random_links(key ^ _BETWEEN, first, count, self.n, self._between), size)
        if self._signs in SIGNS:
            mark_links(key, first, links, SIGNS[self._signs][0], ALIKE)
        elif self._signs == "shares":
            for chance, mark in zip(np.cumsum(self._kind_shares()), _PAIRS[:3], strict=False):
                mark_links(key, first, links, chance, mark)
        return links

    def _kind_shares(self) -> list[float]:
        """Among the links with both entries: those of each of _PAIRS."""
        if self._signs == "shares":
            return [*self._shares.values(), *[max(1 - sum(self._shares.values()), 0) / 2] * 2]
        alike, positive = SIGNS.get(self._signs, (0.0, 1.0))
        return np.outer([alike, 1 - alike], [positive, 1 - positive]).ravel().tolist()

    def draw(self, key: Array, first: int, count: int) -> Batch:
        return self._entries.batch(key, first, self._links(key, first, count))

    @classmethod
    def why_not_movable(cls, values: Values) -> str | None:
        return None

    def count_uniforms(self) -> tuple[int, int]:
        return (pairs := self.n * ((self.n if any(self._between) else self.n // self._blocks) - 1) // 2), pairs

    def _kinds(self, chances: tuple[float, float, float], uniforms: Array) -> Array:
        kinds = [UPPER | LOW_GAINS, UPPER, LOWER | LOW_GAINS, LOWER, *(OPPOSED | mark for mark in _PAIRS), 0]
        shares = [*np.repeat(chances[:2], 2) / 2, *np.multiply(chances[2], self._kind_shares())]
        return choose(kinds, shares, uniforms)

    def from_uniforms(self, u: Uniforms) -> Batch:
        size = self.n // self._blocks
        span = self.n if any(self._between) else size
        low, high = (np.add.outer(np.arange(0, self.n, span), end).ravel() for end in np.triu_indices(span, 1))
        chosen = self._kinds(self._within, u.structure)
        if any(self._between):
            chosen = np.where(low // size == high // size, chosen, self._kinds(self._between, u.structure))
        return self._entries.from_uniforms(copies(self.n, low, high, chosen, len(chosen)), u)

    def pattern(self) -> Array:
        centre, spread = self._entries.diagonal
        return with_diagonal(super().pattern(), EITHER_SIGN if centre < spread else 1)
