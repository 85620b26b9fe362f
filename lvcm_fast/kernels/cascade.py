"""Interaction strengths of the Lotka–Volterra cascade model."""

import numpy as np

from lvcm_fast.kernels.jit import Array, kernel, step
from lvcm_fast.kernels.lanes import Pointer, offset, scalars
from lvcm_fast.kernels.layout import LOWER, UPPER, Links, Strengths
from lvcm_fast.kernels.streams import STRENGTHS, Stream, open_stream, random_bits, split_bits, uniform

#: Bits are drawn this many at a time, so that turning them into strengths is a loop that vectorises.
CHUNK = 512


@step
def _fill_bits(stream: Stream, bits: Pointer, count: int) -> Stream:
    for k in range(count):
        stream, bits[k] = random_bits(stream)
    return stream


@step
def _fill_links(bits: Pointer, kind: Pointer, upper: Pointer, lower: Pointer, count: int) -> None:
    for k in range(count):
        loss, gain = split_bits(bits[k])
        upper[k], lower[k] = -loss if kind[k] & UPPER else 0.0, gain if kind[k] & LOWER else 0.0


@kernel
def draw_strengths(key: Array, first: int, links: Links, draw_q: bool, q: Array, out: Strengths) -> None:
    """The Jacobians diag(q) P. `q` is (webs, n): overwritten with U(0, 1) if `draw_q`, else all ones."""
    low, high, kind = scalars(links.low), scalars(links.high), scalars(links.kind)
    upper, lower, bits = scalars(out.upper), scalars(out.lower), np.empty(CHUNK, np.uint64)
    for web in range(len(q)):
        stream = open_stream(key, first + web, STRENGTHS)
        abundance = offset(scalars(q), web * links.n)
        for i in range(links.n):
            if draw_q:
                stream, abundance[i] = uniform(stream)
            stream, limitation = uniform(stream)
            out.diagonal[web, i] = -limitation * abundance[i]
        start, stop = links.starts[web], links.starts[web + 1]
        for e in range(start, stop, CHUNK):
            count = min(CHUNK, stop - e)
            stream = _fill_bits(stream, scalars(bits), count)
            _fill_links(scalars(bits), offset(kind, e), offset(upper, e), offset(lower, e), count)
        for e in range(start, stop if draw_q else start):
            upper[e], lower[e] = upper[e] * abundance[low[e]], lower[e] * abundance[high[e]]
