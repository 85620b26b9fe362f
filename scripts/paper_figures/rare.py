"""Chen and Cohen's (2001) frontier of local stability at 10⁻⁴, and those far beyond it, by splitting."""

import numpy as np
from studio import Studio

import lvcm_fast as lv


def draw(studio: Studio) -> None:
    result = studio.sweep("rare_frontiers")
    with studio.figure("frontiers", 1, 2) as (curves, plane):
        lv.analysis.plot_curves(result, x="t", ax=curves)
        for power in (4, 8, 12):
            t = lv.analysis.frontier(result, "las", 10.0**-power, along="t").contour
            c, low, high = (t[name] / t["n"] for name in ("interpolated", "low", "high"))
            plane.errorbar(t["n"], c, np.nan_to_num([c - low, high - c]), fmt="o-", label=f"$P = 10^{{-{power}}}$")
        species = np.linspace(*result["n"].values[[0, -1]])
        plane.plot(species, 20.0 * species**-0.908, "k--", label="$P = 10^{-4}$, as printed")
        plane.set(xlabel="Species, S", ylabel="Connectance, C")
