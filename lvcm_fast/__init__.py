"""Fast Monte Carlo for the stability of random food webs.

The names in `__all__` are the public interface (docs/python.md). Each is imported on first use, so that
workers and `lvcm --help` load only what they need.
"""

from typing import TYPE_CHECKING

from lvcm_fast.errors import InputError, RunError
from lvcm_fast.lazy import importer
from lvcm_fast.version import __version__

if TYPE_CHECKING:
    from lvcm_fast import analysis, dynamics, theory
    from lvcm_fast.analysis.presses import press
    from lvcm_fast.engine.api import sample, sweep
    from lvcm_fast.engine.files.history import load_history
    from lvcm_fast.engine.files.merge import merge
    from lvcm_fast.engine.files.sample_reader import load_samples
    from lvcm_fast.engine.files.store import load
    from lvcm_fast.measures.cycle_search import find_cycle
    from lvcm_fast.measures.matrices import (
        amplification_envelope,
        is_locally_stable,
        max_amplification,
        reactivity,
        resilience,
    )
    from lvcm_fast.measures.sign_stability import is_sign_stable
    from lvcm_fast.webs.reading import read_web

__all__ = [
    "InputError",
    "RunError",
    "__version__",
    "amplification_envelope",
    "analysis",
    "dynamics",
    "find_cycle",
    "is_locally_stable",
    "is_sign_stable",
    "load",
    "load_history",
    "load_samples",
    "max_amplification",
    "merge",
    "press",
    "reactivity",
    "read_web",
    "resilience",
    "sample",
    "sweep",
    "theory",
]

__getattr__ = importer(
    __name__,
    {
        "": "analysis dynamics theory",
        "analysis.presses": "press",
        "engine.api": "sample sweep",
        "engine.files.history": "load_history",
        "engine.files.merge": "merge",
        "engine.files.sample_reader": "load_samples",
        "engine.files.store": "load",
        "measures.cycle_search": "find_cycle",
        "measures.matrices": "amplification_envelope is_locally_stable max_amplification reactivity resilience",
        "measures.sign_stability": "is_sign_stable",
        "webs.reading": "read_web",
    },
)


def __dir__() -> list[str]:
    return __all__
