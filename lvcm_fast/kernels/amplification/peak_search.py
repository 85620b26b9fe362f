"""Branch and bound for the global maximum of f(t) = ‖exp(At)‖₂. See docs/methods.md.

Once f(T) ≤ 1, the maximum lies in [0, T]. On [t, t + h], f exceeds its larger end value by at most
h²/8 · max ‖A² exp(Aτ)‖. Intervals are halved until none can hold a value TOLERANCE above the best one seen.
"""

import math

import numpy as np

from lvcm_fast.kernels.amplification.propagators import (
    A_SQUARED,
    FIRST,
    LEVELS,
    NORM,
    PEAK,
    SECOND,
    TICK,
    UNIT,
    Workspace,
    double_time,
    fill_envelopes,
    magnitudes,
    start_table,
)
from lvcm_fast.kernels.dense import combine, copy, multiply, norm_bounds, nth
from lvcm_fast.kernels.simd.jit import Array, inline, step
from lvcm_fast.kernels.simd.lanes import Pointer, offset, scalars

TOLERANCE = 6e-7
#: Up to this many open intervals, the most promising is taken. Beyond, the newest is, which bounds their number.
BEST_FIRST = 48
CAPACITY = BEST_FIRST + 2 * LEVELS

#: The columns of an interval. SLOT is where exp(A · START) is kept, and CURVATURE is the norm of A² times it.
START, LEVEL, LEFT, RIGHT, CURVATURE, BOUND, SLOT, COLUMNS = range(8)
STEPS = TICK * 2.0 ** np.arange(LEVELS)


@inline
def _bound(interval: Pointer, growth: Pointer) -> float:
    """`growth[k]` bounds f up to the time of level k. So does the maximum itself, which gives the second form."""
    level, ends = int(interval[LEVEL]), max(interval[LEFT], interval[RIGHT])
    bend = STEPS[level] ** 2 / 8 * interval[CURVATURE]
    bound = min(ends + bend * growth[level], interval[LEFT] * growth[level])
    return min(bound, ends / (1 - bend)) if bend < 1 else bound


@step
def _entrywise_bound(interval: Pointer, e: Pointer, space: Workspace, n: int) -> float:
    named, level = scalars(space.named), int(interval[LEVEL])
    first, envelope = nth(named, FIRST, n), nth(scalars(space.envelopes), level, n)
    multiply(nth(named, A_SQUARED, n), e, first, n, 1.0)
    magnitudes(first, first, n)
    bend = math.sqrt(multiply(first, envelope, nth(named, SECOND, n), n, STEPS[level] ** 2 / 8))
    return max(interval[LEFT], interval[RIGHT]) + bend


@inline
def _curvature(named: Pointer, e: Pointer, n: int) -> float:
    return math.sqrt(multiply(nth(named, A_SQUARED, n), e, nth(named, FIRST, n), n, 1.0))


@step
def _first_intervals(
    space: Workspace, n: int, reactivity: float, horizon: float, intervals: Pointer, growth: Pointer
) -> tuple[int, float, float]:
    """Fill the table, and cut [0, T] at 1, 2, 4, ... Returns the intervals' number (0 on failure) and best end."""
    named, table, pool = scalars(space.named), scalars(space.table), scalars(space.pool)
    start_table(named, table, n, TICK)
    for level in range(UNIT):
        growth[level] = 1 + math.expm1(reactivity) * STEPS[level]  # a chord of exp(reactivity · t)
        double_time(named, nth(table, level + 1, n), n)
    growth[UNIT] = math.exp(reactivity)
    combine(0.0, table, 0.0, table, 1.0, pool, n)
    copy(pool, nth(named, PEAK, n), n)
    best, best_time, left = 1.0, 0.0, 1.0
    for count in range(LEVELS - UNIT - 1):
        level, interval = UNIT + count, offset(intervals, count * COLUMNS)
        lower, upper, _ = norm_bounds(nth(table, level, n), n, best, nth(named, NORM, n))
        if not upper < 1e130:
            break
        if lower > best:
            best, best_time = lower, STEPS[level]
            copy(nth(table, level, n), nth(named, PEAK, n), n)
        interval[START], interval[LEVEL] = STEPS[level - 1] if count else 0.0, level - 1 if count else level
        interval[LEFT], interval[RIGHT], interval[SLOT] = left, upper, count
        interval[CURVATURE] = _curvature(named, nth(pool, count, n), n)
        interval[BOUND] = _bound(interval, growth)
        if count:
            growth[level] = max(growth[level - 1], interval[LEFT] * growth[level - 1])
        if upper <= 1 or STEPS[level] >= horizon:
            return count + 1, best, best_time
        left = upper
        copy(nth(table, level, n), nth(pool, count + 1, n), n)
        double_time(named, nth(table, level + 1, n), n)
    return 0, best, best_time


@inline
def _take(intervals: Pointer, count: int) -> Pointer:
    """Swap the interval to look at next into the last place."""
    chosen, last = offset(intervals, (count - 1) * COLUMNS), offset(intervals, (count - 1) * COLUMNS)
    if count <= BEST_FIRST:
        highest, index = last[BOUND], count - 1
        for k in range(count - 1):
            bound = intervals[k * COLUMNS + BOUND]
            highest, index = (bound, k) if bound > highest else (highest, index)
        chosen = offset(intervals, index * COLUMNS)
    for column in range(COLUMNS):
        chosen[column], last[column] = last[column], chosen[column]
    return last


@step
def find_peak(
    space: Workspace, n: int, reactivity: float, horizon: float, budget: int, book: Array
) -> tuple[float, float, int]:
    """The best value, its time and the table's top level; PEAK gets its matrix. Infinite if it fails.

    `book` is scratch for CAPACITY intervals and LEVELS more numbers.
    """
    named, table, pool = scalars(space.named), scalars(space.table), scalars(space.pool)
    intervals, growth = scalars(book), offset(scalars(book), CAPACITY * COLUMNS)
    for k in range(CAPACITY):  # rows beyond the open intervals hold the free slots
        intervals[k * COLUMNS + SLOT] = k
    count, best, best_time = _first_intervals(space, n, reactivity, horizon, intervals, growth)
    if count == 0:
        return np.inf, np.inf, 0
    top, entrywise = UNIT + count - 1, best > 30  # below this, the entrywise bound costs more than it saves
    if entrywise:
        fill_envelopes(named, table, scalars(space.envelopes), top, n)
    while count:
        early = _take(intervals, count)
        e, goal = nth(pool, int(early[SLOT]), n), best * (1 + TOLERANCE)
        settled = early[BOUND] <= goal or early[START] >= horizon or early[LEVEL] == 0
        if settled or (entrywise and _entrywise_bound(early, e, space, n) <= goal):
            count -= 1
            continue
        if (budget := budget - 1) < 0:
            return np.inf, np.inf, 0
        late, level = offset(early, COLUMNS), int(early[LEVEL]) - 1
        middle, time = nth(pool, int(late[SLOT]), n), early[START] + STEPS[level]
        multiply(nth(table, level, n), e, middle, n, 1.0)
        lower, upper, _ = norm_bounds(middle, n, best, nth(named, NORM, n))
        if not upper < 1e130:
            return np.inf, np.inf, 0
        if lower > best:
            best, best_time = lower, time
            copy(middle, nth(named, PEAK, n), n)
        if upper <= 1:
            horizon = min(horizon, time)
        late[START], late[LEVEL], late[LEFT], late[RIGHT] = time, level, upper, early[RIGHT]
        early[LEVEL], early[RIGHT], late[CURVATURE] = level, upper, _curvature(named, middle, n)
        early[BOUND], late[BOUND] = _bound(early, growth), _bound(late, growth)
        count += 1
    return best, best_time, top
