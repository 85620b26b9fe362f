"""The levels and moves of one grid point. A pilot chooses them once, so that every later run is unbiased."""

import math
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from lvcm_fast.kernels.simd.jit import Array
from lvcm_fast.measures.rare.population import PAIRS, SPECIES, Population
from lvcm_fast.models.base import Model
from lvcm_fast.models.containers import numbered

MAX_SPECIES = 250
#: The share of a population that passes each level; that of each kind of part which moves renew between two levels;
#: and that of the moves which are accepted.
SURVIVING, RENEWED, ACCEPTED = 0.4, (0.03, 0.1), 0.35
#: A run's population for each of its levels, and the pilot's.
WEBS_PER_LEVEL, PILOT_WEBS = 16, 96
#: The pilot mixes this many times as long, since its population is small and its levels serve every run.
THOROUGHNESS = 3
#: Plain sampling is cheaper than moving: for the first level down to this probability, and altogether down to that.
FIRST_LEVEL, PLAIN = 0.01, 2e-4
#: The most levels, and the most tests for one run. Beyond them there is only an upper bound, whose runs are shorter.
MAX_LEVELS, MAX_RUN, MAX_BOUNDING_RUN = 80, 4 * 10**6, 2 * 10**5


class Aim(IntEnum):
    PLAIN = 0
    SPLITTING = 1
    #: The last level is above 0, so the runs estimate something larger than P(LAS).
    BOUND = 2
    ZERO = 3


class Stage(NamedTuple):
    """A level; and the moves made below it, by kind: how many, and of how many parts."""

    level: float
    moves: tuple[int, int] = (0, 0)
    parts: tuple[int, int] = (1, 1)


class Plan(NamedTuple):
    aim: Aim
    #: The plain draws that a run begins with, and the size of its population.
    draws: int = 0
    webs: int = 0
    stages: tuple[Stage, ...] = ()

    @property
    def tests(self) -> int:
        """Of one run."""
        return self.draws + self.webs * sum(sum(stage.moves) + 1 for stage in self.stages[:-1])

    def more_thorough(self) -> "Plan | None":
        """With four times the moves. None if its runs would be too long."""
        stages = (stage._replace(moves=(4 * stage.moves[0], 4 * stage.moves[1])) for stage in self.stages)
        harder = self._replace(stages=tuple(stages))
        return harder if harder.tests <= (MAX_RUN if self.aim == Aim.SPLITTING else 4 * MAX_BOUNDING_RUN) else None

    def packed(self) -> Array:
        numbers: list[float] = [self.aim, self.draws, self.webs, len(self.stages)]
        numbers += [number for level, moves, parts in self.stages for number in (level, *moves, *parts)]
        return np.pad(np.array(numbers, float), (0, PACKED_SIZE - len(numbers)))

    @classmethod
    def unpacked(cls, numbers: Array) -> "Plan":
        aim, draws, webs, count = map(int, numbers[:4])
        rows = numbers[4 : 4 + 5 * count].reshape(-1, 5).tolist()
        stages = (Stage(level, (int(a), int(b)), (int(c), int(d))) for level, a, b, c, d in rows)
        return cls(Aim(aim), draws, webs, tuple(stages))


PACKED_SIZE = 4 + 5 * (MAX_LEVELS + 1)


def _plain(p: float) -> Plan:
    """About ten stable webs in each run."""
    return Plan(Aim.PLAIN, 32 * math.ceil(10 / p / 32), 0, (Stage(0.0),))


def _plan(aim: Aim, stages: list[Stage], reached: list[float]) -> Plan:
    """`reached` is the pilot's probability of each level."""
    first = max((k for k, p in enumerate(reached) if p >= FIRST_LEVEL), default=0)
    webs = 16 * math.ceil(max(WEBS_PER_LEVEL * (len(stages) - first), 32) / 16)
    return Plan(aim, math.ceil(SURVIVING * webs / reached[first]), webs, tuple(stages[first:]))


def _mix(population: Population, level: float, sizes: list[float]) -> Stage:
    """Move until enough is renewed, and tune the `sizes` of the moves on the way."""
    moves = [0, 0]
    for kind in (PAIRS, SPECIES):
        total, renewed = len(population.parts[kind]), 0.0
        while renewed < THOROUGHNESS * RENEWED[kind] * total and moves[kind] < 5 * total:
            share, parts = population.move(kind, round(sizes[kind]), level)
            sizes[kind] = float(np.clip(sizes[kind] * math.exp(share - ACCEPTED), 1, total))
            renewed, moves[kind] = renewed + share * parts, moves[kind] + 1
    pairs, species = (math.ceil(count / THOROUGHNESS) for count in moves)
    return Stage(level, (pairs, species), (round(sizes[0]), round(sizes[1])))


def _next_level(abscissas: Array) -> float:
    """0 if enough are stable; otherwise between two abscissas, or at the least if nothing is below that."""
    ordered = np.sort(abscissas)
    first_out = ordered[round(SURVIVING * len(ordered))]
    lower = ordered[ordered < first_out]
    if (ordered < 0).mean() >= 0.7 * SURVIVING or (len(lower) and lower[-1] < 0):
        return 0.0
    higher = ordered[ordered > first_out]
    return float(
        (lower[-1] + first_out) / 2 if len(lower) else (first_out + higher[0]) / 2 if len(higher) else first_out
    )


def _bounding(stages: list[Stage], reached: list[float]) -> Plan:
    plans = (_plan(Aim.BOUND, stages[:count], reached[:count]) for count in range(len(stages), 0, -1))
    return next((plan for plan in plans if plan.tests <= MAX_BOUNDING_RUN), _plain(1e-3)._replace(aim=Aim.BOUND))


def pilot(model: Model, key: Array) -> tuple[Plan, int]:
    """A plan, and the tests that it took."""
    from lvcm_fast.measures.sign_stability import why_never_stable  # only now, since SciPy is slow to import

    if why_never_stable(model.pattern(), numbered(model.n)):
        return Plan(Aim.ZERO), 0
    population, stable = Population(model, key, PILOT_WEBS), 0
    for draws in (128, 1920):
        if (stable := stable + population.start(0.0, draws)) >= 8:
            return _plain(stable / population.tests), population.tests
    population.start(np.inf, PILOT_WEBS)
    stages: list[Stage] = []
    reached, sizes = [1.0], [max(len(parts) / 4, 1) for parts in population.parts]
    while len(stages) < MAX_LEVELS and (not stages or _plan(Aim.BOUND, stages, reached[1:]).tests <= MAX_RUN):
        level = _next_level(abscissas := population.abscissas())
        if not len(survivors := np.flatnonzero(abscissas < level)):
            break
        reached.append(reached[-1] * len(survivors) / PILOT_WEBS)
        if level == 0:
            common = reached[-1] >= PLAIN
            plan = (
                _plain(min(reached[-1], 0.004)) if common else _plan(Aim.SPLITTING, [*stages, Stage(0.0)], reached[1:])
            )
            return plan, population.tests
        population.refill(survivors)
        stages.append(_mix(population, level, sizes))
    return _bounding(stages, reached[1:]), population.tests
