"""Reading a result's variables. Importing it loads no kernel, so that `lvcm show` of shares starts quickly."""

from typing import TYPE_CHECKING

from lvcm_fast.statistics.views.base import View
from lvcm_fast.statistics.views.means import MeanView
from lvcm_fast.statistics.views.shares import PressView, ShareView, SplitView

if TYPE_CHECKING:
    import xarray as xr

VIEWS: tuple[type[View], ...] = ShareView, MeanView, SplitView, PressView


def views_of(dataset: "xr.Dataset") -> dict[str, View]:
    """Each measure of a result, whole or cut down, in the order of its variables."""
    found = ((kind, kind.measure_behind(str(variable), dataset)) for variable in dataset.data_vars for kind in VIEWS)
    return {name: kind(dataset, name) for kind, name in found if name}


def view_of(dataset: "xr.Dataset", measure: str) -> View:
    return views_of(dataset)[measure]
