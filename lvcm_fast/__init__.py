"""Fast Monte Carlo for the stability of random food webs.

The names in `__all__` are the public interface (docs/python.md). Each is imported on first use, so that
workers and `lvcm --help` load only what they need.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from lvcm_fast.errors import InputError, RunError
from lvcm_fast.version import __version__

if TYPE_CHECKING:
    from lvcm_fast.engine.api import sample, sweep
    from lvcm_fast.engine.store import load
    from lvcm_fast.measures.cycle_search import find_cycle
    from lvcm_fast.measures.matrices import is_locally_stable

__all__ = [
    "InputError",
    "RunError",
    "__version__",
    "find_cycle",
    "is_locally_stable",
    "load",
    "sample",
    "sweep",
]

_HOMES = {
    "engine.api": ("sample", "sweep"),
    "engine.store": ("load",),
    "measures.cycle_search": ("find_cycle",),
    "measures.matrices": ("is_locally_stable",),
}


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{home}"), name)
    if name in __all__:
        return import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
