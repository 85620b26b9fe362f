"""Link each pair of species independently, at a cost of O(links)."""

import math

import numpy as np

from lvcm_fast.kernels.jit import Array, kernel, step
from lvcm_fast.kernels.lanes import Pointer, offset, scalars
from lvcm_fast.kernels.layout import OPPOSED, UPPER, Links, empty_links
from lvcm_fast.kernels.streams import (
    STRUCTURE,
    Stream,
    beyond_the_core,
    in_the_core,
    open_stream,
    random_bits,
    ziggurat_draw,
)

#: Links are made this many at a time, in three short loops: one long loop runs out of registers.
CHUNK = 512


@step
def _skip_to_links(stream: Stream, pair: float, pairs: float, stretch: float, out: Pointer) -> tuple[Stream, int]:
    """The numbers of up to CHUNK linked pairs after `pair`, and how many there are."""
    count = 0
    while True:
        # The rare draws are finished outside this loop, because a call inside it would spill its registers.
        while count < CHUNK:
            stream, wait, layer = ziggurat_draw(stream)
            following = pair + (np.floor(wait * stretch) + 1.0)
            if not (in_the_core(wait, layer) & (following < pairs)):
                break
            out[count] = pair = following
            count += 1
        else:
            return stream, count
        stream, wait = beyond_the_core(stream, wait, layer)
        pair += np.floor(wait * stretch) + 1.0
        if not pair < pairs:
            return stream, count
        out[count] = pair
        count += 1


@step
def _name_species(numbers: Pointer, count: int, lows: Pointer, highs: Pointer) -> None:
    """Pairs are numbered (0, 1), (0, 2), (1, 2), (0, 3), ... Doubles are exact here up to n = 10⁷."""
    for k in range(count):
        high = np.floor(0.5 + math.sqrt(2.0 * numbers[k] + 0.25))
        lows[k], highs[k] = np.int32(numbers[k] - 0.5 * high * (high - 1.0)), np.int32(high)


@step
def _choose_kinds(stream: Stream, count: int, first_cut: float, second_cut: float, kinds: Pointer) -> None:
    """As comparing `uniform` draws with the cuts, but in integers."""
    first, second = math.ceil(first_cut * 2.0**52 - 0.5), math.ceil(second_cut * 2.0**52 - 0.5)
    for k in range(count):
        stream, bits = random_bits(stream)
        u = np.int64(bits >> np.uint64(12))
        kinds[k] = UPPER + (u >= first) + (u >= second)


@kernel
def _draw(key: Array, first: int, upper: float, lower: float, opposed: float, links: Links, chunk: Array) -> bool:
    """Fill `links`, or return False if they have too little room."""
    total = upper + lower + opposed
    pairs = links.n * (links.n - 1) / 2
    # The empty pairs between two links are geometric: an exponential draw times this, rounded down.
    stretch = -1.0 / math.log1p(-total) if total < 1 else 0.0
    numbers, used = scalars(chunk), 0
    for web in range(len(links.starts) - 1):
        stream, last, count = open_stream(key, first + web, STRUCTURE), -1.0, CHUNK
        while count == CHUNK:
            stream, count = _skip_to_links(stream, last, pairs, stretch, numbers)
            if used + count > len(links.low):
                return False
            _name_species(numbers, count, offset(scalars(links.low), used), offset(scalars(links.high), used))
            used, last = used + count, numbers[CHUNK - 1]
        links.starts[web + 1] = used
        kinds, count = offset(scalars(links.kind), links.starts[web]), used - links.starts[web]
        if upper + lower > 0:
            _choose_kinds(stream, count, upper / total, (upper + lower) / total, kinds)
        else:
            for k in range(count):
                kinds[k] = OPPOSED
    return True


def random_links(key: Array, first: int, count: int, n: int, chances: tuple[float, float, float]) -> Links:
    """Webs `first`, `first + 1`, ... whose pairs are UPPER, LOWER or OPPOSED with the given chances."""
    if sum(chances) == 0:
        return empty_links(n, count, 0)
    expected = count * n * (n - 1) / 2 * sum(chances)
    capacity = int(expected + 3 * np.sqrt(expected)) + 1
    while not _draw(key, first, *chances, links := empty_links(n, count, capacity), np.empty(CHUNK)):
        capacity *= 2
    return links
