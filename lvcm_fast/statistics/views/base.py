"""What tables and figures need from one measure's variables."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

    from lvcm_fast.kernels.simd.jit import Array

#: By their heading, the cells of a printed table.
Columns = dict[str, Sequence[Any]]


class Mark(NamedTuple):
    """Points of a figure that are no estimates. With no `heights`, they lie at its foot."""

    label: str
    marker: str
    where: xr.DataArray
    heights: xr.DataArray | None
    #: The label on a map, if they are shown there.
    on_a_map: str = ""


class Scale(NamedTuple):
    """How a figure shows values. None leaves an end to the data."""

    logarithmic: bool
    low: float | None
    high: float | None


class View(ABC):
    """One measure's variables in a result."""

    is_probability: ClassVar[bool] = False
    unit: ClassVar[str] = "webs"
    #: The contours of a map.
    levels: ClassVar[tuple[float, ...]] = ()

    def __init__(self, dataset: xr.Dataset, name: str) -> None:
        self.dataset, self.name = dataset, name

    def __getitem__(self, suffix: str) -> xr.DataArray:
        return self.dataset[f"{self.name}_{suffix}"]

    @classmethod
    @abstractmethod
    def measure_behind(cls, variable: str, dataset: xr.Dataset) -> str | None:
        """If this variable is the estimate of a measure of this kind."""

    @abstractmethod
    def estimate(self) -> tuple[xr.DataArray, xr.DataArray, xr.DataArray]:
        """And the ends of its 95% interval."""

    @abstractmethod
    def columns(self, rows: pd.DataFrame) -> Columns:
        """For these rows of the result's table."""

    @abstractmethod
    def label(self) -> str:
        """For the axis of a figure."""

    @abstractmethod
    def scale(self, *, for_colours: bool) -> Scale: ...

    @property
    def axes(self) -> list[str]:
        """Its own, beyond the grid's."""
        return [str(name) for name in self.estimate()[0].dims if name not in self.dataset["replicates"].dims]

    def heading(self) -> str:
        return f"{'P' if self.is_probability else 'mean'}({self.name})"

    def totals(self) -> xr.DataArray | None:
        """The webs behind an estimate that is a count of them."""
        return None

    def excess(self, values: Array, level: float) -> Array:
        """Over a level, on a scale on which they are nearly linear in a parameter."""
        return values - level

    def bounds(self) -> Array | float:
        """Upper bounds, where there is one but no estimate."""
        return np.nan

    def z(self, exact: xr.DataArray) -> xr.DataArray:
        """Standard errors from the truth."""
        raise NotImplementedError

    def marks(self) -> list[Mark]:
        return []

    def companions(self) -> dict[str, xr.DataArray]:
        """Other curves that belong beside the estimate."""
        return {}

    def caveats(self) -> dict[str, str]:
        """What a reader should know: each in a sentence, and in a few words if a figure must show it."""
        if not (webs := int(self.dataset.get(f"{self.name}_unresolved", np.zeros(1)).sum())):
            return {}
        effect = "only the upper end of its interval counts as yes" if self.is_probability else "its means leave out"
        what = "answers" if self.axes else "webs"
        sentence = f"{self.name} could not be resolved for {webs:,} {what}, which {effect} ({self.name}_unresolved)."
        return {sentence: "some webs unresolved"}

    def cells(self, form: str, *columns: Any) -> list[str | None]:
        return [None if np.isnan(row[0]) else form.format(*row) for row in zip(*columns, strict=True)]

    def unresolved_column(self, rows: pd.DataFrame) -> Columns:
        """Only if there are any."""
        name = f"{self.name}_unresolved"
        return {f"{self.name} unresolved": rows[name].tolist()} if name in rows and self.dataset[name].sum() else {}


def shown(value: Any) -> str:
    value = np.asarray(value).item()
    return f"{value:g}" if isinstance(value, float) else str(value)


def describe(dataset: xr.Dataset | xr.DataArray, names: Sequence[str]) -> str:
    """Such as "n = 10, t = 0.5", for coordinates that have one value."""
    return ", ".join(f"{name} = {shown(dataset[name])}" for name in names)
