"""The streams of WIDTH webs side by side, one in each SIMD lane. Each web gets the draws that it would alone.

`states` points at four vectors, which hold the four words of every lane's stream.
"""

import numpy as np

from lvcm_fast.kernels.draw.streams import EDGES, U64, Stream, open_stream, random_bits
from lvcm_fast.kernels.simd.jit import WIDTH, Array, inline, step
from lvcm_fast.kernels.simd.lanes import (
    Lanes,
    Pointer,
    aligned_zeros,
    lane,
    lanes_below,
    look_up,
    offset,
    prefetch,
    reinterpret,
    scalars,
    splat,
    vectors,
)

#: Draws are made this many at a time for each lane, so that using them is a loop of its own, which vectorises.
#: With a power of two, the lanes' draws would compete for the same cache sets.
CHUNK = 264

#: Places in the arrays that the draws will soon fill. Fetching them while drawing hides the wait for memory.
Soon = tuple[Pointer, Pointer]


def empty_states() -> Array:
    return aligned_zeros(4, dtype=np.uint64)


def empty_bits() -> Array:
    return np.empty(WIDTH * CHUNK, np.uint64)


@inline
def stream_in_lane(states: Array, k: int) -> Stream:
    words = offset(scalars(states), k)
    return words[0], words[WIDTH], words[2 * WIDTH], words[3 * WIDTH]


@inline
def put_in_lane(states: Array, k: int, stream: Stream) -> None:
    words = offset(scalars(states), k)
    words[0], words[WIDTH], words[2 * WIDTH], words[3 * WIDTH] = stream


@inline
def open_streams(states: Array, key: Array, first: int, lanes: int, purpose: int) -> None:
    for k in range(lanes):
        put_in_lane(states, k, open_stream(key, first + k, purpose))


@inline
def prefetch_share(soon: Soon, draw: int) -> None:
    """As much of each array as one draw in every lane fills."""
    prefetch(offset(soon[0], draw * WIDTH))
    prefetch(offset(soon[1], draw * WIDTH))


@step
def fill_bits(states: Array, count: int, out: Pointer, soon: Soon | None) -> None:
    """The next `count` ≤ CHUNK draws of each lane k, from `out[k * CHUNK]` on."""
    state = vectors(states)
    streams = state[0], state[1], state[2], state[3]
    for i in range(count):
        streams, bits = random_bits(streams)
        if soon is not None:
            prefetch_share(soon, i)
        for k in range(WIDTH):
            out[k * CHUNK + i] = lane(bits, k)
    state[0], state[1], state[2], state[3] = streams


@inline
def quick_exponentials(bits: Lanes) -> tuple[Lanes, int]:
    """What `exponential_from` gives where it needs no more bits, and a mask of the lanes where that is so."""
    layer, edges = bits & U64(255), scalars(EDGES)
    unit = reinterpret(bits >> U64(12) | U64(0x3FF << 52)) - splat(1 - 2.0**-53)
    x = unit * look_up(edges, layer)
    return x, lanes_below(x, look_up(offset(edges, 1), layer))
