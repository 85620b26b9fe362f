"""Where any measure passes a level along any axis, such as the self-limitation that a web needs."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from lvcm_fast.analysis.selection import axes_of, looks_logarithmic
from lvcm_fast.statistics.views import view_of
from lvcm_fast.statistics.views.base import View, describe
from lvcm_fast.text import abridged


class Crossing(NamedTuple):
    interpolated: float = np.nan
    #: The first grid value past the level.
    snapped: float = np.nan
    #: The span in which the measure's 95% interval holds the level. NaN where it goes on beyond the grid.
    low: float = np.nan
    high: float = np.nan


_DOUBTS = {
    "none": "The grid does not bracket the level{}.",
    "several": "The level is crossed more than once{}; this is the first crossing.",
    "rough": "A neighbouring grid point has a probability of 0 or 1{}, so the interpolation is rough.",
}


def _excess(view: View, level: float) -> np.ndarray:
    """Of the estimate and its interval's ends. An upper bound below the level stands in for a missing estimate."""
    values = np.array(view.estimate(), float)
    values[0] = np.where(view.bounds() < level, values[2], values[0])
    return view.excess(values.clip(1e-300) if view.is_probability else values, level)


def _roots(x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where the line through the points changes sign, and the point before each."""
    known = np.flatnonzero(~np.isnan(y))
    changes = np.flatnonzero(np.diff(y[known] < 0))
    left, right = known[changes], known[changes + 1]
    return x[left] + (x[right] - x[left]) * y[left] / (y[left] - y[right]), np.array([left, right]).T


def _crossing(row: xr.Dataset, measure: str, level: float, along: str) -> tuple[Crossing, str]:
    values, logarithmic = row[along].values.astype(float), looks_logarithmic(row[along])
    x, back = (np.log(values), np.exp) if logarithmic else (values, float)
    middle, lower, upper = _excess(view := view_of(row, measure), level)
    roots, brackets = _roots(x, middle)
    if not len(roots):
        return Crossing(), "none"
    before, after = (lower, upper) if middle[brackets[0, 1]] < 0 else (upper, lower)
    earlier, later = _roots(x, before)[0], _roots(x, after)[0]
    low = max(earlier[earlier <= roots[0]], default=np.nan)
    high = min(later[later >= roots[0]], default=np.nan)
    saturated = view.is_probability and not (view.estimate()[0].values[brackets[0]] % 1 > 0).all()
    doubt = "several" if len(roots) > 1 else "rough" if saturated else ""
    return Crossing(back(roots[0]), values[brackets[0, 1]], back(low), back(high)), doubt


def crossings(dataset: xr.Dataset, measure: str, level: float, along: str, notes: list[str]) -> xr.Dataset:
    """The fields of a Crossing, over the other axes. Doubts are added to `notes`."""
    others = [name for name in axes_of(dataset) if name != along]
    dataset = dataset.squeeze().sortby(along)
    shape = [dataset.sizes[name] for name in others]
    table, doubts = np.empty((len(Crossing._fields), *shape)), dict[str, list[str]]()
    for place in np.ndindex(*shape):
        row = dataset.isel(dict(zip(others, place, strict=True)))
        table[:, *place], doubt = _crossing(row, measure, level, along)
        doubts.setdefault(doubt, []).append(f"({describe(row, others)})")
    notes += [_DOUBTS[doubt].format(f" at {abridged(at)}" * bool(others)) for doubt, at in doubts.items() if doubt]
    about = {"long_name": dataset[along].attrs.get("long_name", along)}
    view = view_of(dataset, measure)
    mean = {} if view.is_probability else {"mean": view.estimate()[0].attrs["long_name"]}
    variables = {name: (others, values, about) for name, values in zip(Crossing._fields, table, strict=True)}
    return xr.Dataset(variables, {name: dataset[name].variable for name in others}, {"along": along, **mean})
