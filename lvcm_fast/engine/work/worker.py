"""What runs in a worker: blocks of webs in, one answer per web and measure out."""

import os
import signal
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from lvcm_fast.engine.plan.methods import METHODS, Request
from lvcm_fast.engine.witnesses import Hearing, check_worker
from lvcm_fast.engine.work.threads import one_thread
from lvcm_fast.kernels.simd.jit import source_digest
from lvcm_fast.measures.presses.accepted import Communities
from lvcm_fast.models import model_named
from lvcm_fast.models.user.functions import Function, FunctionError
from lvcm_fast.version import STREAM_VERSION, __version__


class Results(dict[str, np.ndarray]):
    """For each measure, one answer for each web of a block."""

    seconds = 0.0
    #: What a user's function did wrong. The answers then end before that web.
    failure: str | None = None
    communities: list[Communities] | None = None


class Block(NamedTuple):
    """Consecutive webs of one grid point."""

    point: int
    values: dict[str, Any]
    first: int
    webs: int
    measures: Sequence[str]
    #: What the statistic needs a worker to know of the point's earlier webs.
    plan: np.ndarray | None = None


class Task(NamedTuple):
    """Enough blocks to be worth sending."""

    model: str
    seed: int
    blocks: list[Block]
    functions: dict[str, Function]
    #: As the config names them. A block names their outputs.
    measures: Sequence[str]
    method: str = "sampling"
    #: The labels of the measures' axes.
    species: tuple[str, ...] = ()
    hearing: Hearing | None = None
    keeps_communities: bool = False

    def packed(self) -> "Task":
        """Ready for another process."""
        return self._replace(functions={name: function.packed for name, function in self.functions.items()})


def _answers(task: Task, block: Block) -> Results:
    method = METHODS[task.method]
    outputs = method.outputs(task.measures, task.functions)
    measures = [outputs[name] for name in block.measures]
    blanks = [method.statistic(measure).BLANK for measure in measures]
    if not block.webs:
        return Results({name: np.full(0, blank) for name, blank in zip(block.measures, blanks, strict=True)})
    model = model_named(task.model, task.functions).at(block.values)
    webs = range(block.first, block.first + block.webs)
    communities: list[Communities] | None = [] if task.keeps_communities else None
    request = Request(model, block.values, task.seed, webs, task.species, block.plan, communities)
    results = Results(zip(block.measures, method.answers(request, measures), strict=True))
    results.communities = communities
    return results


def _evaluate(task: Task, block: Block) -> Results:
    started = time.perf_counter()
    try:
        results = _answers(task, block)
    except FunctionError as error:
        results = _evaluate(task, block._replace(webs=max(error.web - block.first, 0)))
        results.failure = results.failure or str(error)
    results.seconds = time.perf_counter() - started
    return results


def run_task(task: Task) -> list[Results]:
    if task.hearing:
        check_worker(task.hearing, task.functions)
    with one_thread():
        return [_evaluate(task, block) for block in task.blocks]


def fingerprint() -> str:
    """What a worker on another machine must share with its parent."""
    code = source_digest("kernels", "models", "measures", "engine")
    return f"lvcm_fast {__version__} (streams {STREAM_VERSION}, code {code})"


def wait_for_the_end(parent: int, *, adopted: bool = os.name == "posix") -> None:
    """An orphan is `adopted` by another process, but not on Windows."""
    if adopted:
        while os.getppid() == parent:
            time.sleep(0.2)
    else:
        import psutil

        with suppress(psutil.NoSuchProcess):
            psutil.Process(parent).wait()


def serve_parent(parent: int) -> None:
    """Leave Ctrl-C to the parent, and die with it: nothing else would end an orphaned worker."""

    def watch() -> None:
        wait_for_the_end(parent)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
