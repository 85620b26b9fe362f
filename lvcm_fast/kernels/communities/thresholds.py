"""Species that fall below their extinction threshold, whose logarithm is FLOOR."""

import math

from lvcm_fast.kernels.communities.steps import find_growth
from lvcm_fast.kernels.communities.system import (
    ABUNDANCE,
    EFFECTS,
    FLOOR,
    GROWTH,
    NEXT_GROWTH,
    NEXT_STATE,
    STATE,
    System,
    halves,
    matrix,
    pair,
    remove,
)
from lvcm_fast.kernels.dense import padded
from lvcm_fast.kernels.simd.jit import inline, step

Cubic = tuple[float, float, float, float]


@inline
def _doubt(system: System, species: int, tolerance: float) -> float:
    """Of its logarithm, within a step as well as at its ends."""
    return abs(halves(system, STATE)[1][species]) + 20 * tolerance


@inline
def _value(c: Cubic, s: float) -> float:
    return c[0] + s * (c[1] + s * (c[2] + s * c[3]))


@step
def _where_it_falls_to_zero(c: Cubic, end: float) -> float:
    low, high = 0.0, end
    for _ in range(50):
        middle = (low + high) / 2
        low, high = (middle, high) if _value(c, middle) > 0 else (low, middle)
    return high


@step
def share_before_a_loss(system: System, h: float, tolerance: float) -> tuple[float, bool]:
    """How much of the step just tried leaves no species far below its threshold; and whether a trough grazed one."""
    share, grazed = 1.0, False
    for i in range(system.n):
        height, rise = (
            pair(system, STATE)[i] - pair(system, FLOOR)[i],
            pair(system, NEXT_STATE)[i] - pair(system, STATE)[i],
        )
        before, after = h * pair(system, GROWTH)[i], h * pair(system, NEXT_GROWTH)[i]
        if height == math.inf:
            continue
        course = height + tolerance / 2, before, 3 * rise - 2 * before - after, before + after - 2 * rise
        is_trough = before < 0 < after
        lowest = _where_it_falls_to_zero((-course[1], -2 * course[2], -3 * course[3], 0.0), 1.0) if is_trough else 1.0
        if _value(course, lowest) < -tolerance / 2:
            share = min(share, _where_it_falls_to_zero(course, lowest))
        elif is_trough:
            grazed |= _value(course, lowest) < _doubt(system, i, tolerance)
    return share, grazed and share == 1


@step
def _could_be_spared(system: System, i: int, tolerance: float) -> bool:
    """Within the errors: by turning round in time, or by the order of two losses."""
    effects, width = matrix(system, EFFECTS), padded(system.n)
    x, growth, turning = pair(system, ABUNDANCE), pair(system, GROWTH), 0.0
    for j in range(system.n):
        turning += effects[j * width + i] * x[j] * growth[j]
        is_next = j != i and pair(system, STATE)[j] - pair(system, FLOOR)[j] < _doubt(system, j, tolerance)
        if is_next and (growth[i] >= effects[j * width + i] * x[j] or growth[j] >= effects[i * width + j] * x[i]):
            return True
    return bool(growth[i] >= 0 or growth[i] ** 2 < 2 * turning * _doubt(system, i, tolerance))


@step
def remove_the_fallen(system: System, tolerance: float) -> tuple[bool, bool]:
    """Whether any was below its threshold, and whether that was a close call."""
    any_fell = is_close = False
    for i in range(system.n):
        if pair(system, STATE)[i] < pair(system, FLOOR)[i]:
            any_fell, is_close = True, is_close or _could_be_spared(system, i, tolerance)
            remove(system, i)
            halves(system, STATE)[1][i] = 0.0
            find_growth(system, pair(system, STATE), pair(system, GROWTH))
    return any_fell, is_close
