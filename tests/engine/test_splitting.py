"""Probabilities that are too small to count."""

import json
import shutil
import tomllib
from pathlib import Path

import known_rare
import numpy as np
import pytest
from helpers import DATA, ROOT, assert_same, plausible, reference
from scipy import stats

import lvcm_fast as lv
from lvcm_fast.engine.api import one_point
from lvcm_fast.intervals import mean_of_runs
from lvcm_fast.measures.spectrum.abscissa import ABSCISSA
from lvcm_fast.measures.splitting import plans
from lvcm_fast.measures.splitting.goals import Goal
from lvcm_fast.measures.splitting.population import Population
from lvcm_fast.measures.splitting.runs import run_pilot
from lvcm_fast.models.batch import Batch
from lvcm_fast.statistics import splitting as rare
from lvcm_fast.statistics.views.shares import Status

SPLIT = {"method": "splitting", "seed": 1}
SMALL = {"n": [4, 7], "sigma": 1, "diagonal": 0.3}


def z_of(ds, p, relative_error=0):
    """Standard errors between two logarithms."""
    return float(np.log(ds.las_p / p) / np.hypot(np.log(ds.las_high / ds.las_low) / 4, relative_error))


HUB = known_rare.hubs(1, 12, 3000, "gamma(0.3)", "lognormal(0, 3)")
TANGLE = np.array([[0, 1, 2, 0], [3, 0, 1, 1], [1, 0, 0, 5], [0, 2, 1, 1]])
ENSEMBLES = [
    ("lvcm", {"n": 4, "r": 1, "t": 1.5, "competition": 1, "distribution": "lognormal(0, 1)", "correlation": 0.8}),
    ("lvcm", {"n": 4, "s": 1, "t": 1, "mutualism": 1, "gain": 3, "gain_distribution": "exponential"}),
    ("may", {"n": 4, "sigma": 2, "connectance": 0.7, "signs": "mixture", "equilibrium": "exponential"}),
    ("may", {"n": 6, "sigma": 2, "connectance": 0.6, "blocks": 2, "distribution": "uniform", "diagonal_spread": 1}),
    ("may", {"n": 4, "sigma": 1, "connectance": 0.8, "signs": "competition"}),
    ("may", {"n": 4, "sigma": 3, "connectance": 0.8, "signs": "predator_prey"}),
    ("may", {"n": 4, "sigma": 1, "connectance": 0.6, "signs": "paired", "mean": -0.3, "correlation": 0.5}),
    ("gaussian", {"n": 3, "sigma": 1, "correlation": -0.4}),
    *(
        ("web", {"web": TANGLE, "mutual": way, "loss": k, "weighted": True})
        for way, k in (("add", 0.5), ("one_way", 9))
    ),
    ("web", {"web": np.tri(5) + np.eye(5, k=4), "mutual": "drop", "loss": 20}),
    ("signs", {"signs": ["a--*a", "b--*b", "c--*c", "a*-->b", "b<>-*c", "a<-->c"]}),
]


@pytest.mark.parametrize(("model", "point"), ENSEMBLES)
def test_uniforms_and_moves_give_the_ensemble_below_a_level(model, point):
    """Up to 80 tests with a false-alarm rate of 1e-7 each, and one that they would fail without the level."""
    ensemble = one_point(model, point, 1)[0]
    population = Population(Goal.of("las", ensemble, {}), np.array([1, 2], np.uint64), 3000)
    webs = np.arange(min(population.start(0.05, 40_000), 3000))
    drawn = ensemble.from_uniforms(population.uniforms).matrices(webs)
    for turn in range(10):
        for kind in np.flatnonzero(population.widths):
            population.move(kind, 2, 0.05, small=turn % 2)
    moved = ensemble.from_uniforms(population.uniforms).matrices(webs)
    assert (moved != drawn).any(axis=(1, 2)).mean() > 0.99

    def summaries(a):
        together = np.linalg.eigvals(a).real.max(axis=1), (a != 0).sum((1, 2)), (a * a.mT).sum((1, 2))
        return np.round([*together, *a.reshape(len(a), -1).T], 9)

    plain = summaries(lv.sample(model, point, replicates=20_000, seed=2))
    for ours in map(summaries, (drawn, moved)):
        assert stats.ks_2samp(ours, plain[:, plain[0] < 0.05], axis=1, method="asymp").pvalue.min() > 1e-7
        assert stats.ks_2samp(ours[0], plain[0]).pvalue < 1e-3


def test_the_known_answers_agree_with_plain_sampling():
    """The false-alarm rate is 1e-6 for each."""
    assert HUB.p == pytest.approx(7.0e-7, abs=0.1e-7)
    for model, point, p in (
        known_rare.hubs(2, 3, 2, "exponential", "pareto"),
        known_rare.ring(4, 5, "cauchy", "lognormal(0, 2)"),
        known_rare.optional_pairs(3, 0.7, 2),
        known_rare.cliques(5, 0.65),
    ):
        assert plausible(lv.sweep(model, point, measures=["las"], replicates=10**5, seed=1).las_count, 10**5, p)


@pytest.mark.parametrize("seed", [1, pytest.param(2, marks=pytest.mark.slow)])
def test_a_hub_that_is_stable_in_two_ways(seed):
    """The false-alarm rate is about 1e-3."""
    ds = lv.sweep(*HUB[:2], **SPLIT | {"seed": seed}, relative_precision=0.5, jobs=1)
    assert ds.las_status == Status.ESTIMATE and abs(z_of(ds, HUB.p)) < 4 < abs(z_of(ds, 2e-7))


def test_runs_that_agree_but_have_few_ancestors_get_no_interval(monkeypatch):
    """Without small steps, most runs miss the rare, huge self-limitation that makes most of this probability."""
    monkeypatch.setattr(plans.Plan, "more_thorough", lambda _: None)
    monkeypatch.setattr(rare, "HEAVY_TAILS", np.inf)
    monkeypatch.setattr("lvcm_fast.measures.splitting.population.STEP", 1)
    ds = lv.sweep(*HUB[:2], **SPLIT, jobs=1)
    assert ds.las_status == Status.POORLY_MIXED and ds.las_kinship > 3 and ds.replicates == 16
    assert np.isnan(ds.las_high)


def test_no_level_lies_on_a_tie():
    """The false-alarm rate is about 1e-3."""
    for seed in range(1, 4):
        plan, _ = run_pilot(Goal.of("las", one_point(*known_rare.cliques(9, 0.65)[:2], 1)[0], {}), seed)
        ties = ABSCISSA.evaluate(Batch.of(lv.sample(*known_rare.cliques(9, 0.65)[:2], replicates=20_000, seed=1)))
        assert plan.aim == plans.Aim.SPLITTING and min(abs(ties - stage.level).min() for stage in plan.stages) > 1e-9
    model, point, p = known_rare.cliques(9, 0.4)
    assert abs(z_of(lv.sweep(model, point, **SPLIT, jobs=1), p)) < 4


def test_a_result_of_the_first_method_opens_but_is_not_extended(lvcm):
    shutil.copy(DATA / "splitting.h5", "old.h5")
    old, config = lv.load("old.h5"), tomllib.loads(lv.load("old.h5").config)
    assert "earlier release" in lvcm("show", "old.h5").err and lvcm("plot", "old.h5").code == 0
    with pytest.raises(lv.InputError, match="earlier release's splitting"):
        lv.sweep(**config | {"relative_precision": 0.1}, out="old.h5")
    config["parameters"]["n"] = [3, 8, 6]
    wider = lv.sweep(**config, out="old.h5", jobs=1)
    assert_same(wider.isel(n=[0, 1]).drop_vars("las_kinship"), old)
    assert "2 of 3 points are from an earlier release" in lvcm("show", "old.h5").err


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
    monkeypatch.setattr(plans, "RENEWED", (0.001,) * 4)
    monkeypatch.setattr(plans, "FEWEST_MOVES", 0.001)
    monkeypatch.setattr(plans, "THOROUGHNESS", 200)
    point = {"n": 8, "sigma": 1, "diagonal": 0.8}
    ds = lv.sweep("gaussian", point, **SPLIT, relative_precision=0.4, jobs=1)
    assert ds.las_status == Status.ESTIMATE and abs(z_of(ds, lv.theory.las_probability(**point))) < 4


def test_too_little_mixing_gives_no_narrow_interval(monkeypatch):
    monkeypatch.setattr(plans, "WEBS_PER_LEVEL", 1)
    monkeypatch.setattr(plans.Plan, "more_thorough", lambda _: None)
    monkeypatch.setattr(
        "lvcm_fast.measures.splitting.runs._mix",
        lambda webs, stage: webs.move(1, stage.sizes[1], stage.level, small=False),
    )
    ds = lv.sweep("gaussian", {"n": 10, "sigma": 1, "diagonal": 0.5}, **SPLIT, replicates=100, jobs=1)
    assert ds.las_status == Status.POORLY_MIXED and np.isnan(ds.las_low)


@pytest.mark.parametrize("sigma", [0.3, 0.8, 1.2])
def test_the_interval_covers_the_mean_of_skewed_runs(sigma):
    x = np.random.default_rng(0).lognormal(-(sigma**2) / 2, sigma, (40, 4000))
    _, low, high, _ = mean_of_runs(40, x.sum(0), (x**2).sum(0), 40, np.log(x).sum(0), (np.log(x) ** 2).sum(0))
    assert 0.93 < ((low < 1) & (high > 1)).mean() < 0.975


@pytest.mark.slow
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
