"""Entries that are symmetric about 0, as in May's random communities."""

import math

from lvcm_fast.kernels.draw.streams import (
    STRENGTHS,
    Stream,
    exponential_from,
    open_stream,
    random_bits,
    uniform,
    uniform_pair,
)
from lvcm_fast.kernels.layout import ALIKE, LOWER, UPPER, Links, Strengths
from lvcm_fast.kernels.simd.jit import Array, inline, kernel, step
from lvcm_fast.kernels.simd.lanes import Pointer, offset, scalars


@inline
def _magnitudes(stream: Stream, normal: bool) -> tuple[Stream, float, float]:
    """Two independent |X|, with E X² = 1. Normals are a direction in the quarter disc and a radius."""
    stream, u, v = uniform_pair(stream)
    if not normal:
        return stream, u * math.sqrt(3), v * math.sqrt(3)
    while u * u + v * v > 1:
        stream, u, v = uniform_pair(stream)
    stream, bits = random_bits(stream)
    stream, half_square = exponential_from(stream, bits)
    stretch = math.sqrt(2 * half_square / (u * u + v * v))
    return stream, u * stretch, v * stretch


@step
def _keep_to_kinds(kind: Pointer, count: int, upper: Pointer, lower: Pointer) -> None:
    """As a loop of its own it vectorises, where the drawing would mispredict a branch for most links."""
    for e in range(count):
        above, below = upper[e], lower[e]
        upper[e] = above if kind[e] & UPPER else 0.0
        lower[e] = (below if kind[e] & ALIKE else -below) if kind[e] & LOWER else 0.0


@kernel
def draw_community(
    key: Array,
    first: int,
    links: Links,
    diagonal: tuple[float, float],
    sigma: float,
    normal: bool,
    positive: float,
    out: Strengths,
) -> None:
    """`diagonal` is a centre and a half-width. `positive` is the chance that a link's upper entry is."""
    kind, upper, lower = scalars(links.kind), scalars(out.upper), scalars(out.lower)
    for web in range(len(links.starts) - 1):
        stream = open_stream(key, first + web, STRENGTHS)
        for i in range(links.n):
            stream, u = uniform(stream)
            out.diagonal[web, i] = diagonal[0] + diagonal[1] * (2 * u - 1)
        start, stop = links.starts[web], links.starts[web + 1]
        for e in range(start, stop):
            stream, first_size, second_size = _magnitudes(stream, normal)
            stream, u = uniform(stream)
            signed = math.copysign(sigma, positive - u)
            upper[e], lower[e] = signed * first_size, signed * second_size
        _keep_to_kinds(offset(kind, start), stop - start, offset(upper, start), offset(lower, start))
