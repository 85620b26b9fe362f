"""A batch of webs: what a model fills and measures read."""

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property, wraps
from typing import Any, TypeVar

import numpy as np

from lvcm_fast.kernels.layout import Links, Strengths, fill_matrices, from_matrices
from lvcm_fast.kernels.simd.jit import Array

T = TypeVar("T")

#: Entries in one stack of dense matrices.
STACK_ENTRIES = 2**20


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
        self._draw = draw

    @classmethod
    def holding(cls, links: Links, strengths: Strengths, q: Array | None = None) -> "Batch":
        return cls(links, lambda: (strengths, q), self_limited=bool((strengths.diagonal < 0).all()))

    @classmethod
    def of(cls, stack: Array) -> "Batch":
        return cls.holding(*from_matrices(stack))

    @cached_property
    def _drawn(self) -> tuple[Strengths, Array | None]:
        return self._draw()

    @property
    def strengths(self) -> Strengths:
        return self._drawn[0]

    @property
    def equilibria(self) -> Array:
        """A row q for each web, whose Jacobian is diag(q) P."""
        return np.ones((self.count, self.n)) if self._drawn[1] is None else self._drawn[1]

    def shifted(self, level: float) -> "Batch":
        """The webs A − level · I."""
        return Batch.holding(self.links, self.strengths._replace(diagonal=self.strengths.diagonal - level))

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
