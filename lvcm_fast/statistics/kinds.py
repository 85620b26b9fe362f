"""Every kind of statistic, by the name that a measure gives."""

from lvcm_fast.statistics.base import Statistic
from lvcm_fast.statistics.mean import Mean
from lvcm_fast.statistics.press_share import PressShare
from lvcm_fast.statistics.share import Share
from lvcm_fast.statistics.split_press import SplitPress
from lvcm_fast.statistics.splitting import SplitShare

STATISTICS: dict[str, type[Statistic]] = {
    "share": Share,
    "mean": Mean,
    "splitting": SplitShare,
    "press_share": PressShare,
    "split_press": SplitPress,
}
