"""The expected numbers of cycles in the LVCM."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lvcm_fast.errors import InputError
from lvcm_fast.parameters import CERTAIN, named, whole
from lvcm_fast.theory.limits import checked


def _eulerian(size: int, ascents: int) -> int:
    return sum((-1) ** j * math.comb(size + 1, j) * (ascents + 1 - j) ** size for j in range(ascents + 1))


def expected_cycles(
    length: int, r: ArrayLike = 0, s: ArrayLike = 0, t: ArrayLike = 0, *, n: ArrayLike | None = None
) -> Any:
    """The mean number of directed cycles of one length in an LVCM web: exactly for n species, or else its limit.

    The limits are the Poisson means of Cohen et al. (1990). A ring of t links counts twice, once in each direction.

    Args:
        length: The number of species in a cycle, from 3 to 100.
        r: Recipient-controlled links: a pair of species has one with probability r/n.
        s: Donor-controlled links, with probability s/n.
        t: Consumer–victim links, with probability t/n.
        n: The number of species, at least r + s + t. None gives the limit for many species.

    Returns:
        The mean number. It is an array if `r`, `s`, `t` or `n` is; they broadcast.

    >>> print(expected_cycles(3, t=1.5), expected_cycles(3, t=1.5, n=3).round(9))
    1.125 0.25
    """
    length = named("length", whole, length, 3, 100)
    r, s, t, size = checked(r=r, s=s, t=t, n=1 if n is None else n)
    if n is not None and ((size < 1) | (size % 1 != 0) | (r + s + t > size * CERTAIN)).any():
        raise InputError("n must be a whole number, at least 1 and at least r + s + t")
    # Of the cycles through given species, an Eulerian number have just so many arrows that point up the cascade.
    shares = {up: _eulerian(length - 1, up - 1) / math.factorial(length) for up in range(1, length)}
    limit = sum(share * (s + t) ** up * (r + t) ** (length - up) for up, share in shares.items())
    return limit if n is None else limit * np.prod([np.maximum(1 - k / size, 0) for k in range(length)], axis=0)
