"""CPU time for the accepted draws of a press, beside a batched NumPy script and a plain R loop."""

import os
import shutil
import subprocess
import tomllib
from pathlib import Path

import numpy as np
from ratios import CONFIGS, cpu_seconds
from threadpoolctl import threadpool_limits

import lvcm_fast as lv


def pattern(n: int) -> np.ndarray:
    """A chain with omnivory, and two competitors at its base."""
    eats = np.eye(n, k=1) + np.eye(n, k=2)
    signs = eats.T - eats - np.eye(n)
    signs[1, 0] = -1
    return signs


def _script(signs: np.ndarray, draws: int) -> int:
    a = signs * np.random.default_rng(1).random((draws, *signs.shape))
    response = -np.linalg.inv(a[np.linalg.eigvals(a).real.max(axis=1) < 0])
    return int(((response > 1e-12).sum(axis=0) + (response < -1e-12).sum(axis=0)).max())


def _r_loop(signs: np.ndarray, draws: int) -> float:
    if not shutil.which("Rscript"):
        return np.nan
    command = ["Rscript", str(Path(__file__).with_name("press.R")), "1", str(draws), *map(str, signs.T.flat)]
    return float(subprocess.check_output(command, env=os.environ | {"OPENBLAS_NUM_THREADS": "1"}))


def press() -> None:
    with threadpool_limits(1):
        for n in (3, 6, 9, 20):
            rounds, signs = [], pattern(n)
            for _ in range(5):
                seconds, found = cpu_seconds(lv.press, "signs", {"signs": signs}, replicates=200_000, seed=1, jobs=1)
                script, accepted = cpu_seconds(_script, signs, 20_000)
                rounds.append([seconds / int(found.accepted), script / accepted, _r_loop(signs, 10_000)])
            ours, numpy, r = np.median(rounds, axis=0) * 1e6
            rivals = f"NumPy {numpy:5.1f} µs ({numpy / ours:.0f}×), R {r:5.1f} µs ({r / ours:.0f}×)"
            print(f"n = {n:2}: lvcm_fast {ours:5.2f} µs, {rivals}")


def _coexisting(sizes: np.ndarray, draws: int) -> int:
    """A batched script: solve for every draw, then the eigenvalues of the feasible, and the inverses of the stable."""
    rng, (rows, columns), accepted = np.random.default_rng(1), np.nonzero(sizes), 0
    p = np.zeros((2000, *sizes.shape))
    for _ in range(draws // len(p)):
        p[:, rows, columns] = sizes[rows, columns] * rng.random((len(p), len(rows)))
        q = np.linalg.solve(p, -rng.uniform(0, 5, (len(p), len(sizes), 1)))
        kept = np.flatnonzero((q > 0).all(axis=(1, 2)))
        kept = kept[np.linalg.eigvals(q[kept] * p[kept]).real.max(axis=1) < 0]
        accepted += len(np.linalg.inv(p[kept]))
    return accepted


def ensemble() -> None:
    """10,000 coexisting communities of a reef of 18 species, with the shares of every press."""
    config = tomllib.loads((CONFIGS / "ensemble_press.toml").read_text("utf-8"))
    point, ones = config["parameters"], dict.fromkeys(["distribution", "self_limitation_distribution"], "constant")
    sizes = lv.sample("signs", {name: x for name, x in point.items() if name != "growth"} | ones)[0]
    with threadpool_limits(1):
        lv.sweep(**config | {"replicates": 1}, jobs=1, progress=False)
        for seed in (1, 2, 3):
            seconds, found = cpu_seconds(lv.sweep, **config | {"seed": seed}, jobs=1, progress=False)
            each = cpu_seconds(_coexisting, sizes, 400_000)[0] / 400_000
            p, effective = float(found.press_p), float(found.effective_draws)
            print(
                f"P = {p:.2g}: {int(found.accepted):,} communities in {seconds:.0f} s, worth {effective:,.0f} "
                f"independent ones. NumPy takes {each * 1e6:.1f} µs a draw, so {each * 1e4 / p / 3600:.0f} h for "
                f"10,000, and {each * effective / p / seconds:,.0f} times as long for the same precision."
            )
