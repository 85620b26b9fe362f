"""Interaction strengths of the Lotka–Volterra cascade model, for WIDTH webs at a time."""

import numpy as np

from lvcm_fast.kernels.draw.lane_streams import CHUNK, empty_bits, empty_states, fill_bits, open_streams
from lvcm_fast.kernels.draw.streams import STRENGTHS, split_bits, unit
from lvcm_fast.kernels.layout import LOWER, UPPER, Links, Strengths, empty_strengths, most_links
from lvcm_fast.kernels.simd.jit import WIDTH, Array, inline, kernel, step
from lvcm_fast.kernels.simd.lanes import Pointer, offset, scalars


@inline
def _draw_species(
    states: Array, bits: Pointer, lanes: int, n: int, draw_q: bool, q: Pointer, diagonal: Pointer
) -> None:
    for done in range(0, n, CHUNK // 2):
        count = min(CHUNK // 2, n - done)
        fill_bits(states, 2 * count if draw_q else count, bits)
        for k in range(lanes):
            own, at = offset(bits, k * CHUNK), k * n + done
            for i in range(count):
                q[at + i] = abundance = unit(own[2 * i]) if draw_q else 1.0
                diagonal[at + i] = -unit(own[2 * i + 1 if draw_q else i]) * abundance


@step
def _fill_links(bits: Pointer, count: int, kind: Pointer, upper: Pointer, lower: Pointer) -> None:
    for k in range(count):
        loss, gain = split_bits(bits[k])
        upper[k], lower[k] = -loss if kind[k] & UPPER else 0.0, gain if kind[k] & LOWER else 0.0


@inline
def _draw_links(states: Array, bits: Pointer, links: Links, web: int, lanes: int, out: Strengths) -> None:
    starts, kind = offset(scalars(links.starts), web), scalars(links.kind)
    upper, lower, most = scalars(out.upper), scalars(out.lower), most_links(links.starts[web:], lanes)
    for done in range(0, most, CHUNK):
        fill_bits(states, min(CHUNK, most - done), bits)
        for k in range(lanes):
            at = starts[k] + done
            count = min(CHUNK, starts[k + 1] - at)
            _fill_links(offset(bits, k * CHUNK), count, offset(kind, at), offset(upper, at), offset(lower, at))


@kernel
def _draw(
    key: Array, first: int, links: Links, draw_q: bool, states: Array, bits: Array, q: Array, out: Strengths
) -> None:
    n, starts, low, high = links.n, scalars(links.starts), scalars(links.low), scalars(links.high)
    upper, lower = scalars(out.upper), scalars(out.lower)
    for web in range(0, len(q), WIDTH):
        lanes, diagonal = min(WIDTH, len(q) - web), offset(scalars(out.diagonal), web * n)
        open_streams(states, key, first + web, lanes, STRENGTHS)
        _draw_species(states, scalars(bits), lanes, n, draw_q, offset(scalars(q), web * n), diagonal)
        _draw_links(states, scalars(bits), links, web, lanes, out)
        for k in range(web, web + lanes if draw_q else web):
            abundance = offset(scalars(q), k * n)
            for e in range(starts[k], starts[k + 1]):
                upper[e], lower[e] = upper[e] * abundance[low[e]], lower[e] * abundance[high[e]]


def draw_strengths(key: Array, first: int, links: Links, *, draw_q: bool) -> tuple[Strengths, Array]:
    """The Jacobians diag(q) P, and a row q for each web: U(0, 1) if `draw_q`, else all ones."""
    strengths = empty_strengths(links)
    q = np.empty_like(strengths.diagonal)
    _draw(key, first, links, draw_q, empty_states(), empty_bits(), q, strengths)
    return strengths, q
