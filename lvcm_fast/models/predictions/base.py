"""The kinds of prediction. A model's own class gives those that it has."""

from collections.abc import Sequence
from typing import Any, ClassVar, NamedTuple

import numpy as np
import xarray as xr


class Threshold(NamedTuple):
    label: str
    #: Their sign changes there.
    values: xr.DataArray


class Predictions:
    """For one measure of a Dataset, which need have no variable but `replicates`. NaN where theory does not hold."""

    #: The parameters that set the connectance, and what to know about it.
    connectance_axes: ClassVar[Sequence[str]] = ("connectance",)
    connectance_note: ClassVar[str] = ""

    def __init__(self, dataset: xr.Dataset, measure: str) -> None:
        self.dataset, self.measure = dataset, measure

    def value(self, name: str, default: Any) -> xr.DataArray:
        """Of a parameter, which a result may leave out at its default."""
        return self.dataset.coords[name].fillna(default) if name in self.dataset.coords else xr.DataArray(default)

    def is_given(self, name: str) -> xr.DataArray:
        return ~self.value(name, "").astype(str).isin(["", "nan"])

    @property
    def has_no_growth(self) -> xr.DataArray:
        """With growth rates, the Jacobians are those of the feasible webs, at abundances that are not 1."""
        return ~self.is_given("growth") | ("among_feasible" not in self.dataset.attrs)

    def everywhere(self, values: xr.DataArray) -> xr.DataArray:
        return values.broadcast_like(self.dataset["replicates"])

    def connectance(self) -> xr.DataArray:
        """The share of all pairs that are linked."""
        return self.dataset["connectance"]

    @property
    def has_exact(self) -> bool:
        """Is the probability known exactly? Then the next three give it, point by point."""
        return False

    def exact_arguments(self) -> list[xr.DataArray]:
        raise NotImplementedError

    def exact_at(self, *arguments: Any) -> float:
        raise NotImplementedError

    def exact_seconds(self) -> xr.DataArray:
        raise NotImplementedError

    def exact_frontier(self, level: float) -> float | None:
        """For one n and an axis of links: the connectance at which the exact probability falls through the level."""
        return None

    def exact_mean(self) -> xr.DataArray | None:
        return None

    def exact_chances(self, counts: np.ndarray) -> np.ndarray | None:
        """For one grid point: the chance of each of these values of a count."""
        return None

    def large_n_mean(self) -> xr.DataArray | None:
        return None

    def limits(self, along: str | None = None) -> dict[str, xr.DataArray]:
        """Of the probability as n grows; only if they are worth drawing `along` an axis."""
        return {}

    def threshold(self, axes: Sequence[str]) -> Threshold | None:
        """At large n, for a figure with these axes."""
        return None
