"""What the engine needs from a kind of statistic."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from lvcm_fast.kernels.simd.jit import Array
from lvcm_fast.measures.base import Measure
from lvcm_fast.statistics.views.base import View

if TYPE_CHECKING:
    import xarray as xr

#: Every statistic's first field: the index of the next web.
DONE = 0
#: By the name of a variable: its values, and its long name.
Variables = dict[str, tuple[Array, str]]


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
