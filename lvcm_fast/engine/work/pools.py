"""Where tasks run. Each kind of pool turns a task into a future."""

import os
import signal
import time
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, Future
from contextlib import contextmanager, suppress
from multiprocessing.connection import wait
from typing import Any

from lvcm_fast.engine.work.worker import Results, Task, run_task, serve_parent

#: Starting workers takes about this long, so shorter sweeps run in the calling process.
START_SECONDS = 1.5


class Pool:
    """Runs each task at once, in this process."""

    workers = 1
    #: The errors which mean that a task's worker died, so that the task may be tried again.
    lost: tuple[type[Exception], ...] = ()

    @property
    def capacity(self) -> int:
        """How many tasks to have under way."""
        return 1

    def submit(self, task: Task) -> Future[list[Results]]:
        future: Future[list[Results]] = Future()
        future.set_result(run_task(task))
        return future

    def result(self, future: Future[list[Results]]) -> list[Results]:
        return future.result()

    def watch(self) -> None:
        """Called several times a second while tasks are under way."""

    def close(self) -> None:
        """Stop all work, without waiting for it."""


@contextmanager
def _ctrl_c_held_back() -> Iterator[None]:
    """Workers inherit this mask, so a Ctrl-C while they start cannot make each print a traceback."""
    if os.name != "posix":
        yield
        return
    from multiprocessing import resource_tracker

    resource_tracker.ensure_running()  # starting it clears the mask
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


class ProcessPool(Pool):
    """joblib's process pool, used through its futures: `Parallel` can neither hold tasks back nor time out."""

    lost = (BrokenExecutor,)

    def __init__(self, workers: int) -> None:
        self._death_seen = float("inf")
        self.workers = workers
        self._executor = self._start()

    def _start(self) -> Any:
        from joblib.externals.loky import ProcessPoolExecutor

        one_thread = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
        return ProcessPoolExecutor(self.workers, initializer=serve_parent, initargs=(os.getpid(),), env=one_thread)

    @property
    def capacity(self) -> int:
        return 3 * self.workers

    def submit(self, task: Task) -> Future[list[Results]]:
        with _ctrl_c_held_back():
            try:
                return self._executor.submit(run_task, task.packed())
            except BrokenExecutor:  # one dead worker takes the whole executor with it
                self.close()
                self._executor = self._start()
                return self._executor.submit(run_task, task.packed())

    def _processes(self) -> list[Any]:
        return list((getattr(self._executor, "_processes", None) or {}).values())

    def _unblock(self) -> None:
        """loky waits for ever for the rest of a result whose sender died. Closing the pipe's ends frees it."""
        for process in self._processes():
            if not wait([process.sentinel], 0):
                process.terminate()
        with suppress(AttributeError, OSError):
            self._executor._result_queue._writer.close()

    def watch(self) -> None:
        if not wait([process.sentinel for process in self._processes()], 0):
            self._death_seen = float("inf")
        elif time.monotonic() > self._death_seen + 1:
            self._unblock()
        else:
            self._death_seen = min(self._death_seen, time.monotonic())

    def close(self) -> None:
        if wait([process.sentinel for process in self._processes()], 0):
            self._unblock()
        self._executor.shutdown(kill_workers=True)


def usable_cores() -> int:
    from joblib import cpu_count

    granted = os.environ.get("SLURM_CPUS_PER_TASK", "")  # joblib knows of affinity and cgroups, but not of this
    return min(cpu_count(), int(granted)) if granted.isdecimal() and int(granted) else cpu_count()


def local_pool(jobs: int | None, seconds: float) -> Pool:
    """A pool of `jobs` workers; by default, of as many as the machine has and the work repays."""
    if jobs is None:
        jobs = min(usable_cores(), int(2 * seconds / START_SECONDS)) if seconds > 2 * START_SECONDS else 1
    return ProcessPool(jobs) if jobs > 1 else Pool()
