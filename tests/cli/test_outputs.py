"""No output replaces an input or a log, and no wait is silent."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest
from helpers import LVCM, ROOT

import lvcm_fast as lv
from lvcm_fast.analysis import predictions

CONFIG = """model = "web"
measures = ["las", "ring.py:oscillates"]
replicates = 20
seed = 1
[parameters]
web = "pond.csv"
distribution = { file = "strengths.csv" }
"""
posix = pytest.mark.skipif(os.name != "posix", reason="needs links and /dev")


@pytest.fixture
def inputs(lvcm):
    for name in ("pond.csv", "strengths.csv", "ring.py"):
        shutil.copy(ROOT / "docs/data" / name, name)
    Path("w.toml").write_text(CONFIG)
    Path("config.txt").write_text(CONFIG)
    assert (
        lvcm("run", "w.toml", "-j", 1).code == lvcm("run", "w.toml", "--shard", "1/1", "-o", "s.h5", "-j", 1).code == 0
    )


@posix
def test_inputs_are_refused_as_outputs_by_any_name(lvcm, inputs):
    for name in ("pond.csv", "strengths.csv", "ring.py", "w.toml", "config.txt"):
        before = Path(name).read_bytes()
        (link := Path(f"to_{name}.csv")).symlink_to(name)
        for command in (["export", "w.h5"], ["merge", "s.h5", "--overwrite"], ["run", "w.toml", "--overwrite"]):
            for target in (name, link):
                code, _, err = lvcm(*command, "-o", target)
                assert code == 2 and "would be lost" in err and Path(name).read_bytes() == before
    Path("figure.png").symlink_to("pond.csv")
    assert "an input" in lvcm("web", "pond.csv", "-o", "figure.png", "--replicates", 1).err
    assert lvcm("export", "w.h5", "-o", "table.csv").code == lvcm("export", "w.h5", "-o", "table.csv").code == 0


@posix
def test_a_log_is_appended_to(lvcm):
    lv.sweep("lvcm", {"n": 3}, out="a.h5", replicates=5)
    Path("c.toml").write_text('model = "lvcm"\n[parameters]\nn = 3')
    Path("log").write_text("earlier\n")
    with Path("log").open("a") as log:
        for command, code in ((["export", "a.h5"], 0), (["run", "c.toml", "--overwrite"], 2)):
            assert subprocess.run([*LVCM, *command, "-o", "/dev/stdout"], stdout=log).returncode == code
    assert Path("log").read_text().startswith("earlier\nequilibrium,n,")


def test_control_codes_reach_a_file_but_no_terminal(lvcm):
    lv.sweep("lvcm", {"n": 3}, cases={"a\x1b[2J": {"t": 1}}, out="a.h5", replicates=5)
    assert "a\\x1b[2J," in lvcm("export", "a.h5").out
    assert lvcm("export", "a.h5", "-o", "a.csv").code == 0 and "a\x1b[2J," in Path("a.csv").read_text()


@pytest.mark.parametrize(("name", "old", "new"), [("pond.csv", "Roach,0", "Roach,1"), ("strengths.csv", "0.", "1.")])
def test_a_changed_input_is_named(lvcm, inputs, name, old, new):
    Path(name).write_text(Path(name).read_text().replace(old, new))
    err = lvcm("run", "w.toml").err
    assert f"{name} has changed" in err and "grid" not in err


def test_slow_exact_values_are_announced(lvcm, monkeypatch):
    lv.sweep("lvcm", {"n": [3, 4], "t": 1}, out="a.h5", replicates=5)
    assert not lvcm("convergence", "a.h5").err
    monkeypatch.setattr(predictions, "QUIET_SECONDS", 0)
    assert lvcm("convergence", "a.h5").err.count("Computing 2 exact values") == 1
