"""Are there weights h > 0 for which every row of a table has a positive sum?"""

import math

from lvcm_fast.kernels.communities.system import FIRST, IN, OUT, PROOF, STAGES, System, halves, matrix, pair
from lvcm_fast.kernels.dense import clear, padded, sum_of_lanes
from lvcm_fast.kernels.simd.jit import WIDTH, inline, step
from lvcm_fast.kernels.simd.lanes import (
    Pointer,
    absolute,
    as_vectors,
    fast_fma,
    keep_loops_rolled,
    maximum,
    offset,
    splat,
)


@inline
def _dot(a: Pointer, b: Pointer, width: int) -> float:
    total = splat(0.0)
    for k in range(width // WIDTH):
        total = fast_fma(as_vectors(a)[k], as_vectors(b)[k], total)
    return sum_of_lanes(total)


@inline
def _even_out(rows: Pointer, count: int, n: int, scales: Pointer) -> None:
    """Every column gets a largest size of 1, since each species has its own pace; and then every row a length of 1."""
    width, table = padded(n), as_vectors(rows)
    for j in range(width // WIDTH):
        largest = splat(1e-300)
        for k in range(count):
            largest = maximum(largest, absolute(table[k * width // WIDTH + j]))
        as_vectors(scales)[j] = splat(1.0) / largest
    for k in range(count):
        row = offset(rows, k * width)
        for j in range(width // WIDTH):
            as_vectors(row)[j] = as_vectors(row)[j] * as_vectors(scales)[j]
        scale = splat(1 / math.sqrt(_dot(row, row, width) + 1e-300))
        for j in range(width // WIDTH):
            as_vectors(row)[j] = as_vectors(row)[j] * scale


@inline
def _holds(rows: Pointer, count: int, n: int, h: Pointer) -> bool:
    """Whatever the rounding, for rows no longer than 1."""
    total, holds = 0.0, True
    for i in range(n):
        h[i] = max(h[i], 0.0) + 0.25 / n
        total += h[i]
    for k in range(count):
        holds &= _dot(offset(rows, k * padded(n)), h, padded(n)) > 2.0**-45 * total
    return holds


@step
def has_positive_weights(system: System, rows: Pointer, count: int) -> bool:
    """PROOF gets them. The rows have `padded(n)` entries, and are rescaled.

    This is the simplex method on the dual of min Σh with Gh ≥ 1: each step takes in the row that h fails worst.
    """
    keep_loops_rolled()
    n, width, inverse = system.n, padded(system.n), matrix(system, FIRST)
    (h, scales), (values, column), entering = halves(system, IN), halves(system, OUT), pair(system, STAGES)
    _even_out(rows, count, n, scales)
    clear(inverse, width * width)
    clear(h, width)
    for i in range(n):
        inverse[i * (width + 1)], values[i] = 1.0, 1 + i / (1000 + n)  # unequal, so that the steps meet no ties
    for _ in range(50 * n):
        gain, best = 1e-9, -1
        for k in range(count + n):
            own = 1 - _dot(offset(rows, k * width), h, width) if k < count else -h[k - count]
            if own > (gain if k >= count else max(gain, 0.5)):
                gain, best = own, k
        if best < 0:
            break
        for j in range(width):
            entering[j] = rows[best * width + j] if best < count else j == best - count
        leaving, least = -1, math.inf
        for i in range(n):
            column[i] = _dot(offset(inverse, i * width), entering, width)
            if column[i] > 1e-12 and values[i] < least * column[i]:
                leaving, least = i, values[i] / column[i]
        if leaving < 0:
            return False
        pivot = as_vectors(offset(inverse, leaving * width))
        for j in range(width // WIDTH):
            pivot[j] = pivot[j] * splat(1 / column[leaving])
            as_vectors(h)[j] = fast_fma(splat(gain), pivot[j], as_vectors(h)[j])
        for i in range(n):
            values[i] = least if i == leaving else values[i] - least * column[i]
            for j in range(width // WIDTH if i != leaving else 0):
                row = as_vectors(offset(inverse, i * width))
                row[j] = fast_fma(splat(-column[i]), pivot[j], row[j])
    holds = _holds(rows, count, n, h)
    for i in range(n):
        pair(system, PROOF)[i] = h[i] * scales[i] if count else 1.0
    return holds
