"""Compiling every kernel ahead, by using each once."""

import numpy as np

from lvcm_fast.engine.api import sample, sweep
from lvcm_fast.engine.work.compiling import compile_counting, probe_webs
from lvcm_fast.kernels.graphs.matchings import always_singular
from lvcm_fast.kernels.spectra.hurwitz import RECENTRED
from lvcm_fast.measures import MEASURES
from lvcm_fast.measures.matrices import resilience
from lvcm_fast.measures.spectrum.stability import stable_matrices

_RING = np.roll(np.eye(3), 1, 0)
_POINTS: dict[str, dict[str, object]] = {
    "lvcm": {"n": 4, "t": 1, "competition": 1, "distribution": "exponential"},
    "niche": {"n": 4, "connectance": 0.2, "mutual": "drop"},
    "may": {"n": 4, "sigma": 1, "equilibrium": "uniform"},
    "web": {"web": _RING, "rewire": True},
    "signs": {"signs": ["a<>--*b"]},
    "matrix": {"matrix": _RING, "shuffle": "topology"},
}


def _draw() -> None:
    for model, point in _POINTS.items():
        sample(model, point)
    sample("lvcm", {"n": 4, "t": 1})  # uniform sizes have a kernel of their own


def _test() -> None:
    """Every tier of the stability test, in every form."""
    neutral = np.roll(np.eye(RECENTRED), 1, 0) - np.eye(RECENTRED)
    for a in (neutral[None], probe_webs()[1:], np.array([[[-1.0, 1], [1, -1]]])):
        for count in (1, 9):
            stable_matrices(np.repeat(a, count, axis=0))
    always_singular(neutral[None])
    resilience(neutral - np.eye(RECENTRED))
    compile_counting()


def _measure() -> None:
    point = {"n": 6, "t": 3, "noise_variance": 0.1}
    sweep("lvcm", point, measures=list(MEASURES), replicates=50, seed=1, jobs=1, progress=False)
    sweep("may", {"n": 3, "sigma": 0.1, "signs": "paired", "growth": 1}, replicates=1, seed=1, jobs=1, progress=False)
    sweep(
        "gaussian",
        {"n": 4, "sigma": 1, "diagonal": 1},
        method="splitting",
        replicates=1,
        seed=1,
        jobs=1,
        progress=False,
    )


STEPS = {"models": _draw, "the stability test": _test, "measures": _measure}
