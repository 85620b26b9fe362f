"""The frontier: the connectance at which a probability falls through a level, for each number of species."""

import logging
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import xarray as xr
from scipy.special import logit

from lvcm_fast.analysis.crossings import crossings
from lvcm_fast.analysis.exact_frontiers import exact_crossing
from lvcm_fast.analysis.fits import PowerLaw, complexity_fits, power_law
from lvcm_fast.analysis.predictions import cascade_connectance, has_qgas_theory, has_the_papers_signs, link_constants
from lvcm_fast.analysis.selection import axes_of, is_numeric, is_rare, pick_measure
from lvcm_fast.errors import InputError, unknown
from lvcm_fast.models.lvcm import LINK_TYPES
from lvcm_fast.parameters import CERTAIN, named, real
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


def _crossing(c: np.ndarray, count: np.ndarray, total: np.ndarray, level: float) -> tuple[float, float, str]:
    """Interpolated and snapped connectance at the first fall below the level, and any doubt about them."""
    below = np.flatnonzero(count / total < level)
    if not len(below) or below[0] == 0:
        return np.nan, np.nan, "is below" if len(below) else "never falls below" if len(c) else "empty"
    pair = slice(below[0] - 1, below[0] + 1)
    # Log-odds are nearly linear in C. Counts of none or all get half a web, to keep theirs finite.
    odds = logit(count[pair].clip(0.5, total[pair] - 0.5) / total[pair])
    share = np.clip((odds[0] - logit(level)) / (odds[0] - odds[1]), 0, 1) if odds[0] > odds[1] else 0.5
    left, right = c[pair]
    jumps = count[pair][1] == 0 or count[pair][0] == total[pair][0]
    return left + share * (right - left), right, "jumps" if jumps else ""


def _rare_crossing(c: np.ndarray, p: np.ndarray, high: np.ndarray, level: float) -> tuple[float, float, str]:
    """The same for splitting. √(−log p) is nearly linear in C, and an upper bound can only say that p is below."""
    known = ~np.isnan(p) | (high < level)
    c, p = c[known], np.nan_to_num(p[known])
    below = np.flatnonzero(p < level)
    if not len(below) or below[0] == 0:
        return np.nan, np.nan, "is below" if len(below) else "never falls below" if len(c) else "empty"
    (left, right), pair = c[below[0] - 1 : below[0] + 1], p[below[0] - 1 : below[0] + 1]
    if pair[1] == 0:
        return (left + right) / 2, right, "jumps"
    above, under, wanted = np.sqrt(-np.log([*pair, level]))
    return left + (wanted - above) / (under - above) * (right - left), right, ""


def _row_crossing(row: xr.Dataset, measure: str, level: float) -> tuple[float, float, str]:
    if is_rare(row):
        return _rare_crossing(row["c"].values, row["las_p"].values, row["las_high"].values, level)
    c, count, total = (row[name].values for name in ("c", f"{measure}_count", f"{measure}_total"))
    return _crossing(c[total > 0], count[total > 0], total[total > 0], level)


def expected_at_level(dataset: xr.Dataset, measure: str, level: float, notes: list[str]) -> float:
    """How many webs of the rarer kind a point has at the level. It adds a note if they are few."""
    totals = dataset[f"{measure}_total"]
    webs = float(totals.where(totals > 0).median()) if (totals > 0).any() else 0
    expected = webs * min(level, 1 - level) * (1 + 1e-9)
    if expected < 10:
        effect = "is noisy" if expected >= 1 else "cannot be found, and is left out"
        further = ', or method = "splitting"' * (measure == "las" and level < 0.5)
        notes.append(
            f"The level {level:g} is too {'small' if level <= 0.5 else 'near 1'} for {webs:,.0f} replicates: the "
            f"simulated contour {effect}. Use at least {10 / min(level, 1 - level):,.0f}{further}."
        )
    return expected


def _connectance_axes(dataset: xr.Dataset) -> list[str]:
    cascade = [f"{name}{form}" for name in LINK_TYPES for form in ("", "_over_n")]
    suitable = cascade if dataset.attrs.get("model") == "lvcm" else ["connectance"]
    return [name for name in axes_of(dataset) if name in suitable and "n" in dataset.coords]


def _connectance(dataset: xr.Dataset) -> xr.DataArray:
    if dataset.attrs.get("model") == "lvcm":
        return cascade_connectance(dataset)
    if dataset.attrs.get("model") == "niche":  # its parameter is L/S², and a frontier's C is L over the pairs
        return 2 * dataset["connectance"] * dataset["n"] / (dataset["n"] - 1)
    return dataset["connectance"]


_DOUBTS = {
    "never falls below": "The grid does not bracket the level at n = {}: the probability never falls below it.",
    "is below": "The grid does not bracket the level at n = {}: the probability starts below it.",
    "empty": "There are no webs yet at n = {}.",
    "jumps": "At n = {} a neighbouring grid point has a probability of 0 or 1, so the interpolation is rough.",
}


def _in_connectance(dataset: xr.Dataset, measure: str, level: float, axis: str, notes: list[str]) -> Frontier:
    dataset = dataset.assign(c=_connectance(dataset).round(14)).sortby(axis)
    dataset = dataset.squeeze([name for name in dataset.dims if name not in (axis, "n")])
    dataset = dataset.sortby("n") if "n" in dataset.dims else dataset.expand_dims("n")
    if dataset.attrs.get("model") == "niche":
        notes.append("C here is L over the S(S − 1)/2 pairs, about twice the niche model's connectance L/S².")
    findable = is_rare(dataset) or expected_at_level(dataset, measure, level, notes) >= 1

    columns: dict[str, list[float]] = {"interpolated": [], "snapped": []}
    doubts: dict[str, list[str]] = {}
    for n in dataset["n"].values.tolist():
        row = dataset.sel(n=n)
        interpolated, snapped, doubt = _row_crossing(row, measure, level) if findable else (np.nan, np.nan, "")
        columns["interpolated"].append(interpolated)
        columns["snapped"].append(snapped)
        doubts.setdefault(doubt, []).append(str(n))
        if has_qgas_theory(dataset, measure) and has_the_papers_signs(dataset).all():
            path = np.transpose(link_constants(row)[1:])[row["c"].values <= CERTAIN]
            columns.setdefault("exact", []).append(exact_crossing(n, path[0], path[-1], level) if len(path) else np.nan)
    notes += [_DOUBTS[doubt].format(abridged(sizes)) for doubt, sizes in doubts.items() if doubt]
    contour = xr.Dataset({name: ("n", values) for name, values in columns.items()}, {"n": dataset["n"].values})
    fits = {name: fit for name in columns if (fit := complexity_fits(contour["n"], contour[name]))}
    if "interpolated" not in fits:
        notes.append("The simulated contour has too few points for a fit, which needs 4.")
    return Frontier(measure, level, contour, fits, notes)


def _along(dataset: xr.Dataset, measure: str, level: float, axis: str, notes: list[str]) -> Frontier:
    is_counted = f"{measure}_p" in dataset and not is_rare(dataset)
    findable = not is_counted or expected_at_level(dataset, measure, level, notes) >= 1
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

    By default that is the only axis besides n. For a probability against n and an axis of links, the default is the
    contour in the plane of species S and undirected connectance C, with its power laws (Chen and Cohen 2001).

    `interpolated` lies between two grid points, and `snapped` is the first grid value past the level. `notes` says
    where the replicates or the grid fall short.
    """
    measure, level = pick_measure(dataset, measure), named("level", real, level, -np.inf)
    if (yes_no := f"{measure}_p" in dataset) and not 0 < level < 1:
        raise InputError(f"level: must lie strictly between 0 and 1, not {level:g}")
    if along is not None and not (along in axes_of(dataset) and is_numeric(dataset[along])):
        raise unknown("axis of numbers", along, [name for name in axes_of(dataset) if is_numeric(dataset[name])])
    axis = along or _only_axis(dataset)
    notes = [] if dataset.attrs.get("complete", 1) else ["The sweep is unfinished, so grid points may be missing."]
    in_plane = along is None and yes_no and axis in _connectance_axes(dataset) and set(axes_of(dataset)) <= {axis, "n"}
    found = (_in_connectance if in_plane else _along)(dataset, measure, level, axis, notes)
    for note in notes:
        log.warning("%s", note)
    return found
