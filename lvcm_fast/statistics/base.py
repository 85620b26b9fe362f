"""What the engine needs from a kind of statistic, and what tables and figures need from its variables."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np

from lvcm_fast.kernels.simd.jit import Array
from lvcm_fast.measures.base import Measure

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

#: Every statistic's first field: the index of the next web.
DONE = 0
#: By the name of a variable: its values, and its long name.
Variables = dict[str, tuple[Array, str]]
#: By their heading, the cells of a printed table.
Columns = dict[str, Sequence[Any]]


def relabelled(values: Array, old: Sequence[str], new: Sequence[str], blank: Any) -> Array:
    """With every axis but the first laid out for other species. Grid points may differ in theirs."""
    if values.ndim == 1 or old == new:
        return values
    _, source, target = np.intersect1d(np.array(old), np.array(new), return_indices=True)
    axes = values.ndim - 1
    out = np.full((len(values), *[len(new)] * axes), blank)
    webs = np.arange(len(values))
    out[np.ix_(webs, *[target] * axes)] = values[np.ix_(webs, *[source] * axes)]
    return out


class Statistic(ABC):
    """One measure's running sums. Webs are added strictly in order, so the sums never depend on how work was cut."""

    FIELDS: ClassVar[tuple[str, ...]]
    #: The answer of a web that has none. Its type is that of all answers.
    BLANK: ClassVar[np.generic]
    VIEW: ClassVar[type[View]]
    #: The units of work at a point that come before its replicates.
    PILOTS: ClassVar[int] = 0
    #: The sweep's replicates.
    wanted = 0

    def __init__(self, measure: Measure, start: Array, shape: tuple[int, ...], precision: float | None) -> None:
        """`start` is each point's first web, and `shape` that of one web's answer."""
        self.measure, self.start, self.shape, self.precision = measure, start, shape, precision
        #: For each grid point and each cell of the shape, a row of FIELDS.
        self.rows = np.zeros((len(start), math.prod(shape), len(self.FIELDS)))
        self.rows[..., DONE] = start[:, None]

    def done(self, points: Any) -> Any:
        return self.rows[points, 0, DONE].astype(np.int64)

    def replicates(self) -> Array:
        return self.done(slice(None)) - self.start

    def field(self, name: str) -> Array:
        return self.rows[..., self.FIELDS.index(name)].reshape(-1, *self.shape)

    @abstractmethod
    def add(self, point: int, answers: Array) -> None:
        """A point's next webs, along the first axis."""

    @abstractmethod
    def merge(self, later: Any) -> None:
        """Another shard of the same sweep."""

    @abstractmethod
    def variables(self) -> Variables:
        """Those of a result, each over the points, and over the measure's axes or none of them."""

    # Saving and going on

    def state(self) -> dict[str, Any]:
        """The variables of the group `state`."""
        name, found = self.measure.name, {}
        for field in self.FIELDS:
            values = self.field(field) if field != "done" else self.rows[:, 0, DONE]
            axes = self.measure.axes[: values.ndim - 1]
            found[f"{name}_{field}"] = ("point", *axes), values, {"long_name": f"running {field} of {name}"}
        return found

    def restore(self, stored: xr.Dataset) -> None:
        for column, field in enumerate(self.FIELDS):
            self.rows[..., column] = self._stored(stored, field).reshape(len(self.rows), -1)

    def _stored(self, stored: xr.Dataset, field: str) -> Array:
        return stored[f"{self.measure.name}_{field}"].values

    def take_over(self, old: Any, origins: Array, species: tuple[Sequence[str], Sequence[str]]) -> None:
        """The work of an earlier sweep, in which each point has its origin or −1. `species` are its own and ours."""
        known = origins >= 0
        for column, field in enumerate(self.FIELDS):
            moved = relabelled(old.field(field)[origins[known]], *species, 0.0)
            self.rows[known, :, column] = moved.reshape(len(moved), self.rows.shape[1])
        self.rows[known, :, DONE] = old.rows[origins[known], :1, DONE]

    def reach(self, webs: int) -> None:  # noqa: B027
        """Make room for so many webs."""

    def bytes_per_point(self, webs: int) -> int:
        return 104 * self.rows.shape[1]

    def why_not_extendable(self, unfinished: Array) -> str | None:
        return None

    def repeats(self, other: Any, point: int, tolerance: float) -> bool:
        """For a statistic that has seen only a point's first webs: does `other` agree, as far as it can tell?"""
        seen_the_same = self.done(point) == other.done(point)
        return not seen_the_same or np.allclose(self.rows[point], other.rows[point], rtol=tolerance, atol=0)

    # Stopping early. By default, a statistic has no say in that.

    def wants_more(self, points: Any) -> Any:
        return self.precision is None

    def next_goal(self, point: int) -> float:
        """How far to go before asking again."""
        return math.inf if self.precision is None else 0

    def could_stop_after(self, point: int, answers: Array) -> Array | bool:
        """After each of a point's next webs."""
        return self.precision is not None

    def still_needed(self, points: Any) -> Any:
        """A guess, for the progress display."""
        return math.inf

    def plan(self, point: int) -> Array | None:
        """What a worker must know of a point's earlier webs."""
        return None

    @classmethod
    def as_floats(cls, answers: Array) -> Array:
        """With NaN for no value, and infinity for unresolved."""
        return answers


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
