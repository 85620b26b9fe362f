"""What is known of random communities whose growth rates are given."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import xarray as xr

from lvcm_fast.errors import InputError
from lvcm_fast.models.growth.parameters import Stretched, rate_law
from lvcm_fast.models.predictions.base import Predictions, Threshold
from lvcm_fast.theory.survivors import cavity_solution


def _law(setting: Any) -> Stretched:
    """Of a coordinate. One that names a file, or is missing, gives a law to which no theory applies."""
    with suppress(InputError):
        return rate_law(setting)
    return Stretched("unknown")


def _of_laws(function: Any, settings: xr.DataArray) -> xr.DataArray:
    return xr.apply_ufunc(np.vectorize(lambda setting: function(_law(setting)), otypes=[float]), settings)


class Coexistence(Predictions):
    """A model says which of the conditions hold."""

    def is_unchanged_by_signs(self) -> xr.DataArray:
        """P is regular, and its law stays the same when a species' row and column change their signs."""
        raise NotImplementedError

    def is_antisymmetric(self) -> xr.DataArray:
        """Apart from a negative diagonal, so that P is diagonally stable."""
        raise NotImplementedError

    def scaled_entries(self) -> tuple[xr.DataArray, xr.DataArray, xr.DataArray, xr.DataArray]:
        """The one self-limitation d, or NaN; and μ, σ and γ of the entries over d, with mean −μ/n and variance σ²/n."""
        raise NotImplementedError

    @property
    def _plain_start(self) -> xr.DataArray:
        """Every species is present, and none is lost to a threshold."""
        is_positive = _of_laws(lambda law: law.name != "unknown" and law.shift + law.factor > 0, self.value("start", 1))
        return (is_positive > 0) & ~self.is_given("extinction_threshold")

    @property
    def _is_symmetric(self) -> xr.DataArray:
        """Then every pattern of signs in q is as likely as any other."""
        symmetric_growth = _of_laws(lambda law: law.is_symmetric, self.value("growth", "")) > 0
        return self.is_unchanged_by_signs() & symmetric_growth & ~self.is_given("consumer_growth")

    def _binomial(self) -> xr.DataArray:
        """1 where the survivors are Binomial(n, ½) (Serván et al. 2018), and NaN elsewhere."""
        return self.everywhere(xr.where(self._is_symmetric & self.is_antisymmetric() & self._plain_start, 1.0, np.nan))

    def _exact_share(self) -> xr.DataArray:
        one_orthant = self.everywhere(2.0 ** -self.dataset["n"].astype(float))
        if self.measure == "feasible":
            return one_orthant.where(self._is_symmetric)
        if self.measure == "coexists":
            return one_orthant.where(self._is_symmetric & self.is_antisymmetric())
        return self._binomial() * (0.5 if self.measure == "survives" else np.nan)

    @property
    def has_exact(self) -> bool:
        return bool(self._exact_share().count())

    def exact_arguments(self) -> list[xr.DataArray]:
        return [self._exact_share()]

    def exact_at(self, *arguments: Any) -> float:
        return float(arguments[0])

    def exact_seconds(self) -> xr.DataArray:
        return self.everywhere(xr.DataArray(1e-6))

    def exact_mean(self) -> xr.DataArray | None:
        mean = None
        if self.measure == "feasibility_domain":
            mean = self.everywhere((2.0 ** -self.dataset["n"].astype(float)).where(self.is_unchanged_by_signs()))
        elif self.measure == "survivors":
            mean = self._binomial() * self.dataset["n"] / 2
        return mean if mean is not None and mean.count() else None

    def exact_chances(self, counts: np.ndarray) -> np.ndarray | None:
        from scipy.stats import binom

        applies = self.measure == "survivors" and self._binomial().count()
        return binom.pmf(counts, int(self.dataset["n"]), 0.5) if applies else None

    def _cavity(self) -> tuple[xr.DataArray, xr.DataArray, xr.DataArray]:
        """Where every growth rate is the same: σ over its critical value, the share, and the inverse mean abundance."""
        rate = _of_laws(lambda law: law.shift if not law.factor and law.shift > 0 else np.nan, self.value("growth", ""))
        damping, mu, sigma, gamma = self.scaled_entries()
        sigma = sigma.where(rate.notnull() & ~self.is_given("consumer_growth") & self._plain_start)
        share, excess = xr.apply_ufunc(cavity_solution, sigma, gamma, output_core_dims=[[], []])
        return sigma * (1 + gamma) / np.sqrt(2), share, (mu + excess) * damping / rate

    def large_n_mean(self) -> xr.DataArray | None:
        if self.measure not in ("survivors", "biomass", "survives"):
            return None
        _, share, inverse_mean = self._cavity()
        species = 1 if self.measure == "survives" else self.dataset["n"]
        each = 1 / inverse_mean if self.measure == "biomass" else share
        return self.everywhere((species * each).where(inverse_mean > 0))

    def threshold(self, axes: Sequence[str]) -> Threshold | None:
        """On a curve of the survivors, the end of their large-n line shows it."""
        if self.measure not in ("settles", "explodes", *("survivors", "biomass") * (len(axes) == 2)):
            return None
        disorder, _, inverse_mean = self._cavity()
        if self.measure == "explodes":
            return Threshold("large n: unbounded growth", self.everywhere(-inverse_mean))
        margin = xr.apply_ufunc(np.fmax, disorder - 1, -inverse_mean).where(disorder.notnull())
        return Threshold("large n: end of one equilibrium", self.everywhere(margin))


class OfMay(Coexistence):
    def _favours_a_sign(self) -> xr.DataArray:
        is_uneven = self.value("competition", 0.0) != self.value("mutualism", 0.0)
        return self.dataset["signs"].isin(["competition", "mutualism"]) | is_uneven

    def is_unchanged_by_signs(self) -> xr.DataArray:
        is_regular = (self.dataset["diagonal"] != 0) | (self.dataset["diagonal_spread"] > 0)
        return is_regular & ~self._favours_a_sign() & (self.value("mean", 0.0) == 0)

    def is_antisymmetric(self) -> xr.DataArray:
        return (self.value("correlation", 0.0) == -1) & (self.dataset["diagonal"] + self.dataset["diagonal_spread"] < 0)

    def scaled_entries(self) -> tuple[xr.DataArray, xr.DataArray, xr.DataArray, xr.DataArray]:
        given, mean = self.dataset, self.value("mean", 0.0)
        n, c = given["n"], given["connectance"].where(given["connectance"] > 0)
        sigma = self.value("sigma", np.nan).fillna(self.value("complexity", np.nan) / np.sqrt(n * c))
        applies = given["signs"].isin(["random", "paired"]) & (given["blocks"] == 1) & (given["diagonal_spread"] == 0)
        damping = -given["diagonal"].where(applies & (given["diagonal"] < 0))
        from_gaps = c * (1 - c) * mean**2
        variance = c * sigma**2 + from_gaps
        gamma = ((c * self.value("correlation", 0.0) * sigma**2 + from_gaps) / variance.where(variance > 0)).fillna(0)
        return damping, -n * c * mean / damping, np.sqrt(n * variance) / damping, gamma  # type: ignore[return-value]


class OfTheGaussian(Coexistence):
    def is_unchanged_by_signs(self) -> xr.DataArray:
        has_random_diagonal = (self.dataset["sigma"] > 0) & (self.dataset["correlation"] > -1)
        return has_random_diagonal | (self.dataset["diagonal"] != 0)

    def is_antisymmetric(self) -> xr.DataArray:
        return (self.dataset["correlation"] == -1) & (self.dataset["diagonal"] < 0)

    def scaled_entries(self) -> tuple[xr.DataArray, xr.DataArray, xr.DataArray, xr.DataArray]:
        given = self.dataset
        damping = -given["diagonal"].where(given["diagonal"] < 0)
        return damping, 0 * damping, given["sigma"] * given["n"] ** 0.5 / damping, given["correlation"]
