"""Random communities, whose eigenvalues fill an ellipse as n grows."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from lvcm_fast.models.may import partners
from lvcm_fast.models.predictions.base import Predictions, Threshold
from lvcm_fast.parameters import CERTAIN
from lvcm_fast.theory.gaussian import MAX_SPECIES, las_probability
from lvcm_fast.theory.may import elliptic_edge, shares_edge, spectral_edge


class Elliptic(Predictions):
    def abscissa(self) -> xr.DataArray:
        raise NotImplementedError

    def large_n_mean(self) -> xr.DataArray | None:
        return self.everywhere(self.abscissa()) if self.measure == "abscissa" else None

    def threshold(self, axes: Sequence[str]) -> Threshold | None:
        """A curve of the abscissa shows it by itself."""
        has_one = self.measure in ("las", "persistent") or (self.measure == "abscissa" and len(axes) == 2)
        if self.has_exact or not has_one:
            return None
        shift = self.dataset["noise_variance"] if self.measure == "persistent" else 0
        return Threshold("large-n threshold", self.everywhere(self.abscissa() + shift))


def _edge(
    n: float, c: float, sigma: float, signs: str, distribution: str, mean: float, correlation: float, *shares: float
) -> float:
    if signs == "paired":
        return float(elliptic_edge(*np.array([n, c, mean, sigma, correlation])))
    if signs == "shares":
        return float(sigma * shares_edge(*np.array([n, c, *shares]), distribution))  # type: ignore[call-arg]
    return float(sigma * spectral_edge(n, c, signs, distribution))


class OfMay(Elliptic):
    def abscissa(self) -> xr.DataArray:
        """The law assumes that the diagonal is constant and every abundance is 1.

        With links between blocks, it holds if the entries have mean 0: then only their summed variance counts.
        """
        given, between = self.dataset, self.value("between", 0.0)
        shares, mean = (self.value("competition", 0.0), self.value("mutualism", 0.0)), self.value("mean", 0.0)
        is_joined = (between > 0) & (given["blocks"] > 1)
        degree = partners(given["n"], given["blocks"], given["connectance"], between)
        size = xr.where(is_joined, given["n"], np.maximum(given["n"] / given["blocks"], 1))
        c = xr.where(is_joined, degree / size, given["connectance"])
        sigma = self.value("sigma", np.nan).fillna(self.value("complexity", np.nan) / np.sqrt(size * c.where(c > 0)))
        laws = given["signs"], given["distribution"], mean, self.value("correlation", 0.0)
        edge = xr.apply_ufunc(np.vectorize(_edge, otypes=[float]), size, c, sigma, *laws, *shares)
        has_a_mean = given["signs"].isin(["competition", "mutualism"]) | (mean != 0) | (shares[0] != shares[1])
        applies = (given["diagonal_spread"] == 0) & self.value("equilibrium", "ones").isin(["ones", "constant"])
        applies = applies & ~(is_joined & has_a_mean) & (sum(shares) <= CERTAIN)
        return (edge + given["diagonal"]).where(applies & self.has_no_growth)


class OfTheGaussian(Elliptic):
    def abscissa(self) -> xr.DataArray:
        n, sigma, correlation, diagonal = self.exact_arguments()
        return (diagonal + sigma * n**0.5 * (1 + correlation)).where(self.has_no_growth)

    @property
    def has_exact(self) -> bool:
        return self.measure == "las" and bool(self.has_no_growth.all())

    def exact_arguments(self) -> list[xr.DataArray]:
        return [self.dataset[name] for name in ("n", "sigma", "correlation", "diagonal")]

    def exact_at(self, *arguments: Any) -> float:
        n, sigma, correlation, diagonal = arguments
        return las_probability(n, sigma, correlation=correlation, diagonal=diagonal) if n <= MAX_SPECIES else np.nan

    def exact_seconds(self) -> xr.DataArray:
        n = self.everywhere(self.dataset["n"]).astype(float)
        return (2e-4 + 1e-5 * n**2 + 3e-9 * n**4).where(n <= MAX_SPECIES, 0)
