"""What theory says at the points of a Dataset."""

import logging
import pkgutil

import numpy as np
import xarray as xr

from lvcm_fast.engine.work.progress import choose_progress
from lvcm_fast.measures import MEASURES
from lvcm_fast.models import MODELS
from lvcm_fast.models.base import Model
from lvcm_fast.models.predictions.base import Predictions

log = logging.getLogger(__name__)

#: Exact values that take longer than this show their progress.
QUIET_SECONDS = 4


def predictions_for(dataset: xr.Dataset, measure: str) -> Predictions:
    model = MODELS.get(dataset.attrs.get("model", ""), Model)
    is_users = f"[functions.{measure}]" in dataset.attrs.get("functions", "")
    is_nonlinear = measure in MEASURES and MEASURES[measure].is_nonlinear and not is_users
    name = model.nonlinear_predictions if is_nonlinear else model.predictions
    return pkgutil.resolve_name(f"lvcm_fast.models.predictions.{name}")(dataset, measure)


def exact_cost(dataset: xr.Dataset, measure: str) -> float:
    """Rough seconds that `exact_values` takes."""
    return float(predictions_for(dataset, measure).exact_seconds().sum())


def exact_values(dataset: xr.Dataset, measure: str, *, quiet: bool = False) -> xr.DataArray:
    """NaN where there is no such web, n is too large, or the theory does not hold."""
    theory = predictions_for(dataset, measure)
    costs = theory.exact_seconds()
    columns = [
        one.broadcast_like(costs).transpose(*costs.dims).values.ravel().tolist() for one in theory.exact_arguments()
    ]
    values, done = np.empty(costs.size), np.cumsum(costs.values)
    if is_long := not quiet and bool(done[-1] > QUIET_SECONDS):
        log.info("Computing %s exact values, in about %.0f s. Select fewer points to save time.", len(done), done[-1])
    progress = choose_progress(is_long and (log.isEnabledFor(logging.INFO) or None), unit="points")
    with np.errstate(all="ignore"):  # FLINT leaves floating-point flags set
        for k, point in enumerate(zip(*columns, strict=True)):
            values[k] = theory.exact_at(*point)
            progress.update(done[k] / (done[-1] or 1), k + 1, last=k + 1 == len(done))
    return xr.DataArray(values.reshape(costs.shape), dataset["replicates"].coords, costs.dims)


def known_truth(dataset: xr.Dataset, measure: str) -> xr.DataArray | None:
    values = exact_values(dataset, measure) if predictions_for(dataset, measure).has_exact else None
    return values if values is not None and values.count() else None
