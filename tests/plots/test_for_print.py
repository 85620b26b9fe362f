"""Figures that a journal takes."""

import itertools
from pathlib import Path

import matplotlib
import numpy as np
import pytest
from helpers import ROOT
from matplotlib.figure import Figure
from matplotlib.image import imread

import lvcm_fast as lv
from lvcm_fast.analysis.plots.frontiers import plot_sizes
from lvcm_fast.webs.sizes import Size

QUICK = {"replicates": 100, "seed": 1, "jobs": 1}


def test_size_resolution_and_fonts(lvcm):
    lv.sweep("lvcm", {"n": 5, "t": [1, 2]}, measures=["las"], out="a.h5", **QUICK)
    font = matplotlib.rcParams["font.size"]
    assert lvcm("plot", "a.h5", "--figure-size", "3x2in", "--dpi", 200).code == 0
    assert imread("a.png").shape[:2] == (400, 600) and matplotlib.rcParams["font.size"] == font
    assert (
        lvcm("run", "lvcm", "n=4,5", "t=1", "-j", 1, "-o", "b.pdf", "-o", "b.png", "--figure-size", "127mm").code == 0
    )
    assert imread("b.png").shape[1] == 750
    assert b"/FontFile2" in (pdf := Path("b.pdf").read_bytes()) and b"/Type3" not in pdf
    for wrong in (["--figure-size", "89"], ["--figure-size", "1x1mm"], ["--dpi", 0]):
        assert wrong[0] in lvcm("plot", "a.h5", *wrong).err


@pytest.mark.parametrize("name", ["case", "control", "a much longer name"])
def test_eight_case_names_do_not_overprint(name):
    cases = {f"{name} {k}": {"t": k / 2} for k in range(8)}
    figure = lv.analysis.plot(lv.sweep("lvcm", {"n": 5}, cases=cases, **QUICK), figure=Figure())
    figure.draw_without_rendering()
    for a, b in itertools.pairwise(figure.axes[0].get_xticklabels()):
        assert a.get_rotation() >= 40 or not a.get_window_extent().padded(1).overlaps(b.get_window_extent())


def test_yellow_is_stable_and_an_abscissa_has_its_zero():
    grid = {"n": [5, 10, 20], "t_over_n": [0.1, 0.5, 1], "equilibrium": "ones"}
    found = lv.sweep("lvcm", grid, measures=["las", "abscissa"], **QUICK)
    for measure in ("las", "abscissa"):
        ax = lv.analysis.plot_map(found, measure, ax=Figure().subplots())
        colours = ax.collections[0].to_rgba(ax.collections[0].get_array())
        assert colours[0, 0, :2].min() > 0.7 > colours[-1, -1, :2].max()
    assert [text.get_text() for text in ax.texts] == ["0"]


def test_a_legend_lists_only_what_is_seen():
    plot_sizes([Size(7, 11)], 1e-4, axes := Figure((10, 4)).subplots(1, 2))
    listed = [[text.get_text() for text in ax.get_legend().get_texts()] for ax in axes]
    assert ["constant connectance" in own for own in listed] == [False, True]


def test_the_bars_of_a_press_have_a_scale():
    found = lv.press("signs", {"signs": ROOT / "docs/data/island.txt"}, **QUICK | {"replicates": 500})
    ax = lv.analysis.plot_press(found, ax=Figure().subplots())
    ends = ax.child_axes[0].get_xticks()[[0, 2]]
    bars = [container[0] for container in ax.containers]
    np.testing.assert_allclose(ends, [bars[0].get_x(), bars[-1].get_x() + bars[-1].get_width()])
