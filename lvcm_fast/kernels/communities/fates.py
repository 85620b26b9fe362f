"""Where communities end up from their starts: each by the cheapest way that is sure of it."""

import math

import numpy as np

from lvcm_fast.kernels.communities.diagonal import MAX_SEARCHED, OPEN, YES, diagonal_stability
from lvcm_fast.kernels.communities.saturated import (
    find_only_saturated,
    is_saturated,
    solve_on_support,
)
from lvcm_fast.kernels.communities.system import FLOOR, REST, SUPPORT, UNITS, System, everyone_present, load, pair, room
from lvcm_fast.kernels.communities.trajectories import FLUCTUATING, SETTLED, UNSURE, Effort, follow
from lvcm_fast.kernels.simd.jit import Array, inline, kernel, step
from lvcm_fast.kernels.simd.lanes import Pointer, offset, scalars

#: A run that is unsure is made again, more accurately.
TOLERANCES, STEPS = (5e-3, 1e-6, 1e-10), (2_000, 32_000, 64_000)
#: The largest web whose diagonal stability is searched for before any run.
SEARCHED_FIRST = 20


@inline
def _has_mean(system: System) -> bool:
    """If the species that are left go on fluctuating, their mean abundances are their equilibrium: REST."""
    for i in range(system.n):
        pair(system, SUPPORT)[i] = pair(system, FLOOR)[i] > -math.inf
    return solve_on_support(system) and is_saturated(system)


@step
def _fate(system: System, given: tuple[Pointer, ...], stable: int, out: Pointer) -> int:
    """`given` are the arguments of `load`, and `stable` is what is known of diagonal stability with every species."""
    has_thresholds, outcome = given[3][0] > 0, UNSURE
    for attempt in range(len(TOLERANCES)):
        if outcome == UNSURE or (outcome == FLUCTUATING and attempt == 1):
            load(system, *given)
            # The search costs a large web more than a short run, so there it waits until that has failed.
            searches = attempt == (system.n > SEARCHED_FIRST) and system.n <= MAX_SEARCHED
            if not has_thresholds and (searches or not attempt):
                is_stable = stable == YES or diagonal_stability(system, searches) == YES
                outcome = SETTLED if is_stable and find_only_saturated(system) else UNSURE
            if outcome != SETTLED:
                persists = has_thresholds and attempt == len(TOLERANCES) - 1
                outcome = follow(system, Effort(TOLERANCES[attempt], STEPS[attempt], persists), has_thresholds)
    is_known = outcome == SETTLED or (outcome == FLUCTUATING and has_thresholds and _has_mean(system))
    for i in range(system.n):
        x = pair(system, REST)[i]
        out[i] = math.nan if not is_known else x * pair(system, UNITS)[i] if x else 0.0
    return outcome


@kernel
def _fates(p: Array, r: Array, starts: Array, threshold: Array, space: tuple[Array, ...], x: Array, out: Array) -> None:
    count, runs, n = starts.shape
    matrices, pairs, plain = space
    system = System(n, scalars(matrices), scalars(pairs))
    for web in range(count):
        own_p, own_r, stable = offset(scalars(p), web * n * n), offset(scalars(r), web * n), OPEN
        if runs > 2 and not threshold[0] and n <= MAX_SEARCHED:  # then one search serves many runs
            load(system, own_p, own_r, scalars(plain), offset(scalars(plain), n))
            stable = diagonal_stability(system, True)
        for run in range(web * runs, (web + 1) * runs):
            given = own_p, own_r, offset(scalars(starts), run * n), scalars(threshold)
            out[run] = _fate(system, given, stable, offset(scalars(x), run * n))


def fates(p: Array, r: Array, starts: Array, threshold: Array) -> tuple[Array, Array]:
    """For a stack, and `starts` (web, run, species): the abundances in the end, or NaN; and how each run ended.

    `threshold` is positive for every species, or for none.
    """
    p, r, starts, threshold = (np.require(one, float, ["C", "A", "W"]) for one in (p, r, starts, threshold))
    x, outcomes = np.empty_like(starts), np.empty(starts.shape[:2], np.int8)
    _fates(p, r, starts, threshold, (*room(n := p.shape[-1]), everyone_present(n)), x, outcomes.reshape(-1))
    return x, outcomes
