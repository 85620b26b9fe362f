"""The nonlinear model: feasibility, Bunin's (2017) phases, Pimm's (1979) deletions, and keystone species."""

from studio import Studio

import lvcm_fast as lv


def draw(studio: Studio) -> None:
    result = studio.sweep("feasibility")
    with studio.figure("feasibility", 1, 2) as axes:
        for measure, ax in zip(("feasible", "las"), axes, strict=True):
            lv.analysis.plot_curves(result, measure, ax=ax)
    result = studio.sweep("phases")
    with studio.figure("phases", 1, 3) as axes:
        for measure, ax in zip(("settles", "explodes", "survivors"), axes, strict=True):
            lv.analysis.plot_map(result, measure, x="mean", ax=ax)
    result = studio.sweep("deletion_stability")
    with studio.figure("deletions", 1, 2) as axes:
        for measure, ax in zip(("deletion_stability", "las"), axes, strict=True):
            lv.analysis.plot_curves(result, measure, ax=ax)
    with studio.figure("keystones") as ax:
        lv.analysis.plot_curves(studio.sweep("keystones"), "secondary_extinctions", ax=ax)
