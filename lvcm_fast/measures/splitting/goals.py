"""What splitting looks for: a score for each web that is negative exactly for the wanted ones.

A goal is a row of hurdles: feasible, stable, and in agreement with what was observed. A web's score is its distance
from the first that it fails. A poor distance makes runs vary more, but never biases them.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from lvcm_fast.kernels.simd.jit import Array
from lvcm_fast.measures.presses.observations import Numbered, Observations
from lvcm_fast.measures.presses.shares import pushed
from lvcm_fast.measures.presses.signs import press_signs
from lvcm_fast.measures.spectrum.abscissa import all_abscissas
from lvcm_fast.measures.spectrum.stability import stable_matrices
from lvcm_fast.models.base import Model, Values
from lvcm_fast.models.batch import Batch, once_per_batch

MEASURED = ("las", "feasible", "coexists", "press")
#: With observations, the webs below this level are the stable ones.
STABLE = 1.0


class Hurdle(ABC):
    """It is asked only of `webs` that have cleared the hurdles before it."""

    @abstractmethod
    def distances(self, batch: Batch, webs: Array) -> Array:
        """Negative for those that clear it."""

    def within(self, batch: Batch, webs: Array, distance: float) -> Array:
        return self.distances(batch, webs) < distance


@once_per_batch
def _effects(batch: Batch) -> Array:
    """Each abundance, times the summed sizes of its species' effects. That is a rate, whatever the species' units."""
    (n, starts, low, high, _), (diagonal, upper, lower) = batch.links, batch.coefficients.strengths
    rows, sums = np.repeat(np.arange(batch.count) * n, np.diff(starts)), abs(diagonal).ravel()
    for sources, entries in ((high, upper), (low, lower)):
        sums += np.bincount(rows + sources[: len(rows)], abs(entries), len(sums))
    return batch.equilibria * sums.reshape(-1, n)


class Feasibility(Hurdle):
    """The effects of the species with negative abundances, over the largest growth rate.

    Over the largest abundance, it would reward a web for one huge species, and runs would never arrive.
    """

    def distances(self, batch: Batch, webs: Array) -> Array:
        assert batch.rates is not None and batch.feasible is not None
        with np.errstate(all="ignore"):
            shortfall = np.maximum(-_effects(batch), 0).sum(axis=1) / abs(batch.rates).max(axis=1)
        return np.where(batch.feasible, -1, np.fmin(shortfall, np.inf))[webs]

    def within(self, batch: Batch, webs: Array, distance: float) -> Array:
        assert batch.feasible is not None
        return super().within(batch, webs, distance) if distance else batch.feasible[webs]


class Stability(Hurdle):
    """The abscissa. With growth it is over the least effect, since a vanishing species brings it to 0 from above."""

    def _units(self, batch: Batch, webs: Array) -> Array:
        return np.ones(len(webs)) if batch.rates is None else _effects(batch)[webs].min(axis=1)

    def distances(self, batch: Batch, webs: Array) -> Array:
        return all_abscissas(Batch.of(batch.matrices(webs))) / self._units(batch, webs)

    def within(self, batch: Batch, webs: Array, distance: float) -> Array:
        """A test of A − L·I, which needs no eigenvalues."""
        a = batch.matrices(webs)
        if distance:
            a.reshape(len(webs), -1)[:, :: batch.n + 1] -= distance * self._units(batch, webs)[:, None]
        return stable_matrices(a)


class Agreement(Hurdle):
    """The sum of the responses that go the wrong way, each over the largest response to its press."""

    def __init__(self, observed: Numbered) -> None:
        self._observed = observed

    def _misfits(self, stack: Array) -> Array:
        species, observation, sign = self._observed.seen
        responses = np.linalg.solve(stack, -self._observed.presses.T[None])
        seen = (responses / abs(responses).max(axis=1, keepdims=True))[:, species, observation]
        return np.where(sign == 0, abs(seen), np.maximum(-sign * seen, 0)).sum(axis=1)

    def _fit(self, stack: Array) -> Array:
        return np.all(self._observed.fits(press_signs(stack, self._observed.presses)), axis=1)

    def distances(self, batch: Batch, webs: Array) -> Array:
        return np.where(self._fit(stack := pushed(batch).matrices(webs)), -1, self._misfits(stack))

    def within(self, batch: Batch, webs: Array, distance: float) -> Array:
        stack = pushed(batch).matrices(webs)
        return self._misfits(stack) < distance if distance else self._fit(stack)


class Goal:
    """With several hurdles, a score's whole part counts those still to come, and its fraction is the distance."""

    def __init__(self, model: Model, hurdles: Sequence[Hurdle], *, gathers: bool, is_possible: bool) -> None:
        self.model, self._hurdles, self.is_possible = model, hurdles, is_possible
        #: Whether the webs that reach it are wanted, and not only their probability.
        self.gathers = gathers
        self.has_observations = any(isinstance(hurdle, Agreement) for hurdle in hurdles)

    @classmethod
    def of(cls, measure: str, model: Model, values: Values) -> "Goal":
        from lvcm_fast.measures.structure.sign_stability import why_never_stable  # SciPy is slow to import

        hurdles: list[Hurdle] = [Feasibility()] if model.has_growth else []
        if measure == "feasible":
            return cls(model, hurdles, gathers=False, is_possible=True)
        hurdles.append(Stability())
        observed = values.get("observed", Observations()).among(model.labels)
        if measure == "press" and observed and len(observed.presses):
            hurdles.append(Agreement(observed))
        is_possible = not why_never_stable(model.pattern(), model.labels) and (measure != "press" or bool(observed))
        return cls(model, hurdles, gathers=measure == "press", is_possible=is_possible)

    def scores(self, batch: Batch) -> Array:
        webs, scores = np.arange(batch.count), np.full(batch.count, -1.0)
        if len(self._hurdles) == 1:
            return self._hurdles[0].distances(batch, webs)
        for cleared, hurdle in enumerate(self._hurdles, 1):
            if len(webs):
                fails = (distances := hurdle.distances(batch, webs)) >= 0
                logarithms = np.log(distances[fails].clip(1e-300, 1e300))
                scores[webs[fails]] = len(self._hurdles) - cleared + 0.5 + np.arctan(logarithms) / np.pi
                webs = webs[~fails]
        return scores

    def _allowances(self, level: float) -> list[float]:
        """How far from each of the first hurdles a web below the level may be."""
        if len(self._hurdles) < 2:
            return [level] * len(self._hurdles)
        to_come, fraction = divmod(level, 1)
        distance = np.exp(np.clip(np.tan(np.pi * (fraction - 0.5)), -690, 690)) if fraction else 0.0
        return [0.0] * (len(self._hurdles) - 1 - int(to_come)) + [distance]

    def below(self, batch: Batch, level: float) -> Array:
        """The webs whose scores are."""
        webs = np.arange(batch.count)
        for hurdle, distance in zip(self._hurdles, self._allowances(level), strict=False):
            webs = webs[hurdle.within(batch, webs, distance)] if len(webs) else webs
        return webs
