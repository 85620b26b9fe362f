"""What runs in a worker: blocks of webs in, one answer per web and measure out."""

import os
import signal
import threading
import time
from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from threadpoolctl import ThreadpoolController

from lvcm_fast.kernels.simd.jit import source_digest
from lvcm_fast.measures import MEASURES
from lvcm_fast.measures.base import MAX_MATRIX
from lvcm_fast.models import MODELS
from lvcm_fast.models.batch import Batch, batches, stream_key
from lvcm_fast.version import STREAM_VERSION, __version__

Results = dict[str, np.ndarray]


class Block(NamedTuple):
    """Consecutive webs of one grid point."""

    point: int
    values: dict[str, Any]
    first: int
    webs: int
    measures: Sequence[str]


class Task(NamedTuple):
    """Enough blocks to be worth sending."""

    model: str
    seed: int
    blocks: list[Block]


def _evaluate(task: Task, block: Block) -> Results:
    parts: dict[str, list[np.ndarray]] = {name: [] for name in block.measures}
    for batch in batches(MODELS[task.model](block.values), task.seed, block.first, block.webs):
        batch.settings = block.values
        for name, answers in parts.items():
            answers.append(MEASURES[name].evaluate(batch))
    return {name: np.concatenate(parts[name], dtype=np.int8 if MEASURES[name].yes_no else float) for name in parts}


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


def run_task(task: Task) -> list[Results]:
    # One BLAS thread: more would fight the other workers, and round differently for different `jobs`.
    with _thread_pools().limit(limits=1):
        return [_evaluate(task, block) for block in task.blocks]


def compile_kernels(model_name: str, values: dict[str, Any], measures: Sequence[str]) -> None:
    """Compile what a sweep needs, once, so that its workers find it in the cache."""
    model = MODELS[model_name](values)
    nothing = Batch.draw(model, stream_key(0, model), 0, 0)
    if any(MEASURES[name].max_species <= MAX_MATRIX for name in measures):
        nothing.matrices(np.arange(0))
    # A stable, reactive web with cycles, and one so near to neutral and so large that it goes through every precision.
    cycle = np.array([[0.0, -1, -3], [0.1, 0, -1], [0.1, 0.1, 0]])
    probe = Batch.of(np.kron(np.eye(8), [cycle - np.eye(3), np.sign(cycle) - 1e-13 * np.eye(3)]))
    probe.settings = values
    for name in measures:
        MEASURES[name].evaluate(probe)


def fingerprint() -> str:
    """What a worker on another machine must share with its parent."""
    return f"lvcm_fast {__version__} (streams {STREAM_VERSION}, code {source_digest('kernels', 'models', 'measures')})"


def serve_parent(parent: int) -> None:
    """Leave Ctrl-C to the parent, and die with it: nothing else would end an orphaned worker."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":  # Windows keeps reporting a dead parent's number
        threading.Thread(target=watch, daemon=True).start()
