"""What theory says at the points of a Dataset."""

import logging
from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr

from lvcm_fast import theory
from lvcm_fast.engine.work.progress import choose_progress
from lvcm_fast.models.lvcm import LINK_TYPES
from lvcm_fast.models.may import SIGNS, sigma_at
from lvcm_fast.models.strengths.own_laws import WITH_ZEROS
from lvcm_fast.parameters import CERTAIN
from lvcm_fast.theory import exact, gaussian
from lvcm_fast.theory.may import elliptic_edge, spectral_edge

log = logging.getLogger(__name__)

#: Exact values that take longer than this show their progress.
QUIET_SECONDS = 4


def _value(dataset: xr.Dataset, name: str, default: Any) -> xr.DataArray:
    """A parameter, which a result may leave out at its default."""
    return dataset.coords[name].fillna(default) if name in dataset.coords else xr.DataArray(default)


def _constant(dataset: xr.Dataset, name: str) -> xr.DataArray:
    return _value(dataset, name, 0.0) + _value(dataset, f"{name}_over_n", 0.0) * dataset["n"]


def link_constants(dataset: xr.Dataset) -> list[xr.DataArray]:
    """n, r, s and t of the LVCM at every point, however the config gave them."""
    constants = dataset["n"], *(_constant(dataset, name) for name in "rst")
    return [value.broadcast_like(dataset["replicates"]) for value in constants]


def cascade_connectance(dataset: xr.Dataset) -> xr.DataArray:
    return (sum(_constant(dataset, name) for name in LINK_TYPES) / dataset["n"]).broadcast_like(dataset["replicates"])


def has_the_papers_signs(dataset: xr.Dataset) -> xr.DataArray:
    """Where an LVCM has only r, s and t links, and no effect vanishes. Sizes do not otherwise matter to QGAS."""
    holds = (_constant(dataset, "competition") == 0) & (_constant(dataset, "mutualism") == 0)
    for name in ("loss", "gain", "self_limitation"):
        holds = holds & (_value(dataset, name, 1.0) > 0)
    for name in ("distribution", "gain_distribution", "self_limitation_distribution"):
        holds = holds & ~_value(dataset, name, "").str.endswith(WITH_ZEROS)
    return holds


def has_qgas_theory(dataset: xr.Dataset, measure: str) -> bool:
    return (dataset.attrs.get("model"), measure) == ("lvcm", "qgas") and bool(has_the_papers_signs(dataset).any())


def has_theory(dataset: xr.Dataset, measure: str) -> bool:
    """Are there exact values?"""
    return has_qgas_theory(dataset, measure) or (dataset.attrs.get("model"), measure) == ("gaussian", "las")


def _exact_costs(dataset: xr.Dataset) -> xr.DataArray:
    n = dataset["n"].broadcast_like(dataset["replicates"]).astype(float)
    if dataset.attrs["model"] == "gaussian":
        return (2e-4 + 1e-5 * n**2 + 3e-9 * n**4).where(n <= gaussian.MAX_SPECIES, 0)
    return (1e-4 + 1e-5 * n + 3e-10 * n**3).where(n <= exact.MAX_SPECIES, 0)


def exact_cost(dataset: xr.Dataset) -> float:
    """Rough seconds that `exact_values` takes."""
    return float(_exact_costs(dataset).sum())


def _exact_qgas(n: int, r: float, s: float, t: float, applies: bool) -> float:
    possible = applies and n <= exact.MAX_SPECIES and r + s + t <= n * CERTAIN
    return theory.qgas_probability(n, r, s, t) if possible else np.nan


def _exact_las(n: int, sigma: float, correlation: float, diagonal: float) -> float:
    small = n <= gaussian.MAX_SPECIES
    return theory.las_probability(n, sigma, correlation=correlation, diagonal=diagonal) if small else np.nan


def exact_values(dataset: xr.Dataset, *, quiet: bool = False) -> xr.DataArray:
    """Of the measure that `has_theory`. NaN where there is no such web, n is too large, or the theory does not hold."""
    function: Callable[..., float]
    if dataset.attrs["model"] == "gaussian":
        function = _exact_las
        arguments = [dataset[name] for name in ("n", "sigma", "correlation", "diagonal")]
    else:
        function = _exact_qgas
        arguments = [*link_constants(dataset), has_the_papers_signs(dataset)]
    costs = _exact_costs(dataset)
    columns = [argument.broadcast_like(costs).transpose(*costs.dims).values.ravel().tolist() for argument in arguments]
    values, done = np.empty(costs.size), np.cumsum(costs.values)
    if is_long := not quiet and bool(done[-1] > QUIET_SECONDS):
        log.info("Computing %s exact values, in about %.0f s. Select fewer points to save time.", len(done), done[-1])
    progress = choose_progress(is_long and (log.isEnabledFor(logging.INFO) or None), unit="points")
    with np.errstate(all="ignore"):  # FLINT leaves floating-point flags set
        for k, point in enumerate(zip(*columns, strict=True)):
            values[k] = function(*point)
            progress.update(done[k] / (done[-1] or 1), k + 1, last=k + 1 == len(done))
    return xr.DataArray(values.reshape(costs.shape), dataset["replicates"].coords, costs.dims)


def known_truth(dataset: xr.Dataset, measure: str) -> xr.DataArray | None:
    values = exact_values(dataset) if has_theory(dataset, measure) else None
    return values if values is not None and values.count() else None


def limit(dataset: xr.Dataset, function: Callable[..., Any] = theory.qgas_limit) -> xr.DataArray:
    return xr.apply_ufunc(function, *link_constants(dataset)[1:]).where(has_the_papers_signs(dataset))


def expected_cycles(dataset: xr.Dataset) -> xr.DataArray:
    """NaN where the theory does not hold."""
    n, r, s, t = link_constants(dataset)
    applies = has_the_papers_signs(dataset) & (r + s + t <= n * CERTAIN)
    mean = np.vectorize(lambda k, n, *constants: theory.expected_cycles(k, *constants, n=n), otypes=[float])
    constants = (constant.where(applies, 0) for constant in (r, s, t))
    return xr.apply_ufunc(mean, dataset["cycle_length"], n, *constants).where(applies)


def _may_edge(
    n: float, c: float, sigma: float, signs: str, distribution: str, mean: float, correlation: float
) -> float:
    if signs in SIGNS:
        return float(sigma * spectral_edge(n, c, signs, distribution))
    return float(elliptic_edge(*np.array([n, c, mean, sigma, correlation])))


def _may_abscissa(dataset: xr.Dataset) -> xr.DataArray:
    """NaN unless the diagonal is constant and every abundance is 1, as the elliptic law assumes."""
    size, c = np.maximum(dataset["n"] / dataset["blocks"], 1), dataset["connectance"]
    sigma = _value(dataset, "sigma", np.nan).fillna(
        sigma_at(_value(dataset, "complexity", np.nan), size, c.where(c > 0))
    )
    pairs = _value(dataset, "mean", 0.0), _value(dataset, "correlation", 0.0)
    edge = xr.apply_ufunc(
        np.vectorize(_may_edge, otypes=[float]), size, c, sigma, dataset["signs"], dataset["distribution"], *pairs
    )
    applies = (dataset["diagonal_spread"] == 0) & _value(dataset, "equilibrium", "ones").isin(["ones", "constant"])
    return (edge + dataset["diagonal"]).where(applies)


def elliptic_abscissa(dataset: xr.Dataset, measure: str) -> xr.DataArray | None:
    """The large-n abscissa, shifted so that a yes/no measure changes where it is 0. None with no theory."""
    model = dataset.attrs.get("model")
    if model not in ("may", "gaussian") or measure not in ("las", "persistent", "abscissa"):
        return None
    if model == "may":
        abscissa = _may_abscissa(dataset)
    else:
        abscissa = dataset["diagonal"] + dataset["sigma"] * dataset["n"] ** 0.5 * (1 + dataset["correlation"])
    return (abscissa + (dataset["noise_variance"] if measure == "persistent" else 0)).broadcast_like(
        dataset["replicates"]
    )
