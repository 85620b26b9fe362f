"""The levels and moves of one grid point. A pilot chooses them once, so that every later run is unbiased."""

import math
from enum import IntEnum
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lvcm_fast.kernels.simd.jit import Array
from lvcm_fast.measures.base import ACCURACY
from lvcm_fast.measures.splitting.goals import Goal
from lvcm_fast.measures.splitting.population import Population
from lvcm_fast.models.base import Uniforms

MAX_SPECIES = 250
KINDS = len(Uniforms._fields)
#: The share of a population that passes each level; that of each kind of number which moves renew between two levels;
#: and that of the moves which are accepted.
SURVIVING, RENEWED, ACCEPTED = 0.4, (0.03, 0.03, 0.1, 0.1), 0.35
#: The same with growth rates or presses, where renewing more links more than repays its cost in independent draws.
RENEWED_FURTHER = 0.1, 0.18, 0.1, 0.1
#: Where the webs are wanted, a run's last population is mixed and gathered so many times.
HARVESTS = 4
#: The fewest moves of a kind at a level.
FEWEST_MOVES = 2
#: A run's population for each of its levels, and the pilot's.
WEBS_PER_LEVEL, PILOT_WEBS = 16, 96
#: The pilot mixes this many times as long, since its population is small and its levels serve every run.
THOROUGHNESS = 3
#: Where all its webs tie, it mixes and looks for a lower one this many times.
MAX_LOOKS = 30
#: A population grows to pass such a level, up to this many matrix entries.
MAX_ENTRIES = 2**21
#: Plain sampling is cheaper than moving: for the first level down to this probability, and altogether down to that,
#: unless the webs are wanted, of which a plain run brings few.
FIRST_LEVEL, PLAIN = 0.01, 2e-4
#: The most levels, and the most tests for one run. Beyond them there is only an upper bound, whose runs are shorter.
MAX_LEVELS, MAX_RUN, MAX_BOUNDING_RUN = 80, 4 * 10**6, 2 * 10**5


class Aim(IntEnum):
    PLAIN = 0
    SPLITTING = 1
    #: The last level is above 0, so the runs estimate something larger than is wanted.
    BOUND = 2
    ZERO = 3


class Stage(NamedTuple):
    """A level; and the moves made below it, by kind: how many, and of what size."""

    level: float
    moves: tuple[int, ...] = (0,) * KINDS
    sizes: tuple[float, ...] = (1,) * KINDS


class Plan(NamedTuple):
    aim: Aim
    #: The plain draws that a run begins with, and the size of its population.
    draws: int = 0
    webs: int = 0
    stages: tuple[Stage, ...] = ()

    @property
    def tests(self) -> int:
        """Of one run."""
        moves = sum(sum(stage.moves) + 1 for stage in self.stages[:-1]) + HARVESTS * sum(self.stages[-1].moves)
        return self.draws + self.webs * moves

    def more_thorough(self) -> "Plan | None":
        """With four times the moves. None if its runs would be too long."""
        stages = (stage._replace(moves=tuple(4 * count for count in stage.moves)) for stage in self.stages)
        harder = self._replace(stages=tuple(stages))
        return harder if harder.tests <= (MAX_RUN if self.aim == Aim.SPLITTING else 4 * MAX_BOUNDING_RUN) else None

    def packed(self) -> Array:
        numbers: list[float] = [self.aim, self.draws, self.webs, len(self.stages)]
        numbers += [number for level, moves, sizes in self.stages for number in (level, *moves, *sizes)]
        return np.pad(np.array(numbers, float), (0, PACKED_SIZE - len(numbers)))

    @classmethod
    def unpacked(cls, numbers: Array) -> "Plan":
        aim, draws, webs, count = map(int, numbers[:4])
        rows = numbers[4:].reshape(-1, 1 + 2 * KINDS)[:count].tolist()
        stages = (Stage(level, tuple(map(int, rest[:KINDS])), tuple(rest[KINDS:])) for level, *rest in rows)
        return cls(Aim(aim), draws, webs, tuple(stages))


PACKED_SIZE = 4 + (1 + 2 * KINDS) * (MAX_LEVELS + 1)


def _plain(p: float) -> Plan:
    """About ten wanted webs in each run."""
    return Plan(Aim.PLAIN, 32 * math.ceil(10 / p / 32), 0, (Stage(0.0),))


def _plan(aim: Aim, stages: list[Stage], reached: list[float], n: int) -> Plan:
    """`reached` is the pilot's probability of each level."""
    first = max((k for k, p in enumerate(reached) if p >= FIRST_LEVEL), default=0)
    odds = sum(before / after - 1 for before, after in pairwise(reached[first:]))  # a tie may let few pass
    levels = max(len(stages) - first, min(odds / (1 / SURVIVING - 1), MAX_ENTRIES / n**2 / WEBS_PER_LEVEL))
    webs = 16 * math.ceil(max(WEBS_PER_LEVEL * levels, 32) / 16)
    return Plan(aim, math.ceil(SURVIVING * webs / reached[first]), webs, tuple(stages[first:]))


def _mix(population: Population, level: float, sizes: list[float]) -> Stage:
    """Move until enough is renewed, and tune the `sizes` of the moves on the way. A size of 0 has no moves."""
    moves, goal = [0] * KINDS, population.goal
    wanted = RENEWED_FURTHER if goal.gathers or goal.model.has_growth else RENEWED
    for kind in np.flatnonzero(sizes).tolist():
        width, renewed = population.widths[kind], 0.0
        while moves[kind] < THOROUGHNESS * FEWEST_MOVES or (
            renewed < THOROUGHNESS * wanted[kind] * width and moves[kind] < 5 * width
        ):
            share = population.move(kind, sizes[kind], level, small=moves[kind] % 2 == 1)
            renewed, moves[kind] = renewed + share * sizes[kind], moves[kind] + 1
            sizes[kind] = float(np.clip(sizes[kind] * math.exp(share - ACCEPTED), 0.25, width))
    return Stage(level, tuple(math.ceil(count / THOROUGHNESS) for count in moves), tuple(sizes))


def _next_level(scores: Array) -> float | None:
    """0 if enough have arrived; otherwise in a gap between the scores, never on a tie. None if they all tie."""
    ordered = np.sort(scores)
    if (ordered < 0).mean() >= 0.7 * SURVIVING:
        return 0.0
    lower, higher = ordered[:-1], ordered[1:]
    gaps = np.flatnonzero((higher - lower > 4 * ACCURACY * abs(lower)) & (higher >= 0) & (higher < np.inf))
    if not len(gaps):
        return None
    gap = max(gaps[gaps < round(SURVIVING * len(ordered))], default=gaps[0])
    return 0.0 if lower[gap] < 0 else float(lower[gap] + (higher[gap] - lower[gap]) * np.pi / 7)  # no eigenvalue


def _harvesting(population: Population, survivors: Array, sizes: list[float]) -> Stage:
    population.refill(survivors)
    return _mix(population, 0.0, sizes)


def _bound(stages: list[Stage], reached: list[float], n: int) -> Plan:
    """Of the last of these levels, below which nothing need move."""
    return _plan(Aim.BOUND, [*stages[:-1], Stage(stages[-1].level)], reached, n)


def _bounding(stages: list[Stage], reached: list[float], n: int) -> Plan:
    plans = (_bound(stages[:count], reached[:count], n) for count in range(len(stages), 0, -1))
    return next((plan for plan in plans if plan.tests <= MAX_BOUNDING_RUN), _plain(1e-3)._replace(aim=Aim.BOUND))


def pilot(goal: Goal, key: Array) -> tuple[Plan, int]:
    """A plan, and the tests that it took."""
    if not goal.is_possible:
        return Plan(Aim.ZERO), 0
    population, found, n = Population(goal, key, PILOT_WEBS), 0, goal.model.n
    for draws in (128, 1920):
        if (found := found + population.start(0.0, draws)) >= 8:
            return _plain(found / population.tests), population.tests
    population.start(np.inf, PILOT_WEBS)
    stages: list[Stage] = []
    reached, sizes = (
        [1.0],
        [max(width / 4, 1) * population.matters(kind) for kind, width in enumerate(population.widths)],
    )
    while len(stages) < MAX_LEVELS and (not stages or _bound(stages, reached[1:], n).tests <= MAX_RUN):
        looks = 1
        while (level := _next_level(scores := population.scores())) is None and looks < MAX_LOOKS:
            _mix(population, stages[-1].level if stages else np.inf, sizes)
            looks += 1
        if level is None or not len(survivors := np.flatnonzero(scores < level)):
            break
        reached.append(reached[-1] * len(survivors) / PILOT_WEBS / looks)
        if level == 0:
            if reached[-1] >= (FIRST_LEVEL if goal.gathers else PLAIN):
                return _plain(min(reached[-1], 0.004)), population.tests
            last = _harvesting(population, survivors, sizes) if goal.gathers else Stage(0.0)
            return _plan(Aim.SPLITTING, [*stages, last], reached[1:], n), population.tests
        population.refill(survivors)
        stages.append(_mix(population, level, sizes))
    return _bounding(stages, reached[1:], n), population.tests
