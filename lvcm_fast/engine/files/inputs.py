"""Recognising an output that would destroy an input, or a log."""

import os
import tomllib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PureWindowsPath
from typing import Any

from lvcm_fast.engine.plan.config import MAX_BYTES
from lvcm_fast.errors import InputError
from lvcm_fast.text import decode, parse_toml


def is_open_stream(path: Path) -> bool:
    """Such as /dev/stdout, or the very file that it is sent to."""
    for descriptor in (1, 2):
        with suppress(OSError):
            if os.path.samestat(path.stat(), os.fstat(descriptor)):
                return True
    return path.absolute().parent.as_posix() in ("/dev/fd", "/proc/self/fd")


def _is_config(path: Path) -> bool:
    with suppress(OSError, ValueError):
        is_small = path.is_file() and path.stat().st_size <= MAX_BYTES
        return is_small and "model" in parse_toml(decode(path.read_bytes())[0])
    return False


def _files_in(setting: Any, key: str = "") -> Iterator[str]:
    """A result's config has the names of its files, but not their folders."""
    if isinstance(setting, dict):
        for name, value in setting.items():
            yield from _files_in(value, name)
    elif key == "measures":
        for value in setting:
            yield from _files_in(value, "model")
    elif isinstance(setting, str) and key in ("source", "model", "signs"):
        yield PureWindowsPath(setting if key == "source" else setting.rpartition(":")[0]).name.casefold()


def refuse_inputs(path: Path, config: str = "") -> None:
    """If `path` is a config, or one of the files that the given one was made from."""
    real = Path(os.path.realpath(path))
    names = {path.name.casefold(), real.name.casefold()}
    if any(name.endswith(".toml") for name in names) or _is_config(real):
        raise InputError(f"{path}: this names a config, which would be lost; choose another name")
    if os.path.isfile(real) and names & set(_files_in(tomllib.loads(config))):  # noqa: PTH113  (it never raises)
        raise InputError(f"{path}: the sweep read a file of this name, which would be lost; choose another name")
