"""Exact and limiting probabilities: the values that simulations converge to. See docs/theory.md."""

from lvcm_fast.theory.cycles import expected_cycles
from lvcm_fast.theory.exact import qgas_probability
from lvcm_fast.theory.gaussian import las_probability
from lvcm_fast.theory.limits import connectance, critical_side, critical_surface, qgas_limit, qgas_limit_1990
from lvcm_fast.theory.may import may_threshold
from lvcm_fast.theory.survivors import surviving_share

__all__ = [
    "connectance",
    "critical_side",
    "critical_surface",
    "expected_cycles",
    "las_probability",
    "may_threshold",
    "qgas_limit",
    "qgas_limit_1990",
    "qgas_probability",
    "surviving_share",
]
