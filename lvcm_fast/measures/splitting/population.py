"""Webs whose scores all lie below a level, and the moves that mix them.

A web is a function of independent uniform numbers. Drawing some of them again, or stepping their normal scores as an
autoregression does, keeps the ensemble; and refusing a change that crosses the level keeps the ensemble below it.
"""

from collections.abc import Iterator

import numpy as np

from lvcm_fast.kernels.draw.quantiles import EDGE
from lvcm_fast.kernels.simd.jit import Array
from lvcm_fast.measures.splitting.goals import STABLE, Goal
from lvcm_fast.models.base import Uniforms
from lvcm_fast.models.batch import STACK_ENTRIES, Batch

#: The spread of a small step in a normal score. Far out in a tail, a number that is drawn again is never accepted.
STEP = 0.4


class Population:
    """A move changes one kind of number, by its place in Uniforms, since kinds differ in how much each one matters."""

    def __init__(self, goal: Goal, key: Array, size: int) -> None:
        self.goal, self._size, self._rng = goal, size, np.random.default_rng(key.view(np.uint32))
        self.widths = goal.model.uniform_widths()
        self.uniforms = self._fresh(0)
        #: For each web, the one in the first sample that it descends from.
        self.ancestors = np.arange(0)
        self.tests = 0
        #: For a goal with observations: how many of the first sample were stable.
        self.stable_at_first = 0

    def _fresh(self, count: int) -> Uniforms:
        return Uniforms(*(self._rng.random((count, width)).clip(min=EDGE) for width in self.widths))

    def batches(self, u: Uniforms | None = None) -> Iterator[Batch]:
        """By default, of the population. Each one's `first` is its place in `u`."""
        u, size = u or self.uniforms, max(STACK_ENTRIES // self.goal.model.n**2 // 16, 1) * 16
        for start in range(0, len(u.links), size):
            batch = self.goal.model.batch_from(Uniforms(*(numbers[start : start + size] for numbers in u)))
            batch.first = start
            yield batch

    def _are_below(self, u: Uniforms, level: float) -> Array:
        if level == np.inf:
            return np.ones(len(u.links), bool)
        below = np.zeros(len(u.links), bool)
        for batch in self.batches(u):
            below[batch.first + self.goal.below(batch, level)] = True
        self.tests += len(below)
        return below

    def start(self, level: float, draws: int) -> int:
        """Sample plainly, and keep the first webs that lie below the level. Returns how many do."""
        found, kept, size = 0, [], max(STACK_ENTRIES // sum(self.widths), 16)
        for first in range(0, draws, size):
            u = self._fresh(min(size, draws - first))
            below = np.flatnonzero(self._are_below(u, level))
            kept.append([numbers[below[: max(self._size - found, 0)]] for numbers in u])
            found += len(below)
            if self.goal.has_observations and level < STABLE:
                self.stable_at_first += int(self._are_below(u, STABLE).sum())
        self.uniforms = Uniforms(*map(np.concatenate, zip(*kept, strict=True)))
        self.ancestors = np.arange(min(found, self._size))
        return found

    def below(self, level: float) -> Array:
        return self._are_below(self.uniforms, level)

    def scores(self) -> Array:
        self.tests += len(self.ancestors)
        return np.concatenate([self.goal.scores(batch) for batch in self.batches()])

    def matters(self, kind: int) -> bool:
        """Do these numbers change any web? Those of a constant law do not."""
        other = self.uniforms._replace(**{Uniforms._fields[kind]: self._fresh(len(self.ancestors))[kind]})
        return not all(
            np.array_equal(one.matrices(webs := np.arange(one.count)), two.matrices(webs))
            and np.array_equal(one.rates, two.rates)  # type: ignore[arg-type]
            for one, two in zip(self.batches(other), self.batches(), strict=True)
        )

    def refill(self, survivors: Array) -> None:
        """Back to full size, with the copies shared out as evenly as whole numbers allow."""
        turns = (np.arange(self._size) + self._rng.random()) * (len(survivors) / self._size)
        chosen = self._rng.permutation(survivors)[turns.astype(int).clip(max=len(survivors) - 1)]
        self.uniforms, self.ancestors = (
            Uniforms(*(numbers[chosen] for numbers in self.uniforms)),
            self.ancestors[chosen],
        )

    def move(self, kind: int, size: float, level: float, *, small: bool) -> float:
        """Offer each web a change that is worth `size` new numbers. Returns the share that accept."""
        from scipy.special import ndtr, ndtri  # only now, since SciPy is slow to import

        numbers, spread = self.uniforms[kind], STEP if small else 1
        count, width = numbers.shape
        places = np.arange(count)[:, None], self._columns(count, width, size / spread**2)
        old = numbers[places]
        if small:
            scores = np.sqrt(1 - spread**2) * ndtri(old) + spread * self._rng.standard_normal(old.shape)
        numbers[places] = new = (ndtr(scores) if small else self._rng.random(old.shape)).clip(EDGE, 1 - EDGE)
        accepted = self.below(level)
        numbers[places] = np.where(accepted[:, None], new, old)
        return float(accepted.mean())

    def _columns(self, count: int, width: int, wanted: float) -> Array:
        """For each web, a stretch of one random order of them."""
        stretch = np.arange(min(max(int(wanted + self._rng.random()), 1), width))
        return self._rng.permutation(width).take(self._rng.integers(width, size=(count, 1)) + stretch, mode="wrap")
