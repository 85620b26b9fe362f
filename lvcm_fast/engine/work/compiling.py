"""Compiling what a sweep needs, before its work begins."""

import os
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np

from lvcm_fast.engine.work.pools import in_anothers_pool, usable_cores
from lvcm_fast.kernels.graphs.components import label_components
from lvcm_fast.kernels.layout import OPPOSED, Strengths
from lvcm_fast.kernels.simd.jit import cache_folder, read_only_folders
from lvcm_fast.kernels.spectra.cores import gather
from lvcm_fast.kernels.spectra.hurwitz import hurwitz_verdicts
from lvcm_fast.kernels.spectra.pick import screened_verdicts
from lvcm_fast.measures import MEASURES
from lvcm_fast.measures.spectrum.abscissa import BY_POLYNOMIAL, counted_abscissas
from lvcm_fast.measures.structure.counts import qualitatively_stable
from lvcm_fast.models.base import Model
from lvcm_fast.models.batch import Batch, copies
from lvcm_fast.models.containers import MAX_MATRIX
from lvcm_fast.models.user.functions import FunctionError

#: How long to wait for the second process, once this one has done its own half.
PATIENCE_SECONDS = 30.0


def probe_webs() -> np.ndarray:
    """A stable, reactive web with cycles, and one so near to neutral and so large that it needs every precision."""
    cycle = np.array([[0.0, -1, -3], [0.1, 0, -1], [0.1, 0.1, 0]])
    return np.kron(np.eye(8), [cycle - np.eye(3), np.sign(cycle) - 1e-13 * np.eye(3)])


def _no_webs(model: Model) -> Batch:
    return model.batch(np.zeros(2, np.uint64), 0, 0)


def compile_counting() -> None:
    probe, webs = Batch.of(probe_webs()), np.arange(1)
    counted_abscissas(probe, *label_components(probe.links, webs), webs)


def compile_kernels(model: Model, values: dict[str, Any], measures: Sequence[str], largest: int = 0) -> None:
    """Compile what a sweep needs, once, so that its workers find it in the cache. `largest` is its most species."""
    with suppress(FunctionError):  # a worker will report it, with its place
        nothing = _no_webs(model)
        if any(MEASURES[name].max_species <= MAX_MATRIX for name in measures):
            nothing.matrices(np.arange(0))
            if nothing.feasible is not None:
                nothing.feasible_part  # noqa: B018  (this copies the webs)
    probe, quick_probe = Batch.of(probe_webs()), Batch.of(-np.ones((1, 1, 1)))  # a neutral web takes long to follow
    probe.settings = {name: value for name, value in values.items() if name != "observed"}
    for name in measures:
        for output in MEASURES[name].outputs:
            output.evaluate(quick_probe if output.is_nonlinear else probe)
    if largest > BY_POLYNOMIAL and any(MEASURES[name].of_jacobian for name in measures):
        compile_counting()


def _compile_hurwitz_test(precision: str) -> None:
    """The probe is built by hand, so that no other kernel is compiled."""
    pair = copies(2, np.array([0]), np.array([1]), OPPOSED, 1)
    strengths = Strengths(-np.ones((1, 2)), -np.ones(1), np.ones(1))
    dtype = np.float32 if precision == "single" else np.float64
    cores = gather(pair, strengths, np.zeros((1, 2), np.int32), np.array([2]), np.array([0]), dtype)
    if precision == "single":
        screened_verdicts(cores)
    else:
        hurwitz_verdicts(cores, double_double=precision == "double-double")


@contextmanager
def _hurwitz_test_compiling(precisions: Sequence[str]) -> Iterator[None]:
    """If the second process fails, this one compiles the test when it needs it, and reports any error then."""
    try:
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, *precisions],
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
    except OSError:
        process = None
    if process is None:
        yield
        return
    try:
        yield
        with suppress(subprocess.TimeoutExpired):
            process.wait(PATIENCE_SECONDS)
    finally:
        process.kill()
        process.wait()


def can_share_compiling() -> bool:
    """Whether the cache is still empty, and there is a core and an interpreter for a second process."""
    if (folder := cache_folder()) is None or any(any(one.glob("*.nbc")) for one in (folder, *read_only_folders())):
        return False
    return bool(sys.executable) and not hasattr(sys, "frozen") and not in_anothers_pool() and usable_cores() > 1


def share_compiling(model: Model, *, every_precision: bool) -> None:
    """Compile `las` on two cores. The Hurwitz test takes as long as the draws and the graph kernels together."""
    with _hurwitz_test_compiling(["double", "double-double"] if every_precision else ["double"]):
        nothing = _no_webs(model)
        qualitatively_stable(nothing)
        label_components(nothing.links, np.arange(0))
        nothing.equilibria  # noqa: B018  (this draws the strengths)
        if every_precision:
            _compile_hurwitz_test("single")


if __name__ == "__main__":
    for wanted in sys.argv[1:]:
        _compile_hurwitz_test(wanted)
