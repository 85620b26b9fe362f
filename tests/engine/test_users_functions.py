"""A user's own generator and measures."""

import tomllib
from functools import partial
from pathlib import Path

import naive
import numpy as np
import pytest
from distributed import Client
from helpers import assert_same

import lvcm_fast as lv
from lvcm_fast.engine.work import schedule

FILE = """
from pathlib import Path
import numpy as np

Path(__file__).with_name("ran").touch()
DAMPING = 1.0

def noise(rng, n):
    return rng.standard_normal((n, n))

def mine(rng, n, sigma=0.5):
    return sigma * noise(rng, n) - DAMPING * np.eye(n)

def Trace(a):
    return np.trace(a)
"""
CONFIG = """
model = "m.py:mine"
measures = ["las", "m.py:Trace"]
replicates = 40
seed = 1
keep_samples = true
[parameters]
n = [2, 4]
"""
OPTIONS = {"replicates": 600, "seed": 1}


def ring(rng, n, sigma=1.0):
    return sigma * np.roll(np.diag(rng.standard_normal(n)), 1, 0) - np.eye(n)


def stack(rng, count, prey, predators=2, law="normal"):
    return getattr(rng, law)(size=(count, prey + predators, prey + predators)) - 2 * np.eye(prey + predators)


def corner(a):
    return a[0, -1]


def rises(a):
    return a[1, 0] > 0 if a[0, -1] > 0 else None


@pytest.mark.parametrize(
    ("model", "grid", "last"),
    [
        (ring, {"n": [3, 5], "sigma": 2}, {"n": 5, "sigma": 2.0}),
        pytest.param(stack, {"prey": {"start": 1, "stop": 3, "step": 2}}, {"prey": 3}, marks=pytest.mark.slow),
    ],
)
def test_web_k_is_the_same_however_it_is_reached(model, grid, last, monkeypatch, tmp_path):
    options = OPTIONS | {"measures": ["las", corner, rises]}
    ds, a = lv.sweep(model, grid, **options, jobs=1), lv.sample(model, last, **OPTIONS)
    assert ds.las_count[1] == naive.stable(a).sum() and float(ds.corner_mean[1]) == pytest.approx(a[:, 0, -1].mean())
    assert (ds.rises_total[1], ds.rises_count[1]) == (
        (a[:, 0, -1] > 0).sum(),
        ((a[:, 0, -1] > 0) & (a[:, 1, 0] > 0)).sum(),
    )
    np.testing.assert_array_equal(lv.sample(model, last, seed=1, first=255, replicates=3), a[255:258])
    assert len(np.unique(a[:, 1, 0])) == 600
    monkeypatch.setattr(schedule, "TASK_SECONDS", 2e-3)
    lv.sweep(model, grid, measures=["las"], replicates=77, seed=1, out=tmp_path / "a.h5")
    assert_same(lv.sweep(model, grid, **options, jobs=2, out=tmp_path / "a.h5"), ds)
    assert len(lv.analysis.plot(ds).axes) == 3


@pytest.mark.parametrize(("n", "size"), [(2, 256), (64, 256), (65, 128), (300, 8), (725, 1)])
def test_the_size_of_a_stack_is_pinned_since_it_decides_the_webs(n, size):
    def counting(rng, count, n):
        return np.full((count, n, n), count)

    assert lv.sample(counting, {"n": n}, seed=1)[0, 0, 0] == size


def test_closures_on_a_dask_cluster():
    scale = 3

    def scaled(a):
        return scale * a[0, -1]

    options = OPTIONS | {"measures": [scaled, rises], "precision": 0.06}
    model = partial(lambda rng, n, shift: rng.normal(size=(n, n)) - shift, shift=np.eye(3))
    with Client(n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0") as client:
        assert_same(lv.sweep(model, {"n": 3}, scheduler=client, **options), lv.sweep(model, {"n": 3}, **options))


def test_only_running_runs_a_file(lvcm):
    Path("in").mkdir()
    Path("in/m.py").write_text(FILE)
    Path("in/c.toml").write_text(CONFIG)
    assert lvcm("run", "in/c.toml", "--jobs", 2).code == 0
    assert [lvcm("run", "in/c.toml", "--shard", f"{k}/2", "-o", f"{k}.h5").code for k in (1, 2)] == [0, 0]
    Path("in/ran").unlink()
    for command in ("show", "export", "plot", "convergence"):
        assert lvcm(command, "c.h5").code == 0
    assert lvcm("plot", "c.h5", "--measure", "Trace", "--kind", "histogram").code == 0
    ds = lv.load("c.h5")
    assert (lv.merge(["1.h5", "2.h5"], "all.h5").las_count == ds.las_count).all()
    assert lv.load_samples("all.h5").Trace.shape == (2, 40) and not Path("in/ran").exists()
    assert "DAMPING * np.eye(n)" in ds.attrs["functions"]
    Path("in/m.py").rename("m.py")
    assert_same(lv.sweep(**tomllib.loads(ds.config), out="again.h5"), ds)


@pytest.mark.parametrize(
    ("old", "new", "refused"),
    [
        ("1.0", "2.0", True),
        ("standard_normal", "random", True),
        ("np.trace(a)", "a.sum()", True),
        ("\ndef noise", "\nx = 1\ndef noise", False),
    ],
)
def test_a_resume_after_a_change_is_refused(lvcm, old, new, refused):
    Path("m.py").write_text(FILE)
    Path("c.toml").write_text(CONFIG)
    lvcm("run", "c.toml")
    Path("m.py").write_text(FILE.replace(old, new))
    found = lvcm("run", "c.toml", "--replicates", 50)
    assert ("has changed" in found.err, lv.load("c.h5").replicates.max()) == (refused, 40 if refused else 50)


@pytest.mark.parametrize("jobs", [1, 2])
@pytest.mark.parametrize("role", ["model", "measure"])
@pytest.mark.parametrize(
    ("fault", "message"),
    [("1 / 0", "(?s)Traceback.*in faulty.*ZeroDivisionError"), ("x * np.nan", "nan"), ("np.ones(2)", "returned")],
)
def test_a_fault_names_its_web_and_keeps_the_rest(tmp_path, jobs, role, fault, message):
    def faulty(rng, n):
        x = rng.random((n, n))
        return eval(fault, {"x": x, "np": np}) if x[0, 0] > 0.99 else x

    def healthy(rng, n):
        return rng.random((n, n))

    healthy.__name__ = "faulty"
    web = np.argmax(lv.sample(healthy, {"n": 3}, **OPTIONS)[:, 0, 0] > 0.99)
    if role == "measure":

        def faulty(a):
            return eval(fault, {"x": a[0, 0], "np": np}) if a[0, 0] > 0.99 else 1

    model, measure = (faulty, "las") if role == "model" else (healthy, faulty)
    with pytest.raises(lv.RunError, match=message) as caught:
        lv.sweep(model, {"n": 3}, measures=[measure], jobs=jobs, out=tmp_path / "a.h5", **OPTIONS)
    assert "at n = 3" in str(caught.value) and f"web {web}" in str(caught.value)
    assert lv.load(tmp_path / "a.h5").replicates == web > 0


@pytest.mark.parametrize(
    ("model", "measure", "message"),
    [
        (lambda n: n, "las", "first parameter"),
        (lambda rng, n: np.random.default_rng().random((n, n)), "las", "two matrices for one seed"),
        (lambda rng, n: np.ones((n, n + 1)), "las", r"shape \(3, 4\)"),
        (lambda rng, n: None, "las", "returned None"),
        (lambda rng, n: 1j * np.eye(n), "las", "real numbers"),
        (lambda rng, n, k: 0, "las", "k is missing"),
        (lambda rng, n, web=1: 0, "las", "rename that parameter"),
        (ring, lambda a: 0, "define it with def"),
        (ring, lv.resilience, "is taken"),
        ("missing.py:f", "las", "cannot read it"),
    ],
)
def test_functions_that_do_not_fit(model, measure, message):
    with pytest.raises((lv.InputError, lv.RunError), match=message):
        lv.sweep(model, {"n": 3}, measures=[measure], replicates=5)
