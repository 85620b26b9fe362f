"""Theory, drawn over a simulation."""

import logging
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from lvcm_fast import theory
from lvcm_fast.analysis.predictions import (
    elliptic_abscissa,
    exact_cost,
    exact_values,
    has_qgas_theory,
    has_theory,
    limit,
    link_constants,
)
from lvcm_fast.analysis.selection import is_rare
from lvcm_fast.plots.style import COLOURS, GREY, key, log_or_not

#: A plot should not wait longer than about this for one set of exact values.
PATIENCE_SECONDS = 20
#: On a map, where the curves' colours are free.
_THRESHOLD, _EXACT = COLOURS[1], COLOURS[4]


def _exact(dataset: xr.Dataset) -> xr.DataArray | None:
    if exact_cost(dataset) > PATIENCE_SECONDS:
        logging.getLogger(__name__).warning("The exact values would take too long, and are not drawn.")
        return None
    exact = exact_values(dataset)
    return exact if exact.count() else None


def _finer(dataset: xr.Dataset, names: list[str]) -> xr.Dataset:
    """The same span on a fine grid."""
    spans = {name: np.linspace(float(dataset[name].min()), float(dataset[name].max()), 300) for name in names}
    return dataset[["replicates"]].reindex(spans)


def _threshold_on_curve(ax: Axes, fine: xr.Dataset, measure: str, x: str, colour: Any) -> None:
    if (abscissa := elliptic_abscissa(fine, measure)) is None or not abscissa.count():
        return
    if measure == "abscissa":
        ax.plot(abscissa[x], abscissa, "--", color=colour, linewidth=1.2)
        return key(ax, "large-n theory", "--")
    for k in np.flatnonzero(np.diff(abscissa.dropna(x).values > 0)):
        ax.axvline(float(abscissa.dropna(x)[x][k : k + 2].mean()), color=colour, linestyle="--", linewidth=1)
        key(ax, "large-n threshold", "--")


def over_curve(ax: Axes, series: xr.Dataset, measure: str, x: str, colour: Any) -> bool:
    """Draw theory along one curve. Returns whether that gave its points a line to sit on."""
    fine = _finer(series, [x])
    if not has_theory(series, measure):
        _threshold_on_curve(ax, fine, measure, x, colour)
        return False
    smooth = x != "n" and exact_cost(fine) < 1
    if (exact := _exact(fine if smooth else series)) is not None:
        ax.plot(exact[x], exact, "-", color=colour, linewidth=1.2)
        key(ax, "exact", "-")
    if not has_qgas_theory(series, measure):
        return exact is not None
    _, *constants = link_constants(series)
    varies = any(np.ptp(constant.values) > 1e-9 for constant in constants)
    if x in ("r", "s", "t") or (x == "n" and not varies):
        for function, text, style in ((theory.qgas_limit, "limit", "--"), (theory.qgas_limit_1990, "1990 limit", ":")):
            values = limit(fine, function).values
            if not any(np.array_equal(line.get_ydata(), values) for line in ax.lines):
                ax.plot(fine[x], values, style, color=colour if x == "n" else GREY, linewidth=1.2)
                key(ax, text, style)
    return exact is not None


def over_map(ax: Axes, dataset: xr.Dataset, measure: str, x: str, y: str, levels: list[float]) -> None:
    abscissa = None if has_theory(dataset, measure) else elliptic_abscissa(dataset, measure)
    if abscissa is not None and abscissa.min() < 0 < abscissa.max():
        ax.contour(dataset[x], dataset[y], abscissa.transpose(y, x), [0], colors=_THRESHOLD, linestyles="--")
        key(ax, "large-n threshold", "--", _THRESHOLD)
    if not has_theory(dataset, measure):
        return
    if levels and (exact := _exact(dataset)) is not None:
        scale = log_or_not(is_rare(dataset))
        ax.contour(
            dataset[x], dataset[y], scale(exact.transpose(y, x).values), scale(levels), colors=_EXACT, linestyles=":"
        )
        key(ax, "exact", ":", _EXACT)
    if has_qgas_theory(dataset, measure) and {x, y} <= {"r", "s", "t"}:
        fine = _finer(dataset, [x, y])
        inside = limit(fine).transpose(y, x) > 0
        if inside.any() and not inside.all():
            ax.contour(fine[x], fine[y], inside, [0.5], colors=_THRESHOLD, linestyles="--")
            key(ax, "critical surface", "--", _THRESHOLD)
