"""Telling whether a user's function is still the same, by what it gives for a few webs.

Its source cannot tell: a function also depends on modules, classes and data files.
"""

from __future__ import annotations

import logging
import uuid
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from lvcm_fast.engine.work.threads import one_thread
from lvcm_fast.errors import RunError
from lvcm_fast.measures.user import measure_of
from lvcm_fast.models import model_named
from lvcm_fast.models.base import batches
from lvcm_fast.models.batch import Batch
from lvcm_fast.models.user.functions import UNSEEDED, Function, FunctionError

if TYPE_CHECKING:  # workers do without pydantic
    from lvcm_fast.engine.plan.grid import Grid
    from lvcm_fast.engine.plan.spec import Spec

#: One web in twenty is a witness, within these bounds. They are the first webs of up to so many grid points.
SHARE, FEWEST, MOST, MOST_POINTS = 20, 8, 64, 32
#: Two results are the same if they differ by less than this share of the largest at their grid point.
TOLERANCE = 1e-8
#: The testimony of a web for which a function failed, or gave something else the second time.
SILENT = np.inf
#: The numbers that stand for one matrix.
SUMS = 6
GOLDEN = 0.6180339887498949

#: For each function, a row of numbers for each witness.
Testimony = dict[str, np.ndarray]


class Witnesses(NamedTuple):
    points: np.ndarray
    webs: np.ndarray
    testimony: Testimony

    def first_to_differ(self, other: Testimony) -> tuple[str, int] | None:
        """A function, and a witness for which it gives something else. A generator comes before the measures."""
        for name, rows in self.testimony.items():
            if name in other and (differs := self.differ(rows, other[name])).any():
                return name, int(np.argmax(differs))
        return None

    def differ(self, was: np.ndarray, now: np.ndarray) -> np.ndarray:
        sizes = np.where(np.isfinite(was), abs(was), 0)
        largest = np.array([sizes[self.points == point].max(axis=0) for point in self.points])
        with np.errstate(invalid="ignore"):
            same = (abs(was - now) <= TOLERANCE * largest) | (np.isnan(was) & np.isnan(now)) | (was == SILENT)
        return ~same.all(axis=1)

    def describe(self, witness: int, grid: Grid) -> str:
        return f"web {self.webs[witness]} at {grid.describe(int(self.points[witness]))}"


def _weighted(values: np.ndarray) -> np.ndarray:
    """Unevenly, so that their places count in a sum."""
    return values * (1 + np.arange(values.size) * GOLDEN % 1).reshape(values.shape)


def _answers(function: Function, batch: Batch) -> list[float]:
    """One number for each output."""
    answers = (output.evaluate(batch)[0] for output in measure_of(function).outputs)
    return [np.nansum(_weighted(abs(one) + one / 2)) if one.ndim else one for one in answers]


def width_of(function: Function, *, is_model: bool) -> int:
    return SUMS if is_model else len(function.outputs)


def _sums(batch: Batch) -> np.ndarray:
    """Of the positive and the negative entries, on the diagonal, off it, and among any growth rates."""
    a = batch.matrices(np.arange(1))[0]
    rates = np.zeros(1) if batch.feasible is None else _weighted(batch.community(0, a).r)
    a = _weighted(a)
    diagonal = a.diagonal().copy()
    np.fill_diagonal(a, 0)
    return np.array([part[np.sign(part) == sign].sum() for part in (diagonal, a, rates) for sign in (-1, 1)])


class Hearing(NamedTuple):
    """All that a process needs in order to question the witnesses."""

    model: str
    seed: int
    values: dict[int, dict[str, Any]]
    witnesses: Witnesses
    #: It tells one run from another, in a worker that serves many.
    token: str

    @classmethod
    def of(cls, spec: Spec, grid: Grid, witnesses: Witnesses) -> Hearing:
        assert spec.seed is not None
        values = {point: grid.values(point) for point in witnesses.points.tolist()}
        return cls(spec.model, spec.seed, values, witnesses, uuid.uuid4().hex)

    def hear(self, functions: Mapping[str, Function]) -> tuple[Testimony, str]:
        """What these functions give now; and their first error, if any."""
        points, webs, _ = self.witnesses
        heard = {
            name: np.full((len(webs), width_of(one, is_model=name == self.model)), SILENT)
            for name, one in functions.items()
        }
        models = {point: model_named(self.model, functions).at(values) for point, values in self.values.items()}
        errors = []
        with one_thread():
            for k in np.argsort(points, kind="stable"):  # a generator of stacks keeps its last one
                batch = None
                for name, function in functions.items():
                    try:
                        batch = batch or next(batches(models[points[k]], self.seed, int(webs[k]), 1))
                        batch.settings = self.values[points[k]]
                        heard[name][k] = _sums(batch) if name == self.model else _answers(function, batch)
                    except FunctionError as error:
                        errors.append(str(error))
        return heard, next(iter(errors), "")


_HEARD: set[str] = set()


def summon(spec: Spec, grid: Grid) -> Witnesses:
    """Choose a sweep's witnesses and hear them twice. The choice depends on the grid and the replicates alone."""
    possible = np.flatnonzero(grid.possible)
    count = min(int(np.clip(len(possible) * spec.replicates // SHARE, FEWEST, MOST)), len(possible) * spec.replicates)
    scattered = possible[np.argsort(np.arange(len(possible)) * GOLDEN % 1)][:MOST_POINTS]
    webs, turn = np.divmod(np.arange(count), len(scattered))
    hearing = Hearing.of(spec, grid, Witnesses(scattered[turn], webs, {}))
    first, second = (hearing.hear(spec.functions)[0] for _ in range(2))
    for name in first:
        if hearing.witnesses.differ(first[name], second[name]).any():
            if name == spec.model:
                raise FunctionError(f"{name} gave two matrices for one seed; {UNSEEDED}")
            message = "%s gave two answers for one web, as if it used np.random. Give it a parameter rng to draw from."
            logging.getLogger(__name__).warning(message, name)
            first[name][:] = SILENT
    return hearing.witnesses._replace(testimony=first)


def for_workers(spec: Spec, grid: Grid, witnesses: Witnesses) -> Hearing:
    """The calling process has heard them already."""
    _HEARD.add((hearing := Hearing.of(spec, grid, witnesses)).token)
    return hearing


def check_worker(hearing: Hearing, functions: Mapping[str, Function]) -> None:
    """Once in each run. A worker imports modules afresh, and may have other files."""
    if hearing.token not in _HEARD:
        heard, error = hearing.hear(functions)
        if found := hearing.witnesses.first_to_differ(heard):
            raise RunError(
                f"{found[0]} gives other results in a worker than here. If a module or file that it uses was edited "
                "after Python read it, start Python again; on a cluster, give every worker the same files. "
                f"Random numbers must come from rng, not np.random.\n{error}".rstrip()
            )
        _HEARD.add(hearing.token)
