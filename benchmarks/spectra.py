"""Stability and the abscissa beside stacked `eigvals`, on the very same matrices, drawing aside."""

import os
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from ratios import cpu_seconds
from threadpoolctl import threadpool_limits

import lvcm_fast as lv
from lvcm_fast.engine.api import one_point
from lvcm_fast.measures import MEASURES
from lvcm_fast.models.base import batches

#: Each is a model, a point and a number of webs. The variable names a real web's file, which the project cannot hold.
POINTS: list[tuple[str, dict[str, Any], int]] = [
    *(
        ("lvcm", {"n": n, "t": 8}, webs)
        for n, webs in ((10, 8000), (30, 1600), (100, 96), (200, 24), (500, 6), (1000, 3))
    ),
    *(("may", {"n": n, "connectance": 0.2, "complexity": 1}, webs) for n, webs in ((150, 32), (250, 8), (1000, 2))),
    *[("web", {"web": path}, 4) for path in filter(None, [os.environ.get("LVCM_BENCHMARK_WEB")])],
]


def _line(name: str, webs: int, theirs: Callable[[], Any], **ours: Callable[[], Callable[[], Any]]) -> None:
    """Each of `ours` prepares a call. The first round compiles."""
    rounds = [[cpu_seconds(call)[0] for call in (theirs, *(ready() for ready in ours.values()))] for _ in range(6)]
    base, *seconds = np.median(rounds[1:], axis=0) / webs * 1e6
    found = "  ".join(f"{key} {time:9.1f} µs ({base / time:4.1f}×)" for key, time in zip(ours, seconds, strict=True))
    print(f"{name:22} eigvals {base:9.1f} µs  {found}", flush=True)


def _drawn(model: str, point: dict[str, Any], webs: int, measure: str) -> Callable[[], Any]:
    batch = next(batches(one_point(model, point, 1)[0], 1, 0, webs))
    assert batch.count == len(batch.strengths.diagonal) == webs
    return partial(MEASURES[measure].evaluate, batch)


def _each(function: Callable[[np.ndarray], Any], stack: np.ndarray) -> None:
    for a in stack:
        function(a)


def spectra() -> None:
    with threadpool_limits(1):
        for model, point, webs in POINTS:
            a = lv.sample(model, point, replicates=webs, seed=1)
            ours = {name: partial(_drawn, model, point, webs, name) for name in ("las", "abscissa")}
            _line(f"{model}, n = {a.shape[1]}", webs, partial(np.linalg.eigvals, a), **ours)
        for n in (5, 30):
            a = np.random.default_rng(1).normal(size=(2000, n, n)) / n**0.5 - np.eye(n)
            _line(
                f"a stack, n = {n}",
                len(a),
                partial(np.linalg.eigvals, a),
                las=partial(partial, lv.is_locally_stable, a),
            )
            one_by_one = partial(partial, _each, lv.is_locally_stable, a)
            _line(f"one matrix, n = {n}", len(a), partial(_each, np.linalg.eigvals, a), las=one_by_one)
