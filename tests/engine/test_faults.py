"""Real processes, real signals, and a Dask cluster on the loopback address."""

import json
import os
import random
import shutil
import signal
import subprocess
import sys
import time
import tomllib
from contextlib import suppress
from pathlib import Path

import psutil
import pytest
import xarray as xr
from helpers import ROOT, alive, assert_same, start, until, webs_in

import lvcm_fast as lv

if sys.platform != "linux":
    pytest.skip("uses Linux's signals and resource limits", allow_module_level=True)

CONFIG = """model = "lvcm"
measures = ["qgas", "las", "links"]
replicates = 60_000
seed = 1
keep_samples = true
[parameters]
n = [10, 50]
t = [2, 8]
"""
OUT = Path("c.h5")

#: The command, saving often so that a test need not wait, and pausing so that no machine ends before the fault comes.
PACED = """
import signal, time
from lvcm_fast import cli
from lvcm_fast.engine.files import output
from lvcm_fast.engine.work import schedule

signal.signal(signal.SIGINT, signal.default_int_handler)  # background jobs ignore it
output.SAVE_SECONDS, receive = 0.1, schedule.Schedule.receive
schedule.Schedule.receive = lambda *arguments: (receive(*arguments), time.sleep({pause}))
cli.main()
"""


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    lv.sweep(**tomllib.loads(CONFIG), jobs=2, out=(path := tmp_path_factory.mktemp("unbroken") / "a.h5"))
    return path


@pytest.fixture
def launch(lvcm, unbroken):
    """Start runs of CONFIG. Whatever is left of them is ended."""
    Path("c.toml").write_text(CONFIG)
    started = []

    def run(*options, pause=0.25):
        started.append(start("-c", PACED.format(pause=pause), "run", "c.toml", *options))
        return started[-1]

    yield run
    for process in started:
        process.kill()
        process.communicate()


def workers_of(process):
    with suppress(psutil.Error):
        return [child for child in psutil.Process(process.pid).children() if "popen_loky" in " ".join(child.cmdline())]
    return []


def assert_finishes_unharmed(lvcm, unbroken):
    assert lvcm("run", "c.toml", "--jobs", 1).code == 0
    assert_same(lv.load(OUT), lv.load(unbroken))
    assert_same(lv.load_samples(OUT), lv.load_samples(unbroken))


@pytest.mark.parametrize(
    ("number", "group", "jobs", "code"),
    [
        (signal.SIGKILL, False, 2, -9),
        pytest.param(signal.SIGTERM, False, 2, 143, marks=pytest.mark.slow),
        (signal.SIGTERM, True, 2, 143),
        pytest.param(signal.SIGINT, True, 2, 130, marks=pytest.mark.slow),
        (signal.SIGINT, True, 1, 130),
    ],
)
def test_signals(lvcm, launch, unbroken, number, group, jobs, code):
    run = launch("--jobs", jobs)
    saved, children = until(lambda: webs_in(OUT)), psutil.Process(run.pid).children()
    (os.killpg if group else os.kill)(run.pid, number)
    _, err = run.communicate(timeout=60)
    assert run.returncode == code and "Traceback" not in err
    until(lambda: not any(map(alive, children)), seconds=20)
    assert saved <= webs_in(OUT) < 240_000
    assert_finishes_unharmed(lvcm, unbroken)


def test_ctrl_c_while_workers_start(launch):
    run = launch("--jobs", 2)
    until(lambda: workers_of(run))
    os.killpg(run.pid, signal.SIGINT)
    assert "Traceback" not in run.communicate(timeout=60)[1] and run.returncode == 130


def test_a_full_disk(lvcm, launch, unbroken):
    Path("c.toml").write_text(CONFIG.replace("keep_samples = true", ""))
    run = launch("--jobs", 2)
    saved = until(lambda: webs_in(OUT))
    psutil.Process(run.pid).rlimit(psutil.RLIMIT_FSIZE, (4096, 4096))
    _, err = run.communicate(timeout=60)
    assert run.returncode == 1 and "cannot write it" in err and "intact" in err and "Traceback" not in err
    assert saved <= webs_in(OUT) and not list(Path().glob(".*.draft"))
    assert lvcm("run", "c.toml", "--jobs", 1).code == 0
    assert_same(lv.load(OUT), lv.load(unbroken))


def test_a_killed_worker_a_second_run_and_a_reader_disturb_nothing(lvcm, launch, unbroken):
    run = launch("--jobs", 2)
    until(lambda: webs_in(OUT))
    code, _, err = lvcm("run", "c.toml", "--overwrite")
    assert code == 2 and "another run" in err
    workers_of(run)[0].kill()
    with xr.open_dataset(OUT, engine="h5netcdf") as held, xr.open_dataset("c.samples.h5", engine="h5netcdf"):
        assert "Traceback" not in run.communicate(timeout=120)[1] and run.returncode == 0
        assert 0 < held.replicates.sum() < 240_000
    assert_same(lv.load(OUT), lv.load(unbroken))


@pytest.mark.slow
def test_a_worker_killed_halfway_through_sending_a_result(launch):
    Path("c.toml").write_text('model = "lvcm"\nmeasures = ["links"]\nreplicates = 5e7\n[parameters]\nn = 4\nt = 1')
    run = launch("--jobs", 2, pause=0.01)
    until(lambda: webs_in(OUT))
    run.send_signal(signal.SIGSTOP)  # with no reader, a worker blocks in the middle of its 2 MB
    time.sleep(1)
    for worker in workers_of(run):
        worker.kill()
    run.send_signal(signal.SIGCONT)
    assert run.wait(timeout=120) == 0 and webs_in(OUT) == 5e7


def test_workers_that_keep_dying_end_the_run(launch):
    run = launch("--jobs", 2)

    def ended():
        for worker in workers_of(run):
            with suppress(psutil.NoSuchProcess):
                worker.kill()
        return run.poll() is not None

    until(ended)
    assert run.returncode == 1 and "workers died 5 times" in run.stderr.read()


@pytest.mark.slow
def test_a_hundred_kills_lose_nothing(lvcm, launch, unbroken):
    rng, saved, kills = random.Random(1), 0, 0
    while kills < 100:
        written = OUT.stat().st_mtime_ns if OUT.exists() else 0
        run = launch("--jobs", rng.choice([1, 2]))
        if rng.random() < 0.8:  # mostly past the imports, where the files are being written
            until(lambda written=written: OUT.exists() and OUT.stat().st_mtime_ns > written)
        time.sleep(rng.uniform(0, 2))
        run.kill()
        kills += run.wait() == -9
        run.communicate(timeout=20)  # the pipes close when the last worker has gone
        now = webs_in(OUT)
        assert now >= saved
        if saved := now:
            assert lv.load_samples(OUT).links.count() == saved
        if saved > 120_000:
            assert_finishes_unharmed(lvcm, unbroken)
            saved = 0
            OUT.unlink()
            Path("c.samples.h5").unlink()
    assert_finishes_unharmed(lvcm, unbroken)


@pytest.fixture
def cluster(lvcm):
    """A scheduler's address and process, and a function that starts a worker."""
    processes = []

    def dask(*arguments, **environment):
        private = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-m", "dask", *arguments, *private]
        processes.append(subprocess.Popen(command, env=os.environ | environment, stderr=subprocess.DEVNULL))
        return processes[-1]

    def address():
        with suppress(OSError, ValueError):
            return json.loads(Path("scheduler.json").read_text())["address"]

    scheduler = dask("scheduler", "--port", "0", "--scheduler-file", "scheduler.json")
    try:
        yield until(address), scheduler, lambda **env: dask("worker", address(), "--nthreads", "1", "--no-nanny", **env)
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.mark.slow
def test_dask_with_a_killed_worker_and_then_a_killed_scheduler(cluster, launch, unbroken):
    from distributed import Client

    address, scheduler, worker = cluster
    doomed, _ = worker(), worker()
    with Client(address, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=120)
        run = launch("--scheduler", address)
        until(lambda: webs_in(OUT))
        doomed.kill()
        assert run.wait(timeout=180) == 0
        assert_same(lv.load(OUT), lv.load(unbroken))
        assert_same(
            lv.sweep("lvcm", {"n": 9, "t": 3}, seed=1, scheduler=client), lv.sweep("lvcm", {"n": 9, "t": 3}, seed=1)
        )
        assert client.status == "running"
    run = launch("--scheduler", address, "--replicates", 10**6)
    until(lambda: webs_in(OUT) > 240_000)
    scheduler.kill()
    _, err = run.communicate(timeout=180)
    assert run.returncode == 1 and "intact" in err and webs_in(OUT) > 240_000


def test_a_dask_worker_of_another_version(lvcm, cluster, launch):
    address, _, worker = cluster
    version = shutil.copytree(ROOT / "lvcm_fast", Path("old/lvcm_fast")) / "version.py"
    version.write_text(version.read_text().replace(lv.__version__, "0.0.1"))
    run = launch("--scheduler", address)
    assert "no workers" in run.stderr.readline()
    worker(PYTHONPATH=str(Path("old").resolve()))  # it joins after the run has begun
    assert "has lvcm_fast 0.0.1" in run.communicate(timeout=120)[1] and run.returncode == 2
    code, _, err = lvcm("run", "c.toml", "--scheduler", address, "-o", "new.h5")
    assert code == 2 and "worker tcp://127.0.0.1" in err and not Path("new.h5").exists()
