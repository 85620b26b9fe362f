"""A whole sweep, beside its rivals on its first communities. Run it on an idle machine."""

import os
import shutil
import subprocess
import tempfile
from importlib.util import find_spec
from pathlib import Path

import baseline
import numpy as np
from ratios import cpu_seconds
from threadpoolctl import threadpool_limits

import lvcm_fast as lv

ROUNDS = 5
#: n, the complexity, and the communities in each round for lvcm_fast and for its rivals.
SURVIVORS = [(30, 1, 5000, 60), (100, 1, 500, 30), (30, 0.5, 40_000, 60)]


def _in_r(webs: list) -> tuple[float, np.ndarray] | None:
    if not shutil.which("Rscript") or subprocess.call(["Rscript", "-e", "library(deSolve)"], stderr=subprocess.DEVNULL):
        return None
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(path := Path(folder, "webs.txt"), [[*web.p.flat, *web.r, *web.start] for web in webs])
        command = ["Rscript", Path(__file__).with_name("survivors.R"), path, str(len(webs[0].r))]
        seconds, *found = subprocess.check_output(command, env=os.environ | {"OPENBLAS_NUM_THREADS": "1"}).split()
    return float(seconds), np.array(found, int).reshape(len(webs), -1) > 0


def _in_scipy(webs: list) -> tuple[float, np.ndarray]:
    seconds, found = cpu_seconds(lambda: [baseline.survivors(web.p, web.r, web.start) for web in webs])
    return seconds / len(webs), np.array(found)


@threadpool_limits.wrap(1)
def survivors() -> None:
    for n, complexity, count, few in SURVIVORS:
        point = {"n": n, "signs": "paired", "mean": -4 / n, "complexity": complexity, "growth": 1}
        options = {"measures": ["survivors"], "jobs": 1, "progress": False}
        lv.sweep("may", point, replicates=10, **options)
        rounds: dict[str, list[tuple[float, float, float]]] = {"solve_ivp": [], "deSolve": []}
        for seed in range(ROUNDS):
            ours = cpu_seconds(lv.sweep, "may", point, replicates=count, seed=seed, **options)[0] / count
            webs = [lv.dynamics.sample_community("may", point, seed=seed, web=k) for k in range(few)]
            truth = np.array([lv.fate(web.p, web.r, start=web.start).x > 0 for web in webs])
            for name, rival in (("solve_ivp", _in_scipy), ("deSolve", _in_r)):
                if found := rival(webs):
                    rounds[name].append((found[0], ours, (found[1] != truth).any(axis=1).mean()))
        for name, rows in rounds.items():
            if not rows:
                print(f"{name} skipped: it is not installed")
                continue
            theirs, own, wrong = np.transpose(rows)
            ratios = theirs / own
            print(
                f"n = {n:3}, complexity {complexity:3}: {name:9} {np.median(theirs) * 1e3:5.1f} ms"
                f"  lvcm_fast {np.median(own) * 1e6:6.1f} µs  ratio {np.median(ratios):5.1f}"
                f" ({ratios.min():.1f}-{ratios.max():.1f})  [its survivors are wrong in {wrong.mean():.0%}]",
                flush=True,
            )


@threadpool_limits.wrap(1)
def diagonal() -> None:
    """Against cvxpy with Clarabel, whose problem is compiled once and then only given each P."""
    if not find_spec("cvxpy"):
        return print("diagonal skipped: cvxpy is not installed")
    import cvxpy

    point, options = {"n": 20, "t_over_n": 0.1}, {"measures": ["diagonally_stable"], "jobs": 1, "progress": False}
    p, d, t = cvxpy.Parameter((20, 20)), cvxpy.Variable(20), cvxpy.Variable()
    scaled = cvxpy.diag(d) @ p
    problem = cvxpy.Problem(cvxpy.Maximize(t), [-(scaled + scaled.T) >> t * np.eye(20), cvxpy.sum(d) == 20])

    def solved(own: np.ndarray) -> bool:
        p.value = own
        return bool(problem.solve("CLARABEL") > 1e-9)

    lv.sweep("lvcm", point, replicates=100, **options)
    solved(-np.eye(20))
    rows = []
    for seed in range(ROUNDS):
        ours = cpu_seconds(lv.sweep, "lvcm", point, replicates=50_000, seed=seed, **options)[0] / 50_000
        webs = lv.sample("lvcm", point, replicates=60, seed=seed)
        seconds, found = cpu_seconds(list, map(solved, webs))
        rows.append((seconds / len(webs), ours, np.mean(lv.is_diagonally_stable(webs) == np.array(found))))
    theirs, own, agreed = np.transpose(rows)
    ratios = theirs / own
    print(
        f"diagonal: cvxpy {np.median(theirs) * 1e3:.1f} ms  lvcm_fast {np.median(own) * 1e6:.1f} µs"
        f"  ratio {np.median(ratios):.0f} ({ratios.min():.0f}-{ratios.max():.0f})  [{agreed.mean():.1%} agree]"
    )
