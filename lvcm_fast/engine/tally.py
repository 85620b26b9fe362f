"""What is known so far at every grid point: a statistic for each measure, and which webs are still wanted."""

from collections.abc import Mapping, Sequence
from functools import reduce
from itertools import product
from typing import Any

import numpy as np

from lvcm_fast.engine.plan.grid import Grid
from lvcm_fast.engine.plan.shards import Shard, share_of
from lvcm_fast.engine.plan.spec import Spec
from lvcm_fast.engine.witnesses import Witnesses
from lvcm_fast.errors import InputError

ALL = slice(None)
#: The most grid points times cells of a measure that has axes.
MAX_CELLS = 5 * 10**6


class Tally:
    def __init__(
        self, spec: Spec, grid: Grid, shard: Shard | None = None, species: Sequence[str] | None = None
    ) -> None:
        """The `species` label every axis of the measures. By default they are all that the grid has."""
        self.spec, self.grid, self.shard = spec, grid, shard
        measures = spec.outputs
        self.axes = list(dict.fromkeys(axis for measure in measures.values() for axis in measure.axes))
        self.species = tuple(grid.species_names() if species is None else species) if self.axes else ()
        for name, values in product(spec.measures, grid.fixed):
            spec.measure(name).check(values, self.species)
        #: Each point is to get the webs from `start` up to `stop`.
        self.start, self.stop = share_of(spec, grid, shard)
        self.statistics = {}
        for name, measure in measures.items():
            shape = (len(self.species),) * len(measure.axes)
            if shape and (cells := grid.size * np.prod(shape)) > MAX_CELLS:
                raise InputError(f"{name} would have {cells:,} values, and the limit is {MAX_CELLS:,}; split the grid")
            statistic = spec.estimator.statistic(measure)
            self.statistics[name] = statistic(measure, self.start, shape, spec.estimator.precision(spec))
            self.statistics[name].wanted = spec.replicates
        self.stop += (self.stop > 0) * max(statistic.PILOTS for statistic in self.statistics.values())
        self._reached = 0
        self.reach(spec.replicates if spec.estimator.precision(spec) is None else 0)
        #: With `keep_samples`: for each measure and point, the CRC-32 of the values so far.
        self.sample_checksums: dict[str, np.ndarray] = {}
        #: Of users' functions. A result from an early release has none.
        self.witnesses: Witnesses | None = None

    def reach(self, webs: int) -> int:
        """Make room for so many webs, and return the most so far. With a precision, the cap may never come near."""
        if webs > self._reached:
            self._reached = int(webs)
            for statistic in self.statistics.values():
                statistic.reach(webs)
        return self._reached

    def cut_to(self, start: np.ndarray, stop: np.ndarray) -> None:
        """As a stored shard was cut."""
        self.start[:], self.stop[:] = start, stop

    def seen(self, measure: str, point: int) -> int:
        return int(self.statistics[measure].done(point) - self.start[point])

    def _levels(self, points: Any) -> np.ndarray:
        """How far each measure has got. They differ only while one that was added later catches up."""
        return np.array([statistic.done(points) for statistic in self.statistics.values()])

    def done(self) -> np.ndarray:
        """At each point, the first web that some measure has not seen."""
        return self._levels(ALL).min(axis=0)

    def counted(self) -> np.ndarray:
        """At each point, the replicates that a result reports."""
        return np.min([statistic.replicates() for statistic in self.statistics.values()], axis=0)

    def webs(self) -> np.ndarray:
        """At each point, the most webs that any measure has seen."""
        return self._levels(ALL).max(axis=0) - self.start

    def unfinished(self, points: Any = ALL) -> Any:
        """Do these points need more webs?"""
        levels = self._levels(points)
        done = levels.min(axis=0)
        wishes = [statistic.wants_more(points) for statistic in self.statistics.values()]
        if not self.spec.estimator.shares_webs:
            return ((levels < self.stop[points]) & np.array(wishes)).any(axis=0)
        return (done < self.stop[points]) & reduce(np.logical_or, wishes, done < levels.max(axis=0))

    def remaining(self, points: Any = ALL) -> Any:
        """The webs that these points may still need."""
        needed = reduce(np.maximum, (statistic.still_needed(points) for statistic in self.statistics.values()))
        return np.minimum(self.stop[points] - self._levels(points).min(axis=0), needed) * self.unfinished(points)

    def next_round(self, point: int) -> tuple[int, int, list[str]]:
        """The first web that an unfinished point needs, how far to go for now, and for which measures."""
        for name, own in () if self.spec.estimator.shares_webs else self.statistics.items():
            if own.wants_more(point) and own.done(point) < self.stop[point]:
                return int(own.done(point)), int(min(own.next_goal(point), self.stop[point])), [name]
        levels = self._levels(point).tolist()
        first = min(levels)
        goal = min([level for level in levels if level > first], default=int(self.stop[point]))
        if first == max(levels):
            goal = int(min(goal, max(statistic.next_goal(point) for statistic in self.statistics.values())))
        return first, goal, [name for name, level in zip(self.statistics, levels, strict=True) if level == first]

    def trim(self, point: int, results: Mapping[str, np.ndarray]) -> Mapping[str, np.ndarray]:
        """A point's next webs, without those that come after it is precise enough."""
        if len(results) < len(self.statistics):
            return results
        votes = (self.statistics[name].could_stop_after(point, answers) for name, answers in results.items())
        stops = np.flatnonzero(reduce(np.logical_and, votes))
        return {name: answers[: stops[0] + 1] for name, answers in results.items()} if len(stops) else results

    def add(self, point: int, results: Mapping[str, np.ndarray]) -> None:
        """Take a point's next webs: for each measure, one answer per web."""
        for name, answers in results.items():
            self.reach(self.statistics[name].done(point) + len(answers))
            self.statistics[name].add(point, answers)
