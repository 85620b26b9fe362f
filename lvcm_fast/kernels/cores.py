"""From sparse webs to Hessenberg matrices in SIMD lanes: the first step of every eigenvalue kernel."""

from typing import NamedTuple

import numpy as np

from lvcm_fast.kernels.components import ALONE
from lvcm_fast.kernels.hessenberg import SPARE_ROWS, reduce_to_hessenberg
from lvcm_fast.kernels.jit import WIDTH, Array, inline, step
from lvcm_fast.kernels.lanes import Lanes, Pointer, aligned_zeros, fast_fma, offset, scalars, splat, sqrt, vectors
from lvcm_fast.kernels.layout import Links, Strengths


class Cores(NamedTuple):
    """Chosen webs, in order of the size of their cores, none of which is empty; and room to reduce them."""

    links: Links
    strengths: Strengths
    labels: Array
    sizes: Array
    webs: Array
    matrix: Array
    scratch: Array
    place: Array


def gather(links: Links, strengths: Strengths, labels: Array, sizes: Array, webs: Array) -> Cores:
    n = int(sizes[webs[-1]])
    room = aligned_zeros((n + SPARE_ROWS) * (n | 1)), aligned_zeros(3 * (n + 3)), np.empty(links.n, np.int64)
    return Cores(links, strengths, labels, sizes, webs, *room)


@inline
def _is_one_group(label: Pointer, n: int) -> bool:
    differs = 0
    for i in range(n):
        differs |= label[i] ^ label[0]
    return differs == 0


@step
def _load_core(
    links: Links,
    strengths: Strengths,
    web: int,
    label: Pointer,
    place: Pointer,
    a: Pointer,
    stride: int,
    size: int,
) -> None:
    """Write a web's core into the lane that `a` points at, padded to `size` by unlinked stable species."""
    placed = 0
    for i in range(links.n):
        if label[i] != ALONE:
            place[i] = placed * WIDTH
            a[place[i] * (stride + 1)] = strengths.diagonal[web, i]
            placed += 1
    for i in range(placed, size):
        a[i * WIDTH * (stride + 1)] = -abs(a[(i % placed) * WIDTH * (stride + 1)])
    lows, highs = scalars(links.low), scalars(links.high)
    upper, lower = scalars(strengths.upper), scalars(strengths.lower)
    if placed == links.n and _is_one_group(label, placed):  # the usual case, with no look-ups
        for e in range(links.starts[web], links.starts[web + 1]):
            low, high = lows[e] * WIDTH, highs[e] * WIDTH
            a[low * stride + high], a[high * stride + low] = upper[e], lower[e]
        return
    for e in range(links.starts[web], links.starts[web + 1]):
        if label[lows[e]] == label[highs[e]] != ALONE:
            low, high = place[lows[e]], place[highs[e]]
            a[low * stride + high], a[high * stride + low] = upper[e], lower[e]


@step
def _row_length(h: Pointer, stride: int, n: int) -> Lanes:
    """The root-mean-square length of a Hessenberg matrix's rows."""
    total = splat(0.0)
    for i in range(n):
        square = splat(0.0)
        for j in range(i * stride, i * stride + min(i + 2, n)):
            square = fast_fma(h[j], h[j], square)
        total = total + square
    return sqrt(total / splat(n))


@step
def reduce_cores(cores: Cores, start: int) -> tuple[int, int, Lanes]:
    """Reduce the next WIDTH cores. Returns their common size, the row stride, and their typical row length.

    A smaller core ends up as the leading block of its lane.
    """
    lanes = min(WIDTH, len(cores.webs) - start)
    a, n = vectors(cores.matrix), cores.sizes[cores.webs[start + lanes - 1]]
    stride = n | 1  # odd, or rows would compete for the same cache sets
    for i in range((n + SPARE_ROWS) * stride):
        a[i] = splat(0.0)
    for k in range(lanes):
        web = cores.webs[start + k]
        label, one_lane = offset(scalars(cores.labels), web * cores.links.n), offset(scalars(cores.matrix), k)
        _load_core(cores.links, cores.strengths, web, label, scalars(cores.place), one_lane, stride, n)
    reduce_to_hessenberg(a, stride, n, vectors(cores.scratch))
    return n, stride, _row_length(a, stride, n)


@step
def in_range(row_length: float) -> bool:
    """Beyond this, squares in the reduction may have overflowed or vanished."""
    return 1e-100 < row_length < 1e100
