"""Probabilities that are too small to count."""

import json
import tomllib
from pathlib import Path

import numpy as np
import pytest
from helpers import ROOT, assert_same, reference
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import lvcm_fast as lv
from lvcm_fast.engine.api import one_point
from lvcm_fast.engine.rare import Status
from lvcm_fast.intervals import mean_of_runs
from lvcm_fast.kernels.draw.moves import exchange, shifted_jacobians
from lvcm_fast.measures.rare import plans
from lvcm_fast.measures.rare.population import PAIRS, SPECIES, Population

SPLIT = {"method": "splitting", "seed": 1}
SMALL = {"n": [4, 7], "sigma": 1, "diagonal": 0.3}


def z_of(ds, p, relative_error=0):
    """Standard errors between two logarithms."""
    return float(np.log(ds.las_p / p) / np.hypot(np.log(ds.las_high / ds.las_low) / 4, relative_error))


@given(st.integers(0, 999))
def test_the_kernels_equal_numpy(seed):
    (webs, fresh), out = np.random.default_rng(seed).random((2, 3, 4, 3)), np.empty((3, 3, 3))
    shifted_jacobians(webs, 0.3, out)
    np.testing.assert_array_equal(out, webs[:, -1, :, None] * webs[:, :-1] - 0.3 * np.eye(3))
    taken = np.isin(np.arange(12), [1, 3, 8]).reshape(4, 3) & np.array([1, 0, 1], bool)[:, None, None]
    expected = np.where(taken, fresh, webs), np.where(taken, webs, fresh)
    exchange(webs, fresh, np.array([[1, 3], [8, 8]]), np.array([0, 2]))
    np.testing.assert_array_equal((webs, fresh), expected)


@pytest.mark.parametrize(
    ("model", "point"),
    [
        ("lvcm", {"n": 4, "r": 1, "t": 1.5, "competition": 1, "distribution": "lognormal(0, 1)", "correlation": 0.8}),
        ("may", {"n": 4, "sigma": 2, "connectance": 0.7, "signs": "mixture", "equilibrium": "exponential"}),
        ("web", {"web": np.ones((4, 4)), "mutual": "one_way", "loss": 20}),
        ("signs", {"signs": ["a--*a", "b--*b", "c--*c", "a*-->b", "b<>-*c", "a<-->c"]}),
    ],
)
def test_moves_keep_the_ensemble_below_a_level(model, point):
    """3 tests with a false-alarm rate of 1e-6 each, and one that they would fail without the level."""
    population = Population(one_point(model, point, 1)[0], np.array([1, 2], np.uint64), 3000)
    population.start(0.05, 40_000)
    start = population.webs.copy()
    for _ in range(15):
        population.move(PAIRS, 2, 0.05), population.move(SPECIES, 2, 0.05)
    assert (population.webs != start).any(axis=(1, 2)).mean() > 0.99
    a, moved = (
        lv.sample(model, point, replicates=20_000, seed=2),
        population.webs[:, -1, :, None] * population.webs[:, :-1],
    )
    summaries = [lambda a: np.linalg.eigvals(a).real.max(axis=1), lambda a: (a != 0).sum((1, 2)), np.linalg.det]
    below = a[summaries[0](a) < 0.05]
    assert all(stats.ks_2samp(summary(moved), summary(below)).pvalue > 1e-6 for summary in summaries)
    assert stats.ks_2samp(summaries[0](moved), summaries[0](a)).pvalue < 1e-6


@pytest.mark.parametrize("point", [{"n": 10, "diagonal": 0}, {"n": 7, "diagonal": 0.7, "correlation": -0.3}])
def test_against_the_exact_probability(point):
    """The false-alarm rate is about 1e-4."""
    ds = lv.sweep("gaussian", point | {"sigma": 1}, **SPLIT, jobs=1)
    exact = lv.theory.las_probability(**point, sigma=1)
    assert abs(z_of(ds, exact)) < 4 < abs(z_of(ds, 2 * exact)) and ds.las_status == Status.ESTIMATE
    assert ds.las_high - ds.las_low <= 0.4 * ds.las_p and ds.las_tests < 0.1 * 96 / exact


def test_a_common_point_costs_about_what_plain_sampling_does():
    ds = lv.sweep("gaussian", {"n": 5, "sigma": [0.1, 0.5, 2]}, **SPLIT, relative_precision=0.05)
    exact = lv.analysis.compare_with_theory(ds)
    assert (abs(exact.z) < 4.5).all() and (ds.las_tests < 1.3 * 1537 * (1 - exact.exact) / exact.exact + 500).all()


def test_it_is_the_same_engine(lvcm):
    options = SPLIT | {"relative_precision": 0.15}
    whole = lv.sweep("gaussian", SMALL, **options, jobs=1)
    rough = lv.sweep("gaussian", SMALL | {"n": 7}, **SPLIT, relative_precision=0.5, replicates=3, out="a.h5")
    assert rough.las_status == Status.ROUGH and np.isnan(rough.las_high)
    lv.sweep("gaussian", SMALL, **SPLIT, relative_precision=0.5, out="a.h5")
    assert_same(lv.sweep(**tomllib.loads(whole.config), out="a.h5", jobs=2), whole)
    for k in (1, 2):
        lv.sweep("gaussian", SMALL, **options, shard=f"{k}/2", out=f"{k}.h5")
    assert_same(lv.merge(["1.h5", "2.h5"], "b.h5"), whole)
    assert "e-0" in lvcm("show", "b.h5").out and lvcm("plot", "b.h5").code == lvcm("export", "b.h5").code == 0
    assert lv.analysis.plot_curves(whole).get_yscale() == "log" and "lvcm plot" in lvcm("convergence", "b.h5").err
    for change in (
        {"relative_precision": 0.3},
        {"method": "sampling", "relative_precision": None, "measures": ["las"]},
    ):
        with pytest.raises(lv.InputError, match=next(iter(change))):
            lv.sweep("gaussian", SMALL, **options | change, out="a.h5")


def test_bounds_and_zeros_are_marked(lvcm, monkeypatch):
    monkeypatch.setattr(plans, "MAX_RUN", 20_000)
    monkeypatch.setattr(plans, "MAX_BOUNDING_RUN", 10_000)
    far = lv.sweep("gaussian", {"n": [6, 7], "sigma": 1, "diagonal": [0, 3]}, **SPLIT, jobs=1, out="a.h5").sel(
        diagonal=3
    )
    assert (far.las_status == Status.UPPER_BOUND).all() and far.las_p.isnull().all() and not far.las_low.any()
    assert lv.theory.las_probability(6, 1, diagonal=3) < far.las_high[0] < 1e-4
    assert "upper bound" in lvcm("show", "a.h5").out and lvcm("plot", "a.h5", "--kind", "map").code == 0
    assert "upper bound" in lv.analysis.plot_curves(far).get_legend_handles_labels()[1]
    cases = {"singular": {"signs": ["a-*a", "a*->b", "a*->c"]}, "never": {"signs": ["a-*a", "b->b"]}}
    never = lv.sweep("signs", cases=cases, **SPLIT, jobs=1)
    assert never.las_status.values.tolist() == [Status.EXACTLY_ZERO, Status.UPPER_BOUND] and never.las_high[0] == 0


def test_runs_that_disagree_are_set_aside_for_more_thorough_ones(monkeypatch):
    monkeypatch.setattr(plans, "RENEWED", (0.001, 0.001))
    monkeypatch.setattr(plans, "THOROUGHNESS", 200)
    point = {"n": 8, "sigma": 1, "diagonal": 0.8}
    ds = lv.sweep("gaussian", point, **SPLIT, relative_precision=0.4, jobs=1)
    assert ds.las_status == Status.ESTIMATE and abs(z_of(ds, lv.theory.las_probability(**point))) < 4


def test_too_little_mixing_gives_no_narrow_interval(monkeypatch):
    monkeypatch.setattr(plans, "WEBS_PER_LEVEL", 1)
    monkeypatch.setattr(plans.Plan, "more_thorough", lambda _: None)
    monkeypatch.setattr("lvcm_fast.measures.rare.runs._kinds_in_turn", lambda _: [PAIRS])
    ds = lv.sweep("gaussian", {"n": 10, "sigma": 1, "diagonal": 0.5}, **SPLIT, replicates=100, jobs=1)
    assert ds.las_status == Status.POORLY_MIXED and np.isnan(ds.las_low)


@pytest.mark.parametrize("sigma", [0.3, 0.8, 1.2])
def test_the_interval_covers_the_mean_of_skewed_runs(sigma):
    x = np.random.default_rng(0).lognormal(-(sigma**2) / 2, sigma, (40, 4000))
    _, low, high, _ = mean_of_runs(40, x.sum(0), (x**2).sum(0), 40, np.log(x).sum(0), (np.log(x) ** 2).sum(0))
    assert 0.93 < ((low < 1) & (high > 1)).mean() < 0.975


def test_a_frontier_far_below_what_sampling_sees():
    grid = {"n": [8, 9], "connectance": [0.4, 0.5, 0.6], "sigma": 3, "diagonal": -0.3}
    contour = lv.analysis.frontier(lv.sweep("may", grid, **SPLIT, relative_precision=0.5), "las", 5e-4).contour
    point = grid | {"n": 8, "connectance": float(contour.interpolated[0])}
    assert 0.5 < lv.sweep("may", point, measures=["las"], replicates=200_000, seed=1).las_p / 5e-4 < 2


def test_the_commands_say_how_to_go_further(lvcm):
    np.savetxt("w.txt", np.triu(np.ones((7, 7)), 1))
    words = "web", "w.txt", "--loss", 4, "--self-limitation", 0.2, "--replicates", 5
    assert "--rare measures" in lvcm(*words).out and "tests)" in lvcm(*words, "--rare").out
    assert 0 < json.loads(lvcm(*words, "--rare", "--json").out)[0]["las"]["p"] < 0.05
    Path("c.toml").write_text('model = "may"\nreplicates = 20\n[parameters]\nn = 20\nsigma = 2')
    assert 'method = "splitting"' in lvcm("run", "c.toml").out


@pytest.mark.parametrize(
    ("model", "point", "options", "message"),
    [
        ("niche", {"n": 9, "connectance": 0.1}, {}, "not drawn independently"),
        ("web", {"web": [[0, 1], [0, 0]], "rewire": [False, True]}, {}, "rewired"),
        (lambda rng: [[-1]], {}, {}, "cannot move"),
        ("lvcm", {"n": 251}, {}, "limits n to 250"),
        ("lvcm", {"n": 9}, {"measures": ["abscissa"]}, "only las"),
        ("lvcm", {"n": 9}, {"precision": 0.1}, "neither precision"),
        ("lvcm", {"n": 9}, {"method": "sampling", "relative_precision": 0.1}, "belongs to"),
    ],
)
def test_what_cannot_be_split(model, point, options, message):
    with pytest.raises(lv.InputError, match=message):
        lv.sweep(model, point, **SPLIT | options)


@pytest.mark.slow
def test_rare_probabilities_agree_with_the_references(capsys):
    """About 15 tests with a false-alarm rate of 1e-4 each."""
    cases = [("gaussian", row, row.pop("p"), 0) for row in reference("gaussian_exact")]
    cases = [case for case in cases if 1e-13 < case[2] < 2e-4 and case[1]["n"] <= 30]
    for row in reference("las_rare"):
        point = dict(word.split("=") for word in row["parameters"].split())
        if row["model"] == "lvcm" or (ROOT.parent / "shared").is_dir():
            point |= {"web": ROOT.parent / "shared" / point["web"]} if "web" in point else {}
            cases.append((row["model"], point, row["las_count"] / row["replicates"], row["las_count"] ** -0.5))
    for model, point, p, error in cases:
        ds = lv.sweep(model, point, **SPLIT)
        with capsys.disabled():
            print(
                f"\n{point}: {ds.las_p:.3g} for {p:.3g}, z = {z_of(ds, p, error):.1f}, {ds.las_tests:.2g} tests",
                end="",
            )
        assert abs(z_of(ds, p, error)) < 4


@pytest.mark.slow
def test_coverage_of_splitting(capsys):
    """If the true coverage is 95%, the false-alarm rate is 1%."""
    grid = {
        "n": [6, 7, 8, 9],
        "sigma": 1,
        "correlation": [-0.4, 0, 0.4],
        "diagonal": {"start": -1, "stop": 2, "step": 0.1},
    }
    points = lv.analysis.compare_with_theory(
        lv.sweep("gaussian", grid, measures=["las"], replicates=1)
    ).exact.to_series()
    chosen = points[points.between(1e-12, 1e-3)].index.to_frame(index=False).assign(sigma=1).to_dict("records")
    ds = lv.sweep("gaussian", cases={str(k): point for k, point in enumerate(chosen)}, **SPLIT)
    covered = lv.analysis.compare_with_theory(ds).covered
    with capsys.disabled():
        print(f"\n{int(covered.sum())} of {covered.size} intervals cover the exact value", end="")
    assert covered.size >= 200 and covered.sum() >= 0.92 * covered.size
