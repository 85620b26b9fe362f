"""The cascade model's qualitative stability and cycles; and the niche model, which has only a connectance."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np
import xarray as xr

from lvcm_fast import theory
from lvcm_fast.models.predictions.base import Predictions, Threshold
from lvcm_fast.models.strengths.own_laws import WITH_ZEROS
from lvcm_fast.parameters import CERTAIN
from lvcm_fast.theory.exact import MAX_SPECIES

_LINKS = ("r", "s", "t", "competition", "mutualism")


def exact_crossing(n: int, start: np.ndarray, stop: np.ndarray, level: float) -> float:
    """The connectance at which P(QGAS) = level, on the line between two (r, s, t); NaN if it is not there."""

    from scipy.optimize import brentq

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


class OfTheCascade(Predictions):
    connectance_axes = tuple(f"{name}{form}" for name in _LINKS for form in ("", "_over_n"))

    def _constant(self, name: str) -> xr.DataArray:
        """However the config gave it."""
        return self.everywhere(self.value(name, 0.0) + self.value(f"{name}_over_n", 0.0) * self.dataset["n"])

    @property
    def _constants(self) -> list[xr.DataArray]:
        return [self._constant(name) for name in "rst"]

    def connectance(self) -> xr.DataArray:
        return sum(map(self._constant, _LINKS)) / self.dataset["n"]

    @property
    def _has_the_papers_signs(self) -> xr.DataArray:
        """Only r, s and t links, and no effect that vanishes. Sizes do not otherwise matter to QGAS."""
        holds = (self._constant("competition") == 0) & (self._constant("mutualism") == 0)
        holds = holds & (self.value("self_limited", 1.0) == 1)
        for name in ("loss", "gain", "self_limitation"):
            holds = holds & (self.value(name, 1.0) > 0)
        for name in ("distribution", "gain_distribution", "self_limitation_distribution"):
            holds = holds & ~self.value(name, "").str.endswith(WITH_ZEROS)
        return holds

    @property
    def _applies(self) -> xr.DataArray:
        return self._has_the_papers_signs & (sum(self._constants) <= self.dataset["n"] * CERTAIN)

    @property
    def has_exact(self) -> bool:
        return self.measure == "qgas" and bool(self._has_the_papers_signs.any())

    def exact_arguments(self) -> list[xr.DataArray]:
        return [self._applies, self.dataset["n"], *self._constants]

    def exact_at(self, *arguments: Any) -> float:
        applies, n, r, s, t = arguments
        return theory.qgas_probability(n, r, s, t) if applies and n <= MAX_SPECIES else np.nan

    def exact_seconds(self) -> xr.DataArray:
        n = self.everywhere(self.dataset["n"]).astype(float)
        return (1e-4 + 1e-5 * n + 3e-10 * n**3).where(n <= MAX_SPECIES, 0)

    def exact_frontier(self, level: float) -> float | None:
        if not (self.has_exact and self._has_the_papers_signs.all()):
            return None
        path = np.transpose(self._constants)[self._applies.values]
        return exact_crossing(int(self.dataset["n"]), path[0], path[-1], level) if len(path) else np.nan

    def exact_mean(self) -> xr.DataArray | None:
        if self.measure != "cycles":
            return None
        mean = np.vectorize(lambda k, n, *constants: theory.expected_cycles(k, *constants, n=n), otypes=[float])
        constants = (constant.where(self._applies, 0) for constant in self._constants)
        return xr.apply_ufunc(mean, self.dataset["cycle_length"], self.dataset["n"], *constants).where(self._applies)

    def _limit(self, function: Callable[..., Any]) -> xr.DataArray:
        return xr.apply_ufunc(function, *self._constants).where(self._has_the_papers_signs)

    def limits(self, along: str | None = None) -> dict[str, xr.DataArray]:
        varies = any(np.ptp(constant.values) > 1e-9 for constant in self._constants)
        if not self.has_exact or not (along in (None, "r", "s", "t") or (along == "n" and not varies)):
            return {}
        return {"limit": self._limit(theory.qgas_limit), "limit_1990": self._limit(theory.qgas_limit_1990)}

    def threshold(self, axes: Sequence[str]) -> Threshold | None:
        """A curve of QGAS shows it by its limit."""
        shows_it = self.has_exact if len(axes) == 2 else self.measure == "largest_component"
        if not shows_it or not set(axes) <= {"r", "s", "t"}:
            return None
        return Threshold("critical surface", self._limit(lambda *rst: np.sign(theory.qgas_limit(*rst)) - 0.5))


class OfTheNicheModel(Predictions):
    connectance_note = "C here is L over the S(S − 1)/2 pairs, about twice the niche model's connectance L/S²."

    def connectance(self) -> xr.DataArray:
        return 2 * self.dataset["connectance"] * self.dataset["n"] / (self.dataset["n"] - 1)
