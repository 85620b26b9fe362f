"""Random orders and random pairs of species, for the null models of a matrix."""

import numpy as np

from lvcm_fast.kernels.draw.streams import STRUCTURE, below, open_stream, shuffle
from lvcm_fast.kernels.simd.jit import Array, kernel
from lvcm_fast.kernels.simd.lanes import offset, scalars


@kernel
def _shuffle_rows(key: Array, first: int, purpose: int, rows: Array) -> None:
    for web in range(len(rows)):
        shuffle(open_stream(key, first + web, purpose), offset(scalars(rows), web * rows.shape[1]), rows.shape[1])


def permutations(key: Array, first: int, count: int, purpose: int, size: int) -> Array:
    """A row for each web."""
    _shuffle_rows(key, first, purpose, rows := np.tile(np.arange(size), (count, 1)))
    return rows


@kernel
def _choose(key: Array, first: int, taken: Array, out: Array) -> None:
    """Floyd's algorithm, which rejects nothing."""
    size = out.shape[1]
    for web in range(len(out)):
        stream = open_stream(key, first + web, STRUCTURE)
        for k in range(size):
            last = len(taken) - size + k
            stream, choice = below(stream, last + 1)
            out[web, k] = last if taken[choice] else choice
            taken[out[web, k]] = True
        for k in range(size):
            taken[out[web, k]] = False


def random_pairs(key: Array, first: int, count: int, n: int, size: int) -> tuple[Array, Array]:
    """For each web, the lower and higher species of `size` different pairs. Their order is not random."""
    _choose(key, first, np.zeros(n * (n - 1) // 2, bool), numbers := np.empty((count, size), np.int64))
    high = (0.5 + np.sqrt(2.0 * numbers + 0.25)).astype(np.int64)
    return numbers - high * (high - 1) // 2, high
