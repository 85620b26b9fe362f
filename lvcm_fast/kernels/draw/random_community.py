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
from lvcm_fast.kernels.simd.jit import Array, inline, kernel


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
    for web in range(len(links.starts) - 1):
        stream = open_stream(key, first + web, STRENGTHS)
        for i in range(links.n):
            stream, u = uniform(stream)
            out.diagonal[web, i] = diagonal[0] + diagonal[1] * (2 * u - 1)
        for e in range(links.starts[web], links.starts[web + 1]):
            stream, upper, lower = _magnitudes(stream, normal)
            stream, u = uniform(stream)
            signed, kind = math.copysign(sigma, positive - u), links.kind[e]
            out.upper[e] = signed * upper if kind & UPPER else 0.0
            out.lower[e] = (signed if kind & ALIKE else -signed) * lower if kind & LOWER else 0.0
