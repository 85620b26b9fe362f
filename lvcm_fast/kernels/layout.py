"""How a batch of sparse matrices is held, whatever model it came from."""

from typing import NamedTuple

import numpy as np

from lvcm_fast.kernels.simd.jit import Array, inline, kernel
from lvcm_fast.kernels.simd.lanes import move, offset, scalars

#: Bits of `Links.kind`. UPPER: a[low, high] ≠ 0. LOWER: a[high, low] ≠ 0. ALIKE: both, with one sign.
UPPER, LOWER, ALIKE = 1, 2, 4
OPPOSED = UPPER | LOWER
#: Two more bits, for a structure on its way to its strengths. With neither, `low` loses and `high` gains.
LOW_GAINS, HIGH_LOSES = 8, 16

#: How far rounding can move an entry, relative to its own size: R and spreadsheets write 15 digits.
ROUNDING = 2.0**-47

# glibc hands freed memory back to the system until it has seen one large block freed. This is that block;
# without it, every batch pays page faults that cost as much as drawing its strengths.
np.empty(2**25 - 2**16, np.uint8)


class Links(NamedTuple):
    """Who is linked to whom. Web w owns the entries `starts[w]:starts[w + 1]` of the other arrays."""

    n: int
    starts: Array  # int64
    low: Array  # int32, one species of a pair: in a cascade, the one with the smaller number
    high: Array  # int32
    kind: Array  # uint8


class Strengths(NamedTuple):
    """The matrix entries: a row of `diagonal` for each web, and two entries (one may be 0) for each link."""

    diagonal: Array
    upper: Array
    lower: Array


def empty_links(n: int, webs: int, capacity: int) -> Links:
    low, high = np.empty((2, capacity), np.int32)
    return Links(n, np.zeros(webs + 1, np.int64), low, high, np.empty(capacity, np.uint8))


def empty_strengths(links: Links) -> Strengths:
    upper, lower = np.empty((2, links.starts[-1]))
    return Strengths(np.empty((len(links.starts) - 1, links.n)), upper, lower)


@kernel
def most_links(starts: Array, webs: int) -> int:
    """The most that any of the first `webs` webs has."""
    most = 0
    for web in range(webs):
        most = max(most, starts[web + 1] - starts[web])
    return most


@kernel
def fill_matrices(links: Links, strengths: Strengths, webs: Array, out: Array) -> None:
    """Write the chosen webs into a stack of zero matrices."""
    for k, web in enumerate(webs):
        for i in range(links.n):
            out[k, i, i] = strengths.diagonal[web, i]
        for e in range(links.starts[web], links.starts[web + 1]):
            out[k, links.low[e], links.high[e]] = strengths.upper[e]
            out[k, links.high[e], links.low[e]] = strengths.lower[e]


@kernel
def _copy_webs(links: Links, strengths: Strengths, webs: Array, to_links: Links, to: Strengths) -> None:
    for k, web in enumerate(webs):
        start, at, count = links.starts[web], to_links.starts[k], links.starts[web + 1] - links.starts[web]
        move(offset(scalars(to_links.low), at), offset(scalars(links.low), start), count)
        move(offset(scalars(to_links.high), at), offset(scalars(links.high), start), count)
        move(offset(scalars(to_links.kind), at), offset(scalars(links.kind), start), count)
        move(offset(scalars(to.upper), at), offset(scalars(strengths.upper), start), count)
        move(offset(scalars(to.lower), at), offset(scalars(strengths.lower), start), count)


def chosen_webs(links: Links, strengths: Strengths, webs: Array) -> tuple[Links, Strengths]:
    """A copy of them."""
    counts = np.diff(links.starts)[webs]
    own = empty_links(links.n, len(webs), counts.sum())
    np.cumsum(counts, out=own.starts[1:])
    out = empty_strengths(own)._replace(diagonal=strengths.diagonal.take(webs, axis=0))
    _copy_webs(links, strengths, webs, own, out)
    return own, out


@inline
def kind_of(upper: float, lower: float) -> int:
    alike = (upper > 0) & (lower > 0) | (upper < 0) & (lower < 0)
    return UPPER * (upper != 0) + LOWER * (lower != 0) + ALIKE * alike


@kernel
def _read_matrices(stack: Array, links: Links, out: Strengths) -> None:
    n, e = links.n, 0
    lows, highs, kinds = scalars(links.low), scalars(links.high), scalars(links.kind)
    uppers, lowers = scalars(out.upper), scalars(out.lower)
    for web in range(len(stack)):
        a = offset(scalars(stack), web * n * n)
        for high in range(n):
            out.diagonal[web, high] = a[high * (n + 1)]
            for low in range(high):  # every pair is written, and the next overwrites an empty one: no branch to miss
                upper, lower = a[low * n + high], a[high * n + low]
                lows[e], highs[e], uppers[e], lowers[e] = low, high, upper, lower
                e += (upper != 0) | (lower != 0)
        links.starts[web + 1] = e
    for k in range(e):
        kinds[k] = kind_of(uppers[k], lowers[k])


def from_matrices(stack: Array) -> tuple[Links, Strengths]:
    """The sparse form of a stack of float matrices."""
    count, n, _ = stack.shape
    room = count * n * (n - 1) // 2
    links, strengths = empty_links(n, count, room), Strengths(np.empty((count, n)), np.empty(room), np.empty(room))
    _read_matrices(np.require(stack, float, ["C", "A", "W"]), links, strengths)
    used = links.starts[-1]
    return links, strengths._replace(upper=strengths.upper[:used], lower=strengths.lower[:used])
