"""Do all eigenvalues have negative real parts? Decided without finding them, for WIDTH webs at a time.

Routh's pivots are computed twice: for the Hessenberg matrix, and for a copy disturbed by a few times the
reduction's own rounding error. A verdict stands only if every pivot that it rests on is the same both times.
"""

import numpy as np

from lvcm_fast.kernels.cores import Cores, in_range, reduce_cores
from lvcm_fast.kernels.jit import WIDTH, Array, kernel, step
from lvcm_fast.kernels.lanes import (
    Pointer,
    aligned_zeros,
    lane,
    offset,
    scalars,
    splat,
    vectors,
)
from lvcm_fast.kernels.precision import like
from lvcm_fast.kernels.routh import BLOCK, characteristic_polynomial, choose_basis, routh_pivots

UNSTABLE, STABLE, UNSURE = 0, 1, 2

#: The disturbance, relative to the root-mean-square row length; and how closely the pivots must agree.
DISTURBANCE = 8 * 2.0**-53
AGREEMENT = 1e-3


@step
def _verdict(first: Pointer, second: Pointer, n: int) -> int:
    """Read one lane's pivots, up to the first that is negative or in doubt."""
    for k in range(0, n * WIDTH, WIDTH):
        size = abs(first[k])
        if not (1e-250 < size < 1e250 and abs(first[k] - second[k]) <= AGREEMENT * size):
            return UNSURE
        if first[k] < 0:
            return UNSTABLE
    return STABLE


@kernel
def _test_cores(cores: Cores, polynomial_space: Array, width: int, out: Array) -> None:
    a, polynomials = vectors(cores.matrix), vectors(polynomial_space)
    for start in range(0, len(out), WIDTH):
        n, stride, length = reduce_cores(cores, start)
        scale, basis = splat(1.0) / length, offset(vectors(cores.scratch), 2 * n)
        choose_basis(a, stride, n, scale, basis)
        for run in range(2):
            characteristic_polynomial(a, stride, n, scale, run * DISTURBANCE, basis, polynomials, width)
            routh_pivots(offset(polynomials, n * width + 1), n, basis, offset(vectors(cores.scratch), run * n))
        for row in range(n + 1):  # an overflow must not leak into the next webs through the padding
            for j in range(BLOCK):
                polynomials[row * width + row + 2 + j] = like(polynomials, splat(0.0))
        for k in range(min(WIDTH, len(out) - start)):
            pivots = offset(scalars(cores.scratch), k)
            out[start + k] = _verdict(pivots, offset(pivots, n * WIDTH), n) if in_range(lane(length, k)) else UNSURE


def hurwitz_verdicts(cores: Cores, *, double_double: bool) -> Array:
    """STABLE, UNSTABLE or UNSURE for each core."""
    n = int(cores.sizes[cores.webs[-1]])
    width = n + BLOCK + 1
    polynomials = aligned_zeros((n + 3) * width, 2) if double_double else aligned_zeros((n + 3) * width)
    out = np.empty(len(cores.webs), np.int8)
    _test_cores(cores, polynomials, width, out)
    return out
