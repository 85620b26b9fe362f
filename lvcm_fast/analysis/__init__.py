"""Convergence, frontiers and plots. Everything here reads Datasets, whole or cut down with `sel`."""

from typing import TYPE_CHECKING

from lvcm_fast.lazy import importer

if TYPE_CHECKING:
    from lvcm_fast.analysis.agreement import compare_with_theory
    from lvcm_fast.analysis.contours import frontier
    from lvcm_fast.analysis.convergence_plots import plot_convergence
    from lvcm_fast.analysis.distributions import plot_histogram
    from lvcm_fast.analysis.fits import power_law
    from lvcm_fast.analysis.frontier_plots import plot_frontier
    from lvcm_fast.analysis.panels import plot
    from lvcm_fast.analysis.plots import plot_curves, plot_map

__all__ = [
    "compare_with_theory",
    "frontier",
    "plot",
    "plot_convergence",
    "plot_curves",
    "plot_frontier",
    "plot_histogram",
    "plot_map",
    "power_law",
]

__getattr__ = importer(
    __name__,
    {
        "agreement": "compare_with_theory",
        "contours": "frontier",
        "convergence_plots": "plot_convergence",
        "distributions": "plot_histogram",
        "fits": "power_law",
        "frontier_plots": "plot_frontier",
        "panels": "plot",
        "plots": "plot_curves plot_map",
    },
)
