"""How a batch of sparse matrices is held, whatever model it came from."""

from typing import NamedTuple

import numpy as np

from lvcm_fast.kernels.simd.jit import Array, kernel

#: Bits of `Links.kind`. UPPER: a[low, high] ≠ 0. LOWER: a[high, low] ≠ 0. ALIKE: both, with one sign.
UPPER, LOWER, ALIKE = 1, 2, 4
OPPOSED = UPPER | LOWER

# glibc hands freed memory back to the system until it has seen one large block freed. This is that block;
# without it, every batch pays page faults that cost as much as drawing its strengths.
np.empty(2**25 - 2**16, np.uint8)


class Links(NamedTuple):
    """Who is linked to whom. Web w owns the entries `starts[w]:starts[w + 1]` of the other arrays."""

    n: int
    starts: Array  # int64
    low: Array  # int32, the smaller species number of a pair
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


def kinds_of(upper: Array, lower: Array) -> Array:
    return (UPPER * (upper != 0) + LOWER * (lower != 0) + ALIKE * (np.sign(upper) == np.sign(lower))).astype(np.uint8)


def from_matrices(stack: Array) -> tuple[Links, Strengths]:
    """The sparse form of a stack of float matrices."""
    count, n, _ = stack.shape
    present = stack != 0
    web, high, low = np.nonzero(np.tril(present | present.transpose(0, 2, 1), -1))
    upper, lower = stack[web, low, high], stack[web, high, low]
    starts = np.searchsorted(web, np.arange(count + 1)).astype(np.int64)
    links = Links(n, starts, low.astype(np.int32), high.astype(np.int32), kinds_of(upper, lower))
    return links, Strengths(stack.diagonal(axis1=1, axis2=2).copy(), upper, lower)
