"""Do all eigenvalues have negative real parts? Decided without finding them, for a vector of webs at a time.

Routh's pivots are computed twice: for the Hessenberg matrix, and for a disturbed copy. A verdict stands only if the
determinants that it rests on agree in both. The reduction's errors fill the whole matrix, and the disturbance must
keep to its Hessenberg part. So the reduction starts from a mixture of all species: every left eigenvector then has
its share in the last row, and disturbing that row moves each eigenvalue as far as its condition number allows.
"""

import threading
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from lvcm_fast.kernels.simd.jit import WIDTH, Array, kernel, step
from lvcm_fast.kernels.simd.lanes import (
    Pointer,
    absolute,
    aligned_zeros,
    copysign,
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
from lvcm_fast.kernels.spectra.cores import Cores, lane_room, reduce_cores, row_length
from lvcm_fast.kernels.spectra.hessenberg import SPARE_ROWS, inverse_size, reduce_to_hessenberg
from lvcm_fast.kernels.spectra.routh import (
    Hessenberg,
    choose_basis,
    pivots_of,
    polynomial_space,
    shifted_pivots,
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


class Test(NamedTuple):
    """A guard, and room for the polynomials: see `pivots_of`."""

    guard: Guard
    space: Array
    width: int
    wide: Any
    notes: Array
    centring: float


#: Doubles can afford a disturbance of 2¹⁷ rounding errors, which no chance will hide. Singles have 8, and a margin.
SINGLE, DOUBLE = Guard(2.0**-21, 2.0**-12, 1e-3), Guard(2.0**-36, 0.0, 1e-3)
#: How closely the runs must agree on a determinant to read on past it.
ROUGH_AGREEMENT = 0.1
#: From this size on, the polynomial is often in doubt unless it is recentred.
RECENTRED = 72


@step
def _verdicts(first: Pointer, second: Pointer, n: int, agreement: float) -> tuple[int, int]:
    """Masks of the stable lanes and the unstable ones, from two runs' pivots.

    Their running products are Hurwitz's determinants. Any negative one is instability.
    """
    ours = theirs = splat(1.0)  # the two runs' determinants, over the size of the first's
    reading, all_agree, unstable = 2**WIDTH - 1, 2**WIDTH - 1, 0
    for k in range(n):
        size = absolute(first[k])
        ours, theirs = copysign(splat(1.0), ours * first[k]), theirs * (second[k] / size)
        gap = absolute(ours - theirs)
        reading &= lanes_below(splat(1e-250), size) & lanes_below(size, splat(1e250))
        reading &= lanes_below(gap, splat(ROUGH_AGREEMENT))
        agree = lanes_below(gap, splat(agreement))
        all_agree, unstable = all_agree & agree, unstable | reading & agree & lanes_below(ours, splat(0.0))
        if not (reading := reading & ~unstable):
            break
    return reading & all_agree, unstable


@step
def _judge(
    matrix: Hessenberg, guard: Guard, guess: int, space: Pointer, width: int, wide: Any, notes: Array, out: Array
) -> None:
    """A verdict for each lane that `out` has room for. A wrong `guess` at them costs one more Routh's test."""
    n, shifts, shift = matrix.n, scalars(notes), vectors(notes)
    first, second, basis = offset(shift, 1), offset(shift, 1 + n), offset(shift, 1 + 2 * n)
    choose_basis(matrix, basis)
    shift[0] = splat(guess * guard.margin)
    f, centre = pivots_of(matrix, shift[0], 0.0, basis, space, width, wide, first)
    for again in range(2):
        if again:
            shifted_pivots(f, n, centre - shift[0], basis, space, width, wide, first)
        stable, unstable = _verdicts(first, first, n, guard.agreement)
        misjudged = False
        for k in range(len(out)):
            out[k] = (stable >> k & 1) - (unstable >> k & 1)
            if out[k] * shifts[k] < 0:
                shifts[k], out[k], misjudged = -shifts[k], UNSURE, True
        if not misjudged:
            break
    pivots_of(matrix, shift[0], guard.disturbance, basis, space, width, wide, second)
    stable, unstable = _verdicts(first, second, n, guard.agreement)
    for k in range(len(out)):
        if out[k] != UNSURE:
            out[k] = (stable >> k & 1) - (unstable >> k & 1)


@step
def judge_reduced(a: Pointer, stride: int, n: int, spare: Pointer, test: Test, votes: int, out: Array) -> int:
    """Verdicts for one vector of Hessenberg matrices. Returns `votes`, the sum of those before, with these added."""
    guard = test.guard
    spare[0] = inverse_size(a, stride, n, spare) if guard.margin else splat_like(a, 0.0)
    spare[1] = row_length(a, stride, n)
    for first_lane in range(0, min(lane_count(a), len(out)), WIDTH):
        length = doubles_at(spare, 1, first_lane)
        verdicts, guess = out[first_lane:][:WIDTH], STABLE if votes > 0 else UNSTABLE
        matrix = Hessenberg(a, stride, n, first_lane, splat(1.0) / length, splat(test.centring))
        _judge(matrix, guard, guess, vectors(test.space), test.width, test.wide, test.notes, verdicts)
        regular = lanes_below(sqrt(doubles_at(spare, 0, first_lane)) * length * splat(guard.margin), splat(1.0))
        for k in range(len(verdicts)):
            verdicts[k] = verdicts[k] if regular >> k & 1 else UNSURE
            votes += verdicts[k]
    return votes


@kernel
def _test_cores(cores: Cores, test: Test, out: Array) -> None:
    a, votes = vectors(cores.matrix), 0
    for start in range(0, len(out), lane_count(a)):
        n, stride = reduce_cores(cores, start, True)
        votes = judge_reduced(a, stride, n, vectors(cores.scratch), test, votes, out[start:])


@kernel
def _test_stack(stack: Array, matrix: Array, scratch: Array, test: Test, out: Array) -> None:
    a, n, votes = vectors(matrix), stack.shape[1], 0
    lanes, stride = lane_count(a), n | 1
    for start in range(0, len(out), lanes):
        for i in range(n * stride, (n + SPARE_ROWS) * stride):
            a[i] = splat_like(a, 0.0)
        given, last = offset(scalars(stack), start * n * n), min(lanes, len(out) - start) - 1
        for i in range(n):
            for k in range(lanes):
                row, target = offset(given, (min(k, last) * n + i) * n), offset(scalars(matrix), i * stride * lanes + k)
                for j in range(n):
                    target[j * lanes] = row[j]
        reduce_to_hessenberg(a, stride, n, True, vectors(scratch))
        votes = judge_reduced(a, stride, n, vectors(scratch), test, votes, out[start:])


def wide_space(n: int) -> Array | None:
    return aligned_zeros(2 * n + 14, 2) if n >= RECENTRED else None


def _test_for(n: int, dtype: Any, *, double_double: bool = False) -> Test:
    wide = None if double_double else wide_space(n)
    space, width = polynomial_space(n, double_double=double_double)
    return Test(SINGLE if dtype == np.float32 else DOUBLE, space, width, wide, aligned_zeros(3 * n + 3), 1.0)


@kernel
def _centring(diagonal: Array, upper: Array, lower: Array) -> float:
    """From one matrix's diagonal and pairs of entries. A poor choice costs time, and changes no verdict.

    A disc of eigenvalues is best taken about its mean. A predator–prey web's are spread as its diagonal is, and the
    more of them lie near the axis, the nearer to it is the best centre. The rule was fitted to cascade and niche webs.
    """
    products = squares = total = diagonal_squares = 0.0
    for k in range(len(upper)):
        products, squares = products + upper[k] * lower[k], squares + upper[k] ** 2 + lower[k] ** 2
    for entry in diagonal:
        total, diagonal_squares = total + entry, diagonal_squares + entry * entry
    share = 1 / (2 * len(diagonal) * diagonal_squares / total**2 - 1)  # 1/(1 + 2 variance/mean²)
    return 1.0 if 2 * products > -0.3 * squares else share if share > 0 else 0.0


def centring_of(cores: Cores, web: int) -> float:
    (diagonal, upper, lower), pairs = cores.strengths, slice(*cores.links.starts[web:][:2])
    return _centring(diagonal[web], upper[pairs], lower[pairs])


def new_test(cores: Cores, *, double_double: bool = False) -> Test:
    test = _test_for(int(cores.sizes[web := cores.webs[-1]]), cores.matrix.dtype, double_double=double_double)
    return test if test.wide is None else test._replace(centring=centring_of(cores, web))


def hurwitz_verdicts(cores: Cores, *, double_double: bool) -> Array:
    """STABLE, UNSTABLE or UNSURE for each core. `double_double` is the precision of the polynomials."""
    _test_cores(cores, new_test(cores, double_double=double_double), out := np.empty(len(cores.webs), np.int8))
    return out


@lru_cache(maxsize=8)
def _room(n: int, dtype: Any, _thread: int) -> tuple[Array, Array, Test]:
    """Kept between calls, since making it takes longer than testing one small matrix."""
    return *lane_room(n, dtype), _test_for(n, dtype)


def stack_verdicts(stack: Array, dtype: Any) -> Array:
    """The same for whole matrices, as a contiguous array of doubles. One that is not finite is UNSURE."""
    matrix, scratch, test = _room(stack.shape[1], dtype, threading.get_ident())
    if test.wide is not None:
        test = test._replace(
            centring=_centring(stack[0].diagonal().copy(), *(np.triu(a, 1).ravel() for a in (stack[0], stack[0].T)))
        )
    out = np.empty(len(stack), np.int8)
    _test_stack(stack, matrix, scratch, test, out)
    return out
