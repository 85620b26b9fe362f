"""File systems with no locks, other people's pools, Windows's ways, and stopping."""

import errno
import multiprocessing
import os
import re
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import joblib
import psutil
import pytest
from helpers import LVCM, alive, assert_same, start, until

import lvcm_fast as lv
from lvcm_fast.engine.files import locks, output, store
from lvcm_fast.engine.work import pools, schedule, worker

POINT = {"model": "lvcm", "parameters": {"n": [5, 6], "t": 2}, "seed": 1, "replicates": 500}
LOCK = Path(".a.h5.lock")


@pytest.fixture
def no_locks(lvcm, monkeypatch, request):
    def refuse(_):
        raise OSError(getattr(request, "param", errno.ENOSYS), "no locks here")

    monkeypatch.setattr(locks, "_system_lock", refuse)
    monkeypatch.setattr(locks, "RENEWAL_SECONDS", 0.05)
    monkeypatch.setattr(locks, "LAPSE_SECONDS", 1)


@pytest.mark.parametrize("no_locks", [errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOSYS], indirect=True)
@pytest.mark.parametrize("left", [b"", b"4242\nanother-node\n"])
def test_without_locks_a_requeued_job_goes_on(no_locks, left):
    LOCK.write_bytes(left)
    assert lv.sweep(**POINT, out="a.h5").complete and LOCK.read_bytes() == b""


def test_without_locks_a_live_run_is_still_respected(no_locks, monkeypatch):
    monkeypatch.setattr(locks, "LAPSE_SECONDS", 60)
    with locks.locked(Path("a.h5")) as held:
        with pytest.raises(lv.InputError, match=r"another run.*\.a\.h5\.lock"):
            lv.sweep(**POINT, out="a.h5")
        held.confirm()


def test_a_run_that_has_lost_its_lease_stops_writing(no_locks, monkeypatch):
    monkeypatch.setattr(locks._Lease, "_renew", lambda _: None)  # as if it were suspended
    with locks.locked(Path("a.h5")) as held:
        lv.sweep(**POINT, out="a.h5")
        with pytest.raises(lv.RunError, match="taken over"):
            held.confirm()


def workers_chosen(_=None):
    pool = pools.local_pool(None, 1000)
    pool.close()
    return pool.workers


def two_jobs():
    return lv.sweep(**POINT, jobs=2)


def test_inside_the_users_own_pool():
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert_same(pool.apply(two_jobs), lv.sweep(**POINT))
    for backend in ("loky", "threading"):
        assert joblib.Parallel(2, backend=backend)(map(joblib.delayed(workers_chosen), range(2))) == [1, 1]
    assert workers_chosen() == pools.usable_cores()


@pytest.mark.skipif(os.name != "posix", reason="sends SIGTERM")
@pytest.mark.slow
def test_sigterm_does_not_wait_for_a_large_web(lvcm):
    config = 'model = "may"\nmeasures = ["discrete"]\nreplicates = 4\n[parameters]\nn = 5000\ncomplexity = 1'
    Path("c.toml").write_text(config + "\nconnectance = 0.01")
    run = start(*LVCM[1:], "run", "c.toml", "--jobs", 1)
    try:
        family = psutil.Process(run.pid).children
        until(lambda: any(child.memory_info().rss > 5e8 for child in family()))
        children = family()
        run.send_signal(signal.SIGTERM)
        assert run.wait(timeout=20) == 143
        until(lambda: not any(map(alive, children)), seconds=20)
    finally:
        run.kill()
        run.communicate()


def test_ctrl_c_with_no_file_keeps_the_work(monkeypatch, tmp_path):
    def receive(*arguments, real=schedule.Schedule.receive):
        real(*arguments)
        raise KeyboardInterrupt

    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt) as stop:
        patch.setattr(schedule, "TASK_WEBS", 100)
        patch.setattr(schedule.Schedule, "receive", receive)
        lv.sweep(**POINT)
    (path,) = tmp_path.rglob("*.h5")
    assert repr(str(path)) in stop.value.__notes__[0] and 0 < stop.value.dataset.replicates.sum() < 1000
    assert_same(lv.load(path), stop.value.dataset)
    assert_same(lv.sweep(**POINT, out=path), lv.sweep(**POINT))


@pytest.mark.parametrize("refusals", [3, 10**9])
def test_a_reader_that_blocks_the_rename_as_on_windows(lvcm, monkeypatch, tmp_path, refusals):
    def replace(draft, target, real=Path.replace):
        if target.name == "a.h5" and target.exists() and next(refused, None) is not None:
            raise PermissionError(errno.EACCES, "in use")
        return real(draft, target)

    refused = iter(range(refusals))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.setattr(Path, "replace", replace)
    monkeypatch.setattr(store, "PATIENCE_SECONDS", 0.01)
    monkeypatch.setattr(output, "time", SimpleNamespace(monotonic=iter(range(0, 10**9, 100)).__next__))
    monkeypatch.setattr(output, "SAVE_SECONDS", 0)
    monkeypatch.setattr(store, "time", SimpleNamespace(monotonic=time.monotonic, sleep=lambda _: None))
    try:
        lv.sweep(**POINT, out=(path := "a.h5"))
    except lv.RunError as error:
        path = re.search(r"are in (.*); move", str(error))[1]
    assert (path == "a.h5") == (refusals == 3)
    assert_same(lv.load(path), lv.sweep(**POINT))


def test_windows_way_of_noticing_that_the_parent_has_gone():
    parent = start("-c", "input()", stdin=-1)
    with ThreadPoolExecutor(1) as threads:
        waiting = threads.submit(worker.wait_for_the_end, parent.pid, adopted=False)
        with pytest.raises(TimeoutError):
            waiting.result(0.3)
        parent.communicate("\n")
        waiting.result(60)


def test_lokys_private_pipe_is_where_we_expect_and_need_not_be(monkeypatch):
    """If the first fails after an upgrade, a worker that dies while it sends a result ends the run."""
    pool = pools.ProcessPool(1)
    assert pool._executor._result_queue._writer
    pool.close()
    (process := multiprocessing.get_context("spawn").Process(target=sys.exit)).start()
    process.join()
    pool._executor, pool._processes = SimpleNamespace(), {process}
    monkeypatch.setattr(pools, "NOTICE_SECONDS", 0.01)
    with pytest.raises(lv.RunError, match="a worker died"):
        until(pool.watch, seconds=20)


def test_a_high_cap_costs_nothing_and_a_large_result_is_announced(lvcm, monkeypatch, caplog):
    for cap in (10**4, 10**12):
        lv.sweep(**POINT | {"replicates": cap}, precision=0.05, out=f"{cap}.h5")
    assert_same(*(store.read(Path(f"{cap}.h5"), "state")[1] for cap in (10**4, 10**12)))
    assert store.read(Path("10000.h5"), "state")[1].checkpoint.max() <= 400 and not caplog.text
    monkeypatch.setattr(output, "LARGE_BYTES", 100)
    lv.sweep(**POINT)
    assert "2 grid points will take" in caplog.text


def test_one_job_keeps_every_blas_to_one_thread():
    """In a fresh process, where SciPy's own BLAS is not loaded when the sweep begins."""
    code = """
import threadpoolctl, lvcm_fast as lv
from lvcm_fast.engine.work import threads
with threads.one_thread():
    import scipy.linalg
    print(max((library["num_threads"] for library in threadpoolctl.threadpool_info()), default=1))
for jobs in (1, 2):
    ds = lv.sweep("may", {"n": 300, "complexity": 1}, measures=["abscissa"], replicates=8, seed=1, jobs=jobs)
    print(ds.abscissa_mean.item())
"""
    environment = {name: value for name, value in os.environ.items() if not name.endswith("_NUM_THREADS")}
    most, alone, pooled = subprocess.check_output([sys.executable, "-c", code], env=environment, text=True).split()
    assert most == "1" and alone == pooled
