"""A batch of webs: what a model fills and measures read."""

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property, reduce, wraps
from typing import Any, TypeVar

import numpy as np

from lvcm_fast.kernels.communities.equilibria import equilibria_in_lanes
from lvcm_fast.kernels.draw.effects import scale_rows
from lvcm_fast.kernels.layout import ALIKE, OPPOSED, Links, Strengths, chosen_webs, fill_matrices, from_matrices
from lvcm_fast.kernels.simd.jit import Array
from lvcm_fast.models.community import Community, equilibria
from lvcm_fast.models.containers import numbered

T = TypeVar("T")

#: Entries in one stack of dense matrices.
STACK_ENTRIES = 2**20
#: The equilibria of larger webs are found sooner by LAPACK.
SOLVED_IN_LANES = 150


class Batch:
    """Webs of one size. Strengths are drawn only if a measure looks at them."""

    def __init__(self, links: Links, draw: Callable[[], tuple[Strengths, Array | None]], *, self_limited: bool) -> None:
        """`draw` gives the Jacobians' entries and the equilibria. `self_limited` promises a negative diagonal."""
        self.links, self.n, self.count = links, links.n, len(links.starts) - 1
        self.self_limited = self_limited
        self.memo: dict[Any, Any] = {}
        #: The number of the first web, and the grid point's values, for measures that have parameters.
        self.first = 0
        self.settings: Mapping[str, Any] = {}
        #: The key of the point's streams, and its species.
        self.key = np.zeros(2, np.uint64)
        self.names: tuple[str, ...] = ()
        #: In a food web, its links before any were added up or dropped. The `high` species of each is the consumer.
        self.feeding: Links | None = None
        #: Only if growth rates were given: a row for each web.
        self.rates: Array | None = None
        #: How each web's first abundances are drawn, and the abundance below which a species is gone.
        self.draw_starts: Callable[[], Array] = lambda: np.ones((len(links.starts) - 1, links.n))
        self.threshold = 0.0
        self._draw = draw

    @classmethod
    def holding(cls, links: Links, strengths: Strengths, q: Array | None = None) -> "Batch":
        return cls(links, lambda: (strengths, q), self_limited=bool((strengths.diagonal < 0).all()))

    @classmethod
    def of(cls, stack: Array) -> "Batch":
        return cls.holding(*from_matrices(stack))

    def with_growth(self, r: Array) -> "Batch":
        """The same P, with these growth rates."""
        batch = Batch(self.links, self._draw, self_limited=self.self_limited)
        batch.rates, batch.coefficients = r, self.coefficients
        return batch

    def times_rows(self, factors: Array) -> Strengths:
        scale_rows(self.links, factors, out := Strengths(*(entries.copy() for entries in self.strengths)))
        return out

    @cached_property
    def coefficients(self) -> "Batch":
        """The webs P, where these are diag(q) P."""
        strengths, q = self._drawn
        strengths = strengths if q is None or (q == 1).all() else self.times_rows(1 / q)
        return Batch(self.links, lambda: (strengths, None), self_limited=self.self_limited)

    @cached_property
    def solution(self) -> tuple[Array, Array]:
        """For given rates: −P⁻¹r, and the webs that were seen on the way to be stable at any equilibrium."""
        assert self.rates is not None
        q, sure, plainly_stable = np.empty(self.rates.shape), *np.zeros((2, self.count), bool)
        if self.n <= SOLVED_IN_LANES:
            q, sure, plainly_stable = equilibria_in_lanes(self.links, self.coefficients.strengths, self.rates)
        for webs, stack in self.coefficients.stacks(np.flatnonzero(~sure)):
            q[webs] = equilibria(stack, self.rates[webs])
        return q, plainly_stable

    @cached_property
    def feasible(self) -> Array | None:
        """Which webs have a positive equilibrium. None if that was drawn."""
        return None if self.rates is None else reduce(np.minimum, self.equilibria.T) > 0

    @cached_property
    def feasible_part(self) -> "Batch":
        assert self.feasible is not None
        return self.jacobians_of(np.flatnonzero(self.feasible))

    def jacobians_of(self, webs: Array) -> "Batch":
        """For feasible webs."""
        links, strengths = chosen_webs(self.links, self.coefficients.strengths, webs)
        scale_rows(links, q := self.equilibria.take(webs, axis=0), strengths)
        part = Batch(links, lambda: (strengths, q), self_limited=self.self_limited)
        part.settings, part.names = self.settings, self.names
        return part

    @property
    def labels(self) -> tuple[str, ...]:
        return self.names or numbered(self.n)

    def community(self, web: int, jacobian: Array) -> Community:
        """Its arrays are copies."""
        q, start = self.equilibria[web].copy(), self.starts[web].copy()
        if self.rates is None:
            return Community(jacobian / q[:, None], q, None, self.names, start)
        return Community(self.coefficients.matrices(np.array([web]))[0], q, self.rates[web].copy(), self.names, start)

    @cached_property
    def starts(self) -> Array:
        return self.draw_starts()

    def systems(self, webs: Array) -> Iterator[tuple[Array, Array, Array]]:
        """The chosen webs with their P and r, a few megabytes at a time."""
        for chosen, p in self.coefficients.stacks(webs):
            r = -(p @ self.equilibria[chosen, :, None])[..., 0] if self.rates is None else self.rates[chosen]
            yield chosen, p, r

    def consumers(self) -> Array:
        """A row of flags for each web: the species that have prey, or outside food webs the + side of a +− pair."""
        _, starts, low, high, kind = self.feeding or self.links
        low, high, kind = low[: starts[-1]], high[: starts[-1]], kind[: starts[-1]]
        if self.feeding is None:
            eats, eater = kind == OPPOSED, np.where(self.strengths.upper[: len(kind)] > 0, low, high)
        else:
            eats, eater = (kind != 0) & (kind & ALIKE == 0), high
        flags = np.zeros(self.count * self.n, bool)
        flags[(np.repeat(np.arange(self.count) * self.n, np.diff(starts)) + eater)[eats]] = True
        return flags.reshape(self.count, self.n)

    @cached_property
    def _drawn(self) -> tuple[Strengths, Array | None]:
        """A web with no positive equilibrium has no Jacobian, and holds its coefficients in that place."""
        if self.feasible is None:
            return self._draw()
        return self.coefficients.times_rows(np.where(self.feasible[:, None], self.equilibria, 1)), self.equilibria

    @property
    def strengths(self) -> Strengths:
        return self._drawn[0]

    @cached_property
    def equilibria(self) -> Array:
        """A row q for each web, whose Jacobian is diag(q) P."""
        if self.rates is not None:
            return self.solution[0]
        return np.ones((self.count, self.n)) if self._drawn[1] is None else self._drawn[1]

    def shifted(self, level: float) -> "Batch":
        """The webs A − level · I."""
        return Batch.holding(self.links, self.strengths._replace(diagonal=self.strengths.diagonal - level))

    def without(self, species: int) -> "Batch":
        """The same webs, less one row and column."""
        n, starts, *columns = self.links
        low, high, kind = (column[: starts[-1]] for column in columns)
        kept = (low != species) & (high != species)
        ends = (end[kept] - (end[kept] > species) for end in (low, high))
        links = Links(n - 1, np.append(0, np.cumsum(kept))[starts], next(ends), next(ends), kind[kept])

        def draw() -> tuple[Strengths, Array | None]:
            (diagonal, upper, lower), q = self._drawn
            others = np.delete(np.arange(n), species)
            strengths = Strengths(diagonal.take(others, axis=1), upper[: len(kept)][kept], lower[: len(kept)][kept])
            return strengths, None if q is None else q.take(others, axis=1)

        return Batch(links, draw, self_limited=self.self_limited)

    def matrices(self, webs: Array) -> Array:
        """The chosen webs as a dense stack."""
        out = np.zeros((len(webs), self.n, self.n))
        fill_matrices(self.links, self.strengths, webs, out)
        return out

    def stacks(self, webs: Array) -> Iterator[tuple[Array, Array]]:
        """The chosen webs and their dense matrices, a few megabytes at a time."""
        size = max(1, STACK_ENTRIES // self.n**2)
        for start in range(0, len(webs), size):
            yield webs[start : start + size], self.matrices(webs[start : start + size])


def once_per_batch(function: Callable[[Batch], T]) -> Callable[[Batch], T]:
    """Remember a result on the batch, for measures that build on each other."""

    @wraps(function)
    def remembered(batch: Batch) -> Any:
        if remembered not in batch.memo:
            batch.memo[remembered] = function(batch)
        return batch.memo[remembered]

    return remembered


def copies(n: int, low: Array, high: Array, kind: Array | int, count: int) -> Links:
    """`count` webs with as many links each. The arrays are one web's, or have a row for each web."""
    size = low.shape[-1]

    def tiled(values: Array | int, dtype: Any) -> Array:
        return np.array(np.broadcast_to(values, (count, size)), dtype, order="C").ravel()

    return Links(n, np.arange(count + 1) * size, tiled(low, np.int32), tiled(high, np.int32), tiled(kind, np.uint8))
