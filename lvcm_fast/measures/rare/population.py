"""Webs whose abscissas all lie below a level, and the moves that mix them.

A model's pairs and species are independent. So taking some of them from a fresh web keeps the ensemble, whatever its
laws; and refusing the change if it crosses the level keeps the ensemble below that level.
"""

from collections.abc import Iterator

import numpy as np

from lvcm_fast.kernels.draw.moves import exchange, shifted_jacobians
from lvcm_fast.kernels.simd.jit import Array
from lvcm_fast.measures.local_stability import locally_stable, stable_matrices
from lvcm_fast.measures.spectrum import ABSCISSA
from lvcm_fast.models.base import Model, keyed_batches
from lvcm_fast.models.batch import Batch

#: The kinds of move. They have their own sizes, since a species matters more than a pair.
PAIRS, SPECIES = 0, 1


def _as_webs(batch: Batch, chosen: Array) -> Array:
    webs, q = np.empty((len(chosen), batch.n + 1, batch.n)), batch.equilibria[chosen]
    np.divide(batch.matrices(chosen), q[..., None], out=webs[:, :-1])
    webs[:, -1] = q
    return webs


class Population:
    def __init__(self, model: Model, key: Array, size: int) -> None:
        self._model, self._key, self._size, self._drawn = model, key, size, 0
        self._rng, n = np.random.default_rng(key.view(np.uint32)), model.n
        self.webs, self._jacobians = np.empty((0, n + 1, n)), np.empty((size, n, n))
        self.tests = 0
        i, j = np.nonzero(np.triu(abs(pattern := model.pattern()) + abs(pattern.T), 1))
        species = np.append(np.arange(n) * (n + 1), n * n + np.arange(n * model.has_abundances))
        self.parts = np.column_stack([i * n + j, j * n + i]), np.column_stack([species, species])
        #: For each kind of move: a fresh web for every member, and the parts of them that are still unused.
        self._fresh = [(self.webs, parts[:0]) for parts in self.parts]

    def _batches(self, model: Model, count: int) -> Iterator[Batch]:
        self._drawn += count
        return keyed_batches(model, self._key, self._drawn - count, count)

    def start(self, level: float, draws: int) -> int:
        """Sample plainly, and keep the first webs that lie below the level. Returns how many do."""
        found, kept = 0, []
        for batch in self._batches(self._model, draws):
            below = np.flatnonzero(locally_stable(batch.shifted(level))) if level < np.inf else np.arange(batch.count)
            kept.append(_as_webs(batch, below[: max(self._size - found, 0)]))
            found += len(below)
        self.webs = np.concatenate(kept)
        self.tests = self.tests + draws * (level < np.inf)
        return found

    def _shifted(self, level: float) -> Array:
        shifted_jacobians(self.webs, level, self._jacobians)
        self.tests += len(self.webs)
        return self._jacobians[: len(self.webs)]

    def below(self, level: float) -> Array:
        return stable_matrices(self._shifted(level))

    def abscissas(self) -> Array:
        return ABSCISSA.evaluate(Batch.of(self._shifted(0.0)))

    def refill(self, survivors: Array) -> None:
        """Back to full size, with the copies shared out as evenly as whole numbers allow."""
        turns = (np.arange(self._size) + self._rng.random()) * (len(survivors) / self._size)
        self.webs = self.webs[self._rng.permutation(survivors)[turns.astype(int).clip(max=len(survivors) - 1)]]

    def _take(self, kind: int, count: int) -> tuple[Array, Array]:
        """No part of a fresh web is used twice."""
        fresh, unused = self._fresh[kind]
        if 2 * len(unused) < count:
            batches = self._batches(self._model.proposals(), self._size)
            fresh = np.concatenate([_as_webs(batch, np.arange(batch.count)) for batch in batches])
            unused = self._rng.permutation(self.parts[kind])
        self._fresh[kind] = fresh, unused[count:]
        return fresh, unused[:count]

    def move(self, kind: int, count: int, level: float) -> tuple[float, int]:
        """Offer each web about `count` new parts. Returns the share that accept, and the number of parts."""
        fresh, parts = self._take(kind, count)
        before = self._model.log_weights(self.webs)
        exchange(self.webs, fresh, parts, np.arange(len(self.webs)))
        accepted = self.below(level)
        if before is not None:
            accepted = accepted & (
                np.log(self._rng.random(len(self.webs))) < self._model.log_weights(self.webs) - before
            )
        exchange(self.webs, fresh, parts, np.flatnonzero(~accepted))
        return float(accepted.mean()), len(parts)
