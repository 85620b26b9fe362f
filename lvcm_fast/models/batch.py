"""A batch of webs: what a model fills and measures read."""

import hashlib
import json
from collections.abc import Callable, Iterator
from functools import cached_property, wraps
from typing import Any, TypeVar

import numpy as np

from lvcm_fast.kernels.layout import Links, Strengths, fill_matrices, from_matrices
from lvcm_fast.kernels.simd.jit import Array
from lvcm_fast.models.base import Model, Values

T = TypeVar("T")

#: Species plus links in one batch: enough to hide Python's overhead. Twice as many were slower.
BATCH_ENTRIES = 2**20


class Batch:
    """Webs of one size. Strengths are drawn only if a measure looks at them."""

    def __init__(self, links: Links, draw: Callable[[], Strengths], *, self_limited: bool) -> None:
        self.links, self.n, self.count = links, links.n, len(links.starts) - 1
        self.self_limited = self_limited
        self.memo: dict[Any, Any] = {}
        #: The grid point's values, for measures that have parameters.
        self.settings: Values = {}
        self._draw = draw

    @classmethod
    def draw(cls, model: Model, key: Array, first: int, count: int) -> "Batch":
        links = model.links(key, first, count)
        return cls(links, lambda: model.strengths(key, first, links), self_limited=model.self_limited)

    @classmethod
    def of(cls, stack: Array) -> "Batch":
        links, strengths = from_matrices(stack)
        return cls(links, lambda: strengths, self_limited=False)

    @cached_property
    def strengths(self) -> Strengths:
        return self._draw()

    def matrices(self, webs: Array) -> Array:
        """The chosen webs as a dense stack."""
        out = np.zeros((len(webs), self.n, self.n))
        fill_matrices(self.links, self.strengths, webs, out)
        return out

    def stacks(self, webs: Array) -> Iterator[tuple[Array, Array]]:
        """The chosen webs and their dense matrices, a few megabytes at a time."""
        size = max(1, BATCH_ENTRIES // self.n**2)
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


def stream_key(seed: int, model: Model) -> Array:
    """The Philox key of one grid point: a hash of the seed, the model and the point's own values."""
    text = json.dumps([seed, model.name, *model.identity])
    return np.frombuffer(hashlib.sha256(text.encode()).digest()[:16], "<u8").astype(np.uint64)


def batches(model: Model, seed: int, first: int, count: int) -> Iterator[Batch]:
    """Webs `first`, ..., `first + count − 1` of a grid point."""
    key = stream_key(seed, model)
    size = max(1, int(BATCH_ENTRIES / (model.n + model.expected_links)))
    size -= size % 8 if size > 8 else 0  # whole SIMD vectors
    for start in range(first, first + count, size):
        yield Batch.draw(model, key, start, min(size, first + count - start))
