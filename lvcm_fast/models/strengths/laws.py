"""Laws of sizes. Each is a quantile function, so one uniform number gives one size."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

import numpy as np

from lvcm_fast.errors import InputError
from lvcm_fast.kernels.draw.quantiles import Tail, look_up_quantiles, tabulate
from lvcm_fast.kernels.simd.jit import Array
from lvcm_fast.parameters import choice, named, real, significant

#: A size that would be smaller is raised to the first, so that no link vanishes by underflow.
SMALLEST, LARGEST = 1e-100, 1e100


class Law(ABC):
    #: How results name it.
    source: str

    @property
    @abstractmethod
    def identity(self) -> str:
        """The law in one spelling, for the key of a random stream."""

    @property
    def can_vanish(self) -> bool:
        """Can a size be 0?"""
        return False

    @abstractmethod
    def sizes(self, uniforms: Array) -> Array:
        """The quantiles of a contiguous array, which may be overwritten."""


def quantile_function(lower: Tail, upper: Tail, *, floor: float = 0) -> Callable[[Array], Array]:
    """From the values with a share p below and above them: by a table, if one is accurate."""
    table = tabulate(lower, upper, floor=floor)

    def quantiles(u: Array) -> Array:
        if table is not None:
            look_up_quantiles(table, u.reshape(-1))
            return u
        above = u > 0.5
        u[above], u[~above] = upper(1 - u[above]), lower(u[~above])
        return np.maximum(u, SMALLEST, out=u)

    return quantiles


@cache
def normal_quantiles() -> Callable[[Array], Array]:
    from scipy.special import ndtri

    return quantile_function(ndtri, lambda p: -ndtri(p), floor=1)


def _tails(name: str, a: float = 0, b: float = 0) -> tuple[Tail, Tail]:
    from scipy import special

    root = np.sqrt(2)
    return {
        "halfnormal": (lambda p: root * special.erfinv(p), lambda p: root * special.erfcinv(p)),
        "exponential": (lambda p: -np.log1p(-p), lambda p: -np.log(p)),
        "lognormal": (lambda p: np.exp(a + b * special.ndtri(p)), lambda p: np.exp(a - b * special.ndtri(p))),
        "gamma": (lambda p: special.gammaincinv(a, p), lambda p: special.gammainccinv(a, p)),
        "beta": (lambda p: special.betaincinv(a, b, p), lambda p: special.betainccinv(a, b, p)),
    }[name]


@lru_cache(maxsize=64)
def _named_quantiles(name: str, arguments: tuple[float, ...]) -> Callable[[Array], Array]:
    return quantile_function(*_tails(name, *arguments))


#: Each law's arguments, with their bounds.
ARGUMENTS: dict[str, dict[str, tuple[float, float]]] = {
    "uniform": {"low": (0, 1e30), "high": (0, 1e30)},
    "constant": {},
    "halfnormal": {},
    "exponential": {},
    "lognormal": {"mu": (-50, 50), "sigma": (0, 15)},
    "gamma": {"shape": (1e-3, 1e6)},
    "beta": {"a": (1e-3, 1e6), "b": (1e-3, 1e6)},
}
_SPELLINGS = {"half_normal": "halfnormal", "log_normal": "lognormal"}


@dataclass(frozen=True)
class NamedLaw(Law):
    name: str
    arguments: tuple[float, ...] = ()

    @property
    def identity(self) -> str:
        return self.name + (f"({', '.join(map(repr, self.arguments))})" if self.arguments else "")

    def sizes(self, uniforms: Array) -> Array:
        if self.name == "constant":
            uniforms[...] = 1
        elif self.name != "uniform":
            return _named_quantiles(self.name, self.arguments)(uniforms)
        elif self.arguments:
            uniforms *= self.arguments[1] - self.arguments[0]
            uniforms += self.arguments[0]
        return uniforms


UNIFORM, CONSTANT = NamedLaw("uniform"), NamedLaw("constant")


def read_arguments(name: str, text: str, bounds: Mapping[str, tuple[float, float]]) -> tuple[float, ...]:
    words = text.split(",") if text.strip() else []
    given = {}
    for position, word in zip(bounds, words, strict=False):
        key, _, value = word.rpartition("=")
        given[key.strip() or position] = value.strip().replace("−", "-")
    if len(words) != len(bounds) or set(given) != set(bounds):
        form = f"{name}({', '.join(bounds)})" if bounds else f"{name}, with no numbers; scale it with loss or gain"
        raise InputError(f"write {form}")
    return tuple(significant(named(f"{name}'s {key}", real, given[key], *bounds[key])) for key in bounds)


@lru_cache(maxsize=1024)
def named_law(text: str) -> NamedLaw:
    """From text such as "lognormal(-1, 0.5)".

    >>> named_law("Uniform(0, 1)") == named_law("uniform")
    True
    """
    if not (found := re.fullmatch(r"\s*([^()]*?)\s*(?:\(([^()]*)\))?\s*", text.lower())):
        raise InputError(f'expected a law such as "lognormal(-1, 0.5)", not {text[:60]!r}')
    if found[1] in ("normal", "gaussian"):
        raise InputError('sizes are never negative, and their signs come from the structure; use "halfnormal"')
    name = choice(_SPELLINGS.get(re.sub("[- ]", "_", found[1]), found[1]), [*ARGUMENTS, "ones"], "law")
    name = "constant" if name == "ones" else name
    arguments = () if name == "uniform" and not found[2] else read_arguments(name, found[2] or "", ARGUMENTS[name])
    if name == "uniform" and arguments and not (arguments[0] <= arguments[1] > 0):
        raise InputError("write uniform(low, high), with high above 0 and not below low")
    return NamedLaw(name, () if (name, arguments) == ("uniform", (0, 1)) else arguments)


def law_of(setting: Any) -> Law:
    """Of a checked parameter, which is text or already a law."""
    return named_law(str(setting)) if isinstance(setting, str) else setting
