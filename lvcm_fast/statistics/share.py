"""The share of webs that answer yes.

With a precision, a point stops once its interval is narrow enough. That is tried after every CHECK_EVERY webs, in the
webs' own order, so workers and timing cannot affect it.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from lvcm_fast.intervals import Z95, estimates, wilson
from lvcm_fast.kernels.moments import COUNT, FIELDS, FIRST_CHECKPOINT, TOTAL, UNRESOLVED, add_answers, add_cells
from lvcm_fast.kernels.simd.jit import Array
from lvcm_fast.measures.base import UNDECIDED
from lvcm_fast.statistics.base import DONE, Statistic, Variables
from lvcm_fast.statistics.views.shares import ShareView

if TYPE_CHECKING:
    import xarray as xr

CHECK_EVERY = 100


class Share(Statistic):
    FIELDS = FIELDS[: UNRESOLVED + 1]
    BLANK = np.int8(-1)
    VIEW = ShareView

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        #: The count and the total at each checkpoint. An answer with an axis has none.
        self.history = np.zeros((len(self.rows), 0, 2), np.uint32)

    @property
    def checkpoints(self) -> Array:
        return FIRST_CHECKPOINT << np.arange(self.history.shape[1])

    def reach(self, webs: int) -> None:
        if not self.shape and (more := (int(webs) // FIRST_CHECKPOINT).bit_length() - self.history.shape[1]) > 0:
            wide = np.promote_types(self.history.dtype, np.min_scalar_type(int(webs)))
            self.history = np.pad(self.history.astype(wide, copy=False), ((0, 0), (0, more), (0, 0)))

    def add(self, point: int, answers: Array) -> None:
        if self.shape:
            add_cells(np.ascontiguousarray(answers).reshape(len(answers), self.rows.shape[1]), self.rows[point])
        else:
            add_answers(answers, self.rows[point, 0], self.history[point])

    def merge(self, later: Share) -> None:
        passed = (self.checkpoints > later.rows[:, :1, DONE])[..., None]  # its count stands still after its last web
        self.history += np.where(passed, later.rows[:, :1, [COUNT, TOTAL]], later.history).astype(self.history.dtype)
        self.rows += later.rows
        self.rows[..., DONE] -= later.start[:, None]

    def variables(self) -> Variables:
        name, what = self.measure.name, self.measure.long_name
        count, total, unresolved = map(self.field, ("count", "total", "unresolved"))
        found = estimates(count, total, unresolved)
        variables = {
            f"{name}_count": (count, f"webs with {what}"),
            f"{name}_total": (total, f"webs tested for {what}"),
            f"{name}_p": (found["p"], f"probability of {what}"),
            f"{name}_low": (found["low"], f"lower end of the 95% Wilson interval for {what}"),
            f"{name}_high": (found["high"], f"upper end of the 95% Wilson interval for {what}"),
        }
        if self.measure.fallible:
            variables[f"{name}_unresolved"] = unresolved, f"webs whose {what} could not be decided"
        return variables

    def state(self) -> dict[str, Any]:
        found, name = super().state(), self.measure.name
        for column, field in enumerate(("count", "total")) if len(self.checkpoints) else ():
            about = {"long_name": f"{field} of {name} at each checkpoint"}
            found[f"{name}_{field}_history"] = ("point", "checkpoint"), self.history[..., column], about
            found["checkpoint"] = "checkpoint", self.checkpoints, {"long_name": "webs so far"}
        return found

    def restore(self, stored: xr.Dataset) -> None:
        super().restore(stored)
        self.reach(self.rows[..., DONE].max())
        if kept := min(self.history.shape[1], stored.sizes.get("checkpoint", 0)):
            for column, field in enumerate(("count_history", "total_history")):
                self.history[:, :kept, column] = self._stored(stored, field)[:, :kept]

    def _stored(self, stored: xr.Dataset, field: str) -> Array:
        is_from_before = field == "unresolved" and f"{self.measure.name}_{field}" not in stored
        return np.zeros(len(self.rows)) if is_from_before else super()._stored(stored, field)

    def take_over(self, old: Share, origins: Array, species: Any) -> None:
        super().take_over(old, origins, species)
        self.history[origins >= 0, : old.history.shape[1]] = old.history[origins[origins >= 0]]

    def bytes_per_point(self, webs: int) -> int:
        return super().bytes_per_point(webs) + 8 * max(webs.bit_length() - 4, 0) * (not self.shape)

    def repeats(self, other: Share, point: int, tolerance: float) -> bool:
        passed = np.flatnonzero(self.checkpoints <= self.done(point))
        same_history = (self.history[point, passed] == other.history[point, passed]).all()
        return same_history and super().repeats(other, point, tolerance)

    def _is_precise(self, count: Array, total: Array, webs: Any) -> Any:
        """Over the last axis of the counts, whose empty cells belong to species that a point lacks."""
        low, high = wilson(count, total)
        is_narrow = (high - low <= 2 * (self.precision or 0)) | (total == 0)
        return (webs % CHECK_EVERY == 0) & is_narrow.all(axis=-1) & total.any(axis=-1)

    def wants_more(self, points: Any) -> Any:
        if self.precision is None:
            return True
        return ~self._is_precise(self.rows[points, :, COUNT], self.rows[points, :, TOTAL], self.done(points))

    def next_goal(self, point: int) -> float:
        """It errs low, so that few webs are computed past the stop."""
        if self.precision is None:
            return math.inf
        webs, (count, total) = int(self.done(point)), self.rows[point, :, COUNT : TOTAL + 1].T
        low, high = wilson(count, total)
        variance = np.nan_to_num(np.minimum(low * (1 - low), high * (1 - high)))
        needed = np.maximum(Z95**2 * variance / self.precision**2, Z95**2 / (2 * self.precision)) - Z95**2
        more = np.minimum((needed - total) * max(webs, 1) / total.clip(1), np.maximum(needed, 10 * webs))
        more = more[total > 0] if total.any() else more
        return CHECK_EVERY * math.ceil(min(webs + max(1, webs / 100, more.max()), 1e15) / CHECK_EVERY)

    def could_stop_after(self, point: int, answers: Array) -> Array | bool:
        if self.precision is None:
            return False
        first, stops = int(self.done(point)), np.zeros(len(answers), bool)
        checks = np.arange(CHECK_EVERY - first % CHECK_EVERY - 1, len(answers), CHECK_EVERY)
        answers = answers.reshape(len(answers), self.rows.shape[1])
        count = self.rows[point, :, COUNT] + np.cumsum(answers == 1, axis=0)[checks]
        total = self.rows[point, :, TOTAL] + np.cumsum(answers >= 0, axis=0)[checks]
        stops[checks] = self._is_precise(count, total, first + checks + 1)
        return stops

    @classmethod
    def as_floats(cls, answers: Array) -> Array:
        return np.select([answers < 0, answers == UNDECIDED], [np.nan, np.inf], answers)
