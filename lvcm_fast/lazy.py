"""Public names that are imported on first use."""

from collections.abc import Callable
from importlib import import_module
from typing import Any


def importer(package: str, homes: dict[str, str]) -> Callable[[str], Any]:
    """A module's `__getattr__`. `homes` maps each module of lvcm_fast to its names; "" lists public subpackages."""

    def find(name: str) -> Any:
        for home, names in homes.items():
            if name in names.split():
                return getattr(import_module(f"lvcm_fast.{home}"), name) if home else import_module(f"lvcm_fast.{name}")
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return find
