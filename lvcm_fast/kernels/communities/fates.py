"""Where communities end up from their starts: each by the cheapest way that is sure of it."""

import math

import numpy as np

from lvcm_fast.kernels.communities.saturated import (
    find_only_saturated,
    is_dissipative,
    is_saturated,
    solve_on_support,
)
from lvcm_fast.kernels.communities.system import FLOOR, REST, SUPPORT, UNITS, System, load, pair, room
from lvcm_fast.kernels.communities.trajectories import FLUCTUATING, SETTLED, UNSURE, Effort, follow
from lvcm_fast.kernels.simd.jit import Array, inline, kernel, step
from lvcm_fast.kernels.simd.lanes import Pointer, offset, scalars

#: A run that is unsure is made again, more accurately.
TOLERANCES, STEPS = (1e-3, 1e-6, 1e-10), (2_000, 32_000, 64_000)


@inline
def _has_mean(system: System) -> bool:
    """If the species that are left go on fluctuating, their mean abundances are their equilibrium: REST."""
    for i in range(system.n):
        pair(system, SUPPORT)[i] = pair(system, FLOOR)[i] > -math.inf
    return solve_on_support(system) and is_saturated(system)


@step
def _fate(system: System, p: Pointer, r: Pointer, start: Pointer, threshold: Pointer, out: Pointer) -> int:
    has_thresholds, outcome = threshold[0] > 0, UNSURE
    load(system, p, r, start, threshold)
    if not has_thresholds and is_dissipative(system) and find_only_saturated(system):
        outcome = SETTLED
    for attempt in range(len(TOLERANCES)):
        if outcome == UNSURE or (outcome == FLUCTUATING and attempt == 1):
            load(system, p, r, start, threshold)
            persists = has_thresholds and attempt == len(TOLERANCES) - 1
            outcome = follow(system, Effort(TOLERANCES[attempt], STEPS[attempt], persists), has_thresholds)
    is_known = outcome == SETTLED or (outcome == FLUCTUATING and has_thresholds and _has_mean(system))
    for i in range(system.n):
        x = pair(system, REST)[i]
        out[i] = math.nan if not is_known else x * pair(system, UNITS)[i] if x else 0.0
    return outcome


@kernel
def _fates(
    p: Array, r: Array, starts: Array, threshold: Array, matrices: Array, pairs: Array, x: Array, out: Array
) -> None:
    count, runs, n = starts.shape
    system = System(n, scalars(matrices), scalars(pairs))
    for run in range(count * runs):
        own_p, own_r = offset(scalars(p), run // runs * n * n), offset(scalars(r), run // runs * n)
        start, end = offset(scalars(starts), run * n), offset(scalars(x), run * n)
        out[run] = _fate(system, own_p, own_r, start, scalars(threshold), end)


def fates(p: Array, r: Array, starts: Array, threshold: Array) -> tuple[Array, Array]:
    """For a stack, and `starts` (web, run, species): the abundances in the end, or NaN; and how each run ended.

    `threshold` is positive for every species, or for none.
    """
    p, r, starts, threshold = (np.require(one, float, ["C", "A", "W"]) for one in (p, r, starts, threshold))
    x, outcomes = np.empty_like(starts), np.empty(starts.shape[:2], np.int8)
    _fates(p, r, starts, threshold, *room(p.shape[-1]), x, outcomes.reshape(-1))
    return x, outcomes
