"""Independent runs of one plan. Each gives an unbiased estimate (Del Moral 2004)."""

import hashlib
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lvcm_fast.kernels.simd.jit import Array
from lvcm_fast.measures.splitting.goals import STABLE, Goal
from lvcm_fast.measures.splitting.plans import HARVESTS, Plan, Stage, pilot
from lvcm_fast.measures.splitting.population import Population
from lvcm_fast.models.base import Model, keyed_batches, stream_key
from lvcm_fast.models.batch import Batch

#: It is given a batch, and those of its webs that have reached the goal.
Gatherer = Callable[[Batch, Array], None]


class Run(NamedTuple):
    #: An estimate of the probability of the last level.
    p: float
    tests: int
    kinship: float
    #: For a goal with observations: an estimate of the probability without them.
    stable: float


def _key(model: Model, seed: int, run: int) -> Array:
    text = stream_key(seed, model).astype("<u8").tobytes() + f" splitting {run}".encode()
    return np.frombuffer(hashlib.sha256(text).digest()[:16], "<u8").astype(np.uint64)


def _mix(population: Population, stage: Stage) -> None:
    """Each kind of move is spread evenly among the others, and every second one takes small steps."""
    times = [((k + 0.5) / count, kind, k % 2 == 0) for kind, count in enumerate(stage.moves) for k in range(count)]
    for _, kind, small in sorted(times):
        population.move(kind, stage.sizes[kind], stage.level, small=small)


def run_pilot(goal: Goal, seed: int) -> tuple[Plan, int]:
    return pilot(goal, _key(goal.model, seed, 0))


def _kinship(ancestors: Array, survived: list[int], size: int) -> float:
    """The chance that two of the last webs have one ancestor, over what it would be if the moves mixed perfectly.

    A family that has found a better way to be stable, which the others cannot move to, takes over the population.
    """
    families = np.bincount(ancestors) / len(ancestors) if len(ancestors) else np.ones(1)
    by_chance = -np.expm1(-sum(1 / max(count, 1) - 1 / size for count in survived) - 1 / size)
    return float(families @ families / by_chance)


def _plain_run(goal: Goal, key: Array, plan: Plan, gather: Gatherer) -> Run:
    level, below, stable = plan.stages[0].level, 0, 0
    for batch in keyed_batches(goal.model, key, 0, plan.draws):
        below += len(webs := goal.below(batch, level))
        stable += len(goal.below(batch, STABLE) if goal.has_observations else webs)
        if level == 0:
            gather(batch, webs)
    return Run(below / plan.draws, plan.draws, 1, stable / plan.draws)


def run_plan(goal: Goal, seed: int, plan: Plan, run: int, gather: Gatherer = lambda *_: None) -> Run:
    key, first, last = _key(goal.model, seed, run), plan.stages[0], plan.stages[-1]
    if len(plan.stages) == 1:
        return _plain_run(goal, key, plan, gather)
    population = Population(goal, key, plan.webs)
    p = population.start(first.level, plan.draws) / plan.draws
    stable = population.stable_at_first / plan.draws if first.level < STABLE else 0.0
    survivors = np.arange(len(population.ancestors))
    survived = [len(survivors)]
    for stage, following in pairwise(plan.stages):
        if not len(survivors):
            break
        population.refill(survivors)
        _mix(population, stage)
        if goal.has_observations and stage.level >= STABLE > following.level:
            stable = p * population.below(STABLE).mean()
        survivors = np.flatnonzero(population.below(following.level))
        survived.append(len(survivors))
        p *= len(survivors) / plan.webs
    kinship = _kinship(population.ancestors[survivors], survived, plan.webs)
    if goal.gathers and last.level == 0 and len(survivors):
        population.refill(survivors)
        for _ in range(HARVESTS):
            _mix(population, last)
            for batch in population.batches():
                gather(batch, np.arange(batch.count))
    return Run(p, population.tests, kinship, stable if goal.has_observations else p)
