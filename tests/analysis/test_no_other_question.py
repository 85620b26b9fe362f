"""What was asked is what is answered: the measure that is named, and species by their names."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import lvcm_fast as lv

P = pd.DataFrame([[-1, -0.5], [0.2, -2]], ["Hare", "Fox"], ["Hare", "Fox"])
QUICK = {"replicates": 200, "seed": 1, "jobs": 1}


def test_convergence_is_of_the_measure_that_is_named(lvcm):
    point = {"n": 3, "sigma": 0.5, "growth": "normal(0, 1)"}
    found = lv.sweep("gaussian", point, measures=["feasible", "coexists", "las"], out="a.h5", **QUICK)
    for measure in ("feasible", "coexists", "las"):
        (shown,) = json.loads(lvcm("convergence", "a.h5", "--measure", measure, "--json").out)["points"]
        assert shown["p"] == found[f"{measure}_p"]
    found = lv.sweep("lvcm", {"n": 5, "t": 2}, **QUICK)
    with pytest.raises(lv.InputError, match="exact values exist only"):
        lv.analysis.compare_with_theory(found, "las")


def test_python_gets_the_caveats_of_the_commands(caplog):
    lv.sweep("may", {"n": 3, "sigma": 0.2, "growth": "normal(0, 1)"}, measures=["las"], **QUICK)
    assert "Only webs with a feasible equilibrium count in las" in caplog.text


def test_a_species_below_the_threshold_is_no_secondary_extinction():
    found = lv.sweep("lvcm", {"n": 4, "extinction_threshold": 0.1}, measures=["deletion_stability"], **QUICK)
    assert found.deletion_stability_mean == 1 and 0 < found.deletion_stability_count < 200


def test_labelled_values_go_by_name():
    q = pd.Series({"Hare": 2.0, "Fox": 0.5})
    for find in (lambda q: lv.dynamics.linearised_covariance(P, q, 0.1), lambda q: lv.dynamics.community_of(q, -P).q):
        np.testing.assert_array_equal(find(q[::-1]), find(q.to_numpy()))


def test_labels_that_do_not_match_are_refused():
    def generator(rng):
        return P, pd.Series({"fox": 1.0, "Hare": 2.0})

    def measure(a):
        return pd.Series({"fox": 1.0, "Hare": 2.0})

    with pytest.raises((lv.InputError, lv.RunError), match="labels its rates unlike"):
        lv.sweep(generator, {}, measures=["feasible"], **QUICK)
    with pytest.raises((lv.InputError, lv.RunError), match="fox"):
        lv.sweep("matrix", {"matrix": P}, measures=[measure], **QUICK)


def test_typed_values_that_would_be_lost(lvcm):
    Path("a.toml").write_text(
        'model = "lvcm"\nreplicates = 8\n[parameters]\nn = 4\n[cases.own]\nt = 1\n[cases.plain]\n'
    )
    assert "keep their own t: own" in lvcm("run", "a.toml", "t=2").err
    assert "named twice" in lvcm("run", "a.toml", "self_limitation=Fox=1,Fox=2").err
