"""Strengths for a structure that leaves the signs to them: entries of either sign, as in May's communities."""

from typing import NamedTuple

import numpy as np

from lvcm_fast.kernels.draw.effects import read_kinds, scale_rows, sign_and_scale, tidied
from lvcm_fast.kernels.draw.random_community import draw_community
from lvcm_fast.kernels.draw.streams import ABUNDANCES
from lvcm_fast.kernels.draw.uniforms import draw_uniforms, uniform_rows
from lvcm_fast.kernels.layout import ALIKE, HIGH_LOSES, LOW_GAINS, OPPOSED, Links, Strengths, empty_strengths
from lvcm_fast.kernels.simd.jit import Array
from lvcm_fast.models.base import Uniforms
from lvcm_fast.models.batch import Batch
from lvcm_fast.models.strengths.laws import CONSTANT, UNIFORM, Law, named_law, normal_quantiles
from lvcm_fast.models.strengths.sizes import correlated


def _at_equilibrium(key: Array, first: int, links: Links, law: Law, out: Strengths) -> Array | None:
    """Draw the abundances q, and turn P into diag(q) P."""
    if law == CONSTANT:
        return None
    q = law.sizes(uniform_rows(key, first, len(out.diagonal), ABUNDANCES, links.n))
    scale_rows(links, q, out)
    return q


def _holding(links: Links, law: Law, out: Strengths, abundances: Array) -> Batch:
    """The same from given numbers, for links of which some may be empty."""
    q = law.sizes(abundances.copy())
    if law != CONSTANT:
        scale_rows(links, q, out)
    return Batch.holding(*tidied(links, out), q)


class SymmetricEntries(NamedTuple):
    """Normal or uniform magnitudes with root mean square `sigma`. A link's kind says if its two signs agree."""

    sigma: float
    normal: bool
    #: The chance that a link's upper entry is positive. None if its kind says that too.
    positive: float | None
    #: The centre and the half-width of the uniform diagonal.
    diagonal: tuple[float, float]
    equilibrium: Law

    def batch(self, key: Array, first: int, links: Links) -> Batch:
        def draw() -> tuple[Strengths, Array | None]:
            if self.positive is None:
                out = self._entries(links, draw_uniforms(key, first, links, draw_q=False)[0])
            else:
                out = empty_strengths(links)
                draw_community(key, first, links, self.diagonal, self.sigma, self.normal, self.positive, out)
            return out, _at_equilibrium(key, first, links, self.equilibrium, out)

        plain = links._replace(kind=links.kind & (OPPOSED | ALIKE)) if self.positive is None else links
        return Batch(plain, draw, self_limited=self.diagonal[0] < 0 and sum(self.diagonal) < 0)

    def _entries(self, links: Links, u: Strengths) -> Strengths:
        """Here the upper entry is positive in the links that have LOW_GAINS."""
        diagonal, upper, lower = u
        law, scale = (named_law("halfnormal"), self.sigma) if self.normal else (UNIFORM, self.sigma * np.sqrt(3))
        out = Strengths(self.diagonal[0] + self.diagonal[1] * (2 * diagonal - 1), law.sizes(upper), law.sizes(lower))
        signs_agree, upper_gains = links.kind & ALIKE != 0, links.kind & LOW_GAINS != 0
        sign_and_scale(links.kind | np.uint8(HIGH_LOSES) * (signs_agree != upper_gains), scale, scale, out)
        return out

    def from_uniforms(self, links: Links, u: Uniforms) -> Batch:
        return _holding(links, self.equilibrium, self._entries(links, u.entries()), u.abundances)


class BoundedEntries(NamedTuple):
    """Each entry is uniform between its own bounds, in webs that all have the same links."""

    #: Two rows each, the lower bounds and the upper. The species are in their order of drawing.
    bounds: Strengths
    #: The place of each species in that order.
    ranks: Array
    equilibrium: Law

    def _entries(self, u: Strengths) -> Strengths:
        count = len(u.diagonal)
        diagonal, upper, lower = (
            low + (high - low) * numbers.reshape(count, len(low))
            for numbers, (low, high) in zip(u, self.bounds, strict=True)
        )
        return Strengths(diagonal.take(self.ranks, axis=1), upper.ravel(), lower.ravel())

    def from_uniforms(self, links: Links, u: Uniforms) -> Batch:
        return _holding(links, self.equilibrium, self._entries(u.entries()), u.abundances.take(self.ranks, axis=1))

    def batch(self, key: Array, first: int, links: Links) -> Batch:
        u, q = draw_uniforms(key, first, links, draw_q=self.equilibrium != CONSTANT)
        return _holding(links, self.equilibrium, self._entries(u), q.take(self.ranks, axis=1))


class NormalPairs(NamedTuple):
    """The two entries of each link are bivariate normal."""

    mean: float
    sigma: float
    correlation: float
    #: The centre of the diagonal, and its half-width or, if `normal_diagonal`, its standard deviation.
    diagonal: tuple[float, float]
    normal_diagonal: bool = False
    equilibrium: Law = CONSTANT

    def _entries(self, u: Strengths) -> Strengths:
        normal = normal_quantiles()
        upper, lower = normal(u.upper), normal(u.lower)
        if self.correlation:
            lower = correlated(upper, lower, self.correlation)
        for side in (upper, lower):
            np.add(np.multiply(side, self.sigma, out=side), self.mean, out=side)
        deviation = normal(u.diagonal) if self.normal_diagonal else 2 * u.diagonal - 1
        return Strengths(self.diagonal[0] + self.diagonal[1] * deviation, upper, lower)

    def from_uniforms(self, links: Links, u: Uniforms) -> Batch:
        out = self._entries(u.entries())
        if not links.kind.all():
            out.upper[links.kind == 0] = out.lower[links.kind == 0] = 0
        return _holding(links, self.equilibrium, out, u.abundances)

    def batch(self, key: Array, first: int, links: Links) -> Batch:
        out = self._entries(draw_uniforms(key, first, links, draw_q=False)[0])
        q = _at_equilibrium(key, first, links, self.equilibrium, out)
        return Batch.holding(*((links, out) if read_kinds(links, out) else tidied(links, out)), q)
