"""The ways to estimate: what each allows, what it keeps, and what its workers do."""

from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np

from lvcm_fast.errors import InputError
from lvcm_fast.kernels.simd.jit import Array
from lvcm_fast.measures.base import Measure
from lvcm_fast.measures.splitting.plans import MAX_SPECIES, Plan
from lvcm_fast.models import MOVABLE
from lvcm_fast.models.base import Model, Values, batches
from lvcm_fast.models.batch import Batch
from lvcm_fast.models.containers import check_matrix_size
from lvcm_fast.statistics import STATISTICS, Statistic

MAX_SPLIT_POINTS = 10**4


def evaluate(measure: Measure, batch: Batch, blank: np.generic) -> Array:
    """A measure of the Jacobian is taken over the webs that have one."""
    if not measure.of_jacobian or batch.feasible is None:  # in this order, so that no equilibrium is solved in vain
        return measure.evaluate(batch)
    answers = np.full((batch.count, *[batch.n] * len(measure.axes)), blank)
    if batch.feasible.any():
        answers[batch.feasible] = measure.evaluate(batch.feasible_part)
    return answers


class Sampling:
    """Its methods take a Spec or a Grid, which lie above it."""

    #: What a replicate is, and a guess at the webs that one takes.
    unit, webs_per_unit = "webs", 1
    precision_key = "precision"
    default_measures: ClassVar = ["qgas", "las"]
    #: Measures that its workers use on the way.
    also_uses: ClassVar[list[str]] = []

    def check(self, spec: Any) -> None:
        if spec.relative_precision is not None:
            raise InputError(
                'relative_precision: it belongs to method = "splitting"; for plain sampling, see precision'
            )

    def check_grid(self, grid: Any) -> None:
        pass

    def precision(self, spec: Any) -> float | None:
        """None if every point gets all its replicates."""
        return spec.precision

    def statistic(self, measure: Measure) -> type[Statistic]:
        return STATISTICS[measure.statistic]

    def answers(
        self, model: Model, values: Values, seed: int, webs: range, measures: Sequence[Measure], plan: Any
    ) -> list[Array]:
        """For each measure, an array with the webs along its first axis."""
        parts: list[list[Array]] = [[] for _ in measures]
        for batch in batches(model, seed, webs.start, len(webs)):
            batch.settings = values
            for measure, own in zip(measures, parts, strict=True):
                own.append(evaluate(measure, batch, self.statistic(measure).BLANK))
            del batch  # so that the next can take its memory
        kinds = (self.statistic(measure).BLANK.dtype for measure in measures)
        return [
            np.concatenate(own, dtype=kind) if own[1:] else own[0].astype(kind, copy=False)
            for own, kind in zip(parts, kinds, strict=True)
        ]


class Splitting(Sampling):
    unit, webs_per_unit = "runs", 5 * 10**4
    precision_key = "relative_precision"
    default_measures: ClassVar = ["las"]
    also_uses: ClassVar = ["abscissa"]

    def check(self, spec: Any) -> None:
        if spec.measures != ["las"]:
            raise InputError('method = "splitting" measures only las, and no press; set measures = ["las"]')
        if spec.precision is not None or spec.keep_samples:
            raise InputError('method = "splitting" takes relative_precision, and neither precision nor keep_samples')

    def check_grid(self, grid: Any) -> None:
        if any(grid.has_growth):
            raise InputError("splitting draws an equilibrium for each web, so it takes no growth; use plain sampling")
        for fixed in grid.fixed:
            if reason := grid.model.why_not_movable(fixed | grid.axes):
                models = ", ".join(f'"{name}"' for name in MOVABLE)
                raise InputError(f"splitting cannot move this model, because {reason}; it serves {models}")
        check_matrix_size(grid.species[grid.possible].max(), "splitting", MAX_SPECIES)
        if grid.size > MAX_SPLIT_POINTS:
            raise InputError(f"splitting is limited to {MAX_SPLIT_POINTS:,} grid points, and this has {grid.size:,}")

    def precision(self, spec: Any) -> float:
        return spec.relative_precision or 0.2

    def statistic(self, measure: Measure) -> type[Statistic]:
        return STATISTICS["splitting"]

    def answers(
        self, model: Model, values: Values, seed: int, webs: range, measures: Sequence[Measure], plan: Any
    ) -> list[Array]:
        """The webs are runs of the packed plan; and number 0 is the pilot, which makes it."""
        from lvcm_fast.measures.splitting.runs import run_pilot, run_plan

        if webs.start == 0:
            found, tests = run_pilot(model, seed)
            return [np.array([[np.nan, tests, np.nan, *found.packed()]])]
        return [np.array([run_plan(model, seed, Plan.unpacked(plan), run) for run in webs])]


METHODS = {"sampling": Sampling(), "splitting": Splitting()}
