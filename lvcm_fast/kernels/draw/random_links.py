"""Link each pair of species independently, at a cost of O(links)."""

import math
from typing import Any

import numpy as np

from lvcm_fast.kernels.draw.gaps import Walk, new_walk, start_walk, walk_one_chunk
from lvcm_fast.kernels.draw.lane_streams import CHUNK, empty_bits, fill_bits, open_streams
from lvcm_fast.kernels.draw.streams import SIGNS, STRUCTURE, open_stream, uniform
from lvcm_fast.kernels.layout import OPPOSED, UPPER, Links, empty_links, most_links
from lvcm_fast.kernels.simd.jit import WIDTH, Array, inline, kernel, step
from lvcm_fast.kernels.simd.lanes import Pointer, bits_of, move, offset, scalars

Chances = tuple[float, float, float]

#: A web gets room for this many standard deviations above its mean number of links, and then some.
HEADROOM = 6
#: Up to this many species, singles are enough to tell a pair from its number, and their square roots are quicker.
NAMED_IN_SINGLES = 2000


@step
def _name_species(numbers: Pointer, count: int, real: Any, lows: Pointer, highs: Pointer) -> None:
    half = real(0.5)
    for k in range(count):
        pair = real(numbers[k])
        high = np.floor(half + np.sqrt(pair + pair + half * half))
        lows[k], highs[k] = np.int32(pair - high * (half * high - half)), np.int32(high)


@inline
def _choose_pairs(walk: Walk, links: Links, web: int, lanes: int, room: int) -> bool:
    """The webs' links are written `room` apart, since their numbers are not yet known, and then closed up."""
    starts, counts = offset(scalars(links.starts), web), scalars(walk.counts)
    low, high = scalars(links.low), scalars(links.high)
    walking, done = start_walk(walk, lanes), 0
    while walking:
        ahead = starts[0] + WIDTH * (room + done)
        walking = walk_one_chunk(walk, done, walking, (offset(low, ahead), offset(high, ahead)))
        for k in range(lanes):
            count, at = CHUNK if walking >> k & 1 else counts[k] - done, starts[0] + k * room + done
            if done + count > room:
                return False
            numbers = offset(scalars(walk.numbers), k * CHUNK)
            if links.n <= NAMED_IN_SINGLES:
                _name_species(numbers, count, np.float32, offset(low, at), offset(high, at))
            else:
                _name_species(numbers, count, np.float64, offset(low, at), offset(high, at))
        done += CHUNK
    for k in range(lanes):
        starts[k + 1] = starts[k] + counts[k]
        for species in (low, high):
            move(offset(species, starts[k]), offset(species, starts[0] + k * room), counts[k])
    return True


@step
def _name_kinds(bits: Pointer, count: int, chances: Chances, kinds: Pointer) -> None:
    """As comparing `uniform` draws with the cumulative shares, but in integers."""
    upper, lower, opposed = chances
    first = math.ceil(upper / (upper + lower + opposed) * 2.0**52 - 0.5)
    second = math.ceil((upper + lower) / (upper + lower + opposed) * 2.0**52 - 0.5)
    for k in range(count):
        u = np.int64(bits[k] >> np.uint64(12))
        kinds[k] = UPPER + (u >= first) + (u >= second)


@inline
def _choose_kinds(walk: Walk, links: Links, web: int, lanes: int, chances: Chances, bits: Pointer) -> None:
    starts, kind = offset(scalars(links.starts), web), scalars(links.kind)
    if chances[0] + chances[1] == 0:
        for e in range(starts[0], starts[lanes]):
            kind[e] = OPPOSED
        return
    most = most_links(links.starts[web:], lanes)
    for done in range(0, most, CHUNK):
        fill_bits(walk.final_states, min(CHUNK, most - done), bits, None)
        for k in range(lanes):
            at = starts[k] + done
            _name_kinds(offset(bits, k * CHUNK), min(CHUNK, starts[k + 1] - at), chances, offset(kind, at))


@kernel
def _draw(key: Array, first: int, chances: Chances, links: Links, room: int, walk: Walk, bits: Array) -> bool:
    """Fill `links`, or return False if a web has more than `room` of them."""
    webs = len(links.starts) - 1
    for web in range(0, webs, WIDTH):
        lanes = min(WIDTH, webs - web)
        open_streams(walk.states, key, first + web, lanes, STRUCTURE)
        if not _choose_pairs(walk, links, web, lanes, room):
            return False
        _choose_kinds(walk, links, web, lanes, chances, scalars(bits))
    return True


def _every_pair(n: int, count: int) -> Links:
    """Complete webs leave nothing to chance, and copying one is ten times as fast as walking each."""
    high, low = np.tril_indices(n, -1)
    links = empty_links(n, count, count * len(low))
    links.starts[:] = len(low) * np.arange(count + 1)
    links.low.reshape(count, len(low))[:] = low.astype(np.int32)
    links.high.reshape(count, len(low))[:] = high.astype(np.int32)
    links.kind[:] = OPPOSED
    return links


def random_links(key: Array, first: int, count: int, n: int, chances: Chances) -> Links:
    """Webs `first`, `first + 1`, ... whose pairs are UPPER, LOWER or OPPOSED with the given chances."""
    chance = chances[0] + chances[1] + chances[2]  # `sum` rounds differently from Python 3.12 on
    if chance == 0:
        return empty_links(n, count, 0)
    if chances == (0, 0, 1) and count >= WIDTH:
        return _every_pair(n, count)
    walk = new_walk(n, chance)
    room = int(walk.pairs * chance + HEADROOM * (math.sqrt(walk.pairs * chance) + 1)) + 1
    while not _draw(key, first, chances, links := empty_links(n, count, count * room), room, walk, empty_bits()):
        room *= 2
    return links


@kernel
def mark_links(key: Array, first: int, links: Links, chance: float, mark: int) -> None:
    """Add these bits to the kind of each OPPOSED link whose own uniform number is below `chance`."""
    kind = scalars(links.kind)
    for web in range(len(links.starts) - 1):
        stream = open_stream(key, first + web, SIGNS)
        for e in range(links.starts[web], links.starts[web + 1]):
            stream, u = uniform(stream)
            is_below = bits_of(u - chance) >> 63  # a comparison becomes a branch, and takes three times as long
            kind[e] |= mark & is_below & -np.int64(kind[e] == OPPOSED)
