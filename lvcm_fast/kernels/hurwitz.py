"""Do all eigenvalues have negative real parts? Decided without finding them, for WIDTH webs at a time.

Routh's pivots are computed twice: for the Hessenberg matrix, and for a copy disturbed by a few times the
reduction's own rounding error. A verdict stands only if every pivot that it rests on is the same both times.
After a reduction in singles, it must also hold with every eigenvalue moved against it.
"""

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
#: How closely the pivots must agree.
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
