"""Does a simulation agree with the exact probabilities?"""

from typing import Any

import numpy as np
import xarray as xr
from scipy.special import ndtri_exp

from lvcm_fast.analysis.predictions import exact_values, predictions_for
from lvcm_fast.analysis.selection import pick_measure
from lvcm_fast.errors import InputError
from lvcm_fast.statistics.views import view_of, views_of


def compare_with_theory(dataset: xr.Dataset, measure: str | None = None) -> xr.Dataset:
    """Set a simulated probability beside its exact value.

    Args:
        dataset: A result, whole or cut down with `sel`. It needs `qgas` of the model "lvcm", `las` of the model
            "gaussian", or `feasible` where the entries and the growth rates are symmetric about 0.
        measure: The one to compare. None means the first that has exact values.

    Returns:
        A Dataset with `replicates`, `p`, `low`, `high`, `exact`, `z` (standard errors from the exact value) and
        `covered` (1 if the interval holds it) at each point. For `qgas` it also has the limits for large n, `limit` and
        `limit_1990`. Those that need the exact value are NaN where there is none.
    """
    measure = theory_measure(dataset) if measure is None else pick_measure(dataset, measure)
    if measure is None or not predictions_for(dataset, measure).has_exact:
        raise InputError(
            'exact values exist only for the measure qgas of the model "lvcm", with r, s and t links alone, '
            'for las of the model "gaussian", and for feasible where the entries and the growth have the mean 0'
        )
    exact, view = exact_values(dataset, measure), view_of(dataset, measure)
    p, low, high = view.estimate()
    columns = {
        "replicates": dataset["replicates"],
        "p": p,
        "low": low,
        "high": high,
        "exact": exact,
        "z": view.z(exact),
        "covered": ((low <= exact) & (exact <= high)).where(exact.notnull() & low.notnull()),
    }
    return xr.Dataset(columns | predictions_for(dataset, measure).limits(), attrs=dataset.attrs)


def theory_measure(dataset: xr.Dataset) -> str | None:
    """The measure of this result that has exact values."""
    return next((name for name in views_of(dataset) if predictions_for(dataset, name).has_exact), None)


def agreement(compared: xr.Dataset) -> dict[str, Any]:
    """A few numbers for all of `compare_with_theory`. Coverage says little where nearly every web agrees."""
    points = int(compared["z"].count())
    expected = compared["replicates"] * np.minimum(compared["exact"], 1 - compared["exact"])
    informative = compared["covered"].where(expected >= 5)
    largest = float(abs(compared["z"]).max()) if points else np.nan
    return {
        "points": points,
        "coverage": float(compared["covered"].mean()),
        "informative_points": int(informative.count()),
        "informative_coverage": float(informative.mean()),
        "largest_z": largest,
        # The size that the largest of so many true z-scores exceeds once in a thousand sweeps, at most.
        "z_threshold": float(-ndtri_exp(np.log(0.0005 / max(points, 1)))),
    }


def most_uncertain(dataset: xr.Dataset, measure: str) -> dict[str, int]:
    """The indices of the point with the most to show: the largest variance of its count."""
    p = dataset[f"{measure}_p"]
    if not p.count():
        raise InputError(f"there are no webs to show for {measure}; run the sweep further")
    variance = (p * (1 - p) * dataset[f"{measure}_total"]).values
    return dict(zip(map(str, p.dims), map(int, np.unravel_index(np.nanargmax(variance), p.shape)), strict=True))


def error_by_replicates(history: xr.Dataset, measure: str, exact: xr.DataArray | None) -> xr.Dataset:
    """Root-mean-square error over the grid at each checkpoint, and the N^−1/2 law's value for it.

    With no exact values there is only the law, at the estimated probabilities.
    """
    p, total = history[f"{measure}_p"], history[f"{measure}_total"]
    grid = [name for name in p.dims if name != "checkpoint"]
    truth = p if exact is None else exact
    columns = {"expected_error": (truth * (1 - truth) / total.where(total > 0)).mean(grid) ** 0.5}
    if exact is not None:
        columns["error"] = ((p - exact) ** 2).mean(grid) ** 0.5
    return xr.Dataset(columns)
