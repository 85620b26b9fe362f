"""Running a sweep from its spec to its Dataset."""

import logging
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import ExitStack, closing, contextmanager, nullcontext, suppress
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from lvcm_fast.engine.files.dataset import summary
from lvcm_fast.engine.files.output import Output, claimed, read_tally, rescue
from lvcm_fast.engine.files.samples import samples_path
from lvcm_fast.engine.plan.grid import Grid
from lvcm_fast.engine.plan.shards import Shard
from lvcm_fast.engine.plan.spec import Spec, fresh_seed
from lvcm_fast.engine.resume import carry_over
from lvcm_fast.engine.tally import Tally
from lvcm_fast.engine.trials import with_functions_tried
from lvcm_fast.engine.witnesses import summon
from lvcm_fast.engine.work.cluster import DaskPool
from lvcm_fast.engine.work.compiling import can_share_compiling, compile_kernels, share_compiling
from lvcm_fast.engine.work.pools import Pool, ProcessPool, local_pool
from lvcm_fast.engine.work.progress import choose_progress
from lvcm_fast.engine.work.schedule import Keeper, Schedule
from lvcm_fast.engine.work.signals import Interrupts
from lvcm_fast.engine.work.worker import Results, Task
from lvcm_fast.errors import InputError, RunError
from lvcm_fast.kernels.simd.jit import announcing_compilation
from lvcm_fast.parameters import at, named, whole

log = logging.getLogger(__name__)

_CURE = "The file is unchanged: choose another output, or replace it with --overwrite (in Python, overwrite=True)."
MAX_ATTEMPTS = 5
_DEATHS = f"workers died {MAX_ATTEMPTS} times on the same webs; if memory ran out, use fewer jobs"


class Outcome(NamedTuple):
    dataset: xr.Dataset
    #: Webs computed by this call, and the workers that computed them.
    webs: int
    workers: int
    tally: Tally


@contextmanager
def _sparing_the_file() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{error}\n{_CURE}") from None


def _begin(
    spec: Spec, grid: Grid, shard: Shard | None, out: Path | None, overwrite: bool
) -> tuple[Tally, Tally | None]:
    """The tally to go on from, and the one that the file holds."""
    with _sparing_the_file():
        old = read_tally(out) if out is not None and out.exists() and not overwrite else None
        if out and spec.keep_samples and not (old or overwrite) and samples_path(out).exists():
            raise InputError(f"{samples_path(out)}: it exists, but its result file does not")
    if spec.seed is None:
        spec = spec.model_copy(update={"seed": old.spec.seed if old else fresh_seed()})
    if spec.functions:
        spec = with_functions_tried(spec, grid, old.spec if old else None)
        grid = Grid(spec)
    tally = Tally(spec, grid, shard)
    tally.witnesses = summon(spec, grid) if spec.functions else None
    if old is not None:
        with _sparing_the_file(), at(out):
            carry_over(old, tally)
    if old is not None and tally.unfinished().any():
        log.info("Resuming %s, which holds %s %s.", out, f"{old.webs().sum():,}", spec.estimator.unit)
    return tally, old


def _work(schedule: Schedule, pool: Pool, output: Output, interrupts: Interrupts, shown: bool | None) -> None:
    """Keep the pool fed until the schedule is empty, and save on the way and at any end."""
    running: dict[Future[list[Results]], tuple[Task, int]] = {}
    progress = choose_progress(shown, unit=schedule.tally.spec.estimator.unit)
    saved = 0
    try:
        while True:
            # Results that wait for a slow block take memory, so they count against new tasks.
            room = max(pool.capacity - schedule.waiting // 4, 1) - len(running)
            for task in islice(iter(schedule.next_task, None), max(room, 0)):
                with interrupts.allowed() if type(pool) is Pool else nullcontext():
                    running[pool.submit(task)] = task, 1
            if not running:
                return
            for future in wait(running, timeout=0.1, return_when=FIRST_COMPLETED).done:
                task, attempts = running.pop(future)
                try:
                    schedule.receive(task, pool.result(future))
                except pool.lost:
                    interrupts.check()
                    if attempts == MAX_ATTEMPTS:
                        raise RunError(_DEATHS) from None
                    running[pool.submit(task)] = task, attempts + 1
            interrupts.check()
            pool.watch()
            progress.update(schedule.finished / schedule.total, schedule.webs)
            if saved < schedule.webs and output.save_if_due():
                saved = schedule.webs
    finally:
        progress.update(schedule.finished / schedule.total, schedule.webs, last=True)
        if saved < schedule.webs:
            output.save_finally()


@contextmanager
def _keeping_unsaved_work(tally: Tally) -> Iterator[None]:
    try:
        yield
    except (KeyboardInterrupt, RunError) as error:
        if tally.webs().any():
            error.dataset = summary(tally)  # type: ignore[union-attr]
            with suppress(RunError, OSError):
                path = repr(str(rescue(tally)))
                error.add_note(f"The work so far is kept: lv.load({path}) opens it, and out={path} goes on with it.")
        raise


def _pool_for(schedule: Schedule, jobs: int | None, scheduler: Any) -> Pool:
    if scheduler is not None:
        return DaskPool(scheduler)
    tally = schedule.tally
    # Nothing is known of how long a user's function takes, so even a small sweep of one gets the cores.
    guess = 1e-3 * (tally.stop - tally.done()).sum() * bool(tally.spec.functions)
    longest_web = tally.grid.cost()[tally.unfinished()].max(initial=0) / tally.spec.estimator.webs_per_unit
    return local_pool(jobs, max(schedule.total, guess), longest_web)


def _prepare(output: Output, sources: dict[Path, Tally]) -> None:
    grid = output.tally.grid
    try:
        with _sparing_the_file() if sources else nullcontext():
            output.begin(sources)
    except RunError as error:
        raise InputError(str(error)) from None
    if skipped := int((~grid.possible).sum()):
        log.warning("Skipping %s of %s grid points, because %s.", skipped, grid.size, grid.model.impossible)


def _compile(spec: Spec, grid: Grid, pool: Pool, jobs: int | None) -> None:
    if isinstance(pool, DaskPool):
        return
    values = grid.values(int(np.argmax(grid.possible)))
    if jobs != 1 and "las" in spec.measures and not spec.functions and can_share_compiling():
        share_compiling(grid.model.at(values), every_precision=isinstance(pool, ProcessPool))
    if isinstance(pool, ProcessPool):
        measures = [*(spec.measures - spec.functions.keys()), *spec.estimator.also_uses]
        compile_kernels(grid.model.at(values), values, measures, grid.species[grid.possible].max())


def run(
    spec: Spec,
    grid: Grid,
    *,
    out: Path | None = None,
    jobs: int | None = None,
    overwrite: bool = False,
    progress: bool | None = None,
    shard: str | None = None,
    scheduler: Any = None,
    keep: Keeper | None = None,
) -> Outcome:
    """Compute whatever `out` does not hold yet."""
    jobs = None if jobs in (None, -1) else named("jobs", whole, jobs, 1, 1024)
    part = None if shard is None else Shard.parse(shard)
    if part and spec.seed is None:
        raise InputError("shards must draw the same webs, so they need a seed; put one in the config")
    if out is None and (part or spec.keep_samples):
        raise InputError(f"{'a shard' if part else 'keep_samples'} writes to disk, so it needs `out`, a file's name")
    if jobs is not None and scheduler is not None:
        raise InputError("give jobs or a scheduler, not both: a cluster uses all its workers")
    for name in grid.lists_like_species():
        message = (
            "%s is a list, so it is an axis. For one value for each species, write { values = [...] }, or name them."
        )
        log.warning(message, name)
    if np.any(grid.species > 1) and not np.any(grid.links) and not spec.ensemble.has_fixed_species:
        links = "t or t_over_n, which are 0 by default" if "t" in spec.ensemble.parameters else "a connectance above 0"
        log.warning("No web of this sweep has any link. For links, give %s.", links)
    with ExitStack() as stack, announcing_compilation():
        held = None if out is None else stack.enter_context(claimed(out, spec))
        tally, old = _begin(spec, grid, part, held.path if held else None, overwrite)
        if held is None:
            stack.enter_context(_keeping_unsaved_work(tally))
        output = stack.enter_context(closing(Output(held, tally)))
        schedule = Schedule(tally, output.record, keep)
        interrupts = stack.enter_context(Interrupts())
        if not schedule.total and old is not None and old.spec.to_toml() == tally.spec.to_toml():
            return Outcome(summary(tally), 0, 0, tally)
        with interrupts.allowed():
            pool = stack.enter_context(closing(_pool_for(schedule, jobs, scheduler)))
            _prepare(output, {held.path: old} if held and old else {})
            _compile(tally.spec, tally.grid, pool, jobs)
        del old
        if schedule.total:
            _work(schedule, pool, output, interrupts, progress)
    return Outcome(summary(tally), schedule.webs, pool.workers, tally)
