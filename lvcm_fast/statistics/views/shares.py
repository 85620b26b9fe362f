"""How the probabilities of a result read: counted, from splitting, or of a press."""

from __future__ import annotations

import math
from enum import IntEnum
from typing import TYPE_CHECKING, Any

import numpy as np

from lvcm_fast.intervals import Z95, z_score
from lvcm_fast.statistics.views.base import Columns, Mark, Scale, View

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

    from lvcm_fast.kernels.simd.jit import Array


def chance_of(measure: str) -> str:
    from lvcm_fast.measures import MEASURES

    event = MEASURES[measure].event if measure in MEASURES else ""
    return f"P({event or measure.replace('_', ' ')})"


class ShareView(View):
    is_probability = True
    levels = 0.1, 0.5, 0.9

    @classmethod
    def measure_behind(cls, variable: str, dataset: xr.Dataset) -> str | None:
        name = variable.removesuffix("_p")
        return name if name != variable and f"{name}_low" in dataset and f"{name}_status" not in dataset else None

    def estimate(self) -> tuple[xr.DataArray, xr.DataArray, xr.DataArray]:
        return self["p"], self["low"], self["high"]

    def columns(self, rows: pd.DataFrame) -> Columns:
        p, low, high = (rows[part.name] for part in self.estimate())
        shares = {self.heading(): self.cells("{:.4f}", p), f"{self.name} 95%": self.cells("{:.4f}-{:.4f}", low, high)}
        return shares | self.unresolved_column(rows)

    def label(self) -> str:
        return chance_of(self.name)

    def scale(self, *, for_colours: bool) -> Scale:
        return Scale(False, 0, 1) if for_colours else Scale(False, -0.03, 1.03)

    def totals(self) -> xr.DataArray | None:
        return self.dataset.get(f"{self.name}_total")

    def excess(self, values: Array, level: float) -> Array:
        """Log-odds. Counts of none or all get half a web, to keep theirs finite."""
        from scipy.special import logit

        half_a_web = 0.5 / np.maximum(np.asarray(self.totals()), 1)
        return logit(values.clip(half_a_web, 1 - half_a_web)) - logit(level)

    def z(self, exact: xr.DataArray) -> xr.DataArray:
        import xarray as xr

        return xr.apply_ufunc(z_score, self["count"], self["total"], exact)


class Status(IntEnum):
    ESTIMATE = 0
    #: An estimate that is less precise than was asked: the run is unfinished, or reached its limit.
    ROUGH = 1
    UPPER_BOUND = 2
    EXACTLY_ZERO = 3
    #: The runs disagree so much, or have so few ancestors, that no interval is given.
    POORLY_MIXED = 4


_NOTES = {
    Status.ROUGH: "are less precise than was asked, being unfinished or at the limit of their runs or tests",
    Status.UPPER_BOUND: "are out of reach, and have only an upper bound",
    Status.POORLY_MIXED: "mixed too poorly for an interval, and their estimates are likely too low",
}
_OUTDATED = "are from an earlier release, whose intervals could be too narrow; run the sweep afresh"


def in_words(p: float, low: float, high: float, status: float) -> tuple[str, str]:
    """The probability and its interval, or what stands in their place."""
    if status == Status.EXACTLY_ZERO:
        return "0", "exactly, by structure"
    if status == Status.UPPER_BOUND and not math.isnan(high):
        return f"< {high:.2g}", "upper bound"
    if math.isnan(high):
        return "-" if math.isnan(p) else f"{p:.1g}?", "poorly mixed" if status == Status.POORLY_MIXED else "-"
    return f"{p:.3g}", f"{low:.2g} to {high:.2g}" + " (rough)" * (status == Status.ROUGH)


class SplitView(ShareView):
    unit = "runs"
    levels = 1e-16, 1e-12, 1e-8, 1e-4, 0.5  # type: ignore[assignment]

    @classmethod
    def measure_behind(cls, variable: str, dataset: xr.Dataset) -> str | None:
        name = variable.removesuffix("_p")
        return name if name != variable and f"{name}_status" in dataset else None

    def columns(self, rows: pd.DataFrame) -> Columns:
        numbers = rows[[f"{self.name}_{suffix}" for suffix in ("p", "low", "high", "status")]].to_numpy().tolist()
        p, interval = zip(*(in_words(*row) for row in numbers), strict=True)
        tests = self.cells("{:,.0f}", rows[f"{self.name}_tests"])
        return {self.heading(): p, f"{self.name} 95%": interval, "tests": tests}

    def scale(self, *, for_colours: bool) -> Scale:
        if for_colours:
            return Scale(True, float(self["p"].where(self["p"] > 0).fillna(0.1).min()), 1)
        known = np.array(self.estimate())
        return Scale(True, known[known > 0].min(initial=0.1) / 5, 2)

    def totals(self) -> None:
        return None

    def excess(self, values: Array, level: float) -> Array:
        """√(−log p) is nearly linear in the connectance."""
        with np.errstate(divide="ignore"):
            return np.sqrt(-np.log(level)) - np.sqrt(-np.log(values.clip(max=1)))

    def bounds(self) -> Array:
        return self["high"].where(self["p"].isnull()).values

    def z(self, exact: xr.DataArray) -> Any:
        with np.errstate(all="ignore"):  # on the logarithmic scale, where the interval is symmetric
            return np.log(self["p"] / exact) / np.log(self["high"] / self["low"]) * 2 * Z95

    def marks(self) -> list[Mark]:
        return [
            Mark("upper bound", "v", self["status"] == Status.UPPER_BOUND, self["high"], "upper bound only"),
            Mark("poorly mixed", "x", self["status"] == Status.POORLY_MIXED, self["p"], "poorly mixed"),
            Mark("exactly 0", "_", self["status"] == Status.EXACTLY_ZERO, None),
        ]

    def caveats(self) -> dict[str, str]:
        counts = {text: int((self["status"] == status).sum()) for status, text in _NOTES.items()}
        unchecked = self["kinship"].isnull() if f"{self.name}_kinship" in self.dataset else True
        counts[_OUTDATED] = int((unchecked & (self.dataset["replicates"] > 0)).sum())
        return {f"{count:,} of {self['status'].size:,} points {text}.": "" for text, count in counts.items() if count}


#: For each share, the variable that counts the draws which it is taken over.
_AMONG = dict.fromkeys(["positive", "zero", "negative"], "accepted")
_AMONG |= {"stable_share": "replicates", "accepted_share": "stable"}


def is_split_press(dataset: xr.Dataset) -> bool:
    """Whether a press was found by splitting. Its accepted draws are then not independent."""
    return "effective_draws" in dataset


class PressView(ShareView):
    @classmethod
    def measure_behind(cls, variable: str, dataset: xr.Dataset) -> str | None:
        return variable if variable in _AMONG and (_AMONG[variable] in dataset or is_split_press(dataset)) else None

    @property
    def unit(self) -> str:  # type: ignore[override]
        return "runs" if is_split_press(self.dataset) else "webs"

    @property
    def _is_rare(self) -> bool:
        """One of the shares of draws, by splitting."""
        return is_split_press(self.dataset) and self.name.endswith("_share")

    def estimate(self) -> tuple[xr.DataArray, xr.DataArray, xr.DataArray]:
        return self.dataset[self.name], self["low"], self["high"]

    def heading(self) -> str:
        return self.name

    def label(self) -> str:
        return str(self.dataset[self.name].attrs.get("long_name", self.name)).capitalize()

    def totals(self) -> xr.DataArray:
        return self.dataset["effective_draws" if is_split_press(self.dataset) else _AMONG[self.name]]

    def columns(self, rows: pd.DataFrame) -> Columns:
        if not self._is_rare:
            return super().columns(rows)
        p, low, high = (rows[part.name] for part in self.estimate())
        return {self.name: self.cells("{:.3g}", p), f"{self.name} 95%": self.cells("{:.2g} to {:.2g}", low, high)}

    def excess(self, values: Array, level: float) -> Array:
        return np.log(values.clip(1e-300) / level) if self._is_rare else super().excess(values, level)
