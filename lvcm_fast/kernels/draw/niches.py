"""The niche model (Williams and Martinez 2000). Species are numbered by niche value, so a diet is a run of numbers."""

import math
from typing import NamedTuple

import numpy as np

from lvcm_fast.kernels.draw.streams import STRUCTURE, Stream, exponential_from, open_stream, random_bits, uniform
from lvcm_fast.kernels.layout import OPPOSED, Links, empty_links
from lvcm_fast.kernels.simd.jit import Array, inline, kernel, step
from lvcm_fast.kernels.simd.lanes import Pointer, offset, scalars

#: What a web can be rejected for.
ACCEPTED, TOLERANCE, CONNECTED, DISTINCT = -1, 0, 1, 2


class Rules(NamedTuple):
    fewest_links: int
    most_links: int
    connected: bool
    distinct: bool
    attempts: int


@inline
def _exponential(stream: Stream) -> tuple[Stream, float]:
    stream, bits = random_bits(stream)
    return exponential_from(stream, bits)


@inline
def _count_below(values: Pointer, n: int, x: float) -> int:
    """Bisection with no branch to mispredict."""
    base = 0
    while n > 1:
        half = n >> 1
        base, n = base + half * (values[base + half - 1] < x), n - half
    return base + (values[base] < x)


@step
def _draw_diets(stream: Stream, n: int, beta: float, values: Pointer, begin: Pointer, end: Pointer) -> Stream:
    """Sums of exponentials are sorted uniforms, times a factor that no diet depends on."""
    total = 0.0
    for i in range(n):
        stream, gap = _exponential(stream)
        values[i] = total = total + gap
    begin[0] = end[0] = 0
    for i in range(1, n):
        stream, wait = _exponential(stream)
        stream, u = uniform(stream)
        width = values[i] * (1 - math.exp(-wait / beta))
        left = u * (values[i] - width / 2)
        begin[i], end[i] = _count_below(values, n, left), _count_below(values, n, left + width)
    return stream


@step
def _has_isolated(n: int, begin: Pointer, end: Pointer, change: Pointer) -> bool:
    """`change[i]` is how many more predators species i has than species i − 1."""
    for i in range(n + 1):
        change[i] = 0
    for i in range(n):
        change[begin[i]] += 1
        change[end[i]] -= 1
    predators = 0
    for i in range(n):
        predators += change[i]
        if predators + end[i] - begin[i] == 2 * (begin[i] <= i < end[i]):
            return True
    return False


@step
def _has_duplicates(n: int, begin: Pointer, end: Pointer) -> bool:
    for j in range(n):
        for i in range(j):
            if end[i] - begin[i] == end[j] - begin[j] and (begin[i] == begin[j] or begin[i] == end[i]):
                k = n - 1
                while k >= 0 and (begin[k] <= i < end[k]) == (begin[k] <= j < end[k]):
                    k -= 1
                if k < 0:
                    return True
    return False


@inline
def _fault(rules: Rules, n: int, begin: Pointer, end: Pointer, space: Pointer) -> int:
    links = 0
    for i in range(n):
        links += end[i] - begin[i]
    if not rules.fewest_links <= links <= rules.most_links:
        return TOLERANCE
    if rules.connected and _has_isolated(n, begin, end, space):
        return CONNECTED
    return DISTINCT if rules.distinct and _has_duplicates(n, begin, end) else ACCEPTED


@kernel
def _draw(key: Array, first: int, beta: float, rules: Rules, diets: Array, values: Array, space: Array) -> int:
    n = diets.shape[2]
    for web in range(len(diets)):
        begin, end = offset(scalars(diets), 2 * web * n), offset(scalars(diets), (2 * web + 1) * n)
        stream, furthest, fault = open_stream(key, first + web, STRUCTURE), ACCEPTED, ACCEPTED
        for _ in range(rules.attempts):
            stream = _draw_diets(stream, n, beta, scalars(values), begin, end)
            fault = _fault(rules, n, begin, end, scalars(space))
            if fault == ACCEPTED:
                break
            furthest = max(furthest, fault)
        if fault != ACCEPTED:
            return furthest
    return ACCEPTED


@kernel
def _list_links(diets: Array, links: Links) -> None:
    prey, predator, e = scalars(links.low), scalars(links.high), 0
    for web in range(len(diets)):
        for j in range(links.n):
            for i in range(diets[web, 0, j], diets[web, 1, j]):
                prey[e], predator[e] = i, j
                e += i != j
        links.starts[web + 1] = e


def niche_links(key: Array, first: int, count: int, n: int, connectance: float, rules: Rules) -> Links | int:
    """Prey and predators, sorted by predator and without cannibalism; or the rule that a web could not get past."""
    diets, beta = np.empty((count, 2, n), np.int32), 1 / (2 * connectance) - 1 if connectance else np.inf
    if (fault := _draw(key, first, beta, rules, diets, np.empty(n), np.empty(n + 1, np.int64))) != ACCEPTED:
        return fault
    links = empty_links(n, count, int((diets[:, 1] - diets[:, 0]).sum()))
    links.kind[:] = OPPOSED
    _list_links(diets, links)
    return links
