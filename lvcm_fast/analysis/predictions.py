"""What theory says at the points of a Dataset."""

from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr

from lvcm_fast import theory
from lvcm_fast.models.may import sigma_at
from lvcm_fast.parameters import CERTAIN
from lvcm_fast.theory.exact import MAX_SPECIES
from lvcm_fast.theory.may import spectral_edge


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
        return theory.qgas_probability(n, r, s, t) if n <= MAX_SPECIES and r + s + t <= n * CERTAIN else np.nan

    with np.errstate(all="ignore"):  # FLINT leaves floating-point flags set
        return xr.apply_ufunc(np.vectorize(exact, otypes=[float]), *link_constants(dataset))


def limit(dataset: xr.Dataset, function: Callable[..., Any] = theory.qgas_limit) -> xr.DataArray:
    return xr.apply_ufunc(function, *link_constants(dataset)[1:])


def may_abscissa(dataset: xr.Dataset, measure: str) -> xr.DataArray | None:
    """The large-n abscissa, shifted so that a yes/no measure changes where it is 0. None with no theory."""
    if dataset.attrs.get("model") != "may" or measure not in ("las", "persistent", "abscissa"):
        return None
    coordinate: Any = dataset.coords
    size, c = np.maximum(coordinate["n"] / coordinate["blocks"], 1), coordinate["connectance"]
    sigma = coordinate.get("sigma", np.nan) + 0 * c
    if "complexity" in coordinate:
        sigma = sigma.fillna(sigma_at(coordinate["complexity"], size, c.where(c > 0)))
    edge = xr.apply_ufunc(
        np.vectorize(spectral_edge, otypes=[float]), size, c, coordinate["signs"], coordinate["distribution"]
    )
    abscissa = sigma * edge + coordinate["diagonal"] + (coordinate["noise_variance"] if measure == "persistent" else 0)
    return abscissa.where(coordinate["diagonal_spread"] == 0).broadcast_like(dataset["replicates"])


def known_truth(dataset: xr.Dataset, measure: str) -> xr.DataArray | None:
    exact = exact_qgas(dataset) if has_theory(dataset, measure) else None
    return exact if exact is not None and exact.count() else None
