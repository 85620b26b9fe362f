"""Trajectories of whole webs, and the few-species models of May (1973). See docs/dynamics.md."""

from typing import TYPE_CHECKING

from lvcm_fast.dynamics.communities import lotka_volterra, sample_community
from lvcm_fast.lazy import importer

if TYPE_CHECKING:
    from lvcm_fast.dynamics.plots import plot_envelope, plot_trajectory

__all__ = ["lotka_volterra", "plot_envelope", "plot_trajectory", "sample_community"]

__getattr__ = importer(__name__, {"plots": "plot_envelope plot_trajectory"})
