"""The frontier: the connectance at which a probability falls through a level, for each number of species."""

import logging
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import xarray as xr

from lvcm_fast.analysis.crossings import crossings
from lvcm_fast.analysis.fits import PowerLaw, complexity_fits, power_law
from lvcm_fast.analysis.predictions import predictions_for
from lvcm_fast.analysis.selection import axes_of, is_numeric, over_axes_of, pick_measure
from lvcm_fast.engine.plan.methods import Splitting
from lvcm_fast.errors import InputError, unknown
from lvcm_fast.parameters import named, real
from lvcm_fast.statistics.views import view_of
from lvcm_fast.statistics.views.base import View
from lvcm_fast.text import abridged

log = logging.getLogger(__name__)


class Frontier(NamedTuple):
    measure: str
    level: float
    #: Connectance along `n`, by each method: `interpolated`, `snapped` and, for qgas, `exact`.
    #: Or, if it has the attribute `along`, that axis's value: `interpolated`, `snapped`, `low` and `high`.
    contour: xr.Dataset
    #: For each method with enough points, the fits of "C" and of "L" against S.
    fits: dict[str, dict[str, PowerLaw]]
    notes: list[str]


def _crossing(view: View, c: np.ndarray, level: float) -> tuple[float, float, str]:
    """Interpolated and snapped connectance at the first fall below the level, and any doubt about them."""
    p = np.where(view.bounds() < level, 0, view.estimate()[0].values)  # a bound can only say that p is below
    known = ~np.isnan(p)
    c, p, excess = c[known], p[known], view.excess(p, level)[known]
    below = np.flatnonzero(p < level)
    if not len(below) or below[0] == 0:
        return np.nan, np.nan, "is below" if len(below) else "never falls below" if len(c) else "empty"
    pair = slice(below[0] - 1, below[0] + 1)
    (left, right), (above, under) = c[pair], excess[pair]
    share = np.clip(above / (above - under), 0, 1) if above > under > -np.inf else 0.5
    return left + share * (right - left), right, "jumps" if p[pair][1] == 0 or p[pair][0] == 1 else ""


def can_find(view: View, level: float, notes: list[str]) -> bool:
    """Has a point at the level at least one web of the rarer kind? It adds a note if they are few."""
    if (totals := view.totals()) is None:
        return True
    webs = float(totals.where(totals > 0).median()) if (totals > 0).any() else 0
    expected = webs * min(level, 1 - level) * (1 + 1e-9)
    if expected < 10:
        effect = "is noisy" if expected >= 1 else "cannot be found, and is left out"
        further = ', or method = "splitting"' * (view.name in Splitting.default_measures and level < 0.5)
        notes.append(
            f"The level {level:g} is too {'small' if level <= 0.5 else 'near 1'} for {webs:,.0f} replicates: the "
            f"simulated contour {effect}. Use at least {10 / min(level, 1 - level):,.0f}{further}."
        )
    return expected >= 1


_DOUBTS = {
    "never falls below": "The grid does not bracket the level at n = {}: the probability never falls below it.",
    "is below": "The grid does not bracket the level at n = {}: the probability starts below it.",
    "empty": "There are no webs yet at n = {}.",
    "jumps": "At n = {} a neighbouring grid point has a probability of 0 or 1, so the interpolation is rough.",
}


def _in_connectance(dataset: xr.Dataset, measure: str, level: float, axis: str, notes: list[str]) -> Frontier:
    theory = predictions_for(dataset, measure)
    dataset = dataset.assign(c=theory.connectance().round(14)).sortby(axis)
    dataset = dataset.squeeze([name for name in dataset.dims if name not in (axis, "n")])
    dataset = dataset.sortby("n") if "n" in dataset.dims else dataset.expand_dims("n")
    notes += filter(None, [theory.connectance_note])
    findable = can_find(view_of(dataset, measure), level, notes)

    columns: dict[str, list[float]] = {"interpolated": [], "snapped": []}
    doubts: dict[str, list[str]] = {}
    for n in dataset["n"].values.tolist():
        row = dataset.sel(n=n)
        found = _crossing(view_of(row, measure), row["c"].values, level)
        interpolated, snapped, doubt = found if findable else (np.nan, np.nan, "")
        columns["interpolated"].append(interpolated)
        columns["snapped"].append(snapped)
        doubts.setdefault(doubt, []).append(str(n))
        if (exact := predictions_for(row, measure).exact_frontier(level)) is not None:
            columns.setdefault("exact", []).append(exact)
    notes += [_DOUBTS[doubt].format(abridged(sizes)) for doubt, sizes in doubts.items() if doubt]
    contour = xr.Dataset({name: ("n", values) for name, values in columns.items()}, {"n": dataset["n"].values})
    fits = {name: fit for name in columns if (fit := complexity_fits(contour["n"], contour[name]))}
    if "interpolated" not in fits:
        notes.append("The simulated contour has too few points for a fit, which needs 4.")
    return Frontier(measure, level, contour, fits, notes)


def _along(dataset: xr.Dataset, measure: str, level: float, axis: str, notes: list[str]) -> Frontier:
    findable = can_find(view_of(dataset, measure), level, notes)
    contour = crossings(dataset, measure, level, axis, notes if findable else [])
    fits = {}
    contour = contour if findable else contour.where(False)
    if list(contour.dims) == ["n"]:
        with suppress(InputError):
            fits["interpolated"] = {axis: power_law(contour["n"], contour["interpolated"])}
    return Frontier(measure, level, contour, fits, notes)


def _only_axis(dataset: xr.Dataset) -> str:
    numeric = [name for name in axes_of(dataset) if is_numeric(dataset[name])]
    if len(choices := [name for name in numeric if name != "n"] or numeric) > 1:
        raise InputError(f"choose one of {', '.join(choices)} with --along, or fix all but one with --select")
    if not choices:
        raise InputError("a frontier needs an axis of numbers, and this result has none")
    return choices[0]


def frontier(dataset: xr.Dataset, measure: str, level: float, *, along: str | None = None) -> Frontier:
    """Where a probability or a mean passes through `level`, as the axis `along` grows.

    Args:
        dataset: A result, whole or cut down with `sel`.
        measure: The measure's name, such as "las".
        level: The value to find. For a probability, it must lie strictly between 0 and 1.
        along: An axis of numbers. None means the only one besides n, or else n. For a probability against n and an axis
            of links, None gives the contour in the plane of species S and undirected connectance C, with its power laws
            (Chen and Cohen 2001).

    Returns:
        A named tuple of `measure`, `level`, `contour`, `fits` and `notes`. `contour` is a Dataset over the other axes:
        `interpolated` lies between two grid points, `snapped` is the first grid value past the level, and from `low` to
        `high` the measure's 95% interval holds the level. They are NaN where the grid does not bracket them. In the
        plane of S and C there is no `low` or `high`, but `qgas` has `exact`. `fits` holds any power laws against n, as
        in `fits["interpolated"]["C"]`, with the keys "C" and "L" (links) in that plane and otherwise the axis's name.
        `notes` says where the replicates or the grid fall short, and is also logged.
    """
    measure, level = pick_measure(dataset, measure), named("level", real, level, -np.inf)
    dataset = over_axes_of(dataset, measure)
    if (yes_no := view_of(dataset, measure).is_probability) and not 0 < level < 1:
        raise InputError(f"level: must lie strictly between 0 and 1, not {level:g}")
    if along is not None and not (along in axes_of(dataset) and is_numeric(dataset[along])):
        raise unknown("axis of numbers", along, [name for name in axes_of(dataset) if is_numeric(dataset[name])])
    axis = along or _only_axis(dataset)
    notes = [] if dataset.attrs.get("complete", 1) else ["The sweep is unfinished, so grid points may be missing."]
    is_of_links = axis in predictions_for(dataset, measure).connectance_axes and "n" in dataset.coords
    in_plane = along is None and yes_no and is_of_links and set(axes_of(dataset)) <= {axis, "n"}
    found = (_in_connectance if in_plane else _along)(dataset, measure, level, axis, notes)
    for note in notes:
        log.warning("%s", note)
    return found
