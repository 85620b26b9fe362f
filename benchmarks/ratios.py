"""CPU time per web on one core: lvcm_fast end to end, beside the baseline. Run it on an idle machine."""

import os
import shutil
import subprocess
import time
import tomllib
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import baseline
import numpy as np
from threadpoolctl import threadpool_limits

import lvcm_fast as lv

CONFIGS = Path(__file__).parents[1] / "configs"


class Workload(NamedTuple):
    settings: dict[str, Any]
    sizes: Sequence[int]
    baseline: Callable[[np.random.Generator, int, int], dict[str, float]]
    baseline_replicates: int
    rounds: int = 5

    def at(self, n: Any, **changes: Any) -> dict[str, Any]:
        return self.settings | {"parameters": self.settings["parameters"] | {"n": n}} | changes


def _sweep(model: Any, replicates: int, measures: str, **parameters: Any) -> dict[str, Any]:
    return {"model": model, "replicates": replicates, "measures": measures.split(), "parameters": parameters}


_LOGNORMAL = {"connectance": 0.15, "distribution": "lognormal(-1.5, 1)", "gain": 0.2, "self_limitation": 4}
_TRANSIENT = "las abscissa resilience reactive reactivity rho_max t_max"
WORKLOADS = {
    "hyperbolic": Workload(
        tomllib.loads((CONFIGS / "hyperbolic_connectance.toml").read_text()),
        range(2, 61, 2),
        baseline.hyperbolic,
        100,
        3,
    ),
    "qgas": Workload(_sweep("lvcm", 200_000, "qgas", r=0.3, s=0.2, t=0.5), [1000], baseline.large_qgas, 20_000, 9),
    "transient": Workload(_sweep("lvcm", 40_000, _TRANSIENT, t_over_n=0.4), [10], baseline.transient, 1000),
    "may": Workload(_sweep("may", 30_000, "las", connectance=0.3, sigma=0.25), [50], baseline.may, 2000),
    "niche": Workload(_sweep("niche", 30_000, "las", **_LOGNORMAL), [50], baseline.niche, 2000),
    "own": Workload(_sweep(baseline.own_generator, 50_000, "las"), [30], baseline.own, 4000),
    "coexists": Workload(
        _sweep("may", 10**6, "coexists", sigma=0.2, growth="normal(1, 0.3)"),
        [8],
        partial(baseline.coexists, 1, 0.3),
        50_000,
    ),
    "permanent": Workload(_sweep("lvcm", 20_000, "permanent", t_over_n=0.4), [10], baseline.permanent, 200),
    "rarely-coexists": Workload(
        _sweep("may", 10**6, "coexists", sigma=0.2, growth="normal(0, 1)"),
        [8],
        partial(baseline.coexists, 0, 1),
        50_000,
    ),
}


def cpu_seconds(function: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[float, Any]:
    started = time.process_time()
    result = function(*arguments, **options)
    return time.process_time() - started, result


def _time_sweep(settings: dict[str, Any]) -> tuple[float, Any]:
    seconds, result = cpu_seconds(lv.sweep, **settings, jobs=1, progress=False)
    return seconds / int(result.replicates.sum()), result


def _time_script(work: Workload, seed: int, n: int, points: int) -> tuple[float, dict[str, float]]:
    seconds, answers = cpu_seconds(work.baseline, np.random.default_rng(seed), work.baseline_replicates, n)
    return seconds / (work.baseline_replicates * points), answers


def _time_r(work: Workload, seed: int, n: int, points: int) -> tuple[float, dict[str, float]]:
    command = ["Rscript", str(Path(__file__).with_name("baseline.R")), *map(str, (seed, work.baseline_replicates, n))]
    seconds, share = map(
        float, subprocess.check_output(command, env=os.environ | {"OPENBLAS_NUM_THREADS": "1"}).split()
    )
    return seconds, {"las_p": share}


def compare(name: str, work: Workload, rival: Callable[..., tuple[float, dict[str, float]]]) -> None:
    """Alternate the two at each n, so that both meet the same machine. Their answers are printed as a check."""
    _time_sweep(work.at(work.sizes[-1], replicates=2000))  # compile
    seconds, checks = np.zeros((2, work.rounds)), defaultdict(list)
    for seed, n in product(range(work.rounds), work.sizes):
        ours, result = _time_sweep(work.at(n, seed=seed))
        theirs, answers = rival(work, seed, n, result.replicates.size)
        seconds[:, seed] += np.divide((theirs, ours), len(work.sizes))
        for key, value in answers.items():
            checks[key].append((value, float(result[key].mean())))
    ratios, (theirs, ours) = seconds[0] / seconds[1], np.median(seconds, axis=1) * 1e6
    check = ", ".join("{} {:.3f} / {:.3f}".format(key, *np.mean(pairs, axis=0)) for key, pairs in checks.items())
    print(
        f"{name:11} baseline {theirs:7.1f} µs  lvcm_fast {ours:6.1f} µs"
        f"  ratio {np.median(ratios):5.1f} ({ratios.min():.1f}-{ratios.max():.1f})  [{check}]",
        flush=True,
    )


def measure(name: str) -> None:
    with threadpool_limits(1):
        if name != "r":
            compare(name, WORKLOADS[name], _time_script)
        elif shutil.which("Rscript"):
            compare(name, WORKLOADS["hyperbolic"]._replace(baseline_replicates=30), _time_r)
        else:
            print("r           skipped: Rscript is not installed")
