"""Frontiers along any axis, and the differences between groups of webs."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import lvcm_fast as lv


def test_the_self_limitation_that_two_competitors_need(lvcm):
    """With a diagonal of −d, they are stable if u·v < d², which has the chance d²(1 − ln d²)."""
    grid = {"signs": np.full((2, 2), -1), "self_limitation_distribution": "constant"}
    lv.sweep("signs", grid | {"self_limitation": np.arange(1, 20) / 20}, measures=["las"], seed=1, out="a.h5")
    (found,) = json.loads(lvcm("frontier", "a.h5", "--level", 0.25 * (1 + np.log(4)), "--json", "-o", "a.png").out)[
        "contour"
    ]
    assert found["low"] < found["interpolated"] < found["high"] < found["low"] + 0.02
    assert found["interpolated"] == pytest.approx(0.5, abs=0.02)  # five standard errors


def test_a_mean_along_an_axis_for_each_of_the_others(lvcm):
    """Links average t(n − 1)/2. The tolerance is over five standard errors."""
    grid = {"n": [11, 21, 41, 61], "t": [0.1, 1, 3]}
    ds = lv.sweep("lvcm", grid, cases={"a": {}, "b": {"loss": 2}}, measures=["links"], seed=1, out="a.h5")
    found = lv.analysis.frontier(ds.sel(case="a"), "links", 10)
    assert found.contour.interpolated.values == pytest.approx([2, 1, 0.5, 1 / 3], rel=0.02)
    assert found.fits["interpolated"]["t"].b == pytest.approx(-1.08, abs=0.05)
    by_n = lv.analysis.frontier(ds, "links", 10, along="n")
    assert by_n.contour.interpolated.sel(t=1).values == pytest.approx([21, 21], rel=0.02)
    assert "does not bracket the level at (case = a, t = 0.1)" in by_n.notes[0]
    assert "--level" in lvcm("frontier", "a.h5").err
    assert lvcm("frontier", "a.h5", "--level", 10, "-o", "a.png").code == 0


def test_groups_from_a_table_or_from_folders(lvcm):
    sizes = {"calm": [(6, 15), (7, 20), (8, 28), (9, 30)], "rough": [(6, 5), (8, 7), (9, 9), (12, 11)]}
    rows = [f"{group},{n},{links}" for group, webs in sizes.items() for n, links in webs]
    Path("sizes.csv").write_text("\n".join(["group,species,links", *rows]))
    for group, webs in sizes.items():
        Path(group).mkdir()
        for n, links in webs:
            pairs = [f"s{i},s{i + gap}" for gap in range(1, n) for i in range(n - gap)][:links]
            Path(group, f"{n}.csv").write_text("\n".join(["prey,predator", *pairs]))
    (test,) = json.loads(lvcm("web", "sizes.csv", "--fits", "--json").out)["tests"]
    connectances = ([2 * links / (n * (n - 1)) for n, links in webs] for webs in sizes.values())
    assert test["p_connectance"] == pytest.approx(stats.ttest_ind(*connectances).pvalue)
    assert test["p_inside"] == pytest.approx(2 / 70) and test["p_species"] > 0.3
    assert json.loads(lvcm("web", "calm", "rough", "--fits", "--json").out)["tests"] == [test]
