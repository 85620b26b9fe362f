"""The shares of a press. They are counted as any share is, and go by shorter names: `positive`, `positive_low`, ..."""

from __future__ import annotations

import numpy as np

from lvcm_fast.intervals import estimates
from lvcm_fast.kernels.simd.jit import Array
from lvcm_fast.measures.base import Measure
from lvcm_fast.statistics.base import Variables
from lvcm_fast.statistics.share import Share
from lvcm_fast.statistics.views.shares import PressView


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
        total = self.replicates() if name == "stable_share" else self.field("total")  # of all draws, feasible or not
        found = estimates(self.field("count"), total, self.field("unresolved"))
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
