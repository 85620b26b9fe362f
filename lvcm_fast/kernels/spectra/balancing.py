"""Units for the species, and for time, in which a web's entries are of like size (Osborne 1960).

All factors are powers of two, so no digit changes.
"""

import math

import numpy as np

from lvcm_fast.kernels.graphs.components import ALONE
from lvcm_fast.kernels.layout import Links, Strengths, empty_strengths, most_links
from lvcm_fast.kernels.simd.jit import Array, inline, kernel, step
from lvcm_fast.kernels.simd.lanes import Pointer, offset, scalars

MAX_SWEEPS = 40
SMALLEST = 2.0**-1022


@inline
def _keep_core(links: Links, given: Strengths, label: Pointer, web: int, out: Strengths) -> None:
    for i in range(links.n):
        out.diagonal[web, i] = given.diagonal[web, i] if label[i] != ALONE else 0.0
    for e in range(links.starts[web], links.starts[web + 1]):
        inside = label[links.low[e]] == label[links.high[e]] != ALONE
        out.upper[e], out.lower[e] = (given.upper[e], given.lower[e]) if inside else (0.0, 0.0)


@inline
def _list_links(low: Pointer, high: Pointer, count: int, n: int, first: Pointer, following: Pointer) -> None:
    """Each species' ends of links, chained through `following` and ended by −1. End 2e is low[e], 2e + 1 high[e]."""
    for i in range(n):
        first[i] = -1
    for e in range(count):
        following[2 * e], first[low[e]] = first[low[e]], 2 * e
        following[2 * e + 1], first[high[e]] = first[high[e]], 2 * e + 1


@step
def _even_out(first: int, following: Pointer, upper: Pointer, lower: Pointer) -> bool:
    """Rescale one species so that its row and column are equally long. False if they nearly were."""
    row, column, least, end = 0.0, 0.0, np.inf, first
    while end >= 0:
        on_it, by_it = (lower, upper) if end & 1 else (upper, lower)
        x, y, end = abs(on_it[end >> 1]), abs(by_it[end >> 1]), following[end]
        row, column, least = row + x, column + y, min(least, x if x else np.inf, y if y else np.inf)
    if row < 3 * column and column < 3 * row:
        return False
    power = (math.frexp(row)[1] - math.frexp(column)[1]) // 2
    if power == 0 or not (0 < row < np.inf and 0 < column < np.inf):
        return False
    if math.ldexp(least, -abs(power)) < SMALLEST:  # underflow would lose digits that a later step could bring back
        return False
    end = first
    while end >= 0:
        (on_it, by_it), e = (lower, upper) if end & 1 else (upper, lower), end >> 1
        on_it[e], by_it[e], end = math.ldexp(on_it[e], -power), math.ldexp(by_it[e], power), following[end]
    return True


@step
def _largest(values: Pointer, count: int) -> float:
    largest = 0.0
    for k in range(count):
        largest = max(largest, abs(values[k]))
    return largest


@kernel
def _balance(
    links: Links, given: Strengths, labels: Array, webs: Array, ends: Array, out: Strengths, unit: Array
) -> None:
    n, first = links.n, scalars(ends)
    for web in webs:
        start, count = links.starts[web], links.starts[web + 1] - links.starts[web]
        upper, lower = offset(scalars(out.upper), start), offset(scalars(out.lower), start)
        diagonal, following = offset(scalars(out.diagonal), web * n), offset(first, n)
        _keep_core(links, given, offset(scalars(labels), web * n), web, out)
        _list_links(offset(scalars(links.low), start), offset(scalars(links.high), start), count, n, first, following)
        for _ in range(MAX_SWEEPS):
            changed = False
            for i in range(n):
                changed |= _even_out(first[i], following, upper, lower)
            if not changed:
                break
        largest = max(_largest(diagonal, n), _largest(upper, count), _largest(lower, count))
        unit[web] = math.ldexp(1.0, max(math.frexp(largest)[1] - 1, -1000))
        factor = 1 / unit[web]
        for i in range(n):
            diagonal[i] *= factor
        for e in range(count):
            upper[e], lower[e] = upper[e] * factor, lower[e] * factor


def balanced(links: Links, strengths: Strengths, labels: Array, webs: Array) -> tuple[Strengths, Array]:
    """The chosen webs' cores with entries up to 2, and for each web the factor that restores its eigenvalues."""
    out, unit = empty_strengths(links), np.ones(len(labels))
    out.diagonal[:] = 0  # callers shift whole arrays of them
    ends = np.empty(links.n + 2 * most_links(links.starts, len(labels)), np.int32)
    _balance(links, strengths, labels, webs, ends, out, unit)
    return out, unit
