"""Independent runs of one plan. Each gives an unbiased estimate (Del Moral 2004)."""

import hashlib
from itertools import pairwise

import numpy as np

from lvcm_fast.kernels.simd.jit import Array
from lvcm_fast.measures.rare.plans import Plan, Stage, pilot
from lvcm_fast.measures.rare.population import Population
from lvcm_fast.models.base import Model, stream_key


def _key(model: Model, seed: int, run: int) -> Array:
    text = stream_key(seed, model).astype("<u8").tobytes() + f" splitting {run}".encode()
    return np.frombuffer(hashlib.sha256(text).digest()[:16], "<u8").astype(np.uint64)


def _kinds_in_turn(stage: Stage) -> list[int]:
    """Each kind of move spread evenly among the others."""
    times = [((k + 0.5) / count, kind) for kind, count in enumerate(stage.moves) for k in range(count)]
    return [kind for _, kind in sorted(times)]


def run_pilot(model: Model, seed: int) -> tuple[Plan, int]:
    return pilot(model, _key(model, seed, 0))


def run_plan(model: Model, seed: int, plan: Plan, run: int) -> tuple[float, int]:
    """An estimate of the probability of the last level, and the tests that it took."""
    population = Population(model, _key(model, seed, run), plan.webs)
    p = population.start(plan.stages[0].level, plan.draws) / plan.draws
    survivors = np.arange(len(population.webs))
    for stage, following in pairwise(plan.stages):
        if not len(survivors):
            break
        population.refill(survivors)
        for kind in _kinds_in_turn(stage):
            population.move(kind, stage.parts[kind], stage.level)
        survivors = np.flatnonzero(population.below(following.level))
        p *= len(survivors) / plan.webs
    return p, population.tests
