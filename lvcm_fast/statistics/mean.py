"""The mean of a real measure, with its spread and its largest value."""

from __future__ import annotations

import numpy as np

from lvcm_fast.kernels.moments import COUNT, FIELDS, LOG_MEAN, MAX, MEAN, SQUARES, TOTAL, UNRESOLVED, add_values
from lvcm_fast.kernels.simd.jit import Array
from lvcm_fast.statistics.base import DONE, Statistic, Variables
from lvcm_fast.statistics.views.means import MeanView


class Mean(Statistic):
    FIELDS = FIELDS
    BLANK = np.float64(np.nan)
    VIEW = MeanView

    def add(self, point: int, answers: Array) -> None:
        for row, values in zip(self.rows[point], answers.reshape(len(answers), self.rows.shape[1]).T, strict=True):
            add_values(np.ascontiguousarray(values), self.measure.positive, row)

    def merge(self, later: Mean) -> None:
        """The pairwise update of Chan, Golub and LeVeque (1979)."""
        rows, other = self.rows.T, later.rows.T
        share = other[COUNT] / np.maximum(rows[COUNT] + other[COUNT], 1)
        rows[SQUARES] += other[SQUARES] + (other[MEAN] - rows[MEAN]) ** 2 * rows[COUNT] * share
        with np.errstate(invalid="ignore"):
            rows[[MEAN, LOG_MEAN]] += (other - rows)[[MEAN, LOG_MEAN]] * share
        larger = (other[COUNT] > 0) & ((rows[COUNT] == 0) | (other[MAX] > rows[MAX]))
        rows[MAX, larger] = other[MAX, larger]
        rows[[COUNT, TOTAL, UNRESOLVED]] += other[[COUNT, TOTAL, UNRESOLVED]]
        rows[DONE] += other[DONE] - later.start

    def variables(self) -> Variables:
        name, what, count = self.measure.name, self.measure.long_name, self.field("count")
        some = np.where(count > 0, 1.0, np.nan)
        variance = self.field("squares") / np.where(count > 1, count - 1, np.nan)
        variables = {
            f"{name}_count": (count, f"webs with a value of {what}"),
            f"{name}_mean": (self.field("mean") * some, f"mean {what}"),
            f"{name}_sem": (np.sqrt(variance / (count * some)), f"standard error of the mean {what}"),
            f"{name}_max": (self.field("max") * some, f"largest {what}"),
        }
        if self.measure.positive:
            geomean = np.nan_to_num(np.exp(self.field("log_mean")))  # a value of 0 leaves no mean logarithm
            variables[f"{name}_geomean"] = geomean * some, f"geometric mean {what}"
        if self.measure.fallible:
            variables[f"{name}_unresolved"] = self.field("unresolved"), f"webs whose {what} could not be found"
        return variables
