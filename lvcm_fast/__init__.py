"""Fast Monte Carlo for the stability of random food webs.

The names in `__all__` are the public interface (docs/python.md). Each is imported on first use, so that
workers and `lvcm --help` load only what they need.
"""

from typing import TYPE_CHECKING

from lvcm_fast.errors import InputError, RunError
from lvcm_fast.lazy import importer
from lvcm_fast.version import __version__

if TYPE_CHECKING:
    from lvcm_fast import analysis, theory
    from lvcm_fast.engine.api import sample, sweep
    from lvcm_fast.engine.history import load_history
    from lvcm_fast.engine.store import load
    from lvcm_fast.measures.cycle_search import find_cycle
    from lvcm_fast.measures.matrices import is_locally_stable

__all__ = [
    "InputError",
    "RunError",
    "__version__",
    "analysis",
    "find_cycle",
    "is_locally_stable",
    "load",
    "load_history",
    "sample",
    "sweep",
    "theory",
]

__getattr__ = importer(
    __name__,
    {
        "": "analysis theory",
        "engine.api": "sample sweep",
        "engine.history": "load_history",
        "engine.store": "load",
        "measures.cycle_search": "find_cycle",
        "measures.matrices": "is_locally_stable",
    },
)


def __dir__() -> list[str]:
    return __all__
