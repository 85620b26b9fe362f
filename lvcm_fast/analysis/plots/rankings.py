"""One measure for each of many named species, such as the one that was removed, in order of size."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from lvcm_fast.analysis.plots import style
from lvcm_fast.analysis.selection import SPECIES_AXES, is_numeric
from lvcm_fast.models.removal import NONE
from lvcm_fast.statistics.views import view_of

#: With more species, only those at the two ends are shown.
MAX_ROWS = 40


def is_ranked(values: xr.DataArray) -> bool:
    return values.name in SPECIES_AXES and not is_numeric(values)


def height_for(values: xr.DataArray) -> float:
    """Of one panel, in inches."""
    return max(3.2, 1.3 + 0.19 * min(values.size, MAX_ROWS + 2))


def _rows(values: np.ndarray, baseline: list[int]) -> list[int | None]:
    """The species from top to bottom. None stands for those that are left out."""
    order = [k for k in np.argsort(-values, kind="stable").tolist() if k not in baseline]
    if len(order) <= MAX_ROWS:
        return [*baseline, *order]
    known = [k for k in order if not np.isnan(values[k])]
    return [*baseline, *known[: MAX_ROWS // 2], None, *known[MAX_ROWS // 2 :][-MAX_ROWS // 2 :]]


def draw_ranking(ax: Axes, curves: Sequence[xr.Dataset], measure: str, axes: list[str]) -> None:
    """In the order of the first curve. The band is the interval of the whole web."""
    names = curves[0][axes[0]].values.tolist()
    baseline = [names.index(NONE)] if axes[0] == "remove" and NONE in names else []
    rows = _rows(view_of(curves[0], measure).estimate()[0].values, baseline)
    heights, shown = np.array([(height, k) for height, k in enumerate(rows) if k is not None], int).reshape(-1, 2).T
    for k, (series, colour) in enumerate(zip(curves, style.colours(len(curves)), strict=True)):
        view, at = view_of(series, measure), heights + 0.6 * ((k + 0.5) / len(curves) - 0.5)
        value, low, high = (part.values[shown] for part in view.estimate())
        marker, label = style.MARKERS[k % len(style.MARKERS)], style.caption(series, axes[1:])
        ax.errorbar(value, at, None, [value - low, high - value], marker, color=colour, ms=3.5, lw=1, label=label)
        for mark in view.marks():
            if (chosen := mark.where.values[shown]).any():
                foot = np.full(len(at), 0.01), ax.get_yaxis_transform()
                places, transform = foot if mark.heights is None else (mark.heights.values[shown], ax.transData)
                turned = {"v": "<", "_": "|"}.get(mark.marker, mark.marker)
                ax.plot(places[chosen], at[chosen], turned, color=colour, transform=transform)
                style.key(ax, mark.label, turned)
        if baseline and np.isfinite(value[0]):
            ax.axvline(value[0], color=colour, linewidth=0.8)
            ax.axvspan(*np.where(np.isnan(low[0]), value[0], [low[0], high[0]]), color=colour, alpha=0.15, linewidth=0)
            style.key(ax, "none removed, with its 95% interval", "-")
    left_out = f"({len(names) - len(shown):,} others)"
    labels = [left_out if k is None else names[k][:35] + "…" * (len(names[k]) > 35) for k in rows]
    ax.set_yticks(range(len(rows)), list(map(style.plain, labels)), fontsize="small")
    ax.set(ylim=(len(rows) - 0.4, -0.6), ylabel=style.label(curves[0][axes[0]]))
    ax.grid(axis="y", color="#eeeeee")
    ax.set_axisbelow(True)
