"""Choosing measures and grid points of a Dataset, with errors that say what there is to choose."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from lvcm_fast.errors import InputError, unknown
from lvcm_fast.parameters import at, choice, real
from lvcm_fast.statistics.views import view_of, views_of
from lvcm_fast.statistics.views.base import shown

#: Axes whose values are species. The first comes before all others in a figure.
SPECIES_AXES = ("remove", "species", "response", "pressed")


def pick_measure(dataset: xr.Dataset, name: str | None, *, yes_no: bool = False) -> str:
    """The named measure; by default, the first that will do."""
    known = views_of(dataset)
    suitable = [measure for measure, view in known.items() if view.is_probability or not yes_no]
    if name is not None and name not in known and (name := name.strip().lower()) not in known:
        raise InputError(f"this result has no measure {name!r}; it has {', '.join(known)}")
    if not suitable or (name is not None and name not in suitable):
        raise InputError(
            f"this needs a yes/no measure, such as qgas or las, and {name or next(iter(known), 'none')} is not one"
        )
    return name or suitable[0]


def over_axes_of(dataset: xr.Dataset, measure: str) -> xr.Dataset:
    """With a measure's own axes as if they were the grid's, and no others. Numbered species become numbers."""
    value = view_of(dataset, measure).estimate()[0]
    dataset = dataset.drop_dims([name for name in dataset.dims if name not in value.dims])
    dataset = dataset.assign(replicates=dataset["replicates"].broadcast_like(value).transpose(*value.dims))
    if "species" in dataset.dims and all(str(name).isdecimal() for name in dataset["species"].values):
        dataset["species"] = dataset["species"].astype(int).assign_attrs(dataset["species"].attrs)
    return dataset


def axes_of(dataset: xr.Dataset) -> list[str]:
    """The axes with more than one value, in the grid's order."""
    return [str(name) for name in dataset["replicates"].dims if dataset.sizes[name] > 1]


def axes_for_plotting(dataset: xr.Dataset, x: str | None) -> list[str]:
    """The same, with `x` first, then the numeric ones, the longest first."""
    names = axes_of(dataset)
    if x is not None and x not in names:
        raise unknown("axis", x, names)
    return sorted(
        names,
        key=lambda name: (name != x, name != SPECIES_AXES[0], not is_numeric(dataset[name]), -dataset.sizes[name]),
    )


def is_numeric(values: xr.DataArray) -> bool:
    return values.dtype.kind in "iuf"


def looks_logarithmic(values: xr.DataArray) -> bool:
    if not is_numeric(values) or values.size < 3:
        return False
    low, middle, high = np.percentile(values, [0, 50, 100])
    return bool(low > 0 and high >= 30 * low and middle < high / 4)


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
