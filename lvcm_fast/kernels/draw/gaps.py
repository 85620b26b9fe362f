"""Walk from one linked pair of species to the next by geometric gaps, for WIDTH webs at once.

Pairs are numbered (0, 1), (0, 2), (1, 2), (0, 3), ... The numbers are doubles, which are exact up to n = 10⁷.
"""

import math
from typing import NamedTuple

import numpy as np

from lvcm_fast.kernels.draw.lane_streams import (
    CHUNK,
    Soon,
    empty_states,
    prefetch_share,
    put_in_lane,
    quick_exponentials,
    stream_in_lane,
)
from lvcm_fast.kernels.draw.streams import exponential_from, random_bits
from lvcm_fast.kernels.simd.jit import WIDTH, Array, inline, step
from lvcm_fast.kernels.simd.lanes import (
    Lanes,
    aligned_zeros,
    floor,
    lane,
    lanes_below,
    lowest_bit,
    scalars,
    splat,
    vectors,
)


class Walk(NamedTuple):
    pairs: float
    #: The empty pairs between two links number an exponential draw times this, rounded down.
    stretch: float
    states: Array
    #: Two vectors: the last linked pair of each web, and the one before it.
    reached: Array
    #: A CHUNK of linked pairs for each web.
    numbers: Array
    #: How many links each finished web has, and its stream as it was then.
    counts: Array
    final_states: Array


def new_walk(n: int, chance: float) -> Walk:
    stretch = -1 / math.log1p(-chance) if chance < 1 else 0.0
    numbers, counts = np.empty(WIDTH * CHUNK), np.empty(WIDTH, np.int64)
    return Walk(n * (n - 1) / 2, stretch, empty_states(), aligned_zeros(2), numbers, counts, empty_states())


@inline
def start_walk(walk: Walk, lanes: int) -> int:
    """Returns the mask of the lanes in use. Their streams must be open."""
    vectors(walk.reached)[0] = splat(-1.0)
    return (1 << lanes) - 1


@step
def _walk_together(walk: Walk, i: int, walking: int, soon: Soon) -> tuple[int, int, Lanes]:
    """Find links i, i + 1, ... until some webs end or need more bits. Returns the last i, their mask and its bits."""
    state, reached, numbers = vectors(walk.states), vectors(walk.reached), scalars(walk.numbers)
    streams, pair = (state[0], state[1], state[2], state[3]), reached[0]
    while True:
        streams, bits = random_bits(streams)
        prefetch_share(soon, i)
        wait, quick = quick_exponentials(bits)
        before, pair = pair, pair + (floor(wait * splat(walk.stretch)) + splat(1.0))
        for k in range(WIDTH):
            numbers[k * CHUNK + i] = lane(pair, k)
        held_up = walking & ~(quick & lanes_below(pair, splat(walk.pairs)))
        if held_up or i == CHUNK - 1:
            state[0], state[1], state[2], state[3] = streams
            reached[0], reached[1] = pair, before
            return i, held_up, bits
        i += 1


@step
def walk_one_chunk(walk: Walk, done: int, walking: int, soon: Soon) -> int:
    """Find links `done` to `done + CHUNK` of the webs in the mask `walking`. Returns the mask of those with more."""
    reached, numbers, i = scalars(walk.reached), scalars(walk.numbers), 0
    while walking and i < CHUNK:
        i, held_up, bits = _walk_together(walk, i, walking, soon)
        while held_up:
            k, held_up = lowest_bit(held_up), held_up & (held_up - 1)
            stream, wait = exponential_from(stream_in_lane(walk.states, k), lane(bits, k))
            put_in_lane(walk.states, k, stream)
            numbers[k * CHUNK + i] = reached[k] = reached[WIDTH + k] + (np.floor(wait * walk.stretch) + 1.0)
            if not reached[k] < walk.pairs:
                put_in_lane(walk.final_states, k, stream)
                walk.counts[k], walking = done + i, walking & ~(1 << k)
        i += 1
    return walking
