"""The text that defines a user's function: its source, and that of the helpers and constants which it names."""

import inspect
import site
import sysconfig
import textwrap
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from types import CodeType, ModuleType
from typing import Any

import numpy as np

_LIBRARIES = (sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages())


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes(constant)


def _hash(value: Any) -> str:
    import joblib

    try:
        return str(joblib.hash(value))
    except Exception:  # such as an open file, which holds nothing to record
        return "unknown content"


def _source(function: Any) -> str:
    """Python keeps no source of what was typed at its prompt, and the compiled code then stands in for it."""
    with suppress(OSError, TypeError, SyntaxError):
        return textwrap.dedent(inspect.getsource(function)).rstrip()
    parts = [
        (code.co_code, code.co_names, [value for value in code.co_consts if not isinstance(value, CodeType)])
        for code in _codes(function.__code__)
    ]
    return f"# {function.__name__}, compiled: {_hash(parts)}"


def _is_from_a_library(value: Any) -> bool:
    if inspect.isfunction(value):
        return value.__code__.co_filename.startswith(_LIBRARIES) or (value.__module__ or "").startswith("lvcm_fast.")
    module = inspect.getmodule(value)
    return (
        module is not None
        and module.__name__ != "__main__"
        and getattr(module, "__file__", _LIBRARIES[0]).startswith(_LIBRARIES)
    )


def _named_by(function: Any) -> Iterator[tuple[str, Any]]:
    names = list(dict.fromkeys(name for code in _codes(function.__code__) for name in code.co_names))
    for name in filter(function.__globals__.__contains__, names):
        yield name, (value := function.__globals__[name])
        if isinstance(value, ModuleType) and not _is_from_a_library(value) and value.__name__ != "lvcm_fast":
            yield from ((f"{name}.{own}", vars(value)[own]) for own in names if own in vars(value))
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):
            yield name, cell.cell_contents
    yield "defaults", [*(function.__defaults__ or ()), *(function.__kwdefaults__ or {}).values()]


def _describe(name: str, value: Any, seen: dict[int, Any]) -> Iterator[str]:
    if value is None or isinstance(value, str | int | float | np.generic):
        yield f"# {name} = {value!r}"
        return
    value = getattr(value, "py_func", value)  # numba's
    if id(value) in seen or isinstance(value, ModuleType):
        return
    seen[id(value)] = value
    parts: Any = ()
    if isinstance(value, partial):
        parts = [(name, value.func), (name, value.args), *value.keywords.items()]
    elif inspect.ismethod(value):
        parts = [(name, value.__self__), (name, value.__func__)]
    elif inspect.isfunction(value) and not _is_from_a_library(value):
        yield _source(value)
        parts = _named_by(value)
    elif inspect.isclass(value) and not _is_from_a_library(value):
        parts = [(f"{name}.{key}", own) for key, own in vars(value).items() if key[0] != "_" or inspect.isfunction(own)]
    elif isinstance(value, list | tuple | dict) and len(value) <= 100:
        parts = [
            (f"{name}[{key!r}]", own) for key, own in (value.items() if isinstance(value, dict) else enumerate(value))
        ]
    elif hasattr(value, "__wrapped__") and not _is_from_a_library(value.__wrapped__):
        parts = [(name, value.__wrapped__)]
    elif callable(value) and hasattr(value, "__name__"):
        yield f"# {name} is a library's {value.__name__}"
    elif not _is_from_a_library(type(value)) and hasattr(value, "__dict__"):
        parts = [(name, type(value)), (name, vars(value))]
    else:
        yield f"# {name} is a {type(value).__name__}: {_hash(value)}"
    for own_name, own in parts:
        yield from _describe(own_name, own, seen)


def definition(function: Any) -> str:
    return "\n".join(_describe("function", function, {})) + "\n"
