"""Each web's growth rates and first abundances. They have streams of their own, so they never change its P."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from lvcm_fast.errors import InputError
from lvcm_fast.kernels.draw.streams import GROWTH_RATES, STARTS
from lvcm_fast.kernels.draw.uniforms import uniform_rows
from lvcm_fast.kernels.simd.jit import Array
from lvcm_fast.models.batch import Batch
from lvcm_fast.models.containers import numbered
from lvcm_fast.models.growth.parameters import BySpecies, Stretched, rate_law
from lvcm_fast.models.strengths.laws import Law
from lvcm_fast.parameters import named, significant


class SpeciesLaws:
    """A law for each species. Those that a setting does not name get the `default`, or else NaN."""

    def __init__(self, setting: Any, known: Sequence[str], species: Sequence[str], default: str | None = None) -> None:
        """The `known` species are the file's, of which a removal may have left fewer."""
        given = setting.by_name(known) if isinstance(setting, BySpecies) else dict.fromkeys(known, setting)
        self.missing = [name for name in species if given.get(name, default) is None]
        self._fixed, self._drawn = np.full(len(species), np.nan), defaultdict[Law, list[int]](list)
        identities = {}
        for k, name in enumerate(species):
            if (own := given.get(name, default)) is not None:
                law = own if isinstance(own, Law) else rate_law(own)
                identities[name] = law.identity
                if isinstance(law, Stretched) and not law.factor:
                    self._fixed[k] = law.shift
                else:
                    self._drawn[law].append(k)
        self.identity = tuple(identities.values() if self.missing == [] else identities.items())
        self.is_random = bool(self._drawn)

    def values(self, uniforms: Array) -> Array:
        """A row for each web."""
        out = np.tile(self._fixed, (len(uniforms), 1))
        for law, columns in self._drawn.items():
            if len(columns) == len(self._fixed):
                return law.sizes(uniforms.copy())
            out[:, columns] = law.sizes(uniforms.take(columns, axis=1))
        return out


class Growth:
    """The growth parameters at one grid point."""

    def __init__(self, values: Mapping[str, Any], known: Sequence[str], species: Sequence[str]) -> None:
        def laws(name: str, default: str | None = None) -> SpeciesLaws:
            return named(name, SpeciesLaws, values.get(name, default), known, species, default)

        self._species = species
        self._rates, self._starts = laws("growth"), laws("start", "uniform")
        self._consumers = laws("consumer_growth") if "consumer_growth" in values else None
        self._threshold = significant(values.get("extinction_threshold", 0.0))
        if "growth" in values and self._rates.missing and self._consumers is None:
            raise self._no_rate(self._rates.missing[0])
        # Named species draw in the order of their names, so that a shuffled file gives the same results.
        self._ranks = None if tuple(species) == numbered(len(species)) else np.argsort(np.argsort(species))

    @property
    def identity(self) -> tuple[Any, ...]:
        return (
            self._rates.identity,
            self._consumers and self._consumers.identity,
            self._starts.identity,
            self._threshold,
        )

    @staticmethod
    def _no_rate(name: str) -> InputError:
        return InputError(
            f"growth: {name!r} has no rate; name every species, or leave the consumers to consumer_growth"
        )

    def _in_order(self, uniforms: Array) -> Array:
        return uniforms if self._ranks is None or not uniforms.shape[1] else uniforms.take(self._ranks, axis=1)

    def _uniforms(self, key: Array, first: int, count: int, purpose: int, *, needed: bool) -> Array:
        return uniform_rows(key, first, count, purpose, len(self._species) * needed)

    def rates(self, key: Array, first: int, batch: Batch) -> Array:
        is_random = self._rates.is_random or bool(self._consumers and self._consumers.is_random)
        return self.rates_from(self._uniforms(key, first, batch.count, GROWTH_RATES, needed=is_random), batch)

    def rates_from(self, uniforms: Array, batch: Batch) -> Array:
        uniforms = self._in_order(uniforms)
        rates = self._rates.values(uniforms)
        if self._consumers is not None:
            own = self._consumers.values(uniforms)
            rates = np.where(batch.consumers() & ~np.isnan(own), own, rates)
            if self._rates.missing and np.isnan(rates).any():
                raise self._no_rate(self._species[np.argwhere(np.isnan(rates))[0, 1]])
        return rates

    def starts(self, key: Array, first: int, count: int) -> Array:
        uniforms = self._uniforms(key, first, count, STARTS, needed=self._starts.is_random)
        return self._starts.values(self._in_order(uniforms))
