"""Stopping a point once its probabilities are precise enough.

The rule is tried after every CHECK_EVERY webs, in the webs' own order, so workers and timing cannot affect it.
"""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from lvcm_fast.intervals import Z95, wilson

CHECK_EVERY = 100


def is_precise(counts: Iterable[tuple[Any, Any]], webs: Any, precision: float) -> Any:
    """Does the rule stop at this many webs, given (count, total) of each yes/no measure?"""
    stops = webs % CHECK_EVERY == 0
    for count, total in counts:
        low, high = wilson(count, total)
        stops = stops & (high - low <= 2 * precision)
    return stops


def next_goal(counts: Iterable[tuple[float, float]], webs: int, precision: float) -> int:
    """How far to go before looking again. It errs low, so that few webs are computed past the stop."""
    more = max(1, webs / 100)
    for count, total in counts:
        low, high = wilson(count, total) if total else (0.0, 1.0)
        variance = min(low * (1 - low), high * (1 - high))
        needed = max(Z95**2 * variance / precision**2, Z95**2 / (2 * precision)) - Z95**2
        more = max(more, min((needed - total) * max(webs, 1) / max(total, 1), max(needed, 10 * webs)))
    return CHECK_EVERY * math.ceil(min(webs + more, 1e15) / CHECK_EVERY)


def webs_to_keep(counts: Iterable[tuple[Any, Any, np.ndarray]], first: int, webs: int, precision: float) -> int:
    """How many of a block's webs come before the stop, given (count, total) so far and the block's answers."""
    checks = np.arange(CHECK_EVERY - first % CHECK_EVERY, webs + 1, CHECK_EVERY)
    running = (
        (count + np.cumsum(answers > 0)[checks - 1], total + np.cumsum(answers >= 0)[checks - 1])
        for count, total, answers in counts
    )
    stops = is_precise(running, first + checks, precision)
    return int(checks[stops][0]) if stops.any() else webs
