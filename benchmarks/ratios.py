"""CPU time per web on one core: lvcm_fast end to end, beside the baseline. Run it on an idle machine."""

import os
import shutil
import subprocess
import time
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import baseline
import numpy as np
from threadpoolctl import threadpool_limits

import lvcm_fast as lv

CONFIGS = Path(__file__).parents[1] / "configs"
ROUNDS = 5


class Workload(NamedTuple):
    settings: dict[str, Any]
    replicates: int
    baseline: Callable[[np.random.Generator, int], dict[str, float]]
    baseline_replicates: int


WORKLOADS = {
    "hyperbolic": Workload(
        tomllib.loads((CONFIGS / "hyperbolic_connectance.toml").read_text()), 1000, baseline.hyperbolic, 32
    ),
    "qgas": Workload(
        {"model": "lvcm", "parameters": {"n": 1000, "r": 0.3, "s": 0.2, "t": 0.5}, "measures": ["qgas"]},
        200_000,
        baseline.large_qgas,
        20_000,
    ),
    "transient": Workload(
        {
            "model": "lvcm",
            "parameters": {"n": 10, "t_over_n": 0.4},
            "measures": ["las", "abscissa", "resilience", "reactive", "reactivity", "rho_max", "t_max"],
        },
        40_000,
        baseline.transient,
        1000,
    ),
    "may": Workload(
        {"model": "may", "parameters": {"n": 50, "connectance": 0.3, "sigma": 0.25}, "measures": ["las"]},
        30_000,
        baseline.may,
        2000,
    ),
}


def cpu_seconds(function: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[float, Any]:
    started = time.process_time()
    result = function(*arguments, **options)
    return time.process_time() - started, result


def compare(name: str, work: Workload) -> None:
    """Alternate the two, so that both meet the same machine. Their answers are printed as a check."""
    lv.sweep(**work.settings | {"replicates": 64}, jobs=1, progress=False)  # compile
    ours, theirs = [], []
    for seed in range(ROUNDS):
        settings = work.settings | {"replicates": work.replicates, "seed": seed}
        seconds, result = cpu_seconds(lv.sweep, **settings, jobs=1, progress=False)
        ours.append(seconds / int(result.replicates.sum()))
        seconds, answers = cpu_seconds(work.baseline, np.random.default_rng(seed), work.baseline_replicates)
        theirs.append(seconds / (work.baseline_replicates * result.replicates.size))
    report(name, ours, theirs, answers, result)


def report(name: str, ours: list[float], theirs: list[float], answers: dict[str, float], result: Any) -> None:
    ratios = np.divide(theirs, ours)
    check = ", ".join(f"{key} {value:.3f} / {float(result[key].mean()):.3f}" for key, value in answers.items())
    print(
        f"{name:11} baseline {np.median(theirs) * 1e6:7.1f} µs  lvcm_fast {np.median(ours) * 1e6:6.1f} µs"
        f"  ratio {np.median(ratios):5.1f} ({ratios.min():.1f}-{ratios.max():.1f})  [{check}]",
        flush=True,
    )


def compare_with_r() -> None:
    if not shutil.which("Rscript"):
        return print("r           skipped: Rscript is not installed")
    command, one_thread = ["Rscript", Path(__file__).with_name("baseline.R"), "16"], {"OPENBLAS_NUM_THREADS": "1"}
    settings = WORKLOADS["hyperbolic"].settings | {"replicates": 1000}
    lv.sweep(**settings | {"replicates": 64}, jobs=1, progress=False)  # compile
    ours, theirs = [], []
    for _ in range(3):
        seconds, share = map(float, subprocess.check_output(command, env=os.environ | one_thread).split())
        theirs.append(seconds)
        seconds, result = cpu_seconds(lv.sweep, **settings, jobs=1, progress=False)
        ours.append(seconds / int(result.replicates.sum()))
    report("r", ours, theirs, {"las_p": share}, result)


def measure(name: str) -> None:
    with threadpool_limits(1):
        compare_with_r() if name == "r" else compare(name, WORKLOADS[name])
