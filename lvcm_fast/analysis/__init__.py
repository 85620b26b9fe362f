"""Convergence, frontiers and plots. Everything here reads Datasets, whole or cut down with `sel`."""

from typing import TYPE_CHECKING

from lvcm_fast.lazy import importer

if TYPE_CHECKING:
    from lvcm_fast.analysis.agreement import compare_with_theory
    from lvcm_fast.analysis.contours import frontier
    from lvcm_fast.analysis.fits import power_law
    from lvcm_fast.plots.convergence import plot_convergence
    from lvcm_fast.plots.curves import plot_curves
    from lvcm_fast.plots.frontiers import plot_frontier
    from lvcm_fast.plots.histograms import plot_histogram
    from lvcm_fast.plots.maps import plot_map
    from lvcm_fast.plots.panels import plot
    from lvcm_fast.plots.presses import plot_press

__all__ = [
    "compare_with_theory",
    "frontier",
    "plot",
    "plot_convergence",
    "plot_curves",
    "plot_frontier",
    "plot_histogram",
    "plot_map",
    "plot_press",
    "power_law",
]

__getattr__ = importer(
    __name__,
    {
        "analysis.agreement": "compare_with_theory",
        "analysis.contours": "frontier",
        "analysis.fits": "power_law",
        "plots.convergence": "plot_convergence",
        "plots.frontiers": "plot_frontier",
        "plots.histograms": "plot_histogram",
        "plots.curves": "plot_curves",
        "plots.maps": "plot_map",
        "plots.panels": "plot",
        "plots.presses": "plot_press",
    },
)
