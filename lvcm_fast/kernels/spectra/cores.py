"""From sparse webs to Hessenberg matrices in SIMD lanes: the first step of every eigenvalue kernel."""

from typing import Any, NamedTuple

import numpy as np

from lvcm_fast.kernels.graphs.components import ALONE
from lvcm_fast.kernels.layout import Links, Strengths
from lvcm_fast.kernels.simd.jit import WIDTH, Array, inline, step
from lvcm_fast.kernels.simd.lanes import (
    Lanes,
    Pointer,
    aligned_zeros,
    fast_fma,
    lane_count,
    maximum,
    offset,
    scalars,
    splat_like,
    sqrt,
    vectors,
    where_greater,
)
from lvcm_fast.kernels.spectra.hessenberg import SPARE_ROWS, reduce_to_hessenberg, scratch_size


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


def lane_room(n: int, dtype: Any) -> tuple[Array, Array]:
    """For one vector of matrices, and for their reduction."""
    return aligned_zeros((n + SPARE_ROWS) * (n | 1), dtype=dtype), aligned_zeros(scratch_size(n), dtype=dtype)


def gather(
    links: Links, strengths: Strengths, labels: Array, sizes: Array, webs: Array, dtype: Any = np.float64
) -> Cores:
    matrix, scratch = lane_room(int(sizes[webs[-1]]), dtype)
    return Cores(links, strengths, labels, sizes, webs, matrix, scratch, np.empty(links.n, np.int64))


@inline
def _is_one_group(label: Pointer, n: int) -> bool:
    differs = 0
    for i in range(n):
        differs |= label[i] ^ label[0]
    return differs == 0


@inline
def _load_core(cores: Cores, web: int, lane: int, stride: int, size: int) -> None:
    """Write a web's core into one lane, padded to `size` by unlinked stable species."""
    links, strengths, lanes = cores.links, cores.strengths, lane_count(vectors(cores.matrix))
    a, place = offset(scalars(cores.matrix), lane), scalars(cores.place)
    label, diagonal = offset(scalars(cores.labels), web * links.n), offset(scalars(strengths.diagonal), web * links.n)
    placed, total = 0, 0.0
    for i in range(links.n):
        if label[i] != ALONE:
            place[i] = placed * lanes
            a[placed * lanes * (stride + 1)] = diagonal[i]
            placed, total = placed + 1, total + abs(diagonal[i])
    for i in range(placed, size):
        a[i * lanes * (stride + 1)] = -total / placed
    lows, highs = scalars(links.low), scalars(links.high)
    upper, lower = scalars(strengths.upper), scalars(strengths.lower)
    if placed == links.n and _is_one_group(label, placed):  # the usual case, with no look-ups
        for e in range(links.starts[web], links.starts[web + 1]):
            low, high = lows[e] * lanes, highs[e] * lanes
            a[low * stride + high], a[high * stride + low] = upper[e], lower[e]
        return
    for e in range(links.starts[web], links.starts[web + 1]):
        if label[lows[e]] == label[highs[e]] != ALONE:
            low, high = place[lows[e]], place[highs[e]]
            a[low * stride + high], a[high * stride + low] = upper[e], lower[e]


@step
def reduce_cores(cores: Cores, start: int, mixed: bool) -> tuple[int, int]:
    """Reduce the next vector of cores. Returns their common size and the row stride.

    Unless `mixed`, a smaller core ends up as the leading block of its lane.
    """
    a = vectors(cores.matrix)
    lanes = min(lane_count(a), len(cores.webs) - start)
    n = cores.sizes[cores.webs[start + lanes - 1]]
    stride = n | 1  # odd, or rows would compete for the same cache sets
    for i in range((n + SPARE_ROWS) * stride):
        a[i] = splat_like(a, 0.0)
    for lane in range(lanes):
        _load_core(cores, cores.webs[start + lane], lane, stride, n)
    reduce_to_hessenberg(a, stride, n, mixed, vectors(cores.scratch))
    return n, stride


@step
def row_length(h: Pointer, stride: int, n: int) -> Lanes:
    """The root-mean-square row length after the reduction. NaN where that may have overflowed or underflowed."""
    total = zero = splat_like(h, 0.0)
    for i in range(n):
        row, square = offset(h, i * stride), zero
        for j in range(min(i + 2, n)):
            square = fast_fma(row[j], row[j], square)
        total = total + square
    length, limit = sqrt(total / splat_like(h, n)), splat_like(h, 1e70 if lane_count(h) == WIDTH else 1e6)
    return where_greater(limit, maximum(length, splat_like(h, 1.0) / length), length, splat_like(h, np.nan))
