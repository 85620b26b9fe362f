"""Where the time goes: by stage, against n, and against this core's peak arithmetic rate."""

import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numba
import numpy as np
from matplotlib.figure import Figure
from ratios import WORKLOADS, cpu_seconds
from threadpoolctl import threadpool_limits

from lvcm_fast.analysis.plots.style import COLOURS
from lvcm_fast.engine.api import one_point
from lvcm_fast.engine.plan.grid import Grid
from lvcm_fast.engine.plan.spec import read_spec
from lvcm_fast.kernels.simd.jit import WIDTH
from lvcm_fast.kernels.simd.lanes import fast_fma, lane, splat
from lvcm_fast.measures import MEASURES
from lvcm_fast.measures.spectrum.stability import LARGE, SINGLE_SIZES
from lvcm_fast.models.base import batches
from lvcm_fast.models.batch import Batch


def profile() -> None:
    """Each measure is charged only for what those before it have not computed."""
    for name, work in WORKLOADS.items():
        spec = read_spec(work.at(list(work.sizes)))
        grid = Grid(spec)
        stages: dict[str, Callable[[Batch], object]] = (
            {"strengths": lambda batch: batch.strengths} if name != "qgas" else {}
        )
        stages |= {measure: MEASURES[measure].evaluate for measure in spec.measures}
        for webs in (200, spec.replicates // 2):  # the first round compiles
            seconds = dict.fromkeys(["links", *stages], 0.0)
            for point in range(grid.size):
                started = time.perf_counter()
                for batch in batches(grid.model(grid.values(point)), 1, 0, webs):
                    seconds["links"] += time.perf_counter() - started
                    for stage, evaluate in stages.items():
                        seconds[stage] += cpu_seconds(evaluate, batch)[0]
                    started = time.perf_counter()
        print(
            f"{name}, µs per web:",
            ", ".join(f"{key} {value / webs / grid.size * 1e6:.1f}" for key, value in seconds.items()),
        )


@numba.njit
def _multiply_adds(rounds: int, x: float) -> float:
    """Twelve independent chains, in registers."""
    m = splat(x)
    a, b, c, d, e, f = splat(1.0), splat(2.0), splat(3.0), splat(4.0), splat(5.0), splat(6.0)
    g, h, i, j, k, n = -a, -b, -c, -d, -e, -f
    for _ in range(rounds):
        a, b, c, d = fast_fma(m, m, a), fast_fma(m, m, b), fast_fma(m, m, c), fast_fma(m, m, d)
        e, f, g, h = fast_fma(m, m, e), fast_fma(m, m, f), fast_fma(m, m, g), fast_fma(m, m, h)
        i, j, k, n = fast_fma(m, m, i), fast_fma(m, m, j), fast_fma(m, m, k), fast_fma(m, m, n)
    total = a + b + c + d + e + f + g + h + i + j + k + n
    return sum([lane(total, index) for index in range(WIDTH)])


def _per_web(n: int, measure: str) -> float:
    """At t = 8, which is near the edge of stability, and without the drawing of the webs."""
    model = one_point("lvcm", {"n": n, "t": min(8, n), "equilibrium": "ones"}, 1)[0]
    batch = next(batches(model, 1, 0, max(16 * (12_000 // n**2), 64) if n < 400 else 3))
    stack = batch.matrices(np.arange(batch.count))
    call = partial(np.linalg.eigvals, stack) if measure == "numpy" else partial(MEASURES[measure].evaluate, batch)
    return cpu_seconds(call)[0] / batch.count


def against_n() -> None:
    """Also draws docs/figures/cost.png."""
    sizes = [4, 6, 10, 15, 20, 30, 40, 60, 80, 100, 130, 160, 200, 300, 500, 1000]
    lines = {"numpy": "numpy.linalg.eigvals", "abscissa": "abscissa", "las": "las"}
    with threadpool_limits(1):
        peak = max(24 * WIDTH * 5e7 / cpu_seconds(_multiply_adds, 50_000_000, 0.5)[0] for _ in range(4))
        rounds = [[[_per_web(n, measure) for measure in lines] for n in sizes] for _ in range(5)]
        costs = dict(zip(lines, np.min(rounds, axis=0).T, strict=True))
    print(f"peak {peak / 1e9:.0f} GFLOP/s")
    for n, ours, theirs in zip(sizes, costs["las"], costs["numpy"], strict=True):
        # Householder's 10n³/3, at twice the rate in singles; and n³/3 for each of the two polynomials.
        at_peak = (10 / (6 if n in SINGLE_SIZES else 3) + 2 / 3) * n**3 / peak
        share = f", {at_peak / ours:4.0%} of peak" * (n < LARGE)
        print(f"n = {n:4}: {ours * 1e6:8.1f} µs, {theirs / ours:4.1f}× eigvals{share}")
    figure = Figure((5.5, 3.8), layout="constrained")
    ax = figure.subplots(subplot_kw={"xlabel": "Number of species, n", "ylabel": "CPU time per web (µs)"})
    for (measure, label), colour, marker in zip(lines.items(), COLOURS, "os^", strict=False):
        ax.loglog(sizes, costs[measure] * 1e6, color=colour, marker=marker, markersize=4, label=label)
    ax.legend()
    figure.savefig(Path(__file__).parents[1] / "docs/figures/cost.png", dpi=120)
