"""Power laws, fitted as Chen and Cohen (2001) fit them."""

import warnings
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeWarning, curve_fit

from lvcm_fast.errors import InputError


class PowerLaw(NamedTuple):
    """y = a · x^b, with standard errors. Call it to evaluate it."""

    a: float
    b: float
    a_error: float
    b_error: float
    corrected_r2: float
    points: int

    def __call__(self, x: ArrayLike) -> Any:
        return self.a * np.asarray(x, float) ** self.b


def power_law(x: ArrayLike, y: ArrayLike) -> PowerLaw:
    """Fit y = a·x^b by nonlinear least squares on y itself.

    Pairs with a NaN are left out. At least 4 must remain, and y must be positive at 2 or more different x.

    Args:
        x: Positive values.
        y: Values that are not negative, in the same shape.

    Returns:
        A named tuple of `a`, `b`, their standard errors `a_error` and `b_error`, `corrected_r2` and `points`. For N
        points, corrected R² is 1 − (1 − R²)(N − 1)/(N − 3). Call the result to evaluate the law.
    """
    x, y = np.asarray(x, float), np.asarray(y, float)
    if x.shape != y.shape:
        raise InputError(f"x and y differ in shape: {x.shape} and {y.shape}")
    known = ~(np.isnan(x) | np.isnan(y))
    x, y = x[known], y[known]
    if not (np.isfinite(x + y).all() and (x > 0).all() and (y >= 0).all()):
        raise InputError("a power law needs finite values, with x positive and y not negative")
    if len(x) < 4 or len(set(x[y > 0])) < 2:
        raise InputError(f"a fit needs at least 4 points, of 2 or more sizes; there are {len(x)} points")
    slope, intercept = np.polyfit(np.log(x[y > 0]), np.log(y[y > 0]), 1)
    try:
        with warnings.catch_warnings(action="ignore", category=OptimizeWarning):  # a perfect fit has no covariance
            (a, b), covariance = curve_fit(lambda x, a, b: a * x**b, x, y, (np.exp(intercept), slope), maxfev=10_000)
    except RuntimeError:
        raise InputError("no power law fits these points") from None
    spread = ((y - y.mean()) ** 2).sum()
    unexplained = ((y - a * x**b) ** 2).sum() / spread if np.ptp(y) else np.nan
    errors = np.sqrt(covariance.diagonal())
    corrected = 1 - unexplained * (len(x) - 1) / (len(x) - 3)
    return PowerLaw(float(a), float(b), float(errors[0]), float(errors[1]), float(corrected), len(x))


def links_at(species: Any, connectance: Any) -> Any:
    return connectance * species * (species - 1) / 2


def complexity_fits(species: ArrayLike, connectance: ArrayLike) -> dict[str, PowerLaw]:
    """C = a·S^b and L = a·S^b; nothing if the points are too few."""
    s, c = np.asarray(species, float), np.asarray(connectance, float)
    try:
        return {"C": power_law(s, c), "L": power_law(s, links_at(s, c))}
    except InputError:
        return {}
