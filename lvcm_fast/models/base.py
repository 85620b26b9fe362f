"""What the engine needs from an ensemble of random matrices."""

import hashlib
import json
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property, partial
from types import MappingProxyType
from typing import Any, ClassVar, NamedTuple

import numpy as np

from lvcm_fast.errors import InputError
from lvcm_fast.kernels.layout import Strengths
from lvcm_fast.kernels.simd.jit import Array
from lvcm_fast.models.batch import Batch
from lvcm_fast.models.containers import numbered
from lvcm_fast.models.growth.draws import Growth
from lvcm_fast.models.growth.parameters import GROWTH_PARAMETERS
from lvcm_fast.parameters import Parameter, significant, whole

Values = Mapping[str, Any]

#: In a pattern of signs.
EITHER_SIGN = 2
SPECIES = Parameter("number of species, n", partial(whole, high=10**7), required=True, integer=True)


class Survey(NamedTuple):
    """The size of the webs at each of many grid points, and whether such webs exist."""

    species: Any
    links: Any
    possible: Any


class Uniforms(NamedTuple):
    """The independent U(0, 1) numbers that decide some webs, in a row for each web."""

    structure: Array
    #: One for the upper entry of every possible link, and then one for each lower entry.
    links: Array
    diagonal: Array
    #: Or growth rates, if those are given.
    abundances: Array

    def entries(self) -> Strengths:
        """A copy, in the layout of a batch in which every possible link is there."""
        half = self.links.shape[1] // 2
        return Strengths(self.diagonal.copy(), self.links[:, :half].flatten(), self.links[:, half:].flatten())


class Model(ABC):
    """An ensemble. An instance is that ensemble at one grid point; the class describes whole grids."""

    name: ClassVar[str]
    title: ClassVar[str] = ""
    parameters: ClassVar[dict[str, Parameter]]
    #: Those of growth and starts, which every model takes.
    shared: ClassVar[dict[str, Parameter]] = GROWTH_PARAMETERS
    #: What theory says of it: a class in `models.predictions`, by name, since that loads xarray and SciPy.
    predictions: ClassVar[str] = "base:Predictions"
    nonlinear_predictions: ClassVar[str] = "base:Predictions"
    #: Why a grid point can be impossible, to follow the word "because".
    impossible: ClassVar[str] = ""
    #: For a parameter that it lacks and that users may look for, what to give in its place.
    instead: ClassVar[dict[str, str]] = {}
    #: Whether its species are the same in every web, and whether it gives growth rates in the place of an equilibrium.
    has_fixed_species: ClassVar[bool] = False
    gives_growth: ClassVar[bool] = False
    #: Whether the cost of a web has to be measured, since its size does not tell.
    unpredictable: ClassVar[bool] = False
    #: Species plus links in one batch. More hide Python's overhead better, but once a batch's arrays pass the 64 MB
    #: that glibc keeps for reuse, every batch pays for fresh pages.
    batch_entries: ClassVar[int] = 2**20

    #: The values that define the ensemble, in one spelling. They key its random streams.
    identity: tuple[Any, ...]
    n: int
    expected_links: float
    #: For a model whose species are the same in every web.
    names: tuple[str, ...] = ()
    #: If its webs are another model's, less one species: that model, and the species' place in it.
    whole: "Model | None" = None
    removed = -1
    _growth_values: Values = MappingProxyType({})
    _known_species: tuple[str, ...] = ()

    @classmethod
    def at(cls, values: Values) -> "Model":
        """The ensemble at one grid point, with its growth rates and starts."""
        model = cls(values)
        model._growth_values = {name: values[name] for name in cls.shared if name in values}
        model._known_species = cls.species_of(values)
        return model

    @classmethod
    def species_of(cls, values: Values) -> tuple[str, ...]:
        """For a model of a file: all of its species, before any removal."""
        return ()

    @classmethod
    def draws_equilibrium(cls) -> bool:
        """Whether its parameter `equilibrium` is the law of abundances, and not one of a user's function."""
        return True

    @cached_property
    def growth(self) -> Growth:
        return Growth(self._growth_values, self._known_species or self.labels, (self.whole or self).labels)

    @property
    def growth_identity(self) -> tuple[Any, ...]:
        """What `identity` leaves out, so that P is the same whatever the growth."""
        is_plain = all(self.shared[name].default == value for name, value in self._growth_values.items())
        return () if is_plain else self.growth.identity

    @property
    def has_growth(self) -> bool:
        return "growth" in self._growth_values

    def _kept(self, rows: Array) -> Array:
        return np.delete(rows, self.removed, axis=1) if self.whole else rows

    def _completed(self, batch: Batch, rates_of: Callable[[Batch], Array]) -> Batch:
        """The whole model's webs, with the removal and the growth rates. A consumer that loses its prey stays one."""
        if self.has_growth and batch.rates is not None:
            raise InputError(f"{self.name} returns growth rates of its own; leave out the parameter growth")
        rates = self._kept(rates_of(batch)) if self.has_growth else None
        batch = batch.without(self.removed) if self.whole else batch
        return batch if rates is None else batch.with_growth(rates)

    def batch(self, key: Array, first: int, count: int) -> Batch:
        """`draw`, with the removal, the growth rates and the starts."""
        drawn = (self.whole or self).draw(key, first, count)
        batch = self._completed(drawn, lambda webs: self.growth.rates(key, first, webs))
        batch.first, batch.key, batch.names = first, key, self.names
        batch.draw_starts = lambda: self._kept(self.growth.starts(key, first, count))
        batch.threshold = significant(self._growth_values.get("extinction_threshold", 0.0))
        return batch

    @property
    def labels(self) -> tuple[str, ...]:
        return self.names or numbered(self.n)

    @abstractmethod
    def __init__(self, values: Values) -> None: ...

    @classmethod
    @abstractmethod
    def survey(cls, values: Values) -> Survey:
        """Size up a grid, whose values are arrays that broadcast. Raises InputError if they conflict."""

    @classmethod
    def essentials(cls, tables: list[dict[str, Any]]) -> list[dict[str, Any]]:
        """A config's parameters and cases, as a result keeps them: spelt out, and without unused data."""
        return tables

    @abstractmethod
    def draw(self, key: Array, first: int, count: int) -> Batch:
        """Webs `first`, ..., `first + count − 1`."""

    # What splitting needs.

    @classmethod
    def why_not_movable(cls, values: Values) -> str | None:
        """None if, all over a grid, the model has `from_uniforms`."""
        return "its pairs of species are not drawn independently"

    def pattern(self) -> Array:
        """The signs that entries can have, with EITHER_SIGN for those that are not fixed."""
        return np.full((self.n, self.n), EITHER_SIGN)

    def count_uniforms(self) -> tuple[int, int]:
        """Those that decide a web's structure; and its possible links, each of which takes two more."""
        raise NotImplementedError

    def from_uniforms(self, u: Uniforms) -> Batch:
        """Webs of the same ensemble as `draw` gives, in which a small change of `u` makes a small change of size."""
        raise NotImplementedError

    def uniform_widths(self) -> tuple[int, ...]:
        """For each field of the Uniforms that `batch_from` takes."""
        source = self.whole if self.whole and self.has_growth else self
        structure, links = source.count_uniforms()
        return structure, 2 * links, source.n, source.n

    def batch_from(self, u: Uniforms) -> Batch:
        """`from_uniforms`, with the growth rates. No drawn equilibrium may then leave its rounding in P."""
        if not self.has_growth:
            return self.from_uniforms(u)
        drawn = (self.whole or self).from_uniforms(u._replace(abundances=np.full_like(u.abundances, 0.5)))
        return self._completed(drawn, lambda webs: self.growth.rates_from(u.abundances, webs))


def choose(options: Any, chances: Any, uniforms: Array) -> Array:
    """For each uniform number, one of the options. The last takes the chance that the others leave."""
    return np.asarray(options)[np.searchsorted(np.cumsum(chances), uniforms)]


def with_diagonal(pattern: Array, diagonal: Any) -> Array:
    np.fill_diagonal(pattern, diagonal)
    return pattern


def departures(values: Values, defaults: Values) -> tuple[Any, ...]:
    """The end of an identity: the values that are not at their defaults. So a new parameter changes no old stream."""
    changed = {name: value for name, value in values.items() if value != defaults[name]}
    return (tuple(sorted(changed.items())),) if changed else ()


def stream_key(seed: int, model: Model) -> Array:
    """The Philox key of one grid point: a hash of the seed, the model and the point's own values."""
    text = json.dumps([seed, model.name, *model.identity])
    return np.frombuffer(hashlib.sha256(text.encode()).digest()[:16], "<u8").astype(np.uint64)


def batches(model: Model, seed: int, first: int, count: int) -> Iterator[Batch]:
    """Webs `first`, ..., `first + count − 1` of a grid point."""
    return keyed_batches(model, stream_key(seed, model.whole or model), first, count)


def keyed_batches(model: Model, key: Array, first: int, count: int) -> Iterator[Batch]:
    size = max(1, int(model.batch_entries / (model.n + model.expected_links)))
    size -= size % 16 if size > 16 else 0  # whole SIMD vectors
    for start in range(first, first + count, size):
        yield model.batch(key, start, min(size, first + count - start))
