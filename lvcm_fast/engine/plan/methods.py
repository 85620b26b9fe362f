"""The ways to estimate: what each allows, what it keeps, and what its workers do."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, ClassVar, NamedTuple

import numpy as np

from lvcm_fast.errors import InputError
from lvcm_fast.kernels.simd.jit import Array
from lvcm_fast.measures import measure_named, outputs_of
from lvcm_fast.measures.base import Measure
from lvcm_fast.measures.presses.accepted import Communities, Harvest
from lvcm_fast.measures.presses.shares import accepted_webs
from lvcm_fast.measures.splitting.goals import MEASURED, Goal
from lvcm_fast.measures.splitting.plans import MAX_SPECIES, Plan
from lvcm_fast.models import MOVABLE
from lvcm_fast.models.base import Model, Values, batches
from lvcm_fast.models.batch import Batch
from lvcm_fast.models.containers import check_matrix_size
from lvcm_fast.models.user.functions import Function
from lvcm_fast.statistics.base import Statistic, relabelled
from lvcm_fast.statistics.kinds import STATISTICS

MAX_SPLIT_POINTS = 10**4


class Request(NamedTuple):
    """Some webs of one grid point."""

    model: Model
    values: Values
    seed: int
    webs: range
    #: The labels of the measures' axes, and what the statistic knows of the point's earlier webs.
    species: Sequence[str]
    plan: Any
    #: Where to put the draws that a press accepts, if they are wanted.
    communities: list[Communities] | None

    def relabelled(self, answers: Array, blank: Any) -> Array:
        return relabelled(answers, self.model.labels, self.species, blank) if self.species else answers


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
    #: Whether all measures are taken on the same webs, and so go on together.
    shares_webs = True

    def outputs(self, names: Iterable[str], functions: Mapping[str, Function]) -> dict[str, Measure]:
        """Those that get a statistic each."""
        return outputs_of(names, functions)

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

    def answers(self, request: Request, measures: Sequence[Measure]) -> list[Array]:
        """For each measure, an array with the webs along its first axis."""
        blanks = [self.statistic(measure).BLANK for measure in measures]
        parts: list[list[Array]] = [[] for _ in measures]
        for batch in batches(request.model, request.seed, request.webs.start, len(request.webs)):
            batch.settings = request.values
            for measure, own, blank in zip(measures, parts, blanks, strict=True):
                own.append(evaluate(measure, batch, blank).astype(blank.dtype, copy=False))
            if request.communities is not None:
                request.communities.extend(Communities.of(batch, accepted_webs(batch)))
            del batch  # so that the next can take its memory
        joined = (np.concatenate(own) if own[1:] else own[0] for own in parts)
        return list(map(request.relabelled, joined, blanks))


class Splitting(Sampling):
    unit, webs_per_unit = "runs", 5 * 10**4
    precision_key = "relative_precision"
    default_measures: ClassVar = ["las"]
    also_uses: ClassVar = ["abscissa"]
    shares_webs = False

    def outputs(self, names: Iterable[str], functions: Mapping[str, Function]) -> dict[str, Measure]:
        """The parts of a press come from the same runs, so they share one statistic."""
        return {name: measure_named(name, functions) for name in names}

    def check(self, spec: Any) -> None:
        if others := [name for name in spec.measures if name not in MEASURED or name in spec.functions]:
            raise InputError(f'method = "splitting" measures only {", ".join(MEASURED)}; leave out {others[0]}')
        if spec.precision is not None or spec.keep_samples:
            raise InputError('method = "splitting" takes relative_precision, and neither precision nor keep_samples')

    def check_grid(self, grid: Any) -> None:
        if any(grid.has_growth) and "las" in grid.measure_names:
            raise InputError(
                "with growth, las is a share of the feasible webs, which splitting does not measure; "
                'set measures = ["feasible", "coexists"]'
            )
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
        return STATISTICS["split_press" if measure.parts else "splitting"]

    def _answer(self, request: Request, goal: Goal, run: int) -> Array:
        """As the statistics add them."""
        from lvcm_fast.measures.splitting.runs import run_pilot, run_plan

        if run == 0:
            plan, tests = run_pilot(goal, request.seed)
            return np.array([np.nan, tests, np.nan, *plan.packed()])
        if not goal.gathers:
            return np.array(run_plan(goal, request.seed, Plan.unpacked(request.plan), run))
        harvest = Harvest(request.model.n, keeps_communities=request.communities is not None)
        found = run_plan(goal, request.seed, Plan.unpacked(request.plan), run, harvest.gather)
        if request.communities is not None:
            request.communities.extend(harvest.communities(run, found.p))
        return np.concatenate([found, [harvest.draws], request.relabelled(harvest.shares(), np.nan).ravel()])

    def answers(self, request: Request, measures: Sequence[Measure]) -> list[Array]:
        """The webs are runs of the packed plan; and number 0 is the pilot, which makes it."""
        goal = Goal.of(measures[0].name, request.model, request.values)
        return [np.array([self._answer(request, goal, run) for run in request.webs])]


METHODS = {"sampling": Sampling(), "splitting": Splitting()}
