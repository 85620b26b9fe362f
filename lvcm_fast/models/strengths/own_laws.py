"""Laws that users bring: measured sizes, and SciPy's distributions. And the parameter that takes any law."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from lvcm_fast.errors import InputError, unknown
from lvcm_fast.kernels.draw.quantiles import EDGE
from lvcm_fast.kernels.simd.jit import Array
from lvcm_fast.models.containers import digest
from lvcm_fast.models.strengths.laws import ARGUMENTS, LARGEST, Law, named_law, quantile_function
from lvcm_fast.parameters import Parameter, at, real
from lvcm_fast.webs.hints import TABLE_KEYS

MAX_MEASURED = 10**6
#: The end of the name of a law that can give 0, and so changes which links there are.
WITH_ZEROS = " (with zeros)"


@dataclass(frozen=True)
class Measured(Law):
    """Sizes to resample, in rising order; and perhaps the gain that was measured with each of them as a loss."""

    values: tuple[float, ...] = field(repr=False)
    gains: tuple[float, ...] = field(default=(), repr=False)
    name: str = field(default="measured", compare=False)

    @cached_property
    def source(self) -> str:  # type: ignore[override]
        return self.name + WITH_ZEROS * self.can_vanish

    @cached_property
    def identity(self) -> str:
        return digest(self.values, self.gains)

    @cached_property
    def can_vanish(self) -> bool:
        return 0 in self.values or 0 in self.gains

    @cached_property
    def _columns(self) -> Array:
        return np.array([self.values, self.gains or self.values])

    def sizes(self, uniforms: Array, *, gains: bool = False) -> Array:
        return self._columns[int(gains)].take((uniforms * len(self.values)).astype(np.int64), mode="clip")

    def written(self) -> dict[str, Any]:
        columns = {"loss": list(self.values), "gain": list(self.gains)} if self.gains else {"sizes": list(self.values)}
        return {"source": self.name, **columns}


def _measured(columns: list[Any], name: str) -> Measured:
    try:
        table = np.array(columns, float)
    except (TypeError, ValueError):
        raise InputError("expected a list of sizes, or equally long lists of losses and gains") from None
    if table.ndim != 2 or not 0 < table.shape[1] <= MAX_MEASURED:
        raise InputError(f"expected a flat list of 1 to {MAX_MEASURED:,} sizes")
    if (table < 0).any():
        raise InputError(f"sizes are never negative, but one is {table.min():g}; give absolute values, even for losses")
    if not (table < LARGEST).all() or not table.any():
        raise InputError(f"sizes must be numbers below {LARGEST:g}, and not all 0; leave out the missing ones")
    values, *gains = map(tuple, (table[:, np.lexsort(table[::-1])] + 0.0).tolist())
    return Measured(values, gains[0] if gains else (), name)


@dataclass(frozen=True)
class ScipyLaw(Law):
    name: str
    arguments: tuple[float, ...]
    keywords: tuple[tuple[str, float], ...]

    def frozen(self) -> Any:
        from scipy import stats

        if not isinstance(family := getattr(stats, self.name, None), stats.rv_continuous | stats.rv_discrete):
            raise InputError(f"scipy.stats has no distribution {self.name!r}")
        return family(*self.arguments, **dict(self.keywords))

    @property
    def identity(self) -> str:
        words = [*(f"{x:.14g}" for x in self.arguments), *(f"{key}={x:.14g}" for key, x in self.keywords)]
        return f"scipy.stats.{self.name}({', '.join(words)})"

    @property
    def source(self) -> str:  # type: ignore[override]
        return self.identity + WITH_ZEROS * self.can_vanish

    @cached_property
    def can_vanish(self) -> bool:
        return bool(self.frozen().cdf(0) > 0)

    def sizes(self, uniforms: Array) -> Array:
        return _scipy_quantiles(self)(uniforms)

    def written(self) -> dict[str, Any]:
        return {"scipy": self.name, "arguments": list(self.arguments), "keywords": dict(self.keywords)}


@lru_cache(maxsize=16)
def _scipy_quantiles(law: ScipyLaw) -> Callable[[Array], Array]:
    frozen = law.frozen()
    return (
        frozen.ppf if hasattr(frozen, "pmf") or frozen.support()[0] < 0 else quantile_function(frozen.ppf, frozen.isf)
    )


def _scipy_law(name: Any, arguments: Any, keywords: Any, *, signed: bool) -> ScipyLaw:
    try:
        numbers = tuple(real(x, -np.inf, np.inf) if abs(x) < np.inf else float(x) for x in arguments)
        law = ScipyLaw(str(name), numbers, tuple(sorted((key, real(x, -np.inf)) for key, x in keywords.items())))
        least = law.frozen().support()[0]
        middle = law.frozen().median()
        most = law.frozen().isf(1e6 * EDGE)
    except (TypeError, AttributeError) as error:
        raise InputError(f"scipy.stats.{name} does not take these arguments ({error})") from None
    if np.isnan(middle):
        raise InputError(f"{law.identity} has impossible arguments")
    if least < 0 and not signed:
        raise InputError(f"sizes are never negative, but {law.identity} can be; fold or truncate it, as halfnorm does")
    if not most < LARGEST:
        raise InputError(f"{law.identity} gives sizes above {LARGEST:g}; use a lighter tail")
    return law


def scipy_law_of(frozen: Any, *, signed: bool = False) -> ScipyLaw:
    """From a frozen distribution, or the table that a config holds of one."""
    from scipy import stats

    if isinstance(frozen, Mapping):
        return _scipy_law(frozen.get("scipy"), frozen.get("arguments", ()), frozen.get("keywords", {}), signed=signed)
    name = str(getattr(family := getattr(frozen, "dist", None), "name", ""))
    if family is None or type(getattr(stats, name, None)) is not type(family):
        raise InputError(
            "a result can record only one of scipy.stats' own distributions, frozen as in stats.gamma(2); "
            'for any other, give a sample of it as {"sizes": [...]}'
        )
    return _scipy_law(name, frozen.args, frozen.kwds, signed=signed)


_FORMS = {
    "file": TABLE_KEYS,
    "sizes": ("sizes", "source"),
    "loss": ("loss", "gain", "source"),
    "scipy": ("scipy", "arguments", "keywords"),
}


def _from_table(table: Mapping[str, Any]) -> Law:
    if (form := next((form for form in _FORMS if form in table), None)) is None:
        raise InputError('expected a law such as "lognormal(0, 1)", a list of them, or { file = "sizes.csv" }')
    for key in table:
        if key not in _FORMS[form]:
            raise unknown("key", key, _FORMS[form])
    if form == "scipy":
        return scipy_law_of(table)
    if form != "file":
        columns = [table["sizes"]] if form == "sizes" else [table["loss"], table.get("gain")]
        return _measured(columns, str(table.get("source", "measured")))
    from lvcm_fast.webs.values import read_measurements

    if not isinstance(table["file"], str | os.PathLike):
        raise InputError("file: expected a file's name")
    with at(table["file"]):
        path = Path(table["file"]).expanduser()
        return _measured(read_measurements(path, table, MAX_MEASURED), path.name)


def _is_object(setting: Any) -> bool:
    return isinstance(setting, Mapping | Law) or hasattr(setting, "cdf")


def _read_law(setting: Any) -> Any:
    """Text stays as it was typed, so that `Dataset.sel` finds it."""
    if isinstance(setting, str):
        named_law(setting)
        return setting.strip().lower()
    if not _is_object(setting):
        raise InputError(f'expected a law such as "lognormal(0, 1)" or {{ sizes = [...] }}, not {setting!r:.60}')
    return _from_table(setting) if isinstance(setting, Mapping) else scipy_law_of(setting)


def law_parameter(long_name: str, default: str | None, *, quiet: bool = True) -> Parameter:
    laws = (name + f"({', '.join(arguments)})" * bool(arguments) for name, arguments in ARGUMENTS.items())
    allowed = f"{', '.join(laws).replace('constant', 'constant or ones')}, or a file of sizes"
    return Parameter(
        long_name,
        _read_law,
        default,
        write=lambda law: law.written(),
        is_object=_is_object,
        quiet=quiet,
        allowed=allowed,
    )


def is_paired(setting: Any) -> bool:
    return isinstance(setting, Measured) and bool(setting.gains)
