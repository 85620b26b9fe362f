"""Growth rates on the command line, and trajectories from them."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import DATA

import lvcm_fast as lv
from lvcm_fast import dynamics

GLV = DATA / "inputs/glv_growth_column.csv"
TABLE = ",Hare,Fox,Lynx\nHare,-1,-1,-1\nFox,0.5,-0.1,-0.2\nLynx,0.3,-0.2,-0.1\n"


def report(lvcm, *words):
    done = lvcm(*words, "--json")
    assert done.code == 0, done.err
    return json.loads(done.out)


@pytest.mark.parametrize("words", [[], ["growth=Growth"], ["--growth", "0.5,0.6,0.7"], [f"growth={GLV}"]])
def test_a_column_of_growth_rates(lvcm, words):
    found = report(lvcm, "matrix", GLV, *words)
    assert found["equilibrium"] == found["end_state"] or found["equilibrium"] == pytest.approx(found["end_state"])
    assert found["equilibrium"] == pytest.approx([0.486111, 0.390046, 0.641204], abs=1e-6)
    assert found["abscissa"] == pytest.approx(-0.274603, abs=1e-6) and "Susceptibilities" in found["notes"][0]


@pytest.mark.parametrize(
    "text",
    [
        ",r,B,A\nA,2,0,-1\nB,3,-1,0\n",
        '"A" "B" "growth"\n"A" -1 0 2\n"B" 0 -1 3\n',
        "A,B,Growth\n-1,0,2\n0,-1,3\n",
        ",A,r,mu\nA,-1,0,2\nr,0,-1,3\n",
    ],
)
def test_other_places_for_the_column(lvcm, text):
    Path("m.csv").write_text(text)
    assert report(lvcm, "matrix", "m.csv")["end_state"] == [2, 3]


def test_who_survives_and_who_could_invade(lvcm):
    Path("m.csv").write_text(TABLE)
    found = report(lvcm, "matrix", "m.csv", "growth=1,-0.2,-0.2")
    assert not found["feasible"] and found["survivors"] == ["Hare", "Fox"] and "abscissa" not in found
    assert found["invasion_rates"] == [None, None, pytest.approx(-0.15)]
    found = report(lvcm, "matrix", "m.csv", "growth=Hare=1,Lynx=-0.2,Fox=-0.2", "start=Fox=0")
    assert found["survivors"] == ["Hare", "Lynx"] and found["invasion_rates"][1] == pytest.approx(0.125)
    assert report(lvcm, "matrix", "m.csv", "growth=1,-0.2,-0.2", "remove=Fox")["end_state"] == pytest.approx(
        [0.75, 0.25]
    )
    assert "no: not positive for 'Fox'" in lvcm("matrix", "m.csv", "growth=1,-0.2,-0.2").out
    np.savetxt("s.csv", -np.ones((2, 2)))
    assert "singular" in lvcm("matrix", "s.csv", "growth=1").out
    for word, message in (("growth=1,2", "2 values for 3 species"), ("growth=rate", "no law and no file")):
        assert message in lvcm("matrix", "m.csv", word).err


def test_laws_run_a_sweep_of_the_matrix_itself(lvcm):
    Path("m.csv").write_text(TABLE)
    done = lvcm("matrix", "m.csv", "growth=uniform(0,1)", "consumer_growth=-0.1", "--replicates", 50, "-o", "a.h5")
    found = lv.load("a.h5")
    assert "P(survives)" in done.out and found.shuffle == "none" and found.survives_p.sel(species="Lynx") == 0


def test_a_stack_of_posterior_draws(lvcm):
    np.save("p.npy", [-np.eye(2), [[-1, 2], [2, -1]], -np.eye(2)])
    np.save("r.npy", [[1, 2], [1, 1], [1, -1]])
    found = report(lvcm, "matrix", "p.npy", "growth=r.npy")
    assert (found["coexist"], found["blow-up"], found["end_states"][2]) == (1, 1, [1, 0])
    assert "Over the 2 with an end state" in lvcm("matrix", "p.npy", "growth=r.npy").out
    np.save("objects.npy", np.array([{}]))
    assert "growth=FILE.npy" in lvcm("matrix", "p.npy").err and "objects" in lvcm("matrix", "objects.npy").err


def test_tables_say_what_was_taken_over_which_webs(lvcm):
    done = lvcm("run", "lvcm", "n=3", "t=1", "growth=-1,1", "--measures", "las", "--replicates", 20)
    assert done.err.count("No web was feasible at 1 of 2 points, so there is no value of las there.") == 1
    assert "Without growth" in lvcm("run", "may", "n=2", "sigma=1", "--measures", "feasible", "--replicates", 5).err


def test_simulate_follows_a_file_and_a_web_of_a_sweep(lvcm):
    found = report(lvcm, "simulate", GLV, "start=0,1,1", "-o", "run.csv")
    last = np.loadtxt("run.csv", delimiter=",", skiprows=1)[-1, 1:]
    assert found["survivors"] == ["Beta", "Gamma"] and last == pytest.approx(found["end_state"], rel=0.01, abs=0)
    point = {"n": 6, "t": 3, "growth": "uniform(-1,1)"}
    found = report(lvcm, "simulate", "lvcm", *(f"{name}={value}" for name, value in point.items()))
    assert lv.sweep("lvcm", point, measures=["biomass"], replicates=1, seed=1).biomass_mean == pytest.approx(
        sum(found["end_state"])
    )
    assert report(lvcm, "simulate", "community", "a=1,0.3")["end_state"] == [1, 0]


def test_trajectories_that_are_not_feasible_or_lack_a_species():
    p = np.array([[-1, -1], [1, -0.5]])
    infeasible = dynamics.lotka_volterra(p, -np.linalg.solve(p, [1, -2]), start=[5, 0.1])
    assert infeasible.outcome == "extinction" and infeasible.x[-1] == pytest.approx([1, 0], abs=0.01)
    alone = dynamics.lotka_volterra(p, start=[0.1, 0], duration=3)
    assert pytest.approx(np.array([2 / (1 + 19 * np.exp(-2 * alone.t)), 0 * alone.t]), rel=1e-7, abs=0) == alone.x.T
    cut = dynamics.lotka_volterra(p, r=[1, -2], start=[1, 1], extinction_threshold=0.01)
    assert cut.x[-1, 1] == 0 and cut.x[cut.x > 0].min() >= 0.01 and (np.diff(cut.t) > 0).all()
    cycle = dynamics.limit_cycle(dynamics.lotka_volterra([[0, -1, 0], [1, 0, 0], [0, 0, -1]], start=[1.01, 1, 0]))
    assert cycle.period == pytest.approx(2 * np.pi, rel=1e-3) and cycle.high[2] == 0
    assert dynamics.trajectory(lambda x: x * (1 - x), [0, 0.5], 50).x[-1] == pytest.approx([0, 1], abs=0, rel=1e-6)
    assert dynamics.lotka_volterra(p, [2], start=pd.Series({"b": 1, "a": 3})).x[0] == pytest.approx([1, 3])
    with pytest.raises(lv.InputError, match="must stay there"):
        dynamics.trajectory(lambda x: 1 - x, [0, 0.5], 50)
    with pytest.raises(lv.InputError, match="each decide the other"):
        dynamics.lotka_volterra(p, 1, r=1)
