"""The model "signs", and presses."""

import json
import tomllib
from fractions import Fraction
from pathlib import Path

import naive
import numpy as np
import pandas as pd
import pytest
from helpers import DATA, ROOT, assert_same, identity_of, plausible
from hypothesis import given, strategies as st
from scipy.sparse import csgraph, csr_array

import lvcm_fast as lv
from lvcm_fast.kernels.graphs.matchings import always_singular
from lvcm_fast.kernels.spectra.responses import response_signs
from lvcm_fast.measures import MEASURES
from lvcm_fast.measures.presses import signs as responses
from lvcm_fast.measures.presses.signs import press_signs
from lvcm_fast.webs.sign_patterns import SignPattern

seeds = st.integers(0, 10**6).map(np.random.default_rng)


def given_file(name):
    return {"signs": next((DATA / "inputs").glob(f"signs_{name}.*"))}


def rises(found, response, pressed):
    return found.positive.sel(response=response, pressed=pressed).item()


def test_the_reference_models():
    """Against QPress, whose shares are ±0.003. The bound is 5 standard errors of the difference."""
    options, near = {"replicates": 200_000, "seed": 1}, {"abs": 0.012}
    shares = {"one_way": 0.786, "competitors": 0.5, "plus_minus": 1, "two_prey": 0.498, "mutualists": 0.285}
    found = {name: lv.press("signs", given_file(name), **options) for name in shares}
    assert {name: float(ds.stable_share) for name, ds in found.items()} == pytest.approx(shares, **near)
    assert rises(found["one_way"], "H", "V") == pytest.approx(0.637, **near)
    assert [rises(found["two_prey"], name, "C") for name in "ABC"] == pytest.approx([0.333, 0.333, 0.881], **near)
    given_a_falls = lv.press("signs", given_file("two_prey"), observed=[({"C": 1}, {"A": -1})], **options)
    assert float(given_a_falls.accepted_share) == pytest.approx(0.666, **near) and rises(given_a_falls, "A", "C") == 0


@pytest.mark.parametrize("scale", [1e-25, 1e-8, 1, 1e20])
@pytest.mark.parametrize("equilibrium", ["ones", "lognormal(0, 6)"])
def test_structural_zeros_are_exact_at_any_scale(scale, equilibrium):
    scales = dict.fromkeys(["loss", "gain", "self_limitation"], scale) | {"equilibrium": equilibrium}
    found = lv.press("signs", given_file("mutualists") | scales, replicates=1000, seed=1)
    assert found.zero.sel(pressed="C").values.tolist() == [1, 1, 1, 0] and rises(found, "D", "C") == 1
    assert found.negative.sel(pressed="D", response="C") == 1


def exact_signs(a, b):
    rows = np.array([[Fraction(x) for x in row] for row in np.hstack([a, -b]).tolist()])
    for k in range(len(a)):
        best = k + np.flatnonzero(rows[k:, k] != 0)[0]
        rows[[k, best]] = rows[[best, k]]
        rows[k] /= rows[k, k]
        rows[np.arange(len(a)) != k] -= np.outer(np.delete(rows[:, k], k), rows[k])
    return np.sign(rows[:, len(a) :]).astype(int)


@given(seeds, st.integers(1, 7), st.sampled_from([0, 3, 12]))
def test_signs_equal_exact_arithmetic_on_random_patterns(rng, n, decades):
    a = rng.normal(size=(6, n, n)) * (rng.random((6, n, n)) < 0.45) * 10 ** (decades * rng.random((6, n, n)))
    regular = np.array([csgraph.structural_rank(csr_array(one)) == n for one in a])
    np.testing.assert_array_equal(always_singular(a), ~regular)
    presses = rng.normal(size=(2, n)) * (rng.random((2, n)) < 0.5)
    for one, signs in zip(a[regular], press_signs(a[regular], presses), strict=True):
        np.testing.assert_array_equal(signs, exact_signs(one, np.hstack([np.eye(n), presses.T])))


@pytest.mark.parametrize(("n", "gain", "way"), [(300, 0.1, "_in_better_units"), (40, 1e-25, "_with_more_digits")])
def test_responses_that_underflow_need_no_fractions(monkeypatch, n, gain, way):
    """A push raises every species above it in a chain, and those below fall and rise in turn."""
    monkeypatch.delattr(responses, "_in_fractions")
    a = lv.sample("web", {"web": np.eye(n, k=1), "gain": gain}, replicates=4, seed=1)
    steps_down = (np.arange(n) - np.arange(n)[:, None]).clip(0)
    assert not response_signs(a, np.zeros((0, n)), 1e-15)[1].all()
    assert (press_signs(a, np.zeros((0, n))) == (-1) ** steps_down).all()
    assert (getattr(responses, way)(a[0], np.eye(n)[-1:])[:, -1] == (-1) ** steps_down[:, -1]).all()


@given(seeds, st.integers(2, 7))
def test_each_careful_way_is_right_or_leaves_the_sign_open(rng, n):
    units = 10 ** rng.uniform(0, 30, n)
    a = (rng.normal(size=(n, n)) * (rng.random((n, n)) < 0.6) - np.eye(n)) * units[:, None] / units
    presses = rng.normal(size=(1, n)) * units
    exact = exact_signs(a, np.hstack([np.eye(n), presses.T]))
    for signs in (responses._in_better_units(a, presses), responses._with_more_digits(a, presses)):
        assert ((signs == exact) | (signs == responses.OPEN)).all()


def test_too_many_species_are_refused_before_any_matrix_is_made(lvcm, monkeypatch):
    monkeypatch.delattr(SignPattern, "matrix")
    Path("chain.txt").write_text("".join(f"s{k} *-> s{k + 1}\n" for k in range(5999)))
    for words in ([], ["--web"]):
        assert "press needs a matrix, which limits n to 1,000; n is 6,000" in lvcm("press", "chain.txt", *words).err


def test_effects_that_cancel_are_zero():
    lines = ["A-*A", "B-*B", "C-*C", "A->B", "B->C", "A-*C"]
    point = {"signs": lines, "distribution": "constant", "self_limitation_distribution": "constant"}
    found = lv.press("signs", point | {"gain": 0.1, "loss": 0.01}, replicates=3)
    assert found.zero.sel(pressed="A").values.tolist() == [0, 0, 1]


@given(seeds)
def test_shares_equal_a_numpy_twin(rng):
    signs = rng.choice(["+", "-", "0", "0", "?"], (4, 4))
    signs[range(4), range(4)] = "-"
    point = {"signs": signs, "self_limitation": 3}
    a = lv.sample("signs", point, replicates=200, seed=1)
    assert ((np.sign(a) == np.select([signs == "+", signs == "-"], [1, -1])) | (signs == "?")).all()
    moves = np.sign(-np.linalg.inv(a[naive.stable(a)]).round(11))
    found = lv.press("signs", point, replicates=200, seed=1, observed=[({2: 1}, {1: moves[0, 0, 1]})])
    kept = moves[moves[:, 0, 1] == moves[0, 0, 1]]
    assert (found.stable, found.accepted) == (len(moves), len(kept))
    np.testing.assert_allclose([found.positive, found.zero], [(kept > 0).mean(axis=0), (kept == 0).mean(axis=0)])


def test_draws_equal_their_twin_whatever_the_order_of_the_lines():
    lines = ["c<>-*b", "a<--*b", "b-*b", "c->c"]
    point = {"signs": lines, "loss": 2, "self_limitation": {"b": 5}}
    for web in range(12):
        links, sizes, coins = (naive.Stream(identity_of("signs", point, 1), web, purpose) for purpose in range(3))
        kept = links.uniform() > links.uniform()
        effects = [(0, 1, kept, -kept), (1, 2, -1, -1 if coins.uniform() < 0.5 else 1)]
        expected = naive.signed_matrix(sizes, 3, effects, lambda u: 2 * u, float, float, None)
        expected[range(3), range(3)] *= [0, 5, -1]
        np.testing.assert_allclose(lv.sample("signs", point, seed=1, first=web)[0], expected[::-1, ::-1], atol=1e-14)
        found = lv.sample("signs", point | {"signs": [lines[k] for k in (1, 0, 3, 2)]}, seed=1, first=web)[0]
        np.testing.assert_allclose(found, expected, atol=1e-14)


def test_uncertain_links_share_one_chance():
    """4 tests with a false-alarm rate of 1e-6 each."""
    a = lv.sample("signs", {"signs": "A*-->B\nB--*C\nC--*C"}, replicates=8000, seed=1)
    kept = (a[:, [0, 2, 2], [1, 1, 2]] != 0).sum(axis=1)
    assert ((a[:, 0, 1] != 0) == (a[:, 1, 0] != 0)).all() and all(
        plausible(count, 8000, 0.25) for count in np.bincount(kept)
    )


def test_a_sweep_with_every_measure_holds_its_pattern(tmp_path):
    frame = pd.DataFrame([["-", "0", "-"], ["?", "-", "+"], [0, 2.5, 0]], index=list("abc"), columns=list("cba"))
    point = {"signs": frame, "self_limitation": {"a": 0.5}, "loss": [1, 2], "noise_variance": 0.01}
    ds = lv.sweep("signs", point, measures=list(MEASURES), replicates=100, seed=1, out=tmp_path / "a.h5")
    assert_same(lv.sweep(**tomllib.loads(lv.load(tmp_path / "a.h5").config), jobs=2), ds)
    assert np.sign(lv.sample("signs", point | {"loss": 1})[0, 0]).tolist() == [-1, 0, -1]


@pytest.mark.parametrize(
    ("point", "options", "message"),
    [
        ({"signs": ["A-*A", "A-B"]}, {}, "line 2"),
        ({"signs": ["A->B", "A-*B"]}, {}, "lines 1 and 2 disagree"),
        ({"signs": [["+", "x"], [0, 0]]}, {}, "'x' is not"),
        ({"signs": [[np.nan]]}, {}, "NaN could mean"),
        ({"signs": [[1, 2]]}, {}, "square"),
        ({"signs": ["A-*A"], "self_limitation": {"B": 1}}, {}, "unknown species 'B'"),
        ({"signs": ["A->A"]}, {}, "0 of 10,000 draws are stable"),
        ({"signs": ["A-*A"]}, {"observed": [({"A": 1}, {"A": -1})]}, "'A' falls in observation 1, in 0"),
        ({"signs": ["A-*A"]}, {"observed": [({"a": 1}, {"A": -1})]}, "unknown species"),
        ({"signs": ["A-*A"]}, {"observed": {"A": 1}}, "expected a list"),
    ],
)
def test_bad_presses(point, options, message):
    with pytest.raises(lv.InputError, match=message):
        lv.press("signs", point, **options)


def test_only_fixed_species_can_be_pressed():
    with pytest.raises(lv.InputError, match="differ from web to web"):
        lv.press("lvcm", {"n": 3})
    assert rises(lv.press("web", {"web": [[0, 1], [0, 0]]}), "2", "1") == 1


def test_commands(lvcm):
    Path("m.txt").write_text(
        "$sea-grass -* $sea-grass\n$sea-grass *-> a, b\n[fox] -* [fox]\na, b *--> [fox]\n", "utf-16"
    )
    words = "press", "m.txt", "--observed", "[fox]=-1:a, b=+", "--self-limitation", "[fox]=2"
    found = json.loads(lvcm(*words, "--json", "-o", "a.png").out)
    assert plausible(found["accepted"], 10_000, 0.5) and len(found["responses"]) == 9
    assert "$sea-grass" in lvcm(*words, "--pressed", "a, b", "-o", "a.svg").out
    assert "rough" in lvcm(*words[:2], "--observed", "[fox]=-1:a, b=+", "--replicates", 120).err
    assert "such as Fox" in lvcm("press", "m.txt", "--observed", "fox up").err
    assert json.loads(lvcm("matrix", "m.txt", "--json").out)["stable_share"]["p"] == 1
    Path("m.txt").write_text("A-*A\nA*->B\nA*->C\n")
    for command in ("matrix", "press"):
        assert "every determinant is 0, because 'B', 'C' are affected only by 'A'" in "".join(
            lvcm(command, "m.txt")[1:]
        )


@pytest.mark.parametrize(
    ("name", "dropped"),
    [
        ("competitors", "competing pairs (1)"),
        ("one_way", "one-way effects (1)"),
        ("mutualists", "mutualistic pairs (1)"),
    ],
)
def test_the_web_command_says_what_it_drops(lvcm, name, dropped):
    _, out, err = lvcm("web", given_file(name)["signs"], "--replicates", 10)
    assert dropped in out and dropped in err and "lvcm matrix" in out and "OF ANOTHER MODEL" in out


def test_a_table_of_plus_and_minus_is_not_read_backwards(tmp_path):
    web = lv.read_web(given_file("plus_minus")["signs"], flip=False)
    assert web.basal == ["A"] and not web.warnings
    (tmp_path / "a.csv").write_text(",a,b,c\na,-,+,-\nb,-,-,+\nc,-,-,-\n")
    assert "read as no link" in lv.read_web(tmp_path / "a.csv").warnings[0]


def test_a_press_is_a_result_like_any_other(lvcm):
    point, seen = {"signs": ROOT / "docs/data/island.txt"}, [({"Cat": -1}, {"Rabbit": +1})]
    options = {"replicates": 3000, "seed": 1, "observed": seen}
    grid = point | {"gain": [0.5, 1]}
    lv.press("signs", point, **options | {"replicates": 500}, out="a.h5")
    whole = lv.press("signs", grid, **options, out="a.h5", jobs=2)
    assert_same(whole.sel(gain=0.5), lv.press("signs", point | {"gain": 0.5}, **options))
    assert_same(lv.sweep(**tomllib.loads(lv.load("a.h5").config)), whole)
    for k in (1, 2):
        lv.press("signs", grid, **options, shard=f"{k}/2", out=f"{k}.h5")
    assert_same(lv.merge(["1.h5", "2.h5"], "b.h5"), whole)
    assert whole.positive.dims == ("gain", "response", "pressed") and "Cat=-1:Rabbit=+1" in lvcm("show", "a.h5").out
    assert lvcm("export", "a.h5").out.count("\n") == 51 and len(lv.analysis.plot(whole).axes) == 5
    assert (
        lvcm("plot", "a.h5", "--select", "gain=1").code == lvcm("plot", "a.h5", "--measure", "stable_share").code == 0
    )
    with pytest.raises(lv.InputError, match="lacks 2 of the file's points"):
        lv.press("signs", grid, **options | {"observed": ()}, out="a.h5")
    with pytest.raises(lv.InputError, match="select a value of gain"):
        lv.analysis.plot_press(whole)


def test_a_seed_keeps_its_counts():
    """These are from the first release that had presses."""
    found = lv.press("signs", {"signs": ROOT / "docs/data/island.txt"}, seed=1, observed=[({"Cat": -1}, {"Rabbit": 1})])
    assert (found.stable, found.accepted, (found.positive * found.accepted).sum().round()) == (9386, 7537, 104012)
