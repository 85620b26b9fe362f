"""Do all eigenvalues have negative real parts? Decided without finding them, for a vector of webs at a time.

Routh's pivots are computed twice: for the Hessenberg matrix, and for a disturbed copy. A verdict stands only if the
determinants that it rests on agree in both. The reduction's errors fill the whole matrix, and the disturbance must
keep to its Hessenberg part. So the reduction starts from a mixture of all species: every left eigenvector then has
its share in the last row, and disturbing that row moves each eigenvalue as far as its condition number allows.
"""

import math
from typing import NamedTuple

import numpy as np

from lvcm_fast.kernels.simd.jit import WIDTH, Array, kernel, step
from lvcm_fast.kernels.simd.lanes import (
    Pointer,
    aligned_zeros,
    doubles_at,
    lane_count,
    lanes_below,
    offset,
    scalars,
    splat,
    splat_like,
    sqrt,
    vectors,
)
from lvcm_fast.kernels.spectra.cores import Cores, reduce_cores, row_length
from lvcm_fast.kernels.spectra.hessenberg import inverse_size
from lvcm_fast.kernels.spectra.routh import (
    Hessenberg,
    characteristic_polynomial,
    choose_basis,
    polynomial_space,
    routh_pivots,
)

#: A verdict has the sign of the shift that puts it to the test.
UNSTABLE, UNSURE, STABLE = -1, 0, 1


class Guard(NamedTuple):
    """The first two are relative to the root-mean-square row length."""

    disturbance: float
    #: The verdict must hold with every eigenvalue moved this far against it, and no singular value may be smaller.
    margin: float
    #: How closely the two runs must agree on a determinant to rely on it.
    agreement: float


#: Doubles can afford a disturbance of 2¹⁷ rounding errors, which no chance will hide. Singles have 8, and a margin.
SINGLE, DOUBLE = Guard(2.0**-21, 2.0**-12, 1e-3), Guard(2.0**-36, 0.0, 1e-3)
#: How closely the runs must agree on a determinant to read on past it.
ROUGH_AGREEMENT = 0.1


@step
def _verdict(first: Pointer, second: Pointer, n: int, agreement: float) -> int:
    """From one lane's pivots, whose running products are Hurwitz's determinants. Any negative one is instability."""
    ours, theirs, all_positive = 1.0, 1.0, True  # the two runs' determinants, over the size of the first's
    for k in range(0, n * WIDTH, WIDTH):
        if not 1e-250 < abs(first[k]) < 1e250:
            return UNSURE
        ours, theirs = math.copysign(1.0, ours * first[k]), theirs * (second[k] / abs(first[k]))
        if not abs(ours - theirs) <= agreement:
            if not abs(ours - theirs) <= ROUGH_AGREEMENT:
                return UNSURE
            all_positive = False
        elif ours < 0:
            return UNSTABLE
    return STABLE if all_positive else UNSURE


@step
def _judge(matrix: Hessenberg, guard: Guard, guess: int, space: Pointer, width: int, notes: Array, out: Array) -> None:
    """A verdict for each lane that `out` has room for. A wrong `guess` at them costs one more polynomial."""
    n, shifts, shift = matrix.n, scalars(notes), vectors(notes)
    first, second, basis = offset(shift, 1), offset(shift, 1 + n), offset(shift, 1 + 2 * n)
    choose_basis(matrix, basis)
    shift[0] = splat(guess * guard.margin)
    for _ in range(2):
        routh_pivots(characteristic_polynomial(matrix, shift[0], 0.0, basis, space, width), n, basis, first)
        misjudged = False
        for k in range(len(out)):
            pivots = offset(shifts, WIDTH + k)
            out[k] = _verdict(pivots, pivots, n, 0.0)
            if out[k] * shifts[k] < 0:
                shifts[k], out[k], misjudged = -shifts[k], UNSURE, True
        if not misjudged:
            break
    disturbed = characteristic_polynomial(matrix, shift[0], guard.disturbance, basis, space, width)
    routh_pivots(disturbed, n, basis, second)
    for k in range(len(out)):
        if out[k] != UNSURE:
            pivots = offset(shifts, WIDTH + k)
            out[k] = _verdict(pivots, offset(pivots, n * WIDTH), n, guard.agreement)


@kernel
def _test_cores(cores: Cores, guard: Guard, space: Array, width: int, notes: Array, out: Array) -> None:
    a, spare, votes = vectors(cores.matrix), vectors(cores.scratch), 0
    for start in range(0, len(out), lane_count(a)):
        n, stride = reduce_cores(cores, start, True)
        spare[0] = inverse_size(a, stride, n, spare) if guard.margin else splat_like(a, 0.0)
        for first_lane in range(0, min(lane_count(a), len(out) - start), WIDTH):
            length = row_length(a, stride, n, first_lane)
            verdicts, guess = out[start + first_lane :][:WIDTH], STABLE if votes > 0 else UNSTABLE
            matrix = Hessenberg(a, stride, n, first_lane, splat(1.0) / length)
            _judge(matrix, guard, guess, vectors(space), width, notes, verdicts)
            regular = lanes_below(sqrt(doubles_at(spare, 0, first_lane)) * length * splat(guard.margin), splat(1.0))
            for k in range(len(verdicts)):
                verdicts[k] = verdicts[k] if regular >> k & 1 else UNSURE
                votes += verdicts[k]


def hurwitz_verdicts(cores: Cores, *, double_double: bool) -> Array:
    """STABLE, UNSTABLE or UNSURE for each core. `double_double` is the precision of the polynomials."""
    n, out = int(cores.sizes[cores.webs[-1]]), np.empty(len(cores.webs), np.int8)
    guard = SINGLE if cores.matrix.dtype == np.float32 else DOUBLE
    _test_cores(cores, guard, *polynomial_space(n, double_double=double_double), aligned_zeros(3 * n + 3), out)
    return out
