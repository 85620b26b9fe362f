"""The shares of a press. They are counted as any share is, and go by shorter names: `positive`, `positive_low`, ..."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from lvcm_fast.intervals import estimates
from lvcm_fast.kernels.simd.jit import Array
from lvcm_fast.measures.base import Measure
from lvcm_fast.statistics.base import Columns, Variables
from lvcm_fast.statistics.share import Share, ShareView

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

#: For each share, the variable that counts the draws which it is taken over.
_AMONG = dict.fromkeys(["positive", "zero", "negative"], "accepted")
_AMONG |= {"stable_share": "replicates", "accepted_share": "stable"}


class PressView(ShareView):
    @classmethod
    def measure_behind(cls, variable: str, dataset: xr.Dataset) -> str | None:
        return (
            variable if variable in _AMONG and (_AMONG[variable] in dataset or "effective_draws" in dataset) else None
        )

    @property
    def unit(self) -> str:  # type: ignore[override]
        return "runs" if "effective_draws" in self.dataset else "webs"

    @property
    def _is_rare(self) -> bool:
        """One of the shares of draws, by splitting."""
        return "effective_draws" in self.dataset and self.name.endswith("_share")

    def estimate(self) -> tuple[xr.DataArray, xr.DataArray, xr.DataArray]:
        return self.dataset[self.name], self["low"], self["high"]

    def heading(self) -> str:
        return self.name

    def label(self) -> str:
        return str(self.dataset[self.name].attrs.get("long_name", self.name)).capitalize()

    def totals(self) -> xr.DataArray:
        return self.dataset["effective_draws" if "effective_draws" in self.dataset else _AMONG[self.name]]

    def columns(self, rows: pd.DataFrame) -> Columns:
        if not self._is_rare:
            return super().columns(rows)
        p, low, high = (rows[part.name] for part in self.estimate())
        return {self.name: self.cells("{:.3g}", p), f"{self.name} 95%": self.cells("{:.2g} to {:.2g}", low, high)}

    def excess(self, values: Array, level: float) -> Array:
        return np.log(values.clip(1e-300) / level) if self._is_rare else super().excess(values, level)


def share_variables(measure: Measure, p: Array, low: Array, high: Array) -> Variables:
    name, what = measure.name, measure.long_name
    ends = {"low": low, "high": high}
    return {name: (p, what)} | {
        f"{name}_{end}": (x, f"{end} end of the 95% interval of the {what}") for end, x in ends.items()
    }


class PressShare(Share):
    VIEW = PressView

    def variables(self) -> Variables:
        name, what = self.measure.name, self.measure.long_name
        found = estimates(*map(self.field, ("count", "total", "unresolved")))
        variables = share_variables(self.measure, found["p"], found["low"], found["high"])
        if name.endswith("_share"):
            variables[name.removesuffix("_share")] = (
                self.field("count").astype(np.int64),
                what.removeprefix("share of "),
            )
        if self.measure.fallible:
            variables[f"{name}_unresolved"] = (
                self.field("unresolved").astype(np.int64),
                "draws that could not be decided",
            )
        return variables
