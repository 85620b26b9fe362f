"""Choosing measures and grid points of a Dataset, with errors that say what there is to choose."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from lvcm_fast.errors import InputError, unknown
from lvcm_fast.intervals import Z95
from lvcm_fast.parameters import at, choice, real


def measures_of(dataset: xr.Dataset) -> list[str]:
    if is_rare(dataset):
        return ["las"]
    return [str(name).removesuffix("_count") for name in dataset.data_vars if str(name).endswith("_count")]


def is_rare(dataset: xr.Dataset) -> bool:
    """Is it a result of splitting?"""
    return "las_status" in dataset


def pick_measure(dataset: xr.Dataset, name: str | None, *, yes_no: bool = False) -> str:
    """The named measure; by default, the first that will do."""
    known = measures_of(dataset)
    suitable = [measure for measure in known if f"{measure}_p" in dataset or not yes_no]
    if name is not None and name not in known and (name := name.strip().lower()) not in known:
        raise InputError(f"this result has no measure {name!r}; it has {', '.join(known)}")
    if not suitable or (name is not None and name not in suitable):
        raise InputError(f"this needs a yes/no measure, such as qgas or las, and {name or known[0]} is not one")
    return name or suitable[0]


def estimate(dataset: xr.Dataset, measure: str) -> tuple[xr.DataArray, xr.DataArray, xr.DataArray]:
    """A probability or a mean, and the ends of its 95% interval. That of a count or a positive measure stops at 0."""
    if f"{measure}_p" in dataset:
        return dataset[f"{measure}_p"], dataset[f"{measure}_low"], dataset[f"{measure}_high"]
    mean, reach = dataset[f"{measure}_mean"], Z95 * dataset[f"{measure}_sem"]
    never_negative = f"{measure}_geomean" in dataset or measure in ("links", "cycles", "largest_component")
    return mean, (mean - reach).clip(0 if never_negative else -np.inf), mean + reach


def axes_of(dataset: xr.Dataset) -> list[str]:
    """The axes with more than one value, in the grid's order."""
    return [str(name) for name in dataset["replicates"].dims if dataset.sizes[name] > 1]


def axes_for_plotting(dataset: xr.Dataset, x: str | None) -> list[str]:
    """The same, with `x` first, then the numeric ones, the longest first."""
    names = axes_of(dataset)
    if x is not None and x not in names:
        raise unknown("axis", x, names)
    return sorted(names, key=lambda name: (name != x, not is_numeric(dataset[name]), -dataset.sizes[name]))


def is_numeric(values: xr.DataArray) -> bool:
    return values.dtype.kind in "iuf"


def looks_logarithmic(values: xr.DataArray) -> bool:
    if not is_numeric(values) or values.size < 3:
        return False
    low, middle, high = np.percentile(values, [0, 50, 100])
    return bool(low > 0 and high >= 30 * low and middle < high / 4)


def shown(value: Any) -> str:
    value = np.asarray(value).item()
    return f"{value:g}" if isinstance(value, float) else str(value)


def describe(dataset: xr.Dataset, names: list[str]) -> str:
    """Such as "n = 10, t = 0.5", for coordinates that have one value."""
    return ", ".join(f"{name} = {shown(dataset[name])}" for name in names)


def _place_of(text: str, names: list[str]) -> int:
    """Exactly; or else whatever the case and the spaces, as in "True" or "lognormal(0,1)"."""
    if text in names:
        return names.index(text)
    squeezed = ["".join(name.lower().split()) for name in (text, *names)]
    return squeezed[1:].index(squeezed[0]) if squeezed[0] in squeezed[1:] else names.index(choice(text, names))


def select(dataset: xr.Dataset, wanted: Mapping[str, Any]) -> xr.Dataset:
    """Fix axes at values, which may be given as text."""
    for name, value in wanted.items():
        if name not in dataset.dims:
            raise unknown("axis", name, map(str, dataset.dims))
        values = dataset[name].values
        with at(name):
            if is_numeric(dataset[name]):
                index = int(np.argmin(abs(values - real(value, -np.inf))))
                if not np.isclose(values[index], float(value), rtol=1e-5, atol=0):
                    raise InputError(f"{value} is not on the grid; the nearest value is {shown(values[index])}")
            else:
                index = _place_of(str(value), list(map(str, values.tolist())))
        dataset = dataset.isel({name: index})
    return dataset
