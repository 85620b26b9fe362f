"""Reading `growth`, `consumer_growth` and `start`: each a number, a law, or one of those for every species."""

import os
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache, lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from lvcm_fast.errors import InputError, unknown
from lvcm_fast.kernels.simd.jit import Array
from lvcm_fast.models.containers import as_pandas, numbered
from lvcm_fast.models.strengths.by_name import is_by_name
from lvcm_fast.models.strengths.laws import ARGUMENTS, Law, named_law, normal_quantiles, read_arguments
from lvcm_fast.models.strengths.own_laws import scipy_law_of
from lvcm_fast.parameters import Parameter, at, named, positive, real, significant
from lvcm_fast.webs.hints import TABLE_KEYS

LARGEST = 1e100
#: The laws whose values can have either sign, with the bounds of their arguments.
_SIGNED = {
    "normal": {"mu": (-LARGEST, LARGEST), "sigma": (0, LARGEST)},
    "uniform": {"low": (-LARGEST, LARGEST), "high": (-LARGEST, LARGEST)},
}


@dataclass(frozen=True)
class Stretched(Law):
    """shift + factor · X, where X is a standard normal or has a named law."""

    name: str
    factor: float = 1.0
    shift: float = 0.0

    @property
    def identity(self) -> str:
        return f"{self.shift!r} + {self.factor!r} {self.name}" if self.factor else repr(self.shift)

    @property
    def is_symmetric(self) -> bool:
        """About 0."""
        centres = {"normal": self.shift, "uniform": self.shift + self.factor / 2}
        return bool(self.factor) and centres.get(self.name) == 0

    def sizes(self, uniforms: Array) -> Array:
        values = normal_quantiles()(uniforms) if self.name == "normal" else named_law(self.name).sizes(uniforms)
        return self.shift + self.factor * values


@lru_cache(maxsize=1024)
def rate_law(setting: float | str) -> Stretched:
    """From a number, or text such as "normal(1, 0.3)" or "-exponential"."""
    with suppress(ValueError):
        return Stretched("constant", 0.0, significant(float(setting)))
    text = str(setting).strip().lower().replace("−", "-")
    sign, name, arguments = re.fullmatch(r"(?s)(-?)\s*([^()]*?)\s*(?:\(([^()]*)\))?|.*", text).groups()  # type: ignore[union-attr]
    if name is None:
        raise InputError(f'expected a number or a law such as "normal(1, 0.3)", not {text[:60]!r}')
    name, factor = "normal" if name == "gaussian" else name, -1.0 if sign else 1.0
    if name not in _SIGNED:
        if name.replace("-", "").replace("_", "").replace(" ", "") not in (*ARGUMENTS, "ones"):
            raise unknown("law", name, ["normal", *ARGUMENTS])
        return Stretched(named_law(text.lstrip("-")).identity, factor)
    first, second = read_arguments(name, arguments, _SIGNED[name]) if arguments else (0.0, 1.0)
    if name == "uniform" and first > second:
        raise InputError("write uniform(low, high), with high not below low")
    return Stretched(name, factor * (second - first * (name == "uniform")), factor * first + 0.0)


def _one(setting: Any, *, signed: bool) -> float | str:
    """A number; or a law's text, as it was typed."""
    if not isinstance(setting, str) or re.fullmatch(r"(?i)\s*[-+]?([\d.][\d._e+-]*|nan|inf)\s*", setting):
        return real(setting, -LARGEST * signed, LARGEST)
    law = rate_law(setting)
    if not signed and (law.name == "normal" or min(law.shift, law.factor) < 0):
        raise InputError(
            f'abundances are never negative, but {setting} can be; use "lognormal(mu, sigma)" or "uniform"'
        )
    return setting.strip().lower()


@dataclass(frozen=True)
class BySpecies:
    """A number or a law for each species: for those named, or else for all of them in their order."""

    values: tuple[float | str, ...] = field(repr=False)
    names: tuple[str, ...] = field(default=(), repr=False)
    file: str = field(default="", compare=False)

    @property
    def source(self) -> str:
        values = [value if isinstance(value, str) else f"{value:g}" for value in self.values[:4]]
        shown = [f"{name}: {value}" for name, value in zip(self.names, values, strict=False)] or values
        return self.file or ", ".join(shown) + ", ..." * (len(self.values) > 4)

    def written(self) -> dict[str, Any]:
        table = {"values": list(self.values), "species": list(self.names), "source": self.file}
        return {key: value for key, value in table.items() if value}

    def by_name(self, species: Sequence[str]) -> dict[str, float | str]:
        """With the names spelt as the species are. Raises InputError if it does not fit them."""
        from lvcm_fast.webs.cells import folded

        if not self.names:
            if len(self.values) != len(species):
                found = f"{len(self.values):,} value{'s' * (len(self.values) > 1)} for {len(species):,} species"
                raise InputError(f"{found}; give one for each, in their order, or give them by name")
            return dict(zip(species, self.values, strict=True))
        spellings = {folded(name): name for name in species}
        spellings = (spellings if len(spellings) == len(species) else {}) | {name: name for name in species}
        matched: dict[str, float | str] = {}
        for name, value in zip(self.names, self.values, strict=True):
            if (own := spellings.get(name) or spellings.get(folded(name))) is None:
                cure = "; the matrix has no names, so label it, or give the values alone" * (
                    tuple(species) == numbered(len(species))
                )
                raise InputError(f"{unknown('species', name, species)}{cure}")
            if own in matched:
                raise InputError(f"{own!r} is given twice; keep one")
            matched[own] = value
        return matched


def is_file(setting: Any) -> bool:
    is_path = isinstance(setting, str) and re.search(r"\.[A-Za-z]\w*$|[/\\]", setting)
    return isinstance(setting, os.PathLike) or bool(is_path and not re.search(r"\d\.e\d+$", setting))


def _from_file(table: Mapping[str, Any], *, signed: bool) -> BySpecies:
    from lvcm_fast.webs.values import GROWTH_HEADINGS, START_HEADINGS, read_species_values

    for key in table.keys() - set(TABLE_KEYS):
        raise unknown("key", key, TABLE_KEYS)
    with at(table["file"]):
        path = Path(table["file"]).expanduser()
        names, values = read_species_values(path, table, GROWTH_HEADINGS if signed else START_HEADINGS)
        return _by_species(values, names, path.name, signed=signed)


def _by_species(values: Any, names: Any, file: str = "", *, signed: bool) -> BySpecies:
    values, names = np.asarray(values, object), [str(name) for name in names]
    values = values.ravel() if values.ndim == 2 and 1 in values.shape else values
    if values.ndim != 1 or not len(values) or len(names) not in (0, len(values)):
        raise InputError("expected a flat list, with one value for each species")
    places = names or (f"value {k + 1}" for k in range(len(values)))
    read = partial(_one, signed=signed)
    return BySpecies(tuple(named(place, read, x) for place, x in zip(places, values, strict=True)), tuple(names), file)


def read_rates(setting: Any, *, signed: bool) -> Any:
    """`signed` is for growth rates, and otherwise they are abundances."""
    if isinstance(setting, BySpecies | Law):
        return setting
    setting = as_pandas(setting)
    if hasattr(setting, "columns") and 1 in setting.shape:  # a DataFrame of one column, or one row
        setting = setting.iloc[:, 0] if setting.shape[1] == 1 else setting.iloc[0]
    table = {"file": setting} if is_file(setting) else setting if isinstance(setting, Mapping) else {}
    if hasattr(setting, "cdf") or "arguments" in table:
        return scipy_law_of(setting, signed=signed)
    if isinstance(table.get("file"), str | os.PathLike):
        return _from_file(table, signed=signed)
    if np.ndim(table.get("values", 0)):
        return _by_species(table["values"], table.get("species", ()), str(table.get("source", "")), signed=signed)
    if table or (hasattr(setting, "iloc") and is_by_name(setting)):
        return _by_species([value for _, value in setting.items()], setting.keys(), signed=signed)
    return _by_species(setting, (), signed=signed) if np.ndim(setting) else _one(setting, signed=signed)


def _is_object(setting: Any, *, takes_arrays: bool) -> bool:
    if isinstance(setting, BySpecies | Law) or hasattr(setting, "cdf") or is_file(setting):
        return True
    if hasattr(setting, "__array__") and np.ndim(setting):
        return takes_arrays or (hasattr(setting, "iloc") and is_by_name(setting))
    return isinstance(setting, Mapping) and is_by_name(setting)


@cache
def growth_parameters(*, takes_arrays: bool) -> dict[str, Parameter]:
    """A list is always an axis. So is an array, unless the model `takes_arrays` as one value for each species."""

    def parameter(long_name: str, default: str | None, *, signed: bool) -> Parameter:
        read, is_object = partial(read_rates, signed=signed), partial(_is_object, takes_arrays=takes_arrays)
        allowed = (
            f"a number or a law such as {'normal(1, 0.3)' if signed else 'uniform'}, for all or by species; a file"
        )
        return Parameter(
            long_name, read, default, write=lambda own: own.written(), is_object=is_object, quiet=True, allowed=allowed
        )

    return {
        "growth": parameter("growth rates, r", None, signed=True),
        "consumer_growth": parameter("growth rates of consumers", None, signed=True),
        "start": parameter("first abundances", "uniform", signed=False),
        "extinction_threshold": Parameter("extinction threshold", positive, quiet=True),
    }


GROWTH_PARAMETERS = growth_parameters(takes_arrays=False)
