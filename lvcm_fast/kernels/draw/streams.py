"""Random streams. Changing any of this changes people's results: see `STREAM_VERSION`.

Philox4x64-10 (Salmon et al. 2011) turns (key, web, purpose) into the state of a xoshiro256++ generator
(Blackman and Vigna 2021), which is several times cheaper per draw. A stream is a tuple, so that it lives in
registers: each function returns the next state beside its value.
"""

import math
from typing import Any

import numpy as np

from lvcm_fast.kernels.simd.jit import Array, inline, step
from lvcm_fast.kernels.simd.lanes import Pointer, multiply_high

Stream = tuple[Any, Any, Any, Any]
U64 = np.uint64

#: What a web's streams are for.
STRUCTURE, STRENGTHS, SIGNS, ABUNDANCES, GROWTH_RATES, STARTS = range(6)


@step
def open_stream(key: Array, web: int, purpose: int) -> Stream:
    """Philox of the counter (web, purpose, 0, 0) under a key of two 64-bit words."""
    a, b, c, d = U64(web), U64(purpose), U64(0), U64(0)
    key0, key1 = key[0], key[1]
    m0, m1 = U64(0xD2E7470EE14C6C93), U64(0xCA5A826395121157)
    for _ in range(10):
        a, b, c, d = multiply_high(m1, c) ^ b ^ key0, m1 * c, multiply_high(m0, a) ^ d ^ key1, m0 * a
        key0 += U64(0x9E3779B97F4A7C15)
        key1 += U64(0xBB67AE8584CAA73B)
    return a, b, c, d


@inline
def random_bits(stream: Stream) -> tuple[Stream, Any]:
    """64 random bits; or as many in each lane, from a stream of vectors."""
    a, b, c, d = stream
    total = a + d
    bits = (total << U64(23) | total >> U64(41)) + a
    c, d = c ^ a, d ^ b
    return (a ^ d, b ^ c, c ^ b << U64(17), d << U64(45) | d >> U64(19)), bits


@inline
def unit(bits: Any) -> float:
    """U(0, 1) with 52 bits, never 0 or 1."""
    return (np.int64(bits >> U64(12)) + 0.5) * 2.0**-52


@inline
def uniform(stream: Stream) -> tuple[Stream, float]:
    stream, bits = random_bits(stream)
    return stream, unit(bits)


@inline
def split_bits(bits: Any) -> tuple[float, float]:
    """Two U(0, 1) with 32 bits each, never 0 or 1. They go by way of int32, which AVX2 can convert."""
    bits ^= U64(0x8000000080000000)
    return (np.int32(bits >> U64(32)) + (2.0**31 + 0.5)) * 2.0**-32, (np.int32(bits) + (2.0**31 + 0.5)) * 2.0**-32


@inline
def uniform_pair(stream: Stream) -> tuple[Stream, float, float]:
    """Two uniforms for the price of one."""
    stream, bits = random_bits(stream)
    first, second = split_bits(bits)
    return stream, first, second


@inline
def below(stream: Stream, count: int) -> tuple[Stream, Any]:
    """A whole number from 0 to count − 1."""
    stream, bits = random_bits(stream)
    return stream, np.int64(multiply_high(bits, U64(count)))


@inline
def shuffle(stream: Stream, values: Pointer, count: int) -> Stream:
    """In place, by Fisher and Yates."""
    for k in range(1, count):
        stream, j = below(stream, k + 1)
        values[k], values[j] = values[j], values[k]
    return stream


def _ziggurat_edges() -> Array:
    """The right edges of 256 layers of equal area under exp(−x) (Marsaglia and Tsang 2000)."""
    tail = 7.69711747013104972
    area = (tail + 1) * math.exp(-tail)
    edges = [tail + 1, tail]
    while len(edges) < 256:
        edges.append(-math.log(area / edges[-1] + math.exp(-edges[-1])))
    return np.array([*edges, 0.0])


EDGES = _ziggurat_edges()
HEIGHTS = np.array([math.exp(-edge) for edge in EDGES])


@inline
def _under_curve(x: float, y: float, edge: Any) -> bool:
    """Is y < exp(−x), for x beyond this edge? The curve lies between its tangent and its parabola there."""
    beyond = x - EDGES[edge]
    tangent = HEIGHTS[edge] * (1 - beyond)
    if abs(y - tangent) > HEIGHTS[edge] * (0.5 * beyond * beyond + 1e-12):
        return bool(y < tangent)
    return bool(y < math.exp(-x))


@inline
def exponential_from(stream: Stream, bits: Any) -> tuple[Stream, float]:
    """Exp(1) by the ziggurat method, from bits just drawn. 98% of the time it needs no more, and no logarithm."""
    while True:
        layer = bits & U64(255)
        x = unit(bits) * EDGES[layer]
        if x < EDGES[layer + U64(1)]:
            return stream, x
        stream, u = uniform(stream)
        if layer == 0:
            return stream, EDGES[1] - math.log(u)
        if _under_curve(x, HEIGHTS[layer] + u * (HEIGHTS[layer + U64(1)] - HEIGHTS[layer]), layer + U64(1)):
            return stream, x
        stream, bits = random_bits(stream)
