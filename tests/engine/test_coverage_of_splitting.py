"""How often the intervals of splitting hold a known answer, in each family of ensembles."""

import numpy as np
import pytest
from joblib import Parallel, delayed
from known_rare import Known, cliques, hubs, optional_pairs, ring, sampled

import lvcm_fast as lv
from lvcm_fast.statistics.views.shares import Status


def gaussian(n, diagonal, correlation):
    point = {"n": n, "sigma": 1, "diagonal": diagonal, "correlation": correlation}
    return Known("gaussian", point, lv.theory.las_probability(**point))


GROUPS = {
    "gaussian": lambda: [
        gaussian(*point) for point in ((6, 1, 0), (7, 1.5, 0.4), (8, 0.6, -0.4), (9, 1.2, 0), (12, 0, 0.2))
    ],
    "hubs": lambda: [
        hubs(1, 12, 3000, "gamma(0.3)", "lognormal(0, 3)"),
        hubs(1, 9, 3000, "gamma(0.3)", "lognormal(0, 2)"),
        hubs(1, 8, 200, "uniform", "lognormal(0, 2)"),
        hubs(1, 6, 3, "exponential", "uniform"),
        hubs(1, 4, 15, "lognormal(0, 1)", "lognormal(0, 1)"),
    ],
    "blocks": lambda: [
        hubs(5, 2, 10, "uniform", "lognormal(0, 2)"),
        hubs(5, 1, 10, "uniform", "uniform"),
        hubs(4, 3, 60, "gamma(0.3)", "exponential"),
        hubs(2, 4, 100, "exponential", "lognormal(0, 3)"),
        hubs(4, 1, 10, "lognormal(0, 1)", "lognormal(0, 1)"),
    ],
    "heavy_tails": lambda: [
        hubs(1, 8, 1000, "exponential", "pareto"),
        hubs(1, 5, 200, "cauchy", "cauchy"),
        hubs(4, 1, 100, "pareto", "cauchy"),
        ring(4, 300, "cauchy", "cauchy"),
        ring(10, 10, "pareto", "lognormal(0, 1)"),
    ],
    "structure": lambda: [
        optional_pairs(6, 0.9, 10),
        optional_pairs(6, 0.97, 4),
        cliques(9, 0.4),
        sampled(2838, 10**8, "lvcm", n=5, mutualism_over_n=0.66, gain=10),
        sampled(6022, 10**8, "lvcm", n=6, t_over_n=0.85, loss=100, self_limitation=0.1),
    ],
}


def outcome(known, seed):
    """Whether there is an interval, and whether it covers."""
    ds = lv.sweep(*known[:2], method="splitting", relative_precision=0.5, seed=seed, jobs=1, progress=False)
    return bool(ds.las_status <= Status.ROUGH), bool(ds.las_low <= known.p <= ds.las_high and ds.las_p > 0)


@pytest.mark.slow
@pytest.mark.parametrize("group", GROUPS)
def test_coverage_of_splitting(capsys, group):
    """If the true coverage is 95%, the false-alarm rate is 4% for each group."""
    cases = GROUPS[group]()
    found = Parallel(-1)(delayed(outcome)(known, seed) for known in cases for seed in range(1, 26))
    given, covered = np.reshape(found, (len(cases), -1, 2)).sum(axis=1).T
    with capsys.disabled():
        rows = ", ".join(f"{known.p:.1e}: {k}/{of}" for known, k, of in zip(cases, covered, given, strict=True))
        print(f"\n{group}: {covered.sum()} of {given.sum()} cover, of {len(found)} tried ({rows})", end="")
    assert covered.sum() >= 0.92 * given.sum() and given.sum() >= 0.8 * len(found)
