"""Bounds, weighted signs, other interactions, shares, joined blocks, self-limited shares and functions of signs."""

import json
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import DATA, ROOT, assert_same, plausible
from hypothesis import given, strategies as st
from scipy import stats

import lvcm_fast as lv
from lvcm_fast.analysis.predictions import predictions_for
from lvcm_fast.engine.api import one_point
from lvcm_fast.models.base import Uniforms

PRIMER = np.loadtxt(DATA / "inputs" / "signs_with_bounds.csv", delimiter=",")
LOW = np.array([[-1, -1, 0, -0.5], [0.2, -0.3, -1, 0], [0, 0.1, -0.2, 0], [0, 0.3, -0.4, -2]])
HIGH = np.array([[-0.5, -0.4, 0, 0.5], [0.6, 0, -0.4, 0], [0, 0.4, -0.2, 0], [0, 2, 0.1, -1]])
VISITS = np.array([[0, 0, 2, 1], [0, 0, 0.5, 3], [0, 0, 0, 0], [0, 0, 0, 0]])
RIVALS = np.array([[0, 2, 3], [5, 0, 0], [0, 7, 0]])
NAMES = ["Reed", "Coot", "Fox", "Alga"]


def labelled(a, order=range(4), names=NAMES):
    return pd.DataFrame(a, names, names).iloc[list(order), list(order)]


def ring_signs(rng, n=4):
    eats = np.roll(np.diag(rng.random(n) < 0.7), 1, 0) * 1.0
    return eats.T - eats - np.diag(np.arange(n) > 0)


def plain_may(rng, n, blocks, within, between, competition=None, mutualism=0):
    block = np.arange(n) // (n // blocks)
    linked = rng.random((n, n)) < np.where(block == block[:, None], within, between)
    a = rng.standard_normal((n, n))
    for i, j in zip(*np.triu_indices(n, 1), strict=True) if competition is not None else ():
        rest = (1 - competition - mutualism) / 2
        signs = [(-1, -1), (1, 1), (1, -1), (-1, 1)][rng.choice(4, p=[competition, mutualism, rest, rest])]
        a[i, j], a[j, i], linked[j, i] = signs[0] * abs(a[i, j]), signs[1] * abs(a[j, i]), linked[i, j]
    return np.where(np.eye(n), -1, a * linked)


def plain_limited(rng):
    a = rng.random((4, 4)) * (np.tri(4) - np.tri(4).T)
    return a - np.diag(rng.permutation([1, 1, 1, 0]) * rng.exponential(size=4))


def sized(signs, rng, loss=1):
    return np.where((signs < 0) & ~np.eye(len(signs), dtype=bool), loss, 1) * signs * rng.random(signs.shape)


SHARES = {"signs": "shares", "competition": 0.5, "mutualism": 0.2}
TWINS = {
    "bounds": ("bounds", {"low": LOW, "high": HIGH}, lambda rng: rng.uniform(LOW, HIGH)),
    "bounds at an equilibrium": (
        "bounds",
        {"low": labelled(LOW), "high": labelled(HIGH, [2, 0, 3, 1]), "equilibrium": "exponential", "remove": "Coot"},
        lambda rng: (rng.exponential(size=(4, 1)) * rng.uniform(LOW, HIGH))[np.ix_([0, 2, 3], [0, 2, 3])],
    ),
    "weighted": ("signs", {"signs": labelled(PRIMER), "weighted": True, "loss": 2}, lambda rng: sized(PRIMER, rng, 2)),
    "mutualism": (
        "web",
        {"web": VISITS, "interaction": "mutualism", "weighted": True},
        lambda rng: sized(VISITS + VISITS.T - np.eye(4), rng),
    ),
    "competition": (
        "web",
        {"web": RIVALS, "interaction": "competition", "weighted": True},
        lambda rng: sized(-np.array([[1, 5, 3], [2, 1, 7], [3, 7, 1]]), rng),
    ),
    "shares": (
        "may",
        {"n": 4, "sigma": 1, "connectance": 0.8} | SHARES,
        lambda r: plain_may(r, 4, 1, 0.8, 0, 0.5, 0.2),
    ),
    "between": (
        "may",
        {"n": 4, "sigma": 1, "connectance": 0.8, "blocks": 2, "between": 0.3},
        lambda rng: plain_may(rng, 4, 2, 0.8, 0.3),
    ),
    "shares between": (
        "may",
        {"n": 4, "complexity": 2.2**0.5, "connectance": 0.8, "blocks": 2, "between": 0.3} | SHARES,
        lambda rng: plain_may(rng, 4, 2, 0.8, 0.3, 0.5, 0.2),
    ),
    "self_limited": (
        "lvcm",
        {"n": 4, "t": 4, "equilibrium": "ones", "self_limited": 0.7, "self_limitation_distribution": "exponential"},
        plain_limited,
    ),
    "function": ("signs", {"signs": ring_signs, "loss": 3}, lambda rng: sized(ring_signs(rng), rng, 3)),
}


def summaries(a):
    together = np.linalg.eigvals(a).real.max(axis=1), (a != 0).sum((1, 2)), (a * a.mT).sum((1, 2))
    return np.round([*together, *a.reshape(len(a), -1).T, *np.sign(a * a.mT).reshape(len(a), -1).T], 9)


@pytest.mark.parametrize("name", TWINS)
def test_each_has_the_law_of_its_plain_twin(name):
    """In plain draws and splitting's. Up to 70 tests with a false-alarm rate of 1e-7 each, and one that must fail."""
    (model, point, twin), rng = TWINS[name], np.random.default_rng(1)
    plain, ensemble = summaries(np.array([twin(rng) for _ in range(3000)])), one_point(model, point, 1)[0]
    stacks = [lv.sample(model, point, replicates=3000, seed=1)]
    if name != "function":
        u = Uniforms(*(rng.random((3000, width)) for width in ensemble.uniform_widths()))
        stacks.append(ensemble.batch_from(u).matrices(np.arange(3000)))
    for a in stacks:
        assert stats.ks_2samp(summaries(a), plain, axis=1, method="asymp").pvalue.min() > 1e-7
        assert stats.ks_2samp(summaries(1.3 * a), plain, axis=1, method="asymp").pvalue.min() < 1e-7
    assert (stacks[0][37] == lv.sample(model, point, seed=1, first=37)).all()
    found = lv.sweep(model, point, measures=["las", "qgas", "numerical_abscissa"], replicates=3000, seed=1, jobs=1)
    assert found.qgas_count <= found.las_count == (np.linalg.eigvals(stacks[0]).real.max(axis=1) < -1e-13).sum()
    symmetric = np.linalg.eigvalsh(stacks[0] + stacks[0].mT)[:, -1] / 2
    assert found.numerical_abscissa_mean == pytest.approx(symmetric.mean(), rel=1e-9)


def test_the_mean_numerical_abscissa_crosses_zero():
    found = lv.sweep("may", {"n": 20, "complexity": [0.3, 1.2]}, measures=["numerical_abscissa"], replicates=50, seed=1)
    assert np.sign(found.numerical_abscissa_mean).values.tolist() == [-1, 1]


def test_numbers_are_used_or_said_to_be_unused(lvcm, caplog):
    """The R package primer gives 0.091, to ±0.003."""
    file = DATA / "inputs" / "signs_with_bounds.csv"
    found = lv.sweep("signs", {"signs": file, "weighted": [False, True]}, measures=["las"], replicates=10**5, seed=1)
    assert found.las_p.values == pytest.approx([0.309, 0.091], abs=0.008) and "Only the" not in caplog.text
    assert_same(lv.sweep(**tomllib.loads(found.config)), found)
    for words in (("press", file), ("run", "signs", f"signs={file}"), ("matrix", file, "gain=1,2")):
        assert "Only the signs of its numbers" in lvcm(*words, "--replicates", 100).err
    assert "not its numbers; add weighted=true" in lvcm("matrix", file, "--replicates", 100).out
    report = lvcm("matrix", file, "--weighted", "--json", "--no-flip")
    assert plausible(json.loads(report.out)["stable_share"]["count"], 10_000, 0.091) and not report.err
    assert "Only the signs" not in lvcm("press", file, "--weighted").err
    with pytest.raises(lv.InputError, match="has only signs"):
        lv.sample("signs", {"signs": [["-", "+"], ["-", "0"]], "weighted": True})


@given(st.permutations(range(4)), st.permutations(range(4)))
def test_the_order_of_the_species_changes_no_entry(first, second):
    for model, point in (
        ("bounds", lambda i, j: {"low": labelled(LOW, i), "high": labelled(HIGH, j), "equilibrium": "uniform"}),
        ("signs", lambda i, _: {"signs": labelled(PRIMER, i), "weighted": True, "self_limited": 0.5}),
    ):
        a = lv.sample(model, point(range(4), range(4)), replicates=3, seed=1)
        assert (lv.sample(model, point(first, second), replicates=3, seed=1) == a[:, first][:, :, first]).all()


@pytest.mark.parametrize(
    ("model", "point", "message"),
    [
        ("bounds", {"low": labelled(HIGH), "high": labelled(LOW)}, "row 1, column 1, the effect of 'Reed' on 'Reed'"),
        ("bounds", {"low": LOW, "high": HIGH - 0.9 * np.eye(4, k=-3)}, r"above high in row 4, column 1.*\(0 and -0.9"),
        ("bounds", {"low": LOW, "high": HIGH[:3, :3]}, "low is 4 × 4 and high is 3 × 3"),
        ("bounds", {"low": labelled(LOW), "high": labelled(HIGH, [0, 1, 3])}, "only low has 'Fox'"),
        ("bounds", {"low": labelled(LOW), "high": labelled(HIGH, names=[*NAMES[:3], "Eel"])}, "only high has 'Eel'"),
        ("bounds", {"low": LOW, "high": np.where(LOW == 0.3, np.nan, HIGH)}, r"high: .*entry \(3, 1\) is nan"),
        ("bounds", {"low": LOW * 1e101, "high": HIGH}, "row 2, column 1"),
        ("bounds", {"low": LOW}, "high is missing"),
        ("web", {"web": RIVALS, "interaction": "competition", "rewire": True}, "two separate groups"),
        ("web", {"web": RIVALS, "interaction": "competition", "mutual": "drop"}, "species that eat each other"),
        ("may", {"n": 4, "sigma": 1, "competition": 0.5}, 'need signs = "shares"'),
        ("may", {"n": 4, "sigma": 1} | SHARES | {"mutualism": 0.6}, "add up to more than 1"),
        ("may", {"n": 4, "sigma": 1, "between": 0.1}, "needs blocks above 1"),
        ("niche", {"n": 4, "connectance": 0.1, "self_limited": 2}, "at most 1"),
        ("signs", {"signs": lambda rng, gain=1: np.eye(2)}, "gain is a parameter of the strengths"),
        ("signs", {"signs": ring_signs, "growth": 1, "equilibrium": "uniform"}, "each decide the other"),
    ],
)
def test_refusals(model, point, message):
    with pytest.raises(lv.InputError, match=message):
        lv.sample(model, point)


def test_bounds_are_matched_by_species_numbers_too():
    numbers = list("1234")
    turned = {"low": labelled(LOW, names=numbers), "high": labelled(HIGH, [2, 0, 3, 1], numbers)}
    assert (lv.sample("bounds", turned, seed=1) == lv.sample("bounds", {"low": LOW, "high": HIGH}, seed=1)).all()


def test_bounds_from_files(lvcm):
    labelled(LOW).to_csv("low.csv"), labelled(HIGH, [3, 1, 0, 2]).T.to_csv("turned.csv")
    labelled(HIGH, [3, 1, 0, 2]).to_csv("high.csv"), labelled(LOW).T.to_csv("low_turned.csv")
    found = lv.press("bounds", {"low": labelled(LOW), "high": labelled(HIGH)}, seed=1)
    for words in (("low.csv", "high=high.csv"), ("turned.csv", "low=low_turned.csv", "--flip")):
        assert json.loads(lvcm("press", *words, "--json").out)["stable"] == found.stable
    assert_same(lv.sweep(**tomllib.loads(found.config)), found)


def test_a_report_on_pollination(lvcm):
    Path("visits.csv").write_text("prey,predator\nClover,Bee\nClover,Moth\nThistle,Bee\n")
    assert 'interaction = "mutualism"' in lvcm("web", "visits.csv", "--replicates", 0).out
    text = lvcm("web", "visits.csv", "interaction=mutualism", "--replicates", 100).out
    assert "help each other" in text and "eat" not in text and "trophic" not in text and "frontier" not in text
    rewired = lv.sample("web", {"web": VISITS, "interaction": "mutualism", "rewire": True}, replicates=20, seed=1)
    assert (np.sign(rewired) == np.sign(VISITS + VISITS.T) - np.eye(4)).all()


@pytest.mark.parametrize(("share", "kept"), [(0, 0), (0.25, 3), (0.3, 3), (0.99, 10), (1, 10)])
def test_so_many_species_keep_their_diagonal(share, kept):
    for model, point in (("niche", {"n": 10, "connectance": 0.1}), ("web", {"web": np.eye(10, k=1)})):
        a = lv.sample(model, point | {"self_limited": share}, replicates=30, seed=1)
        assert (np.count_nonzero(a.diagonal(0, 1, 2), axis=1) == kept).all()


def test_a_function_of_signs_runs_from_its_config_and_resumes(lvcm, caplog):
    config = ROOT / "configs" / "own_signs.toml"
    assert lvcm("run", config, "omnivory=0.5", "--replicates", 50, "-o", "a.h5").code == 0
    assert "Resuming" in lvcm("run", config, "omnivory=0.5", "--replicates", 90, "-o", "a.h5").err
    stored = tomllib.loads(lv.load("a.h5").config)
    assert stored["model"] == "signs" and stored["parameters"]["signs"] == "own_signs.py:chain"
    stored["parameters"]["signs"] = f"{config.with_suffix('.py')}:chain"
    assert_same(lv.sweep(**stored, jobs=2), lv.load("a.h5"))
    numbers = {"signs": lambda rng: PRIMER, "distribution": "constant", "self_limitation_distribution": "constant"}
    assert (lv.sample("signs", numbers | {"weighted": True}) == PRIMER).all()
    lv.sweep("signs", numbers, replicates=1, jobs=1)
    assert "Only the signs of its numbers" in caplog.text


def test_theory_lines_are_right_or_absent():
    def line(model, point, measure="abscissa", replicates=4):
        found = lv.sweep(model, point, measures=[measure], replicates=replicates, seed=1, jobs=1)
        return found, predictions_for(found, measure)

    may = {"n": 160, "connectance": 0.5, "complexity": 1, "diagonal": 0}
    for more in (SHARES, SHARES | {"mutualism": 0.4, "competition": 0}, {"blocks": 4, "between": 0.1}):
        found, theory = line("may", may | more)
        assert found.abscissa_mean == pytest.approx(theory.large_n_mean().item(), rel=0.12)
    joined = {"n": 4, "sigma": 1, "blocks": 2, "between": 0.1}
    assert all(line("may", joined | more)[1].large_n_mean().isnull() for more in (SHARES, {"signs": "mutualism"}))
    assert not line("lvcm", {"n": 4, "t": 1, "self_limited": 0.5}, "qgas")[1].has_exact
    symmetric = joined | {"growth": "normal(0, 1)"}
    assert [line("may", symmetric | SHARES | {"mutualism": m}, "feasible")[1].has_exact for m in (0.2, 0.5)] == [0, 1]
