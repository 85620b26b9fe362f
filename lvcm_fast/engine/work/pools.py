"""Where tasks run. Each kind of pool turns a task into a future."""

import logging
import multiprocessing
import os
import signal
import time
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, Future
from contextlib import contextmanager, suppress
from multiprocessing.connection import wait
from typing import Any

from lvcm_fast.engine.work.worker import Results, Task, run_task, serve_parent
from lvcm_fast.errors import RunError

#: Starting workers takes about this long, so shorter sweeps run in the calling process.
START_SECONDS = 1.5
#: Nothing can interrupt LAPACK. So dearer webs than this go to a worker, which can be ended, even with one job.
PROMPT_SECONDS = 0.25
#: How long loky has to notice that a worker has died.
NOTICE_SECONDS = 1.0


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
        self.workers = workers
        self._executor = self._start()

    def _start(self) -> Any:
        from joblib.externals.loky import ProcessPoolExecutor

        self._death_seen = float("inf")
        self._processes: set[Any] = set()
        one_thread = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
        return ProcessPoolExecutor(self.workers, initializer=serve_parent, initargs=(os.getpid(),), env=one_thread)

    @property
    def capacity(self) -> int:
        return 3 * self.workers

    def _submit(self, task: Task) -> Future[list[Results]]:
        others = set(multiprocessing.active_children())
        future = self._executor.submit(run_task, task.packed())
        self._processes |= set(multiprocessing.active_children()) - others
        return future

    def submit(self, task: Task) -> Future[list[Results]]:
        with _ctrl_c_held_back():
            try:
                return self._submit(task)
            except BrokenExecutor:  # one dead worker takes the whole executor with it
                self.close()
                self._executor = self._start()
                return self._submit(task)

    def _ended(self) -> list[Any]:
        return wait([process.sentinel for process in self._processes], 0) if self._processes else []

    def _unblock(self) -> bool:
        """loky waits for ever for the rest of a result whose sender died. Closing the pipe's ends frees it."""
        for process in self._processes:
            if not wait([process.sentinel], 0):
                process.terminate()
        try:
            queue = self._executor._result_queue  # private to loky, and None once it has shut down
            if queue is not None:
                with suppress(OSError):
                    queue._writer.close()
        except AttributeError:
            return False
        return True

    def watch(self) -> None:
        if not self._ended():
            return
        self._death_seen = min(self._death_seen, time.monotonic())
        waited = time.monotonic() - self._death_seen
        if waited > NOTICE_SECONDS and not self._unblock() and waited > 5 * NOTICE_SECONDS:
            raise RunError("a worker died, and this version of joblib cannot be made to notice")

    def close(self) -> None:
        can_wait = not self._ended() or self._unblock()
        self._executor.shutdown(wait=can_wait, kill_workers=True)


def usable_cores() -> int:
    from joblib import cpu_count

    granted = os.environ.get("SLURM_CPUS_PER_TASK", "")  # joblib knows of affinity and cgroups, but not of this
    return min(cpu_count(), int(granted)) if granted.isdecimal() and int(granted) else cpu_count()


def in_anothers_pool() -> bool:
    from joblib.parallel import get_active_backend

    return multiprocessing.parent_process() is not None or bool(getattr(get_active_backend()[0], "nesting_level", 0))


def local_pool(jobs: int | None, seconds: float, longest_web: float = 0) -> Pool:
    """A pool of `jobs` workers; by default, of as many as this process has cores for and the work repays."""
    if multiprocessing.current_process().daemon:
        if jobs and jobs > 1:
            logging.getLogger(__name__).warning("Using one core, since a worker of this pool may start no others.")
        return Pool()
    if jobs is None and seconds > 2 * START_SECONDS and not in_anothers_pool():
        jobs = min(usable_cores(), int(2 * seconds / START_SECONDS))
    jobs = jobs or 1
    return ProcessPool(jobs) if jobs > 1 or longest_web > PROMPT_SECONDS else Pool()
