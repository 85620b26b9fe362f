"""The first run, which compiles on two cores."""

import os
import subprocess
import sys

import psutil
import pytest

import lvcm_fast as lv
from lvcm_fast.engine.work import compiling

POINT = {"model": "lvcm", "parameters": {"n": 8, "t": 3}, "measures": ["las"], "seed": 1, "replicates": 200}
FIRST_RUN = f"""
import sys
import lvcm_fast as lv
from lvcm_fast.engine.work import compiling
from lvcm_fast.kernels.spectra.hurwitz import _test_cores
from lvcm_fast.kernels.spectra.pick import _screen

compiling.usable_cores, compiling.PATIENCE_SECONDS = lambda: 2, 600
share = lv.sweep(**{POINT}, jobs=int(sys.argv[1]), progress=False).las_p.item()
compiled = _test_cores.stats.cache_misses.total() + _screen.stats.cache_misses.total()
print(share, _test_cores.stats.cache_hits.total(), compiled)
"""


def expected():
    return lv.sweep(**POINT, jobs=1).las_p.item()


@pytest.fixture
def second_process(monkeypatch, tmp_path):
    """An empty cache, two cores, and in place of the second process one that runs `code`."""
    monkeypatch.setattr(compiling, "cache_folder", lambda: tmp_path)
    monkeypatch.setattr(compiling, "usable_cores", lambda: 2)
    started, popen = [], subprocess.Popen

    def running(code, program=sys.executable):
        def start(command, **options):
            if compiling.__name__ not in command:
                return popen(command, **options)
            started.append(popen([program, "-c", code], **options))
            return started[-1]

        monkeypatch.setattr(subprocess, "Popen", start)
        return started

    return running


@pytest.mark.parametrize(
    ("jobs", "loaded", "compiled"), [("-1", "1", "0"), pytest.param("2", "2", "1", marks=pytest.mark.slow)]
)
def test_a_first_run_uses_what_the_second_process_compiled(tmp_path, jobs, loaded, compiled):
    (tmp_path / "run").mkdir()
    (tmp_path / "run/numba.py").write_text("raise SystemExit('a file in the working folder was imported')")
    (script := tmp_path / "script.py").write_text(FIRST_RUN)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    printed = subprocess.check_output([sys.executable, script, jobs], cwd=tmp_path / "run", env=environment, text=True)
    assert printed.split() == [str(expected()), loaded, compiled]


@pytest.mark.parametrize(
    ("code", "program", "starts"),
    [("raise SystemExit(1)", sys.executable, 1), ("import time; time.sleep(600)", sys.executable, 1), ("", "gone", 0)],
    ids=["fails", "hangs", "cannot start"],
)
def test_the_sweep_does_not_depend_on_the_second_process(second_process, monkeypatch, code, program, starts):
    monkeypatch.setattr(compiling, "PATIENCE_SECONDS", 0.1)
    started = second_process(code, program)
    assert lv.sweep(**POINT).las_p.item() == expected()
    assert [process.poll() is not None for process in started] == [True] * starts


def test_an_interrupt_ends_the_second_process(second_process, monkeypatch):
    def interrupt(_):
        raise KeyboardInterrupt

    monkeypatch.setattr(compiling, "qualitatively_stable", interrupt)
    started = second_process("import time; time.sleep(600)")
    with pytest.raises(KeyboardInterrupt):
        lv.sweep(**POINT)
    assert [psutil.pid_exists(process.pid) for process in started] == [False]


@pytest.mark.parametrize("reason", ["one job", "one core", "a cache", "no las", "another's pool"])
def test_no_second_process_starts_with(second_process, monkeypatch, tmp_path, reason):
    started = second_process("")
    monkeypatch.setattr(compiling, "usable_cores", lambda: 1 if reason == "one core" else 2)
    monkeypatch.setattr(compiling, "in_anothers_pool", lambda: reason == "another's pool")
    if reason == "a cache":
        (tmp_path / "kernel.nbc").touch()
    lv.sweep(**POINT | {"one job": {"jobs": 1}, "no las": {"measures": ["qgas"]}}.get(reason, {}))
    assert not started
