"""A probability from runs of splitting. At each point, unit 0 is the pilot and every later unit an independent run."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from lvcm_fast.intervals import mean_of_runs, wilson
from lvcm_fast.kernels.simd.jit import Array
from lvcm_fast.measures.splitting.plans import PACKED_SIZE, Aim, Plan
from lvcm_fast.statistics.base import DONE, Statistic, Variables
from lvcm_fast.statistics.views.shares import SplitView, Status

if TYPE_CHECKING:
    import xarray as xr

TESTS, RUNS, SUM, SQUARES, POSITIVE, LOGS, SQUARED_LOGS, KINSHIPS = range(1, 9)
#: With fewer runs, their spread says too little about their tails.
FEWEST_RUNS = 16
#: The most tests at one point, for a relative precision of 0.2. It grows with the square of the precision.
MAX_TESTS = 2 * 10**8
#: Runs have mixed too poorly for any interval above this variance over their squared mean, or this mean kinship.
HEAVY_TAILS, INBRED = 10, 3
#: After so many runs of one plan, a variance or kinship above these has them set aside for a more thorough plan's.
REVIEWS, TOO_VARIED, TOO_RELATED = (4, FEWEST_RUNS, 64, 256), 1.5, 2.2


def sums_of(estimate: float) -> tuple[float, ...]:
    """What one run adds to the sums that `mean_of_runs` takes."""
    log = np.log(estimate or 1)
    return estimate, estimate**2, estimate > 0, log, log**2


class SplitShare(Statistic):
    #: The logarithms are of the runs that are not 0. The sum of kinships is NaN at a point from a release that did
    #: not record it, and whose moves were poorer.
    FIELDS: ClassVar[tuple[str, ...]] = (
        *("done", "tests", "runs", "sum", "sum_of_squares"),
        *("positive", "sum_of_logs", "sum_of_squared_logs", "sum_of_kinships"),
    )
    BLANK = np.float64(np.nan)
    VIEW = SplitView
    PILOTS = 1
    precision: float

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.plans = np.zeros((len(self.rows), PACKED_SIZE))

    def replicates(self) -> Array:
        return self.field("runs").astype(np.int64)

    def plan(self, point: int) -> Array:
        return self.plans[point].copy()

    def add(self, point: int, answers: Array) -> None:
        """Each is a Run, and the pilot's is followed by its plan. Those after the stop are left unused."""
        row = self.rows[point, 0]
        for answer in answers:
            if not self.wants_more(point):
                return
            (estimate, tests, kinship), rest = answer[:3], answer[3:]
            if row[DONE] == 0:
                self.plans[point] = rest
            else:
                self._count(point, estimate, kinship, rest)
            row[DONE], row[TESTS] = row[DONE] + 1, row[TESTS] + tests
            if row[RUNS] in REVIEWS:
                self._review(point)

    def _count(self, point: int, estimate: float, kinship: float, rest: Array) -> None:
        self.rows[point, 0, RUNS : KINSHIPS + 1] += 1, *sums_of(estimate), kinship

    def _set_aside(self, point: int) -> None:
        self.rows[point, 0, RUNS:] = 0

    def _review(self, point: int) -> None:
        """It does not look at the precision, so a sweep that is tightened later equals a fresh one."""
        row, plan = self.rows[point, 0], Plan.unpacked(self.plans[point])
        spread, kinship = mean_of_runs(*row[RUNS:KINSHIPS])[3], row[KINSHIPS] / row[RUNS]
        is_poor = kinship > INBRED if row[RUNS] < FEWEST_RUNS else kinship > TOO_RELATED or not spread <= TOO_VARIED
        if len(plan.stages) > 1 and is_poor and (harder := plan.more_thorough()):
            self._set_aside(point)
            self.plans[point] = harder.packed()

    def merge(self, later: SplitShare) -> None:
        """Each point is in one shard."""
        self.rows += later.rows
        self.plans += later.plans

    def _estimates(self, points: Any) -> dict[str, Any]:
        row, (aim, draws, _, levels) = self.rows[points, 0].T, self.plans[points, :4].T
        runs, aim = row[RUNS], np.where(row[DONE], aim, np.nan)
        p, low, high, spread = mean_of_runs(*row[RUNS:KINSHIPS])
        counted = levels == 1  # with one level, a run is a plain sample
        low, high = np.where(counted, wilson(np.round(row[SUM] * draws), runs * draws), (low, high))
        kinship = np.where(runs > 0, row[KINSHIPS], np.nan) / np.maximum(runs, 1)
        trusted = counted | ((runs >= FEWEST_RUNS) & (spread < HEAVY_TAILS) & ~(kinship > INBRED))
        cases = {
            Status.EXACTLY_ZERO: aim == Aim.ZERO,
            Status.POORLY_MIXED: ~trusted & (runs >= FEWEST_RUNS),
            Status.UPPER_BOUND: (aim == Aim.BOUND) | (trusted & (p == 0)),
            Status.ESTIMATE: trusted & (high - low <= 2 * self.precision * p),
        }
        status = np.select(list(cases.values()), list(cases), Status.ROUGH)
        zero, bound = status == Status.EXACTLY_ZERO, status == Status.UPPER_BOUND
        return {
            "p": np.select([zero, aim == Aim.BOUND, bound], [0.0, np.nan, np.nan], p),
            "low": np.select([zero | bound, trusted], [0.0, low], np.nan),
            "high": np.select([zero, trusted], [0.0, high], np.nan),
            "tests": row[TESTS],
            "status": status.astype(float),
            "kinship": kinship,
        }

    def variables(self) -> Variables:
        what, found = "being accepted" if self.measure.parts else self.measure.long_name, self._estimates(slice(None))
        long_names = {
            "p": f"probability of {what}",
            "low": f"lower end of the 95% interval for {what}",
            "high": f"upper end of the 95% interval for {what}",
            "tests": "matrices tested",
            "status": ", ".join(f"{one.value} {one.name.lower().replace('_', ' ')}" for one in Status),
            "kinship": "kinship of the last webs of a run, which is 1 if the moves mix perfectly",
        }
        return {f"{self.measure.name}_{suffix}": (found[suffix], text) for suffix, text in long_names.items()}

    def state(self) -> dict[str, Any]:
        plans = ("point", "plan"), self.plans, {"long_name": "levels and moves"}
        return super().state() | {f"{self.measure.name}_plan": plans}

    def restore(self, stored: xr.Dataset) -> None:
        super().restore(stored)
        self.plans[:, : stored.sizes["plan"]] = self._stored(stored, "plan")

    def _stored(self, stored: xr.Dataset, field: str) -> Array:
        if field == "sum_of_kinships" and f"{self.measure.name}_{field}" not in stored:
            return np.where(self._stored(stored, "done"), np.nan, 0)
        return super()._stored(stored, field)

    def take_over(self, old: SplitShare, origins: Array, species: Any) -> None:
        super().take_over(old, origins, species)
        self.plans[origins >= 0] = old.plans[origins[origins >= 0]]

    def why_not_extendable(self, unfinished: Array) -> str | None:
        if not np.isnan(self.rows[unfinished, 0, KINSHIPS]).any():
            return None
        return (
            "it holds runs of an earlier release's splitting, whose intervals could be too narrow; "
            "today's runs cannot be added to them"
        )

    def wants_more(self, points: Any) -> Any:
        row, status = self.rows[points, 0].T, self._estimates(points)["status"]
        only_bounds, has_enough_runs = self.plans[points, 0] == Aim.BOUND, row[RUNS] >= FEWEST_RUNS
        bounded = only_bounds & (status == Status.UPPER_BOUND) & has_enough_runs
        inbred = has_enough_runs & (row[KINSHIPS] > INBRED * row[RUNS])  # more such runs would not help
        settled = bounded | inbred | (status == Status.ESTIMATE) | (status == Status.EXACTLY_ZERO)
        return ~settled & (row[TESTS] < MAX_TESTS * np.where(only_bounds, 0.1, max(1, (0.2 / self.precision) ** 2)))

    def still_needed(self, points: Any) -> Any:
        """From how far the interval has to shrink."""
        found, runs = self._estimates(points), self.rows[points, 0, RUNS]
        with np.errstate(all="ignore"):
            excess = (found["high"] - found["low"]) / (2 * self.precision * found["p"])
        wanted = np.where(excess < np.inf, runs * np.clip(excess**2, 1, 10), np.maximum(FEWEST_RUNS, 1.2 * runs))
        return np.ceil(wanted - runs).clip(1)

    def next_goal(self, point: int) -> float:
        """It errs low, so that few runs are computed past the stop; and stops at a review of the plan."""
        (done, _, runs), more = self.rows[point, 0, :SUM].astype(int).tolist(), int(self.still_needed(point))
        more = more if runs < FEWEST_RUNS else max(more // 2, 2)
        return done + min([more, *(review - runs for review in REVIEWS if review > runs)]) if done else 1

    def could_stop_after(self, point: int, answers: Array) -> bool:
        return False
