"""keep_samples."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import lvcm_fast as lv

OPTIONS = {"measures": ["reactive", "rho_max"], "replicates": 300, "seed": 1, "keep_samples": True}
GRID = {"n": [2, 6], "t": 3, "equilibrium": ["ones", "uniform"]}


@pytest.fixture
def kept(lvcm):
    return lv.sweep("lvcm", GRID, **OPTIONS, out="a.h5")


def test_values_are_those_of_the_webs(kept):
    samples = lv.load_samples("a.h5")
    np.testing.assert_allclose(samples.rho_max.mean("web"), kept.rho_max_mean)
    np.testing.assert_allclose(samples.reactive.mean("web"), kept.reactive_p)
    one = lv.load_samples("a.h5", n=6, equilibrium="ones")
    worst = int(one.rho_max.idxmax())
    a = lv.sample("lvcm", {"n": 6, "t": 3, "equilibrium": "ones"}, seed=1, first=worst)[0]
    assert lv.max_amplification(a)[0] == one.rho_max[worst] == kept.rho_max_max.sel(n=6, equilibrium="ones")


@pytest.mark.parametrize("engine", ["h5netcdf", "netcdf4"])
def test_plain_xarray_reads_them(kept, engine):
    with xr.open_dataset("a.samples.h5", engine=engine) as plain:
        assert plain.rho_max.dims == ("n", "equilibrium", "web")
        np.testing.assert_array_equal(plain.rho_max, lv.load_samples("a.h5").rho_max)


def test_quantiles_and_histograms(lvcm, kept):
    rows = pd.read_csv(io.StringIO(lvcm("export", "a.h5", "--quantile", 0.5, "--quantile", 0.975).out))
    np.testing.assert_allclose(rows.rho_max_q50[2:], lv.load_samples("a.h5", n=6).rho_max.median("web"))
    assert "rho_max_q97.5" in rows and "rho_max_q50" in lvcm("show", "a.h5", "--quantile", 0.5).out
    for selection in ([], ["--select", "n=6"], ["--select", "n=2"]):
        assert lvcm("plot", "a.h5", "--kind", "histogram", *selection).code == 0
    assert lvcm("show", "a.h5", "--quantile", 50).code == 2


def test_refusals(kept):
    lv.sweep("lvcm", {"n": 3}, replicates=5, seed=1, out="plain.h5")
    for call, message in (
        (lambda: lv.load_samples("plain.h5"), "keep_samples = true"),
        (lambda: lv.load_samples("a.h5", n=7), "not on the grid"),
        (lambda: lv.load("a.samples.h5"), "not a result"),
        (lambda: lv.sweep("lvcm", GRID, **OPTIONS), "needs `out`"),
        (lambda: lv.sweep("lvcm", GRID, **OPTIONS | {"replicates": 1e12}, out="a.h5", overwrite=True), "GB free"),
    ):
        with pytest.raises(lv.InputError, match=message):
            call()
    assert lv.load("a.h5").equals(kept)
    lv.sweep("lvcm", GRID, **OPTIONS | {"seed": 2}, out="b.h5")
    Path("b.samples.h5").replace("a.samples.h5")
    with pytest.raises(lv.InputError, match="another sweep"):
        lv.load_samples("a.h5")
    Path("a.h5").unlink()
    with pytest.raises(lv.InputError, match="its result file does not"):
        lv.sweep("lvcm", GRID, **OPTIONS, out="a.h5")
