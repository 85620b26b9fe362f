"""Reading single values as people type them: `1e4` for 10,000, `"QGAS"` for "qgas"."""

import math
import numbers
import re
import reprlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

from lvcm_fast.errors import InputError, unknown

#: The most that probabilities may add up to: 1, give or take rounding.
CERTAIN = 1 + 1e-12


@contextmanager
def at(place: object) -> Iterator[None]:
    """Prefix the message of an InputError with where it arose."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def named(name: str, read: Callable[..., Any], *arguments: Any) -> Any:
    """Read a function's argument, and name it if it is wrong."""
    with at(name):
        return read(*arguments)


def flag(value: Any) -> bool:
    if value not in (True, False):
        return choice(value, ("true", "false")) == "true"
    return bool(value)


def _number(value: Any) -> Any:
    if isinstance(value, str):
        for kind in (int, float):
            with suppress(ValueError):
                return _number(kind(value))
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise InputError(f"expected a number, not {reprlib.repr(value)}")
    if not isinstance(value, numbers.Integral) and not math.isfinite(value):
        raise InputError(f"must be a finite number, not {value}")
    return value


def _within(value: Any, low: float, high: float) -> None:
    if value < low:
        raise InputError(
            f"must not be negative, but is {value}" if low == 0 else f"must be at least {low:,}, not {value}"
        )
    if value > high:
        raise InputError(f"must be at most {high:,}, not {reprlib.repr(value)}")


def real(value: Any, low: float = 0, high: float = 1e300) -> float:
    """A finite number in [low, high]."""
    value = _number(value)
    _within(value, low, high)
    return float(value) + 0.0  # −0.0 becomes 0.0


def positive(value: Any) -> float:
    """A finite number above zero."""
    if (number := real(value)) == 0:
        raise InputError("must be greater than 0")
    return number


def whole(value: Any, low: int = 1, high: int = 10**12) -> int:
    """A whole number in [low, high]."""
    value = _number(value)
    if value != int(value):
        raise InputError(f"must be a whole number, not {value}")
    _within(int(value), low, high)
    return int(value)


def choice(value: Any, known: Iterable[str], what: str = "value") -> str:
    """One of the `known` names, in any case."""
    names = list(known)
    name = value.strip().lower() if isinstance(value, str) else value
    if isinstance(name, str) and name not in names:
        name = re.sub("[-– ]", "_", name)
    if not isinstance(name, str) or name not in names:
        raise unknown(what, value, names)
    return name


@dataclass(frozen=True)
class Parameter:
    """One thing that can be fixed or swept."""

    long_name: str
    read: Callable[[Any], Any] = real
    default: Any = None
    required: bool = False
    integer: bool = False
    #: Whether whole numbers stay `int`, for a user's function that may need them so.
    keeps_type: bool = False
    #: For a value that is a whole object, and so never an axis: how a config holds it. It must have a `source`.
    write: Callable[[Any], Any] | None = None
    #: Which settings, given or read, are such objects.
    is_object: Callable[[Any], bool] = lambda _: True
    #: Whether results leave it out unless the config mentions it.
    quiet: bool = False
    #: Its values in words, if `read` is not a plain number's, flag's or choice's.
    allowed: str = ""

    def holds_object(self, setting: Any) -> bool:
        return self.write is not None and self.is_object(setting)

    def written(self, setting: Any) -> Any:
        return self.write(setting) if self.write and self.is_object(setting) else setting


def significant(value: float) -> float:
    """Round to 14 digits, so that 0.15, 3/20 and 3 × 0.05 are one grid point with one set of webs."""
    return float(f"{value:.14g}")
