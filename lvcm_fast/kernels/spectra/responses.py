"""The signs of −A⁻¹b, each with a proof or else marked as unsure."""

import math

import numpy as np

from lvcm_fast.kernels.graphs.matchings import inverse_pattern
from lvcm_fast.kernels.simd.jit import Array, inline, kernel, step
from lvcm_fast.kernels.simd.lanes import Pointer, offset, scalars

#: Steps of refinement, which make an inverse accurate entry by entry however its rows and columns are scaled.
REFINEMENTS = 2


@inline
def _add_row(target: Pointer, factor: float, row: Pointer, n: int) -> None:
    for j in range(n):
        target[j] += factor * row[j]


@step
def _invert(a: Pointer, n: int, work: Pointer, x: Pointer) -> None:
    """Gauss–Jordan, with each row scaled to its largest entry."""
    for i in range(n):
        largest = 0.0
        for j in range(n):
            largest = max(largest, abs(a[i * n + j]))
        for j in range(n):
            work[i * n + j], x[i * n + j] = a[i * n + j] / largest, (i == j) / largest
    for k in range(n):
        best = k
        for i in range(k + 1, n):
            best = i if abs(work[i * n + k]) > abs(work[best * n + k]) else best
        scale = 1 / work[best * n + k]
        for j in range(n):
            w, y = work[best * n + j] * scale, x[best * n + j] * scale
            work[best * n + j], x[best * n + j] = work[k * n + j], x[k * n + j]
            work[k * n + j], x[k * n + j] = w, y
        for i in range(n):
            factor = -work[i * n + k]
            if i != k and factor != 0:
                _add_row(offset(work, i * n + k), factor, offset(work, k * n + k), n - k)
                _add_row(offset(x, i * n), factor, offset(x, k * n), n)


@step
def _bound_errors(
    a: Pointer, x: Pointer, n: int, rounding: float, residual: Pointer, slack: Pointer, error: Pointer
) -> bool:
    """E = |X| (|I − AX| + rounding |A||X|). Where all of E is below |X|/2, the true inverse is within 2E of X."""
    for k in range(n * n):
        residual[k] = slack[k] = error[k] = 0.0
    for i in range(n):
        residual[i * (n + 1)] = 1.0
        for k in range(n):
            entry = a[i * n + k]
            if entry != 0:
                for j in range(n):
                    term = entry * x[k * n + j]
                    residual[i * n + j] -= term
                    slack[i * n + j] += abs(term)
    for k in range(n * n):
        slack[k] = abs(residual[k]) + rounding * slack[k]
    for i in range(n):
        for k in range(n):
            _add_row(offset(error, i * n), abs(x[i * n + k]), offset(slack, k * n), n)
    sure = True
    for k in range(n * n):
        sure &= 2 * error[k] <= abs(x[k]) < np.inf
    return sure


@step
def _certified_inverse(a: Pointer, n: int, possible: Pointer, rounding: float, space: Pointer) -> bool:
    """Leaves X and E at the start of `space`."""
    x, error, residual, slack = space, offset(space, n * n), offset(space, 2 * n * n), offset(space, 3 * n * n)
    _invert(a, n, slack, x)
    for _ in range(REFINEMENTS + 1):
        complete = True
        for k in range(n * n):
            x[k] = x[k] if possible[k] else 0.0
            complete &= (x[k] != 0) == possible[k]
        if _bound_errors(a, x, n, rounding, residual, slack, error) and complete:
            return True
        for k in range(n * n):
            slack[k] = x[k]
        for i in range(n):
            for k in range(n):
                _add_row(offset(x, i * n), slack[i * n + k], offset(residual, k * n), n)
    return False


@inline
def _same_zeros(a: Pointer, b: Pointer, size: int) -> bool:
    same = True
    for k in range(size):
        same &= (a[k] != 0) == (b[k] != 0)
    return same


@kernel
def _respond(
    stack: Array,
    presses: Array,
    rounding: float,
    possible: Array,
    lists: Array,
    space: Array,
    signs: Array,
    sure: Array,
) -> None:
    n = stack.shape[1]
    x, error = scalars(space), offset(scalars(space), n * n)
    for web in range(len(stack)):
        a = offset(scalars(stack), web * n * n)
        if web == 0 or not _same_zeros(a, offset(a, -n * n), n * n):
            inverse_pattern(stack[web], lists[3], lists, possible)
        sure[web] = _certified_inverse(a, n, scalars(possible), rounding, x)
        for i in range(n):
            for j in range(n):
                signs[web, i, j] = (x[i * n + j] < 0) - (x[i * n + j] > 0)
            for k in range(len(presses)):
                response = doubt = 0.0
                for j in range(n):
                    response -= x[i * n + j] * presses[k, j]
                    doubt += 3 * error[i * n + j] * abs(presses[k, j])
                signs[web, i, n + k] = math.copysign(1, response) if response else 0
                sure[web] &= doubt <= abs(response)


def response_signs(stack: Array, presses: Array, rounding: float) -> tuple[Array, Array]:
    """For regular matrices: signs (web, response, press), for each species' own press and then the given ones.

    And for each web, whether they would all hold if its entries changed by `rounding`, relatively.
    """
    count, n, _ = stack.shape
    signs, sure = np.empty((count, n, n + len(presses)), np.int8), np.empty(count, bool)
    space = np.empty((n, n), np.uint8), np.empty((4, n), np.int64), np.empty(4 * n * n)
    _respond(stack, presses, rounding + n * 2.0**-53, *space, signs, sure)
    return signs, sure
