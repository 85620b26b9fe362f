"""Maximum amplification: find the highest peak, pin down its time, and check that rounding has not made it."""

import math

import numpy as np

from lvcm_fast.kernels.amplification.peak_search import CAPACITY, COLUMNS, find_peak
from lvcm_fast.kernels.amplification.propagators import (
    LEVELS,
    NORM,
    PEAK,
    THIRD,
    TICK,
    A,
    Workspace,
    advance,
    double_time,
    load_scaled,
    propagator,
    start_table,
    workspace,
)
from lvcm_fast.kernels.dense import copy, inner_product, norm_bounds, nth
from lvcm_fast.kernels.simd.jit import Array, kernel, step
from lvcm_fast.kernels.simd.lanes import Pointer, scalars


@step
def _value_and_slope(named: Pointer, table: Pointer, top: int, peak: float, time: float, n: int) -> tuple[float, float]:
    """f(time), and f′/f = vᵀAv for the top singular vector v. PEAK holds exp(A · peak)."""
    e = nth(named, THIRD, n)
    if abs(time - peak) <= 1:
        copy(nth(named, PEAK, n), e, n)
        advance(named, e, time - peak, n)
    else:
        propagator(named, table, top, time, e, n)
    _, value, projector = norm_bounds(e, n, -1.0, nth(named, NORM, n))
    return value, inner_product(projector, nth(named, A, n), n)


@step
def _climb(named: Pointer, table: Pointer, top: int, peak: float, reactivity: float, n: int) -> tuple[float, float]:
    """The local maximum beside `peak`, as a root of the slope: values alone give a flat peak's time poorly."""
    near, value, near_slope = peak, 1.0, reactivity
    if peak > 0:
        value, near_slope = _value_and_slope(named, table, top, peak, peak, n)
    reach = math.copysign(1e-3 * peak if peak > 0 else reactivity / 4, near_slope)
    far, far_slope = near, near_slope
    while far_slope * near_slope > 0 and far < TICK * 2.0 ** (top + 1):
        near, near_slope = far, far_slope
        far, reach = max(far + reach, far / 2), reach * 3
        value, far_slope = _value_and_slope(named, table, top, peak, far, n)
    for _ in range(60):  # false position, with Anderson and Björck's damping of the stale end
        if not far_slope * near_slope < 0:
            break
        time = far - far_slope * (far - near) / (far_slope - near_slope)
        if abs(time - far) <= 1e-8 * time:
            return value, time
        value, slope = _value_and_slope(named, table, top, peak, time, n)
        if slope * far_slope < 0:
            near, near_slope = far, far_slope
        else:
            near_slope *= 1 - slope / far_slope if abs(slope) < abs(far_slope) else 0.5
        far, far_slope = time, slope
    return value, far


@step
def _second_opinion(named: Pointer, table: Pointer, time: float, n: int) -> float:
    """f(time) from other steps, and so with other rounding errors. It overwrites the table."""
    doublings = max(0, math.frexp(time / TICK)[1]) + 1
    start_table(named, table, n, math.ldexp(time, -doublings))
    for _ in range(doublings):
        double_time(named, table, n)
    return norm_bounds(table, n, 0.0, nth(named, NORM, n))[1]


@kernel
def _amplify(
    stack: Array, reactivity: Array, horizon: float, budget: int, space: Workspace, book: Array, out: Array
) -> None:
    n, named, table = stack.shape[1], scalars(space.named), scalars(space.table)
    for web in range(len(stack)):
        scale = load_scaled(stack[web], space)
        best, time, top = find_peak(space, n, reactivity[web] / scale, horizon * scale, budget, book)
        if best < np.inf:
            value, summit = _climb(named, table, top, time, reactivity[web] / scale, n)
            if value >= best * (1 - 1e-8):
                best, time = max(value, 1.0), summit
            if best**2 * time > 1e5 and not abs(_second_opinion(named, table, time, n) / best - 1) < 3e-7:
                best = time = np.inf
        out[web, 0], out[web, 1] = best, time / scale
        if best == np.inf:  # an overflow must not leak into the next web through the padding
            for stale in space:
                for k in range(stale.size):
                    if scalars(stale)[k] != 0:
                        scalars(stale)[k] = 0.0


def peaks(stack: Array, reactivity: Array, *, budget: int, horizon: float = np.inf) -> Array:
    """(rho_max, t_max) for stable, reactive matrices; infinite where `budget` evaluations cannot certify them.

    The caller vouches that no later time than `horizon` has a higher peak.
    """
    out, book = np.empty((len(stack), 2)), np.empty(CAPACITY * COLUMNS + LEVELS)
    _amplify(stack, reactivity, horizon, budget, workspace(stack.shape[1], CAPACITY), book, out)
    return out
