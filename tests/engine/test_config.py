"""Configs as people save them, and as they get them wrong."""

from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from helpers import ROOT
from hypothesis import given, strategies as st

import lvcm_fast as lv
from lvcm_fast.engine.plan.config import read_config
from lvcm_fast.engine.plan.grid import Grid
from lvcm_fast.engine.plan.spec import Spec, read_spec
from lvcm_fast.text import decode, parse_toml

TEXT = (
    'model = "lvcm"  # Müller’s\nmeasures = ["qgas"]\nreplicates = 10000\n[parameters]\nn = 5\n[cases."Bär"]\nt = 1\n'
)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(tmp_path, encoding, newline):
    typed = TEXT.replace("10000", "1e4").replace("qgas", " QGAS").replace("lvcm", "LVCM").replace("n = 5", "n\xa0= 5.0")
    (tmp_path / "c.toml").write_bytes(typed.replace("\n", newline).encode(encoding))
    assert read_spec(read_config(tmp_path / "c.toml")) == Spec.from_toml(TEXT)


def test_a_guessed_code_page_is_mentioned_only_if_it_matters(tmp_path, caplog):
    (tmp_path / "c.toml").write_bytes('# паутина\nmodel = "lvcm"'.encode("cp1251"))
    assert read_config(tmp_path / "c.toml") == {"model": "lvcm"} and not caplog.text
    (tmp_path / "c.toml").write_bytes(TEXT.encode("cp1252"))
    read_config(tmp_path / "c.toml")
    assert "Windows-1252" in caplog.text


@pytest.mark.parametrize(
    ("name", "setting", "expected"),
    [
        ("t", {"start": 0, "stop": 0.3, "step": 0.05}, [0, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3]),
        ("t", {"start": 0, "stop": 1, "step": 0.4}, [0, 0.4, 0.8]),
        ("t", {"start": 0.3, "stop": 0.1, "step": -0.1}, [0.3, 0.2, 0.1]),
        ("t", {"start": 0.1, "stop": 0.4, "count": 4}, [0.1, 0.2, 0.3, 0.4]),
        ("t", {"start": 0.001, "stop": 1, "count": 4, "scale": "LOG"}, [0.001, 0.01, 0.1, 1]),
        ("n", {"start": 1, "stop": 4, "count": 9, "scale": "log"}, [1, 2, 3, 4]),
        ("n", range(2, 5), [2, 3, 4]),
        ("n", np.array([3.0, 4.0]), [3, 4]),
    ],
)
def test_axes(name, setting, expected):
    assert Grid(read_spec({"model": "lvcm", "parameters": {"n": 9} | {name: setting}})).axes == {name: expected}


@pytest.mark.parametrize(
    ("top", "parameters", "message"),
    [
        ("", "n = 10\nt = -1", "t: must not be negative"),
        ("", "n = 10\nt = [1, nan]", "t: must be a finite number"),
        ("", "n = 10.5", "n: must be a whole number"),
        ("", "n = true", "n: expected a number"),
        ("", "n = [[3]]", "n: expected a number"),
        ("", "n = []", "empty"),
        ("", "n = [3, 3]", "listed 2 times"),
        ("", "n = { start = 2, stop = 9, step = 0 }", "step must not be 0"),
        ("", "n = { start = 9, stop = 2, step = 1 }", "never gets from 9 to 2"),
        ("", "n = { start = 2, stop = 9 }", "either step or count"),
        ("", "n = { start = 2, stop = 9, stp = 1 }", "did you mean 'step'"),
        ("", "n = 9\nt = { start = 0, stop = 1, count = 5, scale = 'log' }", "greater than 0"),
        ("", "n = 9\nt = { start = 0, stop = 1, step = 1e-9 }", "1,000,000,001 points"),
        ("", "n = 9\nt = { start = 0, stop = 1, step = 1e-320 }", "limit is 1,000,000"),
        (
            "",
            "n = { start = 1, stop = 1000, step = 1 }\nt = { start = 0, stop = 1, count = 1e6 }",
            "grid has",
        ),
        ("", "n = 10\nt = 1\nt_over_n = 0.1", "both t and t_over_n"),
        ("", "n = 10\nt_overn = 1", "did you mean 't_over_n'"),
        ("", "n = 10\nequilibrium = 'one'", "did you mean 'ones'"),
        ("", "n = 10\nseed = 1", "move it above"),
        ("", "t = 1", "n is missing"),
        ("", "n = 2\nt = 3", "no grid point is possible"),
        ("", "n = 5001", "limits n to 5,000"),
        ("measures = ['qgas']", "n = 1e8", "at most 10,000,000"),
        ("measures = ['qgas']", "n = 1e6\nt_over_n = 0.5", "links, and the limit"),
        ("", "n = [3, 4]\n[cases.a]\nn = 5", "also an axis"),
        ("", "n = 3\n[cases.a]\nt = [1, 2]", "case 'a': t must be one value"),
        ("", "n = 3\n[cases]\nt = 1", "cases.t: expected a table"),
        ("", "n = 3\nt = 0,5", "no comma"),
        ("", "n = 3\nequilibrium = “ones”", "straight quotes"),
        ("", "n = 3\nequilibrium = ones", "line 5"),
        ("replicats = 5", "n = 3", "did you mean 'replicates'"),
        ("replicates = 0", "n = 3", "replicates: must be at least 1"),
        ("replicates = 1e30", "n = 3", "replicates: must be at most"),
        ("seed = -1", "n = 3", "seed: must not be negative"),
        ("measures = ['lass']", "n = 3", "did you mean 'las'"),
        ("measures = []", "n = 3", "at least one"),
        ("n = 3", "", "move it under [parameters]"),
        pytest.param("#" * 10**6, "n = 3", "limit of 1 MB", id="long"),
        pytest.param("", "n = " + "[" * 5000, "not valid TOML", id="deep"),
    ],
)
def test_a_wrong_config_exits_2_and_writes_nothing(lvcm, top, parameters, message):
    Path("c.toml").write_text(f'model = "lvcm"\n{top}\n[parameters]\n{parameters}\n', "utf-8")
    code, out, err = lvcm("run", "c.toml")
    assert (code, out) == (2, "") and err.startswith("error: c.toml: ") and message in err
    assert list(Path().iterdir()) == [Path("c.toml")]


scalars = st.none() | st.booleans() | st.integers() | st.floats() | st.sampled_from(["lvcm", "ones", "1", "log", ""])
keys = st.sampled_from(["n", "t", "t_over_n", "equilibrium", "start", "stop", "step", "count", "scale"])
anything = st.recursive(scalars, lambda inner: st.lists(inner, max_size=3) | st.dictionaries(keys, inner))


@given(
    st.dictionaries(st.sampled_from(list(Spec.model_fields)), anything, max_size=1),
    st.dictionaries(keys, anything),
)
def test_any_settings_give_a_spec_or_an_input_error(top, parameters):
    with suppress(lv.InputError):
        spec = read_spec({"model": "lvcm", "parameters": {"n": 5} | parameters} | top)
        assert Spec.from_toml(spec.to_toml()) == spec
        assert Grid(spec).size >= 1


@given(st.binary(max_size=40))
def test_any_bytes_give_text_or_an_input_error(data):
    with suppress(lv.InputError):
        assert "\r" not in decode(data)[0]


@pytest.mark.parametrize("path", sorted((ROOT / "configs").glob("*.toml")), ids=lambda path: path.stem)
def test_shipped_configs_run(lvcm, path):
    assert lvcm("example", path.stem).out == path.read_text("utf-8")
    smaller = {"rare_frontiers": ["n=26", "t=23"], "rare_coexistence": ["n=10"], "transient_fine": ["t_over_n=0.5"]}
    assert lvcm("run", path, *smaller.get(path.stem, []), "--replicates", 2, "--jobs", 1).code == 0
    assert lv.load(f"{path.stem}.h5").complete == 1


def test_deep_brackets_are_counted_wherever_toml_is_read_but_not_in_text(lvcm):
    deep = "[" * 5000
    assert lvcm("run", "lvcm", f"n={deep}")[0] == 2
    Path("old.h5").write_text(f"model = {deep}")
    assert lvcm("run", "lvcm", "n=3", "--replicates", "16", "-o", "old.h5", "--overwrite")[0] == 0
    text = f"a = '{deep}' # {deep}\nb = \"\\\"{deep}\"\nc = '''\n{deep}'''"
    assert parse_toml(text) == {"a": deep, "b": '"' + deep, "c": deep}
