"""Following a community until it is surely in the basin of an equilibrium, blows up, or is not worth following."""

import math
from typing import NamedTuple

from lvcm_fast.kernels.communities.basins import Basin, find_basin, is_inside
from lvcm_fast.kernels.communities.saturated import is_saturated, solve_on_support
from lvcm_fast.kernels.communities.steps import Pace, find_growth, next_pace, relevance, try_step
from lvcm_fast.kernels.communities.system import (
    ABUNDANCE,
    EFFECTS,
    ERROR,
    FLOOR,
    GONE,
    GROWTH,
    MEAN_STATE,
    NEXT_GROWTH,
    NEXT_STATE,
    START,
    STATE,
    SUPPORT,
    System,
    halves,
    matrix,
    pair,
)
from lvcm_fast.kernels.communities.thresholds import remove_the_fallen, share_before_a_loss
from lvcm_fast.kernels.dense import padded
from lvcm_fast.kernels.simd.jit import inline, step

#: How a run ends. An UNSURE one might have ended otherwise, had it been more accurate.
SETTLED, BLOWN_UP, FLUCTUATING, UNSURE = range(4)
#: A species has blown up once it has risen so far above the largest start, or above its unit: by the first factor if
#: nothing is on the way to check it, and by the second in any case.
UNCHECKED, BLOW_UP = math.log(1e11), math.log(1e100)
#: A run is unsure once the error of a logarithm has been magnified to this.
DRIFT = 0.1
#: By this time, a run that has no basin is resting on a saddle, or too near neutral to call.
END_OF_TIME = 1e16
#: Progress is first judged after twice this many steps, and then after each doubling.
WINDOW = 250


class Effort(NamedTuple):
    tolerance: float
    steps: int
    #: Whether to go on when the run has become unsure.
    persists: bool


@step
def _begin(system: System, tolerance: float) -> tuple[float, float]:
    """Returns the fastest rate and the highest logarithm. The first error has no symmetry that the start might have."""
    u, error = halves(system, STATE)
    for i in range(system.n):
        u[i] = math.log(pair(system, START)[i]) if pair(system, START)[i] else GONE
        error[i] = tolerance * ((i + 1) ** 2 * 0.6180339887 % 1 - 0.5)
        pair(system, SUPPORT)[i] = -1
    find_growth(system, u, pair(system, GROWTH))
    fastest, highest = 1.0, 0.0
    for i in range(system.n):
        fastest, highest = max(fastest, abs(pair(system, GROWTH)[i])), max(highest, u[i])
    return fastest, highest


@step
def _accept(system: System, h: float) -> tuple[float, float]:
    """Returns the largest logarithm, and how much the common species moved.

    The second half of ERROR gets each species' mean growth rate, which is sure even where its equation is stiff.
    """
    (u, error), growth, pace = halves(system, STATE), pair(system, GROWTH), halves(system, ERROR)[1]
    highest, motion = -math.inf, 0.0
    for i in range(system.n):
        pace[i] = (pair(system, NEXT_STATE)[i] - u[i]) / h
    for k in range(2 * padded(system.n)):
        u[k], growth[k] = pair(system, NEXT_STATE)[k], pair(system, NEXT_GROWTH)[k]
    for i in range(system.n):
        error[i] += pair(system, ERROR)[i]
        pair(system, MEAN_STATE)[i] += h * u[i]
        highest, motion = max(highest, u[i]), motion + h * growth[i] ** 2 * (u[i] > -10)
    return highest, motion


@inline
def _largest_error(system: System) -> float:
    (u, error), largest = halves(system, STATE), 0.0
    for i in range(system.n):
        largest = max(largest, abs(error[i]) * relevance(u[i], u[i]))
    return largest


@step
def _drift(system: System) -> float:
    """The largest error so far. A mere error of timing is forgiven, while the growth rates themselves are sure."""
    if _largest_error(system) > DRIFT / 30:
        x, error, (growth, growth_error) = pair(system, ABUNDANCE), halves(system, STATE)[1], halves(system, GROWTH)
        speed = along = doubt = 0.0
        for i in range(system.n):
            speed, along = speed + x[i] * growth[i] ** 2, along + x[i] * growth[i] * error[i]
            doubt += x[i] * growth_error[i] ** 2
        if doubt < 1e-3 * speed:
            for i in range(system.n):
                error[i] -= along / speed * growth[i]
            find_growth(system, pair(system, STATE), growth)
    drift = _largest_error(system)
    for i in range(system.n if drift >= DRIFT else 0):  # a run that goes on must not be held back by it
        halves(system, STATE)[1][i] = halves(system, GROWTH)[1][i] = 0.0
    return drift


@step
def _is_unchecked(system: System) -> bool:
    """Will the fastest growers, once they outweigh all others, neither slow any growth nor wake a falling species?"""
    n, effects, x, pace = system.n, matrix(system, EFFECTS), pair(system, ABUNDANCE), halves(system, ERROR)[1]
    fastest = 0.0
    for j in range(n):
        fastest = max(fastest, pace[j])
    for i in range(n):
        push = size = threat = 0.0
        for j in range(n):
            effect = effects[j * padded(n) + i]
            if pace[j] > 0.99 * fastest:
                weight = max(x[j], 1e-300)  # a rare one will not stay so
                push, size = push + effect * weight, size + abs(effect) * weight
            elif pace[j] > 1e-3 * fastest:
                threat = min(threat, effect)
        is_top, is_growing = pace[i] > 0.99 * fastest, pace[i] > 1e-3 * fastest
        if (push if is_growing else -push) < -0.01 * size or (is_top and threat < 0 and push <= 0.01 * size):
            return False
    return fastest > 0


@step
def _has_new_support(system: System, t: float) -> bool:
    """In the end, t times the growth rate goes to 0 for a species that stays, and to −∞ for one that does not."""
    growth, support, is_new = pair(system, GROWTH), pair(system, SUPPORT), False
    for i in range(system.n):
        if not (abs(t * growth[i]) < 0.5 or t * growth[i] < -2):
            return False
    for i in range(system.n):
        is_new |= support[i] != (t * growth[i] > -1)
        support[i] = t * growth[i] > -1
    return is_new


@step
def _is_on_the_move(system: System, duration: float) -> bool:
    """Has a species' mean logarithm changed since the last window, other than by dying out? A new window begins."""
    (total, before), moved = halves(system, MEAN_STATE), False
    for i in range(system.n):
        mean = total[i] / duration
        is_dying = mean < min(before[i], -20.0) and pair(system, FLOOR)[i] == -math.inf
        moved |= abs(mean - before[i]) > 0.2 and not is_dying
        total[i], before[i] = 0.0, mean
    return moved


@step
def follow(system: System, effort: Effort, has_thresholds: bool) -> int:
    """From START. If it has SETTLED, that is at REST."""
    first_rate, first_height = _begin(system, effort.tolerance)
    pace = Pace(effort.tolerance**0.2 / first_rate, False, 0.0, 0, 4)
    basin, t, in_doubt = Basin(0, 0.0, 0.0), 0.0, False
    window, window_start, motion, last_motion = WINDOW, 0.0, 0.0, math.inf
    for count in range(effort.steps):
        h = pace.h
        error = try_step(system, h, pace.is_stiff, effort.tolerance)
        if not error <= 1:
            pace = next_pace(system, pace, error, t)
            continue
        find_growth(system, pair(system, NEXT_STATE), pair(system, NEXT_GROWTH))
        share, is_close = share_before_a_loss(system, h, effort.tolerance) if has_thresholds else (1.0, False)
        if share < 1:
            pace = Pace(h * share, *pace[1:])
            continue
        pace = next_pace(system, pace, error, t + h)
        highest, moved = _accept(system, h)
        t, motion = t + h, motion + moved
        if has_thresholds:
            any_fell, was_close = remove_the_fallen(system, effort.tolerance)
            is_close |= was_close
            if any_fell:
                basin, pair(system, SUPPORT)[0] = Basin(0, 0.0, 0.0), -1

        in_doubt |= not _drift(system) < DRIFT or is_close
        if t > END_OF_TIME or (in_doubt and not effort.persists):
            return UNSURE
        if highest - first_height > BLOW_UP or (highest - first_height > UNCHECKED and _is_unchecked(system)):
            return UNSURE if in_doubt else BLOWN_UP
        if t > 10 and _has_new_support(system, t):
            basin = find_basin(system) if solve_on_support(system) and is_saturated(system) else Basin(0, 0.0, 0.0)
        if basin.radius > 0 and is_inside(system, basin):
            return UNSURE if in_doubt else SETTLED
        if count >= window:
            motion /= t - window_start
            if not (_is_on_the_move(system, t - window_start) or abs(motion / last_motion - 1) > 0.03):
                break
            window, window_start, motion, last_motion = 2 * window, t, 0.0, motion
    return FLUCTUATING
