"""The commands that run sweeps and read their files."""

import json
import os
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
from helpers import LVCM, ROOT
from jupyter_client.manager import start_new_kernel

import lvcm_fast as lv
from lvcm_fast.engine.work import progress

CONFIG = """model = "lvcm"
measures = ["qgas", "links"]
replicates = 100
[parameters]
n = [2, 6]
[cases."=SUM(A1)"]
t = 1
[cases."[bold]$x$\\u001b[2J"]
t = 3
"""


@pytest.fixture
def done(lvcm):
    Path("c.toml").write_text(CONFIG)
    result = lvcm("run", "c.toml")
    assert result.code == 0
    return result


def test_version(lvcm):
    assert lvcm("--version").out == f"lvcm_fast {lv.__version__}\n"


def test_run_prints_what_show_prints_and_names_stay_text(lvcm, done):
    assert done.out == lvcm("show", "c.h5").out
    assert "[bold]$x$\\x1b[2J" in done.out and "\x1b" not in done.out + done.err
    assert "Computed 300 webs" in done.err


def test_running_again_keeps_the_drawn_seed_and_computes_nothing(lvcm, done):
    before = Path("c.h5").read_bytes()
    again = lvcm("run", "c.toml")
    assert again.out == done.out and "Nothing left" in again.err
    assert Path("c.h5").read_bytes() == before


def test_json_and_csv_hold_every_number(lvcm, done):
    expected = lv.load("c.h5").links_mean.values.ravel()
    points = json.loads(lvcm("show", "c.h5", "--json").out)["points"]
    np.testing.assert_array_equal(np.array([point["links_mean"] for point in points], float), expected)
    assert lvcm("export", "c.h5", "-o", "c.csv").code == 0
    rows = pd.read_csv("c.csv", converters={"links_mean": lambda text: float(text or "nan")})
    np.testing.assert_array_equal(rows.links_mean, expected)
    assert rows.case[0] == "'=SUM(A1)" and rows.t.tolist() == [1, 1, 3, 3]


@pytest.mark.parametrize("target", ["c.h5", "c.toml", ".", "missing/x.csv"])
def test_export_destroys_nothing(lvcm, done, target):
    assert lvcm("export", "c.h5", "-o", target).code == 2
    assert lv.load("c.h5").complete == 1 and Path("c.toml").read_text() == CONFIG


def _foreign(path):
    with h5py.File(path, "w") as file:
        file["x"] = 1


def _attribute(name):
    def change(path):
        with h5py.File(path, "r+") as file:
            file.attrs[name] = 99
            del file["state"].attrs["checksums"]  # as if it had been written so

    return change


@pytest.mark.parametrize(
    ("spoil", "message", "readable"),
    [
        (lambda path: path.write_text("notes"), "not HDF5", False),
        (lambda path: path.write_text(""), "empty", False),
        (lambda path: path.write_bytes(path.read_bytes()[:5000]), "truncated or damaged", False),
        (_foreign, "not a result of lvcm_fast", False),
        (_attribute("format_version"), "newer", False),
        (_attribute("stream_version"), "random streams are version 99", True),
        (lambda path: lv.sweep("lvcm", {"n": 3}, out=path, overwrite=True), "another sweep", True),
    ],
)
def test_other_files_are_left_alone_without_overwrite(lvcm, done, spoil, message, readable):
    spoil(Path("c.h5"))
    before = Path("c.h5").read_bytes()
    code, _, err = lvcm("run", "c.toml")
    assert code == 2 and message in err and "--overwrite" in err
    assert lvcm("show", "c.h5").code == (0 if readable else 2)
    assert Path("c.h5").read_bytes() == before
    assert lvcm("run", "c.toml", "--overwrite").code == 0


@pytest.mark.parametrize("target", ["missing/a.h5", "c.toml/a.h5", ".", "c.toml", "x" * 300, "/proc/a.h5"])
def test_an_unwritable_output_fails_before_any_work(lvcm, monkeypatch, target):
    monkeypatch.setattr("lvcm_fast.engine.work.pools.run_task", None)
    Path("c.toml").write_text(CONFIG)
    code, _, err = lvcm("run", "c.toml", "-o", target, "--overwrite")
    assert code == 2 and target in err
    assert Path("c.toml").read_text() == CONFIG


@pytest.mark.parametrize("option", [("--jobs", 0), ("--replicates", "x"), ("--seed", 1.5)])
def test_wrong_options(lvcm, option):
    Path("c.toml").write_text(CONFIG)
    code, _, err = lvcm("run", "c.toml", *option)
    assert code == 2 and option[0].lstrip("-") in err and not Path("c.h5").exists()


def test_time_left_follows_cost_and_leaves_out_the_start(monkeypatch, capsys):
    clock = iter([0, 100, 120, 120])
    monkeypatch.setattr(progress, "time", type("Clock", (), {"monotonic": lambda: next(clock, 120)}))
    display = progress.LogProgress()
    display.update(0.1, 5)
    display.update(0.3, 1_000_000)
    assert capsys.readouterr().err.splitlines()[-1].endswith("about 0:01:10 left")


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_progress_bar_in_a_terminal(tmp_path):
    ours, theirs = os.openpty()
    command = [*LVCM, "run", ROOT / "configs/quickstart.toml", "--replicates", "1e5", "--jobs", "1"]
    environment = os.environ | {"TERM": "xterm"}
    with subprocess.Popen(command, cwd=tmp_path, stderr=theirs, stdout=subprocess.PIPE, env=environment) as run:
        os.close(theirs)
        screen = b""
        with pytest.raises(OSError):
            while True:
                screen += os.read(ours, 4096) or os.read(-1, 1)
        assert b"\x1b" not in run.stdout.read()
    os.close(ours)
    assert b"left" in screen and b"\x1b[?25h" in screen  # and the cursor is back


def test_progress_bar_in_a_notebook():
    manager, client = start_new_kernel()
    messages = []
    code = "import lvcm_fast as lv; ds = lv.sweep('lvcm', {'n': 40, 't': 5}, replicates=40_000, jobs=2)"
    try:
        reply = client.execute_interactive(code, output_hook=messages.append, timeout=180)
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
    assert reply["content"]["status"] == "ok"
    bars = [message["content"]["data"]["text/html"] for message in messages if "display" in message["msg_type"]]
    assert bars[-1].startswith('<progress value="1.0000">')


@pytest.mark.slow
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_installed_outside_the_checkout(tmp_path, source):
    subprocess.run([sys.executable, "-m", "venv", tmp_path / "env"], check=True)
    pip, command = tmp_path / "env/bin/pip", tmp_path / "env/bin/lvcm"
    if source == "wheel":
        subprocess.run([pip, "wheel", "--no-deps", "-w", tmp_path, ROOT], check=True)
    package = next(tmp_path.glob("*.whl")) if source == "wheel" else f"git+{ROOT.as_uri()}"
    subprocess.run([pip, "install", package], check=True)
    (tmp_path / "q.toml").write_bytes(subprocess.check_output([command, "example", "quickstart"], cwd=tmp_path))
    assert b"120,000 webs" in subprocess.check_output([command, "run", "q.toml"], cwd=tmp_path)
