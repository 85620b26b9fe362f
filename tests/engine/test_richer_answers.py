"""Measures with an axis, several answers, arguments of their own or unresolved webs, through all of the engine."""

import io
import json
import shutil
import tomllib
from functools import partial
from pathlib import Path

import naive
import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from distributed import Client
from helpers import DATA, assert_same, plausible
from hypothesis import given, strategies as st

import lvcm_fast as lv
from lvcm_fast.intervals import wilson
from lvcm_fast.measures.spectrum import stability
from lvcm_fast.measures.spectrum.close_calls import verdicts
from lvcm_fast.models.community import equilibria

GRID = {"n": [3, 5], "t": 2, "effort": [0, 0.1]}


def harvest(a, community, rng, effort):
    spared = community.r > effort
    return {"total": community.q.sum(), "safe": spared.all(), "spared": spared, "catch": community.q * rng.random()}


OPTIONS = {"measures": [harvest, "las"], "replicates": 150, "seed": 1}


@pytest.fixture(scope="module")
def whole():
    return lv.sweep("lvcm", GRID, **OPTIONS, jobs=1)


def test_a_measure_sees_the_community_and_its_own_parameters_on_the_same_webs(whole):
    webs = [lv.dynamics.sample_community("lvcm", {"n": 3, "t": 2}, seed=1, web=k) for k in range(150)]
    q, r = np.array([[q, -p @ q] for p, q in webs]).swapaxes(0, 1)
    found = whole.sel(n=3)
    np.testing.assert_allclose(found.harvest_total_mean, q.sum(axis=1).mean())
    assert found.harvest_safe_count.values.tolist() == [(r > effort).all(axis=1).sum() for effort in (0, 0.1)]
    assert found.harvest_spared_count.sel(effort=0.1).values.tolist() == [*(r > 0.1).sum(axis=0), 0, 0]
    assert found.harvest_spared_total[0].values.tolist() == [150, 150, 150, 0, 0]
    assert whole.harvest_catch_mean.dims == ("n", "effort", "species") and list(whole.species) == list("12345")
    np.testing.assert_array_equal(*found.harvest_catch_mean)
    np.testing.assert_allclose(found.harvest_catch_mean[0, :3], q.mean(axis=0) / 2, rtol=0.25)


def test_deleting_species_needs_the_coefficients():
    """Without the first species, the others' equilibrium moves by P, which the Jacobian alone does not give."""

    def persists(a, community):
        return bool((np.linalg.solve(community.p[1:, 1:], -community.r[1:]) > 0).all())

    def mistaken(a):
        return bool((np.linalg.solve(a[1:, 1:], a[1:].sum(axis=1)) > 0).all())

    rng = np.random.default_rng(0)
    links, q = np.triu(rng.random((200_000, 4, 4)) < 0.5, 1), rng.random((200_000, 4, 1))
    p = rng.random(links.shape) * (links.mT * 1.0 - links - np.eye(4))
    expected = (np.linalg.solve(p[:, 1:, 1:], (p @ q)[:, 1:]) > 0).all(axis=(1, 2)).mean()
    ds = lv.sweep("lvcm", {"n": 4, "t": 2}, measures=[persists, mistaken], replicates=6000, seed=1, jobs=1)
    assert plausible(ds.persists_count, 6000, expected) and not plausible(ds.mistaken_count, 6000, expected)


def test_workers_shards_and_extending_give_one_result(whole, lvcm):
    options = OPTIONS | {"keep_samples": True}
    lv.sweep("lvcm", GRID | {"n": 3, "effort": 0.1}, **options | {"replicates": 40}, out="a.h5", jobs=1)
    assert_same(lv.sweep("lvcm", GRID, **options, out="a.h5", jobs=2), whole)
    for k in (1, 2):
        lv.sweep("lvcm", GRID, **options, shard=f"{k}/2", out=f"{k}.h5", jobs=1)
    xr.testing.assert_allclose(lv.merge(["1.h5", "2.h5"], "b.h5"), whole, rtol=1e-12)
    samples = lv.load_samples("a.h5")
    assert_same(samples, lv.load_samples("b.h5"))
    xr.testing.assert_allclose(samples.harvest_catch.mean("web"), whole.harvest_catch_mean)
    assert_same(lv.load_samples("a.h5", n=5, species="4"), samples.sel(n=5, species="4"))
    with xr.open_dataset("a.h5", engine="netcdf4") as plain, netCDF4.Dataset("a.samples.h5") as raw:
        assert_same(plain, whole)
        assert raw["harvest_spared"].dimensions == ("n", "effort", "web", "species")

    content = bytearray(Path("a.samples.h5").read_bytes())
    content[content.index(samples.harvest_catch.values[1, 1, 7, 4].tobytes())] ^= 1
    Path("a.samples.h5").write_bytes(content)
    with pytest.raises(lv.InputError, match="values of harvest_catch at .*n = 5"):
        lv.load_samples("a.h5")


def test_on_a_dask_cluster(whole):
    travelling = partial(harvest)
    with Client(n_workers=1, threads_per_worker=1, processes=False, dashboard_address=None) as client:
        assert_same(lv.sweep("lvcm", GRID, **OPTIONS | {"measures": [travelling, "las"]}, scheduler=client), whole)


def test_a_precision_holds_for_every_species():
    def rare(a, community):
        return community.q < np.geomspace(0.001, 0.5, len(a))

    options = {"measures": [rare], "precision": 0.03, "seed": 1}
    ds = lv.sweep("lvcm", {"n": [1, 4]}, **options, jobs=1)
    assert (ds.rare_high - ds.rare_low).max() <= 0.06 and ds.replicates.values.tolist() == [100, 1100]


def test_the_commands_show_every_species(lvcm):
    ds = lv.sweep("lvcm", GRID, **OPTIONS, keep_samples=True, out="a.h5", jobs=1)
    shown = lvcm("show", "a.h5", "--quantile", 0.5).out
    assert all(text in shown for text in ("species", "P(harvest_spared)", "harvest_catch_q50", "P(las)"))
    rows = pd.read_csv(io.StringIO(lvcm("export", "a.h5").out)).set_index(["n", "effort", "species"])
    assert len(rows) == 20 and rows.harvest_spared_count[5, 0.1, 4] == ds.harvest_spared_count[1, 1, 3]
    for words in ([], ["--x", "species"], ["--measure", "harvest_catch", "--kind", "map", "--select", "effort=0"]):
        assert lvcm("plot", "a.h5", *words).code == 0
    one_point = "--select", "n=3", "--select", "effort=0"
    assert lvcm("plot", "a.h5", "--kind", "histogram", *one_point).code == lvcm("convergence", "a.h5").code == 0
    assert "axis of its own" in lvcm("convergence", "a.h5", "--measure", "harvest_spared").err
    line = lv.analysis.plot_curves(ds.sel(n=5, effort=0), "harvest_spared").lines[0]
    np.testing.assert_array_equal(line.get_xydata().T, [range(1, 6), ds.harvest_spared_p[1, 0]])


def test_answers_by_name_find_their_species():
    def by_name(a, community):
        rates = dict(zip(community.names, -a.diagonal(), strict=True))
        return {"a": rates, "b": pd.Series(rates)[::-1], "c": list(rates.values()), "d": {"Fox": rates.get("Fox")}}

    point = {"signs": ["Hare-*Hare", "Fox-*Fox", "Owl-*Owl"], "self_limitation": {"Fox": 3}, "remove": "each"}
    ds = lv.sweep("signs", point | {"self_limitation_distribution": "constant"}, measures=[by_name], replicates=2)
    for key in "abc":
        np.testing.assert_array_equal(ds[f"by_name_{key}_mean"].sel(remove="Hare"), [np.nan, 3, 1])
    np.testing.assert_array_equal(ds.by_name_d_mean.sel(remove="Owl"), [np.nan, 3, np.nan])


def test_a_default_is_left_alone_unless_the_sweep_names_it(tmp_path):
    def own(a, gain=7.0, effort=2, rng=None, web=5):
        return {"gain": gain, "effort": effort, "has_rng": rng is not None, "web": web}

    def of_the_model(a, gain, n):
        return gain * n

    options = {"replicates": 3, "seed": 1, "jobs": 1}
    ds = lv.sweep("lvcm", {"n": 2}, measures=[own, of_the_model], **options, out=tmp_path / "a.h5")
    assert (ds.own_gain_mean, ds.own_effort_mean, ds.own_has_rng_p, ds.of_the_model_mean) == (7, 2, 1, 2)
    ds = lv.sweep("lvcm", {"n": 2, "effort": [1, 2]}, measures=[own, of_the_model], **options, out=tmp_path / "a.h5")
    assert ds.own_effort_mean.values.tolist() == [1, 2]
    ds = lv.sweep("lvcm", {"n": 2, "gain": 3, "effort": 4}, measures=[own], **options)
    assert (ds.own_gain_mean, ds.own_effort_mean, ds.own_web_mean) == (3, 4, 5)
    assert lv.sweep("lvcm", {"n": 2, "gain": 3}, measures=[partial(own, gain=9)], **options).own_gain_mean == 9


def test_two_measures_keep_their_own_defaults():
    def first(a, effort=1, huge=10**30):
        return effort

    def second(a, effort=2):
        return effort

    ds = lv.sweep("lvcm", {"n": 2}, cases={"a": {"effort": 7}, "b": {}}, measures=[first, second], replicates=2)
    assert (ds.first_mean.values.tolist(), ds.second_mean.values.tolist()) == ([7, 1], [7, 2])


def lotka_volterra(rng, n):
    return 0.6 * rng.normal(size=(n, n)) - np.eye(n), rng.normal(size=n)


def stacked(rng, count, n):
    return 0.6 * rng.normal(size=(count, n, n)) - np.eye(n), rng.normal(size=(count, n))


@pytest.mark.parametrize("model", [lotka_volterra, stacked])
def test_a_generator_may_give_growth_rates(lvcm, model):
    """Feasibility has the probability 2⁻ⁿ here. The false-alarm rate is 1e-6."""

    def feasible(a, community):
        np.testing.assert_allclose(community.p @ community.q, -community.r, atol=1e-6)
        assert (a is not None) == (community.q > 0).all() and (a is None or np.array_equal(a, community.jacobian))
        return a is not None

    options = {"replicates": 2000, "seed": 1}
    ds = lv.sweep(model, {"n": 3}, measures=["las", "links", feasible], **options, jobs=1, out="a.h5")
    a = lv.sample(model, {"n": 3}, **options)
    known = a[~np.isnan(a[:, 0, 0])]
    assert plausible(ds.feasible_count, 2000, 1 / 8) and ds.feasible_count == ds.las_total == len(known)
    assert ds.las_count == naive.stable(known).sum() < len(known) and ds.links_count == 2000
    assert "Only webs with a feasible equilibrium count in las." in lvcm("show", "a.h5").err


@given(st.integers(0, 10**6).map(np.random.default_rng), st.integers(1, 8))
def test_an_equilibrium_keeps_its_signs_in_any_units(rng, n):
    p, q = rng.integers(-9, 9, (n, n)) - 99.0 * np.eye(n), rng.integers(-1, 4, n)
    units, rates = 2.0 ** rng.integers(-100, 100, (2, n))
    found = equilibria((rates[:, None] * p / units)[None], (-rates * (p @ q))[None])[0]
    np.testing.assert_allclose(found / units, q, rtol=1e-6, atol=0)
    assert np.isnan(equilibria(np.ones((1, 2, 2)), np.ones((1, 2)))).all()


def changing(a):
    return {"x": 1} if a[0, 0] > -0.6 else {"y": 1}


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (lambda a: {"two words": 1}, "must be a plain name"),
        (lambda a: [1, 2], "for each of the 3 species"),
        (lambda a: [1, np.nan, 2], "or None where there is no value"),
        (lambda a: [True, 0.5, True], "True or False"),
        (lambda a: {"x": "text"}, "'text' as 'x'"),
        (lambda a: np.eye(3), "one finite, real number"),
        (changing, "at first it returned a dict with the keys"),
        (lambda a, effort: 1, "effort is missing"),
        (lambda a, t: 1, "needs t"),
        (lambda a, case: 1, "rename that parameter"),
    ],
)
def test_answers_that_do_not_fit(answer, message):
    answer.__name__ = "mine"
    with pytest.raises((lv.InputError, lv.RunError), match=message):
        lv.sweep("lvcm", {"n": 3}, measures=[answer], replicates=200, seed=1, jobs=1)


def test_growth_rates_that_do_not_fit():
    for rates, message in (([1, 2], "one for each of the 3 species"), ([1, np.inf, 1], "inf in growth rate 1")):
        with pytest.raises(lv.RunError, match=message):
            lv.sweep(partial(lambda rng, r: (-np.eye(3), np.array(r)), r=rates), replicates=2)
    assert lv.sweep(lambda rng: ((-1, 0), (0, -1)), replicates=2).las_p == 1


def test_a_function_keeps_a_name_that_a_later_measure_took():
    def press(a):
        return 3

    assert lv.sweep("lvcm", {"n": 2}, measures=[press], replicates=2).press_mean == 3


def blurred(rng):
    """A third are stable, a third unstable, and a third one Jordan block whose eigenvalues rounding scatters."""
    basis, (shift, coupling) = np.linalg.qr(rng.normal(size=(40, 40)))[0], rng.choice([(-1, 0.1), (1, 0.1), (-0.4, 1)])
    return basis @ (coupling * np.eye(40, k=1) + shift * np.eye(40)) @ basis.T


def test_unresolved_answers_are_counted_and_shown(lvcm, monkeypatch, caplog):
    monkeypatch.setattr(verdicts, "MAX_EXACT", 20)
    monkeypatch.setattr(stability, "LARGE", 20)
    options = {"measures": ["las", "resilience", "reactive", "discrete"], "seed": 1, "jobs": 1, "keep_samples": True}
    traces = lv.sample(blurred, {}, replicates=40, seed=1).trace(axis1=1, axis2=2).round()
    stable, left_open = (traces == -40).sum(), (traces == -16).sum()
    lv.sweep(blurred, replicates=20, **options, out="a.h5")
    ds = lv.sweep(blurred, replicates=40, **options, out="a.h5")
    assert (ds.las_count, ds.las_total, ds.las_p, ds.reactive_total) == (stable, 40, stable / 40, stable + left_open)
    assert all(ds[f"{name}_unresolved"] == left_open > 0 for name in options["measures"])
    assert (ds.las_low, ds.las_high) == (wilson(stable, 40)[0], wilson(stable + left_open, 40)[1])
    assert f"las could not be resolved for {left_open} webs" in caplog.text
    np.testing.assert_array_equal(np.isinf(lv.load_samples("a.h5").las), traces == -16)
    assert lv.load_history("a.h5").las_high[-1] == ds.las_high and "las unresolved" in lvcm("show", "a.h5").out
    assert json.loads(lvcm("export", "a.h5", "--json").out)[0]["las_unresolved"] == left_open
    assert lv.analysis.plot_curves(ds, "las").get_title("right") == "some webs unresolved"
    for k in (1, 2):
        lv.sweep(blurred, replicates=40, **options, shard=f"{k}/2", out=f"{k}.h5")
    assert lv.merge(["1.h5", "2.h5"], "b.h5").las_unresolved == left_open


def test_a_stored_result_with_axes_and_witnesses_opens_and_extends(lvcm):
    for name in ("axes.h5", "axes.samples.h5", "released.py"):
        shutil.copy(DATA / name, name)
    config = tomllib.loads(lv.load("axes.h5").config) | {"replicates": 30, "jobs": 1}
    assert lv.load_samples("axes.h5").positive.shape == (2, 20, 3, 3)
    xr.testing.assert_allclose(lv.sweep(**config, out="axes.h5"), lv.sweep(**config, out="fresh.h5"), rtol=1e-12)
