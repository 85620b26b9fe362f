"""Do all eigenvalues have negative real parts? Decided without finding them, for a vector of webs at a time.

Routh's pivots are computed twice: for the Hessenberg matrix, and for a copy disturbed by a few times the
reduction's own rounding error. A verdict stands only if the determinants that it rests on agree in both.
After a reduction in singles, it must also hold with every eigenvalue moved against it.
"""

import math

import numpy as np

from lvcm_fast.kernels.cores import Cores, reduce_cores, row_length
from lvcm_fast.kernels.jit import WIDTH, Array, kernel, step
from lvcm_fast.kernels.lanes import Pointer, aligned_zeros, lane_count, offset, scalars, splat, vectors
from lvcm_fast.kernels.routh import Hessenberg, characteristic_polynomial, choose_basis, polynomial_space, routh_pivots

#: A verdict has the sign of the shift that puts it to the test.
UNSTABLE, UNSURE, STABLE = -1, 0, 1

#: Relative to the root-mean-square row length: the disturbance, in rounding errors; and the shift for singles.
DISTURBANCE = 8
MARGIN = 2.0**-12
#: How closely the two runs must agree on a determinant to rely on it, and to read on past it.
AGREEMENT, ROUGH_AGREEMENT = 1e-3, 0.1


@step
def _verdict(first: Pointer, second: Pointer, n: int) -> int:
    """From one lane's pivots, whose running products are Hurwitz's determinants. Any negative one is instability."""
    ours, theirs, all_positive = 1.0, 1.0, True  # the two runs' determinants, over the size of the first's
    for k in range(0, n * WIDTH, WIDTH):
        if not 1e-250 < abs(first[k]) < 1e250:
            return UNSURE
        ours, theirs = math.copysign(1.0, ours * first[k]), theirs * (second[k] / abs(first[k]))
        if not abs(ours - theirs) <= AGREEMENT:
            if not abs(ours - theirs) <= ROUGH_AGREEMENT:
                return UNSURE
            all_positive = False
        elif ours < 0:
            return UNSTABLE
    return STABLE if all_positive else UNSURE


@step
def _judge(
    matrix: Hessenberg, noise: float, margin: float, guess: int, space: Pointer, width: int, notes: Array, out: Array
) -> None:
    """A verdict for each lane that `out` has room for. A wrong `guess` at them costs one more polynomial."""
    n, shifts, shift = matrix.n, scalars(notes), vectors(notes)
    first, second, basis = offset(shift, 1), offset(shift, 1 + n), offset(shift, 1 + 2 * n)
    choose_basis(matrix, basis)
    shift[0] = splat(guess * margin)
    for _ in range(2):
        routh_pivots(characteristic_polynomial(matrix, shift[0], 0.0, basis, space, width), n, basis, first)
        misjudged = False
        for k in range(len(out)):
            pivots = offset(shifts, WIDTH + k)
            out[k] = _verdict(pivots, pivots, n)
            if out[k] * shifts[k] < 0:
                shifts[k], out[k], misjudged = -shifts[k], UNSURE, True
        if not misjudged:
            break
    routh_pivots(characteristic_polynomial(matrix, shift[0], noise, basis, space, width), n, basis, second)
    for k in range(len(out)):
        if out[k] != UNSURE:
            pivots = offset(shifts, WIDTH + k)
            out[k] = _verdict(pivots, offset(pivots, n * WIDTH), n)


@kernel
def _test_cores(cores: Cores, noise: float, margin: float, space: Array, width: int, notes: Array, out: Array) -> None:
    a, votes = vectors(cores.matrix), 0
    for start in range(0, len(out), lane_count(a)):
        n, stride = reduce_cores(cores, start)
        for first_lane in range(0, min(lane_count(a), len(out) - start), WIDTH):
            matrix = Hessenberg(a, stride, n, first_lane, splat(1.0) / row_length(a, stride, n, first_lane))
            verdicts, guess = out[start + first_lane :][:WIDTH], STABLE if votes > 0 else UNSTABLE
            _judge(matrix, noise, margin, guess, vectors(space), width, notes, verdicts)
            for verdict in verdicts:
                votes += verdict


def hurwitz_verdicts(cores: Cores, *, double_double: bool) -> Array:
    """STABLE, UNSTABLE or UNSURE for each core. `double_double` is the precision of the polynomials."""
    n, out = int(cores.sizes[cores.webs[-1]]), np.empty(len(cores.webs), np.int8)
    noise = DISTURBANCE * float(np.finfo(cores.matrix.dtype).epsneg)
    margin = MARGIN if cores.matrix.dtype == np.float32 else 0.0
    _test_cores(cores, noise, margin, *polynomial_space(n, double_double=double_double), aligned_zeros(3 * n + 3), out)
    return out
