"""Feeding links, with the prey in `low` and the predator in `high`, sorted by predator and then by prey."""

from typing import Any

import numpy as np

from lvcm_fast.kernels.draw.streams import SIGNS, STRUCTURE, Stream, below, open_stream, shuffle, uniform
from lvcm_fast.kernels.layout import Links
from lvcm_fast.kernels.simd.jit import Array, inline, kernel, step
from lvcm_fast.kernels.simd.lanes import Pointer, offset, scalars


@kernel
def _find_twins(links: Links, ends: Array, twins: Array) -> None:
    prey, predator, end = scalars(links.low), scalars(links.high), scalars(ends)
    for web in range(len(links.starts) - 1):
        start = links.starts[web]
        for i in range(links.n):
            end[i] = -1
        for e in range(start, links.starts[web + 1]):
            end[predator[e]] = e
            other = end[prey[e]]  # the last link of the prey's own diet, if that came earlier
            while other >= start and prey[other] > predator[e] and predator[other] == prey[e]:
                other -= 1
            if other >= start and prey[other] == predator[e] and predator[other] == prey[e]:
                twins[e] = e - other


def find_twins(links: Links) -> Array:
    """For each link, how many places earlier its two species eat each other the other way round; or 0."""
    _find_twins(links, np.empty(links.n, np.int64), twins := np.zeros(links.starts[-1], np.int32))
    return twins


@kernel
def cut_twins(key: Array, first: int, links: Links, twins: Array, both: bool) -> None:
    """Empty both links of each mutual pair, or one of them at random."""
    for web in range(len(links.starts) - 1):
        stream = open_stream(key, first + web, SIGNS)
        for e in range(links.starts[web], links.starts[web + 1]):
            if twins[e]:
                stream, u = uniform(stream)
                if both or u < 0.5:
                    links.kind[e] = 0
                if both or u > 0.5:
                    links.kind[e - twins[e]] = 0


@step
def _trade(stream: Stream, a: int, b: Any, diet: Pointer, prey: Pointer, owners: Pointer, slots: Pointer) -> Stream:
    """Two predators deal out afresh the prey that only one of them has, other than each other."""
    for who in (a, b):
        for e in range(diet[who], diet[who + 1]):
            owners[prey[e]] += 1
    owners[a] = owners[b] = 2
    free = of_a = 0
    for who in (a, b):
        of_a = free
        for e in range(diet[who], diet[who + 1]):
            slots[free] = e
            free += owners[prey[e]] == 1
    for who in (a, b):
        owners[who] = 0
        for e in range(diet[who], diet[who + 1]):
            owners[prey[e]] = 0
    for k in range(of_a):
        stream, j = below(stream, free - k)
        prey[slots[k]], prey[slots[k + j]] = prey[slots[k + j]], prey[slots[k]]
    return stream


@inline
def _place(diet: Pointer, prey: Pointer, predator: Any, wanted: Any) -> int:
    for e in range(diet[predator], diet[predator + 1]):
        if prey[e] == wanted:
            return e
    return -1


@step
def _turn_triangle(stream: Stream, a: int, diet: Pointer, prey: Pointer) -> Stream:
    """If a walk from a closes a ring of three, reverse it. Trades alone cannot (Carstens and Kleer 2018)."""
    stream, k = below(stream, diet[a + 1] - diet[a])
    first = diet[a] + k
    b = np.int64(prey[first])
    if diet[b] == diet[b + 1]:
        return stream
    stream, k = below(stream, diet[b + 1] - diet[b])
    second = diet[b] + k
    c = np.int64(prey[second])
    third = _place(diet, prey, c, a)
    if third >= 0 and max(_place(diet, prey, b, a), _place(diet, prey, c, b), _place(diet, prey, a, c)) < 0:
        prey[first], prey[second], prey[third] = c, a, b
    return stream


@kernel
def _rewire(key: Array, first: int, links: Links, diets: Array, eaters: Array, trades: int, out: Array) -> None:
    diet, size = scalars(diets), diets[-1]
    owners, slots = np.zeros(links.n, np.int64), np.empty(2 * links.n + 1, np.int64)
    for web in range(len(links.starts) - 1):
        stream, prey = open_stream(key, first + web, STRUCTURE), offset(scalars(links.low), web * size)
        for _ in range(trades):
            # One predator is any, and one in proportion to its diet, so that neither small nor large ones lag.
            stream, k = below(stream, len(eaters))
            stream, e = below(stream, size)
            if eaters[k] != links.high[e]:
                stream = _trade(stream, eaters[k], np.int64(links.high[e]), diet, prey, scalars(owners), scalars(slots))
            stream, u = uniform(stream)
            if u < 0.25:  # always turning would leave a lone ring with the parity of the number of trades
                stream = _turn_triangle(stream, eaters[k], diet, prey)
        for a in eaters:
            stream = shuffle(stream, offset(scalars(out), web * size + diet[a]), diet[a + 1] - diet[a])


def rewire(key: Array, first: int, links: Links, rounds: int) -> Array:
    """Give copies of one web new prey, by curveball trades (Strona et al. 2014). No cannibal is made.

    Returns for each link an original one of the same predator, whose weight it may take.
    """
    count = len(links.starts) - 1
    size = int(links.starts[-1]) // max(count, 1)
    diets, origins = np.searchsorted(links.high[:size], np.arange(links.n + 1)), np.tile(np.arange(size), count)
    eaters = np.flatnonzero(np.diff(diets))
    _rewire(key, first, links, diets, eaters, rounds * (len(eaters) + 3) if size else 0, origins)
    ranked = np.sort(links.high.reshape(count, size).astype(np.int64) * links.n + links.low.reshape(count, size))
    links.low[:] = (ranked % links.n).ravel()
    return origins
