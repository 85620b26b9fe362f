"""`lvcm web`, and the model "web"."""

import json
import tomllib
from pathlib import Path

import naive
import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, assert_same
from scipy.stats import fisher_exact

import lvcm_fast as lv
from lvcm_fast.engine.api import one_point
from lvcm_fast.measures import MEASURES

SHARED = ROOT.parent / "shared"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the real food-web data are not beside the project")
TEXT = "prey,predator\n=SUM(A1),$x$\n=SUM(A1),[bold]\n$x$,pike\n[bold],pike\npike,pike\nu,v\nv,u\n"


@pytest.fixture
def web(lvcm):
    Path("w.csv").write_text(TEXT)
    return lv.read_web("w.csv")


def test_report(lvcm, web):
    (found,) = json.loads(lvcm("web", "w.csv", "--json", "--replicates", 500).out)
    counts = {"species": 6, "links": 7, "cannibals": 1, "mutual_pairs": 1, "components": 2, "trophic_species": 5}
    assert counts.items() <= found.items() and found["connectance"] == pytest.approx(5 / 15)
    assert not found["qgas"] and set(found["cycle"]) == {"=SUM(A1)", "$x$", "[bold]", "pike"}
    assert found["las"]["count"] == naive.stable(lv.sample("web", {"web": web}, replicates=500, seed=1)).sum()
    assert found["lvcm_qgas"] == pytest.approx(lv.theory.qgas_probability(6, t=2)) and found["inside_frontier"]
    assert lv.theory.qgas_probability(6, t=6 * found["frontier_connectance"]) == pytest.approx(1e-4)
    assert "basal            =SUM(A1)\n" in (text := lvcm("web", "w.csv").out) and "[bold]" in text
    assert "u and v eat each other" in lvcm("web", "w.csv", "--exclude", "pike").out
    assert "QGAS             yes" in lvcm("web", "w.csv", "--exclude", "pike", "--exclude", "u").out


def test_one_species_has_no_connectance(lvcm):
    Path("w.csv").write_text("prey,predator\npike,pike\n")
    assert "C = - of all pairs" in lvcm("web", "w.csv", "--replicates", 0).out


def test_one_bad_file_does_not_stop_the_others(lvcm, web):
    code, out, err = lvcm("web", "missing.csv", "w.csv", "--json", "--replicates", 0)
    assert code == 2 and "missing.csv" in err and [report.get("species") for report in json.loads(out)] == [None, 6]


@pytest.mark.parametrize("equilibrium", ["ones", "uniform"])
def test_draws_equal_a_plain_twin(web, equilibrium):
    point = {"web": web, "loss": 10, "gain": 0.5, "self_limitation": 2, "equilibrium": equilibrium}
    stream = naive.Stream([3, "web", *one_point("web", point, 3)[0].identity], 7, 1)
    p, q = np.zeros((6, 6)), np.ones(6)
    for i in np.argsort(web.names):
        q[i] = stream.uniform() if equilibrium == "uniform" else 1
        p[i, i] = -2 * stream.uniform()
    for prey, predator in sorted(web.pairs, key=lambda pair: (web.names[pair[1]], web.names[pair[0]])):
        if prey != predator:
            u, v = stream.uniform_pair()
            p[prey, predator] -= 10 * u
            p[predator, prey] += 0.5 * v
    np.testing.assert_allclose(lv.sample("web", point, seed=3, first=7)[0], q[:, None] * p, atol=1e-15)


def test_qgas_follows_the_signs_drawn_for_a_mutual_pair():
    point = {"web": [[0, 1], [1, 0]]}
    a = lv.sample("web", point, replicates=200, seed=1)
    count = lv.sweep("web", point, measures=["qgas"], replicates=200, seed=1).qgas_count
    assert 0 < count == (a[:, 0, 1] * a[:, 1, 0] < 0).sum() < 200
    triangle = {"web": np.triu(np.ones((3, 3)), 1), "loss": [0, 1], "self_limitation": [0, 1]}
    assert lv.sweep("web", triangle, replicates=9, seed=1).qgas_p.values.tolist() == [[0, 1], [0, 0]]


def test_the_order_of_species_does_not_matter(web):
    header, *lines = TEXT.splitlines()
    Path("shuffled.csv").write_text("\n".join([header, *lines[::-1]]))
    first, second = (lv.sweep("web", {"web": name}, seed=1, replicates=999) for name in ("w.csv", "shuffled.csv"))
    assert first.las_count == second.las_count


def test_a_sweep_with_every_measure_holds_its_web(lvcm, web):
    Path("in").mkdir()
    Path("w.csv").rename("in/w.csv")
    Path("in/c.toml").write_text(
        f'model = "web"\nreplicates = 50\nmeasures = {list(MEASURES)}\n'
        "[parameters]\nloss = [1, 10]\nnoise_variance = 0.1\n"
        '[cases."$x"]\nweb = "w.csv"\n[cases.b]\nweb = { file = "w.csv", exclude = ["u"], flip = true }'
    )
    assert lvcm("run", "in/c.toml", "--jobs", 2).code == lvcm("run", "in/c.toml", "--replicates", 60).code == 0
    Path("in/w.csv").write_text(TEXT + "u,pike\n")
    assert "another sweep" in lvcm("run", "in/c.toml", "--replicates", 60).err
    Path("in/w.csv").unlink()
    settings = tomllib.loads((ds := lv.load("c.h5")).attrs["config"])
    assert settings["cases"]["$x"]["web"]["species"] == list(web.names)
    assert_same(lv.sweep(**settings), ds)
    assert lvcm("plot", "c.h5", "--measure", "las").code == lvcm("export", "c.h5").code == 0


@needs_shared
@pytest.mark.parametrize("name", ["chesapeake_bay", "skipwith_pond"])
@pytest.mark.parametrize("bounds", [(1, 1, 1), (1, 0.1, 1), (1, 1, 4)])
def test_p_las_agrees_with_numpy(name, bounds):
    """6 tests with a false-alarm rate of 1e-6 each."""
    path, rng, webs = SHARED / f"webs/wm2000_{name}.trophic.links.csv", np.random.default_rng(1), 3000
    links = pd.read_csv(path).query("resource != consumer").to_numpy() - 1
    a = -bounds[2] * rng.random((webs, 1, links.max() + 1)) * np.eye(links.max() + 1)
    for prey, predator in links:
        a[:, prey, predator] -= bounds[0] * rng.random(webs)
        a[:, predator, prey] += bounds[1] * rng.random(webs)
    point = {"web": path, **dict(zip(("loss", "gain", "self_limitation"), bounds, strict=True))}
    ours, theirs = int(lv.sweep("web", point, replicates=webs, seed=1).las_count), naive.stable(a).sum()
    assert fisher_exact([[ours, webs - ours], [theirs, webs - theirs]]).pvalue > 1e-6


def test_a_table_of_sizes(lvcm):
    rows = [f"{s};{s};$few" for s in range(10, 50, 10)] + [f"{s};{s * (s - 1) // 4};_many" for s in range(20, 60, 12)]
    Path("t.csv").write_text("Made up\nS;L;habitat\n" + "\n".join(rows))
    (found,) = json.loads(lvcm("web", "t.csv", "--json", "-o", "t.png").out)
    few, many = found["groups"]["$few"], found["groups"]["_many"]
    assert (few["share_inside"], many["share_inside"], found["inside"]) == (1, 0, 4)
    assert (few["fits"]["L"]["b"], many["fits"]["C"]["b"]) == pytest.approx((1, 0), abs=1e-6)
    assert "group $few" in lvcm("web", "t.csv").out
    Path("t.csv").write_text("species,links\n100,1.000\n")
    assert "line 2" in lvcm("web", "t.csv").err


@needs_shared
def test_the_ecoweb_fit(lvcm):
    options = "--exclude", "source", "--min-species", 11, "--json"
    (found,) = json.loads(lvcm("web", SHARED / "reference/ecoweb_sizes.csv", *options).out)
    assert found["webs"] == 128
    assert (found["fits"]["C"]["a"], found["fits"]["C"]["b"]) == pytest.approx((1.76, -0.70), abs=0.006)
