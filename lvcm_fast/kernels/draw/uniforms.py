"""The uniform numbers behind a batch's strengths, for WIDTH webs at a time."""

import numpy as np

from lvcm_fast.kernels.draw.effects import effects_of
from lvcm_fast.kernels.draw.lane_streams import CHUNK, empty_bits, empty_states, fill_bits, open_streams
from lvcm_fast.kernels.draw.streams import STRENGTHS, open_stream, split_bits, uniform, unit
from lvcm_fast.kernels.layout import Links, Strengths, empty_strengths, most_links
from lvcm_fast.kernels.simd.jit import WIDTH, Array, inline, kernel, step
from lvcm_fast.kernels.simd.lanes import Pointer, offset, scalars

#: The scales of losses and of gains. With None, the uniforms stay as they are.
Scales = tuple[float, float] | None


@inline
def _draw_species(
    states: Array, bits: Pointer, lanes: int, n: int, draw_q: bool, q: Pointer, diagonal: Pointer
) -> None:
    for done in range(0, n, CHUNK // 2):
        count = min(CHUNK // 2, n - done)
        fill_bits(states, 2 * count if draw_q else count, bits, None)
        for k in range(lanes):
            own, at = offset(bits, k * CHUNK), k * n + done
            for i in range(count):
                q[at + i] = unit(own[2 * i]) if draw_q else 1.0
                diagonal[at + i] = unit(own[2 * i + 1 if draw_q else i])


@inline
def _are_alike(kind: Pointer, count: int) -> bool:
    differs = np.uint8(0)
    for k in range(1, count):
        differs = np.uint8(differs | kind[k] ^ kind[k - 1])
    return not differs


@step
def _fill_links(bits: Pointer, count: int, kind: Pointer, scales: Scales, upper: Pointer, lower: Pointer) -> None:
    if scales is not None and not _are_alike(kind, count):
        for k in range(count):
            u, v = split_bits(bits[k])
            upper[k], lower[k] = effects_of(kind[k], scales[0], scales[1], u, v)
    elif count > 0:  # one kind of link needs no choice for each
        above, below = (1.0, 1.0) if scales is None else effects_of(kind[0], scales[0], scales[1], 1.0, 1.0)
        for k in range(count):
            u, v = split_bits(bits[k])
            upper[k], lower[k] = u * above, v * below


@inline
def _draw_links(
    states: Array, bits: Pointer, links: Links, web: int, lanes: int, scales: Scales, out: Strengths
) -> None:
    starts, most = offset(scalars(links.starts), web), most_links(links.starts[web:], lanes)
    kind, upper, lower = scalars(links.kind), scalars(out.upper), scalars(out.lower)
    for done in range(0, most, CHUNK):
        ahead = starts[lanes] + done * WIDTH
        fill_bits(states, min(CHUNK, most - done), bits, (offset(upper, ahead), offset(lower, ahead)))
        for k in range(lanes):
            at = starts[k] + done
            count = min(CHUNK, starts[k + 1] - at)
            _fill_links(offset(bits, k * CHUNK), count, offset(kind, at), scales, offset(upper, at), offset(lower, at))


@kernel
def _draw(
    key: Array,
    first: int,
    links: Links,
    draw_q: bool,
    scales: Scales,
    states: Array,
    bits: Array,
    q: Array,
    out: Strengths,
) -> None:
    for web in range(0, len(q), WIDTH):
        lanes, diagonal = min(WIDTH, len(q) - web), offset(scalars(out.diagonal), web * links.n)
        open_streams(states, key, first + web, lanes, STRENGTHS)
        _draw_species(states, scalars(bits), lanes, links.n, draw_q, offset(scalars(q), web * links.n), diagonal)
        _draw_links(states, scalars(bits), links, web, lanes, scales, out)


def draw_uniforms(
    key: Array, first: int, links: Links, *, draw_q: bool, scales: Scales = None
) -> tuple[Strengths, Array]:
    """A U(0, 1) for each entry; and a row q for each web, U(0, 1) if `draw_q` and else all ones.

    With `scales`, the links' entries are signed and scaled as they are drawn, which saves a pass through memory.
    """
    uniforms = empty_strengths(links)
    q = np.empty_like(uniforms.diagonal)
    _draw(key, first, links, draw_q, scales, empty_states(), empty_bits(), q, uniforms)
    return uniforms, q


@kernel
def _fill_rows(key: Array, first: int, purpose: int, out: Array) -> None:
    for web in range(len(out)):
        stream = open_stream(key, first + web, purpose)
        for k in range(out.shape[1]):
            stream, out[web, k] = uniform(stream)


def uniform_rows(key: Array, first: int, count: int, purpose: int, width: int) -> Array:
    """The first `width` uniforms of each web's stream for this purpose."""
    _fill_rows(key, first, purpose, out := np.empty((count, width)))
    return out
