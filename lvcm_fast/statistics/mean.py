"""The mean of a real measure, with its spread and its largest value."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

import numpy as np

from lvcm_fast.intervals import Z95
from lvcm_fast.kernels.moments import COUNT, FIELDS, LOG_MEAN, MAX, MEAN, SQUARES, TOTAL, UNRESOLVED, add_values
from lvcm_fast.kernels.simd.jit import Array
from lvcm_fast.measures import MEASURES
from lvcm_fast.statistics.base import DONE, Columns, Scale, Statistic, Variables, View, describe
from lvcm_fast.text import cell

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr


class MeanView(View):
    @classmethod
    def measure_behind(cls, variable: str, dataset: xr.Dataset) -> str | None:
        name = variable.removesuffix("_mean")
        return name if name != variable and f"{name}_sem" in dataset else None

    @property
    def _is_positive(self) -> bool:
        return f"{self.name}_geomean" in self.dataset

    def estimate(self) -> tuple[xr.DataArray, xr.DataArray, xr.DataArray]:
        """The interval of a count or a positive measure stops at 0."""
        mean, reach = self["mean"], Z95 * self["sem"]
        never_negative = self._is_positive or (self.name in MEASURES and MEASURES[self.name].is_a_count)
        return mean, (mean - reach).clip(0 if never_negative else -np.inf), mean + reach

    def columns(self, rows: pd.DataFrame) -> Columns:
        name = self.name
        errors = [cell(float(f"{sem:.2g}")) for sem in rows[f"{name}_sem"]]
        is_quantile = re.compile(re.escape(name) + r"_q\d[\d.e-]*").fullmatch
        others = [key for key in map(str, rows) if key == f"{name}_geomean" or is_quantile(key)]
        mean: Columns = {f"{name} (s.e.)": self.cells("{:.4g} ({})", rows[f"{name}_mean"], errors)}
        return mean | {key: self.cells("{:.4g}", rows[key]) for key in others} | self.unresolved_column(rows)

    def label(self) -> str:
        text = str(self["mean"].attrs.get("long_name", f"{self.name}_mean"))
        return text[:1].upper() + text[1:]

    def scale(self, *, for_colours: bool) -> Scale:
        spans_decades = self._is_positive and bool(self["mean"].max() > 30 * self["geomean"].min() > 0)
        if for_colours:
            ends = (self["mean"].min(), self["mean"].max()) if self["mean"].count() else (0, 1)
            return Scale(spans_decades, *map(float, ends))
        if spans_decades:
            return Scale(True, float(self["geomean"].min()) / 1.5, None)
        return Scale(False, 0 if self._is_positive else None, None)

    def companions(self) -> dict[str, xr.DataArray]:
        return {"geometric mean": self["geomean"]} if self._is_positive else {}

    def caveats(self) -> dict[str, str]:
        if not self._is_positive:
            return super().caveats()
        # One web is 20 times the mean and a twentieth of the sum. A light tail all but never does both.
        ratio = self["max"] / self["mean"]
        share = (ratio / self["count"]).where(ratio > 20, 0).fillna(0)
        if not (points := int((share > 0.05).sum())):
            return super().caveats()
        worst = share[np.unravel_index(np.argmax(share.values), share.shape)]
        where = describe(worst, [str(name) for name in share.dims if share.sizes[name] > 1])
        sentence = (
            f"A few webs dominate the mean of {self.name} at {points:,} of {share.size:,} points: one web makes "
            f"{float(worst):.0%} of it{' at ' * bool(where)}{where}. Prefer the geometric mean."
        )
        return {sentence: "a few webs dominate"} | super().caveats()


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
