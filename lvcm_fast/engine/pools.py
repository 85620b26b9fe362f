"""Where tasks run. Each kind of pool turns a task into a future."""

import os
import signal
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from typing import Any

from lvcm_fast.engine.worker import Results, Task, run_task, serve_parent

#: Starting workers takes about this long, so shorter sweeps run in the calling process.
START_SECONDS = 1.5


class Pool:
    """Runs each task at once, in this process."""

    workers = 1

    @property
    def capacity(self) -> int:
        """How many tasks to have under way."""
        return 1

    def submit(self, task: Task) -> Future[list[Results]]:
        future: Future[list[Results]] = Future()
        future.set_result(run_task(task))
        return future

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

    def __init__(self, workers: int) -> None:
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
            return self._executor.submit(run_task, task)

    def close(self) -> None:
        self._executor.shutdown(kill_workers=True)


def usable_cores() -> int:
    from joblib import cpu_count

    return cpu_count()


def local_pool(jobs: int | None, seconds: float) -> Pool:
    """A pool of `jobs` workers; by default, of as many as the machine has and the work repays."""
    if jobs is None:
        jobs = min(usable_cores(), int(2 * seconds / START_SECONDS)) if seconds > 2 * START_SECONDS else 1
    return ProcessPool(jobs) if jobs > 1 else Pool()
