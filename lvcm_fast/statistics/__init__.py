"""What is kept of a measure's answers, and how to read it. A new kind is a file here and an entry in STATISTICS."""

from typing import TYPE_CHECKING

from lvcm_fast.statistics.base import Statistic, View
from lvcm_fast.statistics.mean import Mean
from lvcm_fast.statistics.press_share import PressShare
from lvcm_fast.statistics.share import Share
from lvcm_fast.statistics.split_press import SplitPress
from lvcm_fast.statistics.splitting import SplitShare

if TYPE_CHECKING:
    import xarray as xr

STATISTICS: dict[str, type[Statistic]] = {
    "share": Share,
    "mean": Mean,
    "splitting": SplitShare,
    "press_share": PressShare,
    "split_press": SplitPress,
}


def views_of(dataset: "xr.Dataset") -> dict[str, View]:
    """Each measure of a result, whole or cut down, in the order of its variables."""
    kinds = dict.fromkeys(statistic.VIEW for statistic in STATISTICS.values())
    found = ((kind, kind.measure_behind(str(variable), dataset)) for variable in dataset.data_vars for kind in kinds)
    return {name: kind(dataset, name) for kind, name in found if name}


def view_of(dataset: "xr.Dataset", measure: str) -> View:
    return views_of(dataset)[measure]
