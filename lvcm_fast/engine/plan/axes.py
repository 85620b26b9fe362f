"""A parameter's setting: one value, a list of them, or a range."""

from collections import Counter
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

import numpy as np

from lvcm_fast.errors import InputError, unknown
from lvcm_fast.parameters import Parameter, choice, named, positive, real, whole

MAX_POINTS = 10**6
_RANGE_KEYS = ("start", "stop", "step", "count", "scale")


def check_points(count: int, what: str) -> None:
    if count > MAX_POINTS:
        size = f"{count:,}" if count < 10**15 else f"{Decimal(count):.1e}"
        raise InputError(
            f"{what} has {size} points, and the limit is {MAX_POINTS:,}; use a larger step or fewer values"
        )


def read_setting(value: Any, parameter: Parameter) -> Any:
    """A checked scalar, list or range table, in the form that a config holds it."""
    if parameter.holds_object(value):
        return parameter.read(value)
    if isinstance(value, Mapping):
        return _read_range(value, parameter)
    if hasattr(value, "__array__"):
        value = np.asarray(value).tolist()
    if not isinstance(value, list | tuple | range):
        return parameter.read(value)
    check_points(len(value), "the list")
    if any(map(parameter.holds_object, value)):
        raise InputError("a whole object cannot be on an axis; give each in a case of its own")
    values = [parameter.read(item) for item in value]
    if len({isinstance(item, str) for item in values}) > 1:
        raise InputError("the list mixes text and numbers; give each kind in a case of its own")
    if not values:
        raise InputError("the list is empty; give at least one value")
    repeated, times = Counter(values).most_common(1)[0]
    if times > 1:
        raise InputError(f"{repeated!r} is listed {times} times; list it once")
    return values


def _read_range(table: Mapping[str, Any], parameter: Parameter) -> dict[str, Any]:
    for key in table:
        if key not in _RANGE_KEYS:
            raise unknown("range key", key, [known for known in _RANGE_KEYS if known not in table])
    if not {"start", "stop"} <= set(table) or ("step" in table) == ("count" in table):
        raise InputError("a range needs start, stop, and either step or count")
    readers: dict[str, Any] = {
        "start": parameter.read,
        "stop": parameter.read,
        "step": lambda step: (whole if parameter.integer else real)(step, -(10**12)),
        "count": whole,
        "scale": lambda scale: choice(scale, ("linear", "log")),
    }
    checked = {key: named(key, readers[key], table[key]) for key in _RANGE_KEYS if key in table}
    start, stop, step = checked["start"], checked["stop"], checked.get("step")
    if isinstance(start, str | bool) or isinstance(stop, str | bool):
        raise InputError("a range needs numbers; use a list instead")
    if step == 0:
        raise InputError("step must not be 0")
    if step is not None and (stop - start) * step < 0:
        raise InputError(f"a step of {step} never gets from {start} to {stop}")
    if checked.get("count") == 1 and start != stop:
        raise InputError("count must be at least 2 to include both start and stop")
    if checked.get("scale") == "log":
        if step is not None:
            raise InputError('scale = "log" needs count, not step')
        named('with scale = "log", start and stop', positive, min(start, stop))
    check_points(length(checked), "the range")
    return checked


def is_axis(setting: Any) -> bool:
    return isinstance(setting, list | dict)


def length(setting: Any) -> int:
    """The most values that an axis can have, without making them."""
    if isinstance(setting, list):
        return len(setting)
    if "count" in setting:
        return int(setting["count"])
    start, stop, step = (Decimal(repr(setting[key])) for key in ("start", "stop", "step"))
    return int((stop - start) / step + Decimal("1e-9")) + 1


def expand(setting: Any, parameter: Parameter) -> list[Any]:
    """An axis's values. Ranges are stepped in decimal, so that three steps of 0.05 give 0.15."""
    if isinstance(setting, list):
        return setting
    count = length(setting)
    start = Decimal(repr(setting["start"]))
    stop = Decimal(repr(setting["stop"]))
    if setting.get("scale") == "log":
        inner = np.geomspace(float(start), float(stop), count)[1:-1]
        values = [float(start), *(float(f"{x:.14g}") for x in inner), float(stop)]
    elif "step" in setting:
        step = Decimal(repr(setting["step"]))
        values = [float(start + k * step) for k in range(count)]
    else:
        values = [float(start + k * (stop - start) / max(count - 1, 1)) for k in range(count)]
    given_whole = isinstance(setting["start"], int) and all(value.is_integer() for value in values)
    as_integers = parameter.integer or (parameter.keeps_type and given_whole)
    return list(dict.fromkeys(map(round, values) if as_integers else values))
