"""What theory says at the points of a Dataset."""

from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr

from lvcm_fast import theory
from lvcm_fast.theory.exact import MAX_SPECIES


def has_theory(dataset: xr.Dataset, measure: str) -> bool:
    return dataset.attrs.get("model") == "lvcm" and measure == "qgas"


def link_constants(dataset: xr.Dataset) -> list[xr.DataArray]:
    """n, r, s and t of the LVCM at every point, however the config gave them."""
    n, zero = dataset["n"], xr.DataArray(0.0)
    constants = [
        dataset.coords.get(name, zero).fillna(0) + dataset.coords.get(f"{name}_over_n", zero).fillna(0) * n
        for name in "rst"
    ]
    return [value.broadcast_like(dataset["replicates"]) for value in (n, *constants)]


def exact_cost(dataset: xr.Dataset) -> float:
    """Rough seconds that `exact_qgas` takes."""
    n = link_constants(dataset)[0].astype(float)
    return float((1e-4 + 1e-5 * n + 3e-10 * n**3).where(n <= MAX_SPECIES).sum())


def exact_qgas(dataset: xr.Dataset) -> xr.DataArray:
    """NaN where there is no such web, or n is too large."""

    def exact(n: int, r: float, s: float, t: float) -> float:
        return theory.qgas_probability(n, r, s, t) if n <= MAX_SPECIES and r + s + t <= n * (1 + 1e-12) else np.nan

    with np.errstate(all="ignore"):  # FLINT leaves floating-point flags set
        return xr.apply_ufunc(np.vectorize(exact, otypes=[float]), *link_constants(dataset))


def limit(dataset: xr.Dataset, function: Callable[..., Any] = theory.qgas_limit) -> xr.DataArray:
    return xr.apply_ufunc(function, *link_constants(dataset)[1:])
