"""How the means of a result read."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

import numpy as np

from lvcm_fast.intervals import Z95
from lvcm_fast.statistics.views.base import Columns, Scale, View, describe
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
        from lvcm_fast.measures import MEASURES

        never_negative = self._is_positive or (self.name in MEASURES and MEASURES[self.name].never_negative)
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
