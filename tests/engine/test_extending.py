"""Extending a result, stopping at a precision, and shards."""

import shutil
import tomllib
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from helpers import DATA, assert_same
from scipy.stats import binomtest

import lvcm_fast as lv
from lvcm_fast.engine.files import store
from lvcm_fast.engine.plan.grid import Grid
from lvcm_fast.engine.plan.shards import Shard, _dealing_weights, share_of
from lvcm_fast.engine.plan.spec import read_spec
from lvcm_fast.engine.work import pools, schedule
from lvcm_fast.engine.work.worker import run_task

SMALL = {
    "model": "lvcm",
    "parameters": {"n": [4, 10], "t": 2},
    "measures": ["qgas", "links"],
    "replicates": 250,
    "seed": 1,
}
WIDER = {"t_over_n": [0.2, 0.5], "r": [0, 9], "n": [10, 7, 4]}


@pytest.fixture
def computed(lvcm, monkeypatch):
    """How many answers, one per web and measure, have been computed."""
    total = [0]

    def counting(task):
        total[0] += sum(block.webs * len(block.measures) for block in task.blocks)
        return run_task(task)

    monkeypatch.setattr(pools, "run_task", counting)
    return total


def assert_same_files(a, b, same=assert_same):
    same(lv.load(a), lv.load(b))
    assert_same(lv.load_history(a), lv.load_history(b))
    if "keep_samples" in lv.load(a).attrs["config"]:
        assert_same(lv.load_samples(a), lv.load_samples(b))


@pytest.mark.parametrize("keep_samples", [False, True])
@pytest.mark.parametrize(
    "change",
    [
        {"replicates": 1001},
        {"parameters": WIDER},
        {"measures": ["resilience", "links", "las", "qgas"]},
        {"parameters": {"n": [4, 10]}, "cases": {"a": {"t": 1}, "b": {"t": 2}}},
        {"replicates": 300, "parameters": WIDER, "measures": ["las", "qgas", "links"]},
    ],
    ids="-".join,
)
def test_extending_computes_nothing_twice_and_equals_a_fresh_run(computed, change, keep_samples):
    settings = SMALL | {"keep_samples": keep_samples}
    lv.sweep(**settings, out="a.h5")
    ds = lv.sweep(**settings | change | {"seed": None}, out="a.h5")
    assert computed[0] == ds.replicates.sum() * len(ds.attrs["measures"].split())
    lv.sweep(**settings | change, out="fresh.h5")
    assert_same_files("a.h5", "fresh.h5")


@pytest.mark.parametrize("again", [{}, {"replicates": 300, "parameters": WIDER}])
def test_a_crash_between_the_two_files_of_an_extension(lvcm, monkeypatch, again):
    settings = SMALL | {"keep_samples": True}
    lv.sweep(**settings, out="a.h5")
    before = lv.load_samples("a.h5")
    with monkeypatch.context() as broken, pytest.raises(TypeError):
        broken.setattr(store, "write", None)
        lv.sweep(**settings | {"replicates": 300, "parameters": WIDER}, out="a.h5")
    assert_same(lv.load_samples("a.h5"), before)
    for out in ("a.h5", "fresh.h5"):
        lv.sweep(**settings | again, out=out)
    assert_same_files("a.h5", "fresh.h5")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"seed": 2}, "seed: 1 in the file, 2 now"),
        ({"replicates": 100}, "replicates: 250 in the file, 100 now"),
        ({"measures": ["qgas"]}, r"measures: \['qgas', 'links'\] in the file"),
        ({"parameters": {"n": [4, 11], "t": 2}}, "lacks 1 of the file's points, such as .*n = 10"),
        ({"parameters": {"n": [4, 10], "t": 2, "equilibrium": "ones"}}, "lacks 2"),
        ({"precision": 0.1}, "precision: none in the file"),
        ({"keep_samples": True}, "keep_samples"),
        ({"shard": "1/2"}, "shard: none in the file, 1/2 now"),
    ],
)
def test_changes_that_would_discard_or_mix_are_refused(lvcm, change, message):
    lv.sweep(**SMALL, out="a.h5")
    before = Path("a.h5").read_bytes()
    with pytest.raises(lv.InputError, match=message):
        lv.sweep(**SMALL | change, out="a.h5")
    assert Path("a.h5").read_bytes() == before


PRECISE = SMALL | {"parameters": {"n": [2, 4, 10], "t": [1, 2]}, "replicates": 2250, "precision": 0.02}


def test_each_point_stops_at_the_first_check_that_is_narrow_enough(computed):
    ds = lv.sweep(**PRECISE | {"measures": ["qgas", "reactive"]}, keep_samples=True, out="a.h5")
    samples = lv.load_samples("a.h5")
    assert ds.complete == 1 and ds.replicates.min() < 2250 == ds.replicates.max()
    assert computed[0] < 1.05 * 2 * ds.replicates.sum()

    def narrow(answers):
        return np.ptp(binomtest(int(answers.sum()), int(answers.count())).proportion_ci(method="wilson")) <= 0.04

    for index in np.ndindex(3, 2):
        checks = range(100, int(ds.replicates[index]) + 1, 100)
        stops = [k for k in checks if all(narrow(answers[index][:k]) for answers in samples.values())]
        assert ds.replicates[index] == (stops[0] if stops else 2250)


def test_the_stop_depends_on_no_worker_block_or_earlier_run(lvcm, monkeypatch):
    settings = PRECISE | {"measures": ["qgas", "las", "links"]}
    whole = lv.sweep(**settings, out="whole.h5")
    monkeypatch.setattr(schedule, "TASK_SECONDS", 1e-4)
    monkeypatch.setattr(
        "lvcm_fast.statistics.share.Share.next_goal", lambda *_: 10**9
    )  # so that blocks overshoot the stop
    assert_same(lv.sweep(**settings, jobs=2), whole)
    for step in ({"measures": ["las"], "precision": 0.05, "replicates": 150}, {"measures": ["las"]}, {}):
        lv.sweep(**settings | step, out="a.h5")
    assert_same_files("a.h5", "whole.h5")


@pytest.mark.slow
@pytest.mark.parametrize("precision", [0.02, 0.002])
def test_coverage_when_stopping_at_a_precision(capsys, precision):
    """4,000 points with P from 1 to 0.001. If coverage is 94%, the false-alarm rate is 1e-7."""
    grid = {"n": 6, "t": {"start": 0.01, "stop": 4.5, "count": 4000}}
    ds = lv.sweep("lvcm", grid, measures=["qgas"], replicates=10**6, precision=precision, seed=1)
    compared = lv.analysis.compare_with_theory(ds)
    rare = np.minimum(compared.exact, 1 - compared.exact) < 0.02
    with capsys.disabled():
        shares = (float(part.mean()) for part in (compared.covered, compared.covered[rare], compared.covered[~rare]))
        print("\nprecision {}: coverage {:.1%}; near 0 or 1 {:.1%}; elsewhere {:.1%}".format(precision, *shares))
    assert compared.covered.mean() > 0.92


def run_shards(settings, count):
    paths = [f"s{count}-{k}.h5" for k in range(1, count + 1)]
    for k, path in enumerate(paths):
        lv.sweep(**settings, shard=f"{k + 1}/{count}", out=path)
    return paths


@pytest.mark.parametrize(
    "change",
    [
        {},
        {"replicates": 2},
        pytest.param({"keep_samples": True}, marks=pytest.mark.slow),
        PRECISE | {"keep_samples": True},
    ],
    ids=["plain", "fewer webs than shards", "samples", "precision"],
)
def test_merged_shards_equal_one_run_and_can_be_extended(computed, change):
    settings = SMALL | {"parameters": WIDER} | change | {"measures": ["qgas", "reactive", "abscissa", "resilience"]}
    paths = run_shards(settings, 3)
    assert lv.sweep(**settings, shard="1/3", out=paths[0]).attrs["shard"] == "1/3"
    merged = lv.merge(paths[::-1], "a.h5")
    assert "precision" in change or computed[0] == 4 * merged.replicates.sum()
    for more in ({}, {"replicates": 2300}):
        for out in ("a.h5", "whole.h5"):
            lv.sweep(**settings | more, out=out)
        assert_same_files("a.h5", "whole.h5", lambda a, b: xr.testing.assert_allclose(a, b, rtol=1e-12, atol=1e-15))


@pytest.mark.parametrize("precision", [None, 0.01])
def test_shards_cost_the_same(precision):
    grid = {"n": range(2, 61, 2), "t_over_n": [0, 0.1, 0.5, 1]}
    spec = read_spec({"model": "lvcm", "parameters": grid, "precision": precision})
    shares = [share_of(spec, Grid(spec), Shard(k, 7)) for k in range(1, 8)]
    costs = [(stop - start) @ _dealing_weights(spec, Grid(spec)) for start, stop in shares]
    assert max(costs) < 1.01 * min(costs)


def test_points_are_dealt_as_in_the_first_release():
    measures, grid = ["qgas", "las", "abscissa", "rho_max"], {"n": [5, 20, 90, 300], "t": [0, 1, 4]}
    spec = read_spec({"model": "lvcm", "measures": measures, "parameters": grid, "precision": 0.01})
    owners = sum(k * (share_of(spec, Grid(spec), Shard(k, 3))[1] > 0) for k in (1, 2, 3))
    assert owners.tolist() == [1, 1, 1, 1, 1, 1, 2, 3, 3, 3, 2, 1]


def test_merge_refusals(lvcm):
    a, b, c = run_shards(SMALL, 3)
    half, _ = run_shards(SMALL, 2)
    lv.sweep(**SMALL | {"seed": 2}, shard="3/3", out="other.h5")
    lv.sweep(**SMALL, out="whole.h5")
    with pytest.MonkeyPatch.context() as broken, pytest.raises(TypeError):
        broken.setattr(pools, "run_task", None)
        lv.sweep(**SMALL, shard="3/3", out="unfinished.h5")
    for files, message in (
        ([b], "missing shards: 1/3, 3/3"),
        ([a, b, b, c], "both are shard 2/3"),
        ([a, half], "would overlap"),
        ([a, b, "other.h5"], "seed: 1 there, 2 here"),
        ([a, b, "whole.h5"], "not a shard"),
        ([a, b, "unfinished.h5"], "3/3 is unfinished"),
    ):
        code, _, err = lvcm("merge", *files, "-o", "out.h5")
        assert code == 2 and message in err and not Path("out.h5").exists()
    assert "exists" in lvcm("merge", a, b, c, "-o", "whole.h5").err
    assert "one of the inputs" in lvcm("merge", a, b, c, "-o", a, "--overwrite").err
    assert lvcm("merge", a, b, c, "-o", "whole.h5", "--overwrite").code == 0
    assert "merge the shards first" in lvcm("convergence", a).err
    for wrong, message in (({"shard": "0/3"}, "1 ≤ K"), ({"shard": "1/3", "seed": None}, "need a seed")):
        with pytest.raises(lv.InputError, match=message):
            lv.sweep(**SMALL | wrong, out="x.h5")


def test_slurm_limits_the_default_workers(monkeypatch):
    monkeypatch.setattr("joblib.cpu_count", lambda: 64)
    for granted, expected in (("3", 3), ("100", 64), ("", 64), ("0", 64)):
        monkeypatch.setenv("SLURM_CPUS_PER_TASK", granted)
        assert pools.usable_cores() == expected


@pytest.mark.parametrize("released", [True, False])
def test_a_range_before_a_list_keeps_its_place(tmp_path, released):
    """The config in a released file lists its axes in another order than its counts."""
    grid = {"t": {"start": 0, "stop": 4, "step": 2}, "n": [5, 20]}
    options = {"seed": 1, "keep_samples": True, "out": tmp_path / "ranges_first.h5"}
    for path in DATA.glob("ranges_first.*") if released else ():
        shutil.copy(path, tmp_path)
    lv.sweep("lvcm", grid, replicates=20, **options)
    extended = lv.sweep("lvcm", grid, replicates=30, **options)
    assert_same(extended, lv.sweep(**tomllib.loads(extended.config), out=tmp_path / "fresh.h5"))
    assert_same(lv.load_samples(options["out"]), lv.load_samples(tmp_path / "fresh.h5"))
    shards = [tmp_path / f"{k}.h5" for k in (1, 2)]
    for k in (1, 2, 1):
        lv.sweep("lvcm", grid, replicates=30, seed=1, shard=f"{k}/2", out=shards[k - 1])
    assert_same(lv.merge(shards, tmp_path / "merged.h5"), extended)
