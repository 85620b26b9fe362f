"""Presses over the draws that coexist, splitting for them, and the accepted communities."""

import json
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, assert_same
from scipy import stats

import lvcm_fast as lv
from lvcm_fast.engine.api import one_point
from lvcm_fast.measures.splitting.goals import Goal
from lvcm_fast.measures.splitting.population import Population
from lvcm_fast.statistics.views.shares import Status

EATS = np.eye(5, k=1) + np.eye(5, k=2)
SIGNS = EATS.T - EATS - np.eye(5)
COMMON = {"signs": SIGNS, "growth": "uniform(0, 2)", "consumer_growth": "uniform(-0.5, 0)"}
#: It coexists in about one draw in 1,000.
RARE = COMMON | {"consumer_growth": "uniform(-8, 0)"}
SEEN = [({"1": 1, "5": -0.5}, {"3": 1, "2": -1})]
SPLIT = {"method": "splitting", "seed": 1, "jobs": 1}


def plain_draws(count, basal, consumers, rng):
    """Those that coexist."""
    p = SIGNS * rng.random((count, 5, 5))
    r = np.hstack([rng.uniform(*basal, (count, 1)), rng.uniform(*consumers, (count, 4))])
    q = np.linalg.solve(p, -r[..., None])
    kept = np.flatnonzero((q > 0).all(axis=(1, 2)))
    kept = kept[np.linalg.eigvals(q[kept] * p[kept]).real.max(axis=1) < 0]
    return p[kept], r[kept]


def agrees(p):
    responses = np.linalg.solve(p, -np.array([1, 0, 0, 0, -0.5]))
    return (responses[:, 2] > 0) & (responses[:, 1] < 0)


def z_of(found, name, p, relative_error=0):
    low, high = found[f"{name}_low"], found[f"{name}_high"]
    estimate = found[name if name in found else f"{name}_p"]
    return np.log(estimate / p) / np.hypot(np.log(high / low) / 4, relative_error)


def test_a_press_with_growth_equals_its_twin_on_the_same_draws():
    drawn = []

    def note(a, community):
        drawn.append((community.p, community.r))
        return 0

    lv.sweep("signs", COMMON, measures=[note], replicates=2000, seed=1, jobs=1)
    p, r = map(np.array, zip(*drawn[-2000:], strict=True))
    q = np.linalg.solve(p, -r[..., None])
    coexists = (q > 0).all(axis=(1, 2)) & (np.linalg.eigvals(q * p).real.max(axis=1) < 0)
    accepted, options = coexists & agrees(p), {"replicates": 2000, "seed": 1, "observed": SEEN}
    assert (coexists & agrees(q * p) != accepted).any()  # so the press must be one on r
    found, kept = lv.press("signs", COMMON, **options), lv.accepted_communities("signs", COMMON, **options)
    assert (found.stable_share, found.accepted) == (coexists.mean(), accepted.sum())
    assert (found.positive.values == (np.linalg.inv(p[accepted]) < 0).mean(axis=0)).all()
    assert (kept.web == np.flatnonzero(accepted)).all() and np.allclose(kept.weight, 1 / accepted.sum())
    assert (kept.p == p[accepted]).all() and (kept.r == r[accepted]).all() and np.allclose(kept.q, q[accepted, :, 0])


@pytest.mark.parametrize(
    ("model", "point"),
    [
        ("signs", COMMON),
        ("lvcm", {"n": 4, "t": 3, "growth": "exponential", "consumer_growth": -0.1}),
        ("web", {"web": EATS, "remove": "1", "growth": 1, "consumer_growth": "normal(0, 1)"}),
        ("matrix", {"matrix": SIGNS, "shuffle": "none", "growth": "normal(1, 1)"}),
    ],
)
def test_moves_keep_the_ensemble_below_each_kind_of_level(model, point):
    """Up to 200 tests with a false-alarm rate of 1e-7 each."""
    ensemble, values = one_point(model, point, 1)[0], {}
    goal, plain = Goal.of("coexists", ensemble, values), ensemble.batch(np.array([3, 4], np.uint64), 0, 20_000)
    scores = goal.scores(plain)

    def summaries(batch, webs):
        p, r = next(batch.systems(webs))[1:]
        return np.round([goal.scores(batch)[webs], *r.T, *p.reshape(len(p), -1).T], 9)

    for level in (1.45, 0.6, 0):
        assert (goal.below(plain, level) == np.flatnonzero(scores < level)).all()
        population = Population(goal, np.array([1, 2], np.uint64), 1000)
        webs = np.arange(min(population.start(level, 20_000), 1000))
        for turn in range(4):
            for kind in np.flatnonzero(population.widths):
                population.move(kind, 1, level, small=turn % 2)
        ours, theirs = summaries(next(population.batches()), webs), summaries(plain, np.flatnonzero(scores < level))
        assert stats.ks_2samp(ours, theirs, axis=1, method="asymp").pvalue.min() > 1e-7


@pytest.mark.parametrize(
    "n", [14, *(pytest.param(n, marks=pytest.mark.slow) for n in (20, 30, 40))], ids=lambda n: f"2^-{n}"
)
def test_feasibility_against_its_exact_value(n):
    """The false-alarm rate is about 1e-3."""
    point = {"n": n, "complexity": 0.7, "signs": "paired", "correlation": -1, "growth": "normal(0, 1)"}
    found = lv.sweep("may", point, measures=["feasible", "coexists"], **SPLIT, relative_precision=0.3)
    for name in ("feasible", "coexists"):
        assert found[f"{name}_status"] == Status.ESTIMATE
        assert abs(z_of(found, name, 2.0**-n)) < 4 < abs(z_of(found, name, 3 * 2.0**-n))
    assert lv.analysis.compare_with_theory(found).exact == 2.0**-n


@pytest.mark.parametrize("deaths", [2, 4])
def test_a_split_press_against_plain_sampling(deaths):
    """Its first level is beyond the stable webs, or before them. About 30 tests at 5 standard errors."""
    p = plain_draws(600_000, (0, 2), (-deaths, 0), np.random.default_rng(1))[0]
    accepted = p[agrees(p)]
    found = lv.press(
        "signs", COMMON | {"consumer_growth": f"uniform(-{deaths}, 0)"}, observed=SEEN, replicates=3000, **SPLIT
    )
    assert found.press_status == Status.ESTIMATE and found.press_kinship != 1  # so it was split
    assert abs(z_of(found, "stable_share", len(p) / 600_000, len(p) ** -0.5)) < 5
    assert abs(z_of(found, "accepted_share", len(accepted) / len(p), len(accepted) ** -0.5)) < 5
    assert found.replicates < found.effective_draws < 3000 <= found.accepted

    def errors(plain):
        width, rises = (found.positive_high - found.positive_low).values / 4, (np.linalg.inv(plain) < 0).mean(axis=0)
        return abs(found.positive.values - rises) / np.sqrt(width**2 + (rises * (1 - rises) + 0.01) / len(plain))

    assert errors(accepted).max() < 5 < errors(p).max()


@pytest.mark.parametrize("jobs", [1, pytest.param(2, marks=pytest.mark.slow)])
def test_split_communities_are_those_of_the_press(jobs):
    options = {"replicates": 100, "relative_precision": 0.5, **SPLIT}
    found, kept = lv.press("signs", RARE, **options), lv.accepted_communities("signs", RARE, **options | {"jobs": jobs})
    p, r, q = kept.p.values, kept.r.values, kept.q.values[..., None]
    assert (len(p), len(set(kept.run.values))) == (found.accepted, found.replicates) and kept.weight.std() > 0
    assert np.allclose((p @ q)[..., 0], -r) and q.min() > 0 > np.linalg.eigvals(q * p).real.max()
    assert np.allclose(np.tensordot(kept.weight, np.linalg.inv(p) < 0, 1), found.positive)


@pytest.mark.slow
def test_a_split_press_is_a_result_like_any_other(lvcm):
    grid, options = RARE | {"remove": ["none", "5"]}, {"replicates": 300, "relative_precision": 0.5, **SPLIT}
    whole = lv.press("signs", grid, **options)
    assert (
        whole.positive.sel(remove="5", response="5").isnull().all()
        and whole.positive_low.sel(remove="none").notnull().all()
    )
    lv.press("signs", RARE | {"remove": "5"}, **options | {"replicates": 5}, out="a.h5")
    assert_same(lv.sweep(**tomllib.loads(whole.config), out="a.h5", jobs=1), whole)
    for k in (1, 2):
        lv.press("signs", grid, **options, shard=f"{k}/2", out=f"{k}.h5")
    assert_same(lv.merge(["1.h5", "2.h5"], "b.h5"), whole)
    assert "P(press)" in lvcm("show", "b.h5").out and lvcm("plot", "b.h5").code == lvcm("export", "b.h5").code == 0


def test_two_measures_stop_and_go_on_each_by_itself(lvcm):
    point = {"n": 5, "sigma": 1, "growth": "normal(0, 1)"}
    both = lv.sweep("may", point, measures=["feasible", "coexists"], **SPLIT, relative_precision=0.1)
    alone = lv.sweep("may", point, measures=["coexists"], **SPLIT, relative_precision=0.3, out="a.h5")
    assert_same(lv.sweep(**tomllib.loads(both.config), out="a.h5"), both)
    assert alone.coexists_tests < both.coexists_tests > both.feasible_tests


def test_the_command_writes_the_communities(lvcm):
    names = ["=Alga", "Flea", "Roach", "Perch", "Pike"]
    pd.DataFrame(SIGNS, names, names).to_csv("pond.csv")
    words = ["press", "pond.csv", "growth=uniform(0,2)", "consumer_growth=uniform(-0.5,0)", "--replicates", 400]
    assert "draws are feasible and stable" in lvcm(*words, "-o", "a.h5", "--communities", "kept.npz").out
    found = json.loads(lvcm(*words, "-o", "a.h5", "--communities", "kept.csv", "--json").out)  # with nothing left to do
    arrays, table = np.load("kept.npz"), pd.read_csv("kept.csv")
    assert len(arrays["p"]) == found["accepted"] and arrays["species"].tolist() == names
    assert np.allclose(table.iloc[:, -5:], arrays["p"].reshape(-1, 5), 1e-13) and table.species[0] == "'=Alga"
    assert np.allclose(table.r, arrays["r"].ravel(), 1e-13) and table.weight.sum() == pytest.approx(5)
    assert "independent draws" in lvcm(*words, "--rare").out == lvcm(*words, "method=splitting").out
    before = Path("pond.csv").read_text()
    for more, message in (("pond.csv", "an input"), ("kept.h5", "its ending")):
        assert message in lvcm(*words, "--communities", more).err and Path("pond.csv").read_text() == before
    rare = "run", "may", "n=30", "sigma=0.1", "growth=normal(0,1)", "--measures", "coexists", "--replicates", 9
    assert 'No web coexisted at 1 point. To measure how rare that is, use method = "splitting"' in lvcm(*rare).out
    assert "one grid point" in lvcm(*words, "gain=1,2", "--communities", "kept.csv").err


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: lv.sweep("signs", COMMON, **SPLIT), "las is a share of the feasible webs"),
        (lambda: lv.sweep("signs", COMMON, measures=["survivors"], **SPLIT), "leave out survivors"),
        (lambda: lv.press("matrix", {"matrix": SIGNS, "growth": 1}, **SPLIT), 'shuffle = "none"'),
        (lambda: lv.press("signs", {"signs": SIGNS + np.eye(5)}, **SPLIT), "never stable"),
        (lambda: lv.press("signs", {"signs": -np.eye(2), "growth": -1}, **SPLIT), "found no draw to accept"),
        (lambda: lv.press("signs", RARE, replicates=10, seed=1), 'or use method = "splitting"'),
        (lambda: lv.accepted_communities("signs", RARE, replicates=10**8, **SPLIT), "lower replicates"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(lv.InputError, match=message):
        call()


@pytest.mark.slow
@pytest.mark.parametrize("deaths", [2, 8])
def test_the_intervals_of_split_shares_cover(deaths):
    """Against 2e8 plain draws, over 40 seeds. A seed's cells are related, so the false-alarm rate is about 1e-3."""
    point = COMMON | {"consumer_growth": f"uniform(-{deaths}, 0)"}
    truth = lv.press("signs", point, observed=SEEN, replicates=2 * 10**8, seed=0)
    varies, covered = (truth.positive > 0.001) & (truth.positive < 0.999), []
    for seed in range(1, 41):
        found = lv.press("signs", point, observed=SEEN, replicates=2000, **SPLIT | {"seed": seed})
        inside = {
            name: (found[f"{name}_low"] <= truth[name]) & (truth[name] <= found[f"{name}_high"])
            for name in ("positive", "stable_share", "accepted_share")
        }
        covered.append([inside.pop("positive").values[varies].mean(), *map(float, inside.values())])
    print(np.mean(covered, axis=0))
    assert (np.mean(covered, axis=0) > [0.92, 0.8, 0.8]).all()


@pytest.mark.slow
def test_the_shipped_ensemble_is_rarer_than_one_in_a_million():
    found = lv.sweep(**tomllib.loads((ROOT / "configs/ensemble_press.toml").read_text("utf-8")))
    assert found.press_high < 1e-6 and found.accepted >= 10_000 and found.press_status == Status.ESTIMATE
