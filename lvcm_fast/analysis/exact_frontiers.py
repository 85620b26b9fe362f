"""The connectance at which the exact P(QGAS) falls through a level."""

from functools import cache

import numpy as np
from scipy.optimize import brentq

from lvcm_fast import theory
from lvcm_fast.theory.exact import MAX_SPECIES


def exact_crossing(n: int, start: np.ndarray, stop: np.ndarray, level: float) -> float:
    """The connectance at which P(QGAS) = level, on the line between two (r, s, t); NaN if it is not there."""

    def excess(share: float) -> float:
        return float(np.log(max(theory.qgas_probability(n, *(start + share * (stop - start))), 1e-320) / level))

    if n > MAX_SPECIES or excess(0) < 0 or excess(1) >= 0:
        return np.nan
    return float((start + brentq(excess, 0, 1, xtol=1e-9) * (stop - start)).sum() / n)


@cache
def qgas_frontier(n: int, level: float) -> float:
    """The exact frontier for consumer–victim links alone: 1 if even a full web is inside, NaN if n is too large."""
    if n > MAX_SPECIES:
        return np.nan
    low, high = 0, min(2, n)
    while theory.qgas_probability(n, t=high) >= level:
        if high == n:
            return 1.0
        low, high = high, min(2 * high, n)
    return exact_crossing(n, np.array([0, 0, low]), np.array([0, 0, high]), level)
