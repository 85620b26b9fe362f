"""A quick test that a web is far from stable, in singles and without its polynomial, for a vector of webs at a time.

If every eigenvalue lies left of the axis, f(z) = Σ 1/(z − λ) has a positive real part right of it. Then the matrix
(f(zᵢ) + f(zⱼ)*)/(zᵢ + zⱼ*) is positive semidefinite for any points there (Pick 1916). Hyman's recurrence gives f at a
few points, and with it the resolvent's size, from which the error in f is estimated, with a wide margin.
"""

import numpy as np

from lvcm_fast.kernels.simd.jit import WIDTH, Array, inline, kernel, step
from lvcm_fast.kernels.simd.lanes import (
    Lanes,
    Pointer,
    aligned_zeros,
    doubles_at,
    fast_fma,
    keep_loops_rolled,
    lane_count,
    lanes_below,
    offset,
    scalars,
    splat,
    splat_like,
    vectors,
)
from lvcm_fast.kernels.spectra.cores import Cores, lane_room, reduce_cores, row_length
from lvcm_fast.kernels.spectra.hurwitz import SINGLE, UNSTABLE, Test, judge_reduced, new_test
from lvcm_fast.kernels.spectra.hyman import next_entry, plus_entry

#: In typical rows; an even number of them. A predator–prey web is mostly unstable at low frequencies.
COUNT = 6
POINTS = 0.09 + 0.6j * (np.arange(COUNT) + 0.5) / COUNT
_PLAIN, _CROSSED = 1 / (POINTS[:, None] + POINTS.conj()), 1 / (POINTS[:, None] + POINTS)
#: The error in f is taken as this many times its estimate, since one patternless vector may understate the resolvent.
SAFETY = 128
#: Errors e in f add at most tK + ‖K‖ diag(e²)/t to Pick's matrix, where K is 1/(zᵢ + zⱼ*). This is t for each species.
TRADE = 0.06
_SLACK = float((SAFETY * SINGLE.disturbance) ** 2 * (abs(_PLAIN) + abs(_CROSSED)).sum(axis=1).max() / TRADE)
#: While it settles less than this share, it costs more than it saves, and is tried on only one vector in so many.
WORTHWHILE, PATIENCE = 0.35, 24


@step
def _at_two_points(h: Pointer, stride: int, n: int, length: Lanes, k: int, x: Pointer, out: Pointer) -> None:
    """For points k and k + 1, five vectors each: p and p′ up to a common factor, and the square of Hyman's vector."""
    keep_loops_rolled()
    zero, one = splat_like(h, 0.0), splat_like(h, 1.0)
    real = splat_like(h, POINTS[k].real) * length
    lower, upper = splat_like(h, POINTS[k].imag) * length, splat_like(h, POINTS[k + 1].imag) * length
    for j in range(8):
        x[j] = zero if j % 4 else one
    first_square = second_square = zero
    for i in range(n):
        row, own = offset(h, i * stride), offset(x, 8 * i)
        first = second = zero, zero, zero, zero
        for j in range(i):
            first, second = (
                plus_entry(row[j], offset(x, 8 * j), first),
                plus_entry(row[j], offset(x, 8 * j + 4), second),
            )
        corner, factor = row[i] - real, -one / row[i + 1] if i + 1 < n else one
        first_square = first_square + next_entry(own, first, corner, lower, factor, offset(own, 8))
        second_square = second_square + next_entry(offset(own, 4), second, corner, upper, factor, offset(own, 12))
    for j in range(4):
        out[5 * k + j], out[5 * k + 5 + j] = x[8 * n + j], x[8 * n + 4 + j]
    out[5 * k + 4], out[5 * k + 9] = first_square, second_square


@inline
def _times(real: Lanes, imag: Lanes, factor: complex) -> tuple[Lanes, Lanes]:
    a, b = splat(factor.real), splat(factor.imag)
    return real * a - imag * b, real * b + imag * a


@step
def _is_indefinite(found: Pointer, n: int, first_lane: int, space: Pointer) -> int:
    """A mask of the lanes in which Pick's matrix has a negative eigenvalue, whatever the errors in f."""
    keep_loops_rolled()
    length, usable = doubles_at(found, 5 * COUNT, first_lane), 2**WIDTH - 1
    f, slack, m, size = space, offset(space, 2 * COUNT), offset(space, 3 * COUNT), 2 * COUNT
    for k in range(COUNT):
        a, b = doubles_at(found, 5 * k, first_lane), doubles_at(found, 5 * k + 1, first_lane)
        c, d = doubles_at(found, 5 * k + 2, first_lane), doubles_at(found, 5 * k + 3, first_lane)
        square, scale = a * a + b * b, length / (a * a + b * b)
        f[2 * k], f[2 * k + 1] = fast_fma(c * a + d * b, scale, splat(n * TRADE / 2)), (d * a - c * b) * scale
        own = doubles_at(found, 5 * k + 4, first_lane) * length * scale
        # What is left of a number that has overflowed or underflowed proves nothing.
        usable &= lanes_below(splat(1e-50), square) & lanes_below(own + square + c * c + d * d, splat(1e70))
        slack[k] = own * own * splat(n * _SLACK)  # the square of the whole resolvent is about n times `own`
    for i in range(COUNT):  # with their conjugates, in a basis that makes it real
        for j in range(i + 1):
            plain = _times(f[2 * i] + f[2 * j], f[2 * i + 1] - f[2 * j + 1], _PLAIN[i, j])
            crossed = _times(f[2 * i] + f[2 * j], f[2 * i + 1] + f[2 * j + 1], _CROSSED[i, j])
            corner = offset(m, 2 * (i * size + j))
            corner[0], corner[1] = plain[0] + crossed[0], crossed[1] - plain[1]
            corner[size], corner[size + 1] = plain[1] + crossed[1], plain[0] - crossed[0]
    negative = 0
    for k in range(size):
        pivot = m[k * (size + 1)] + slack[k // 2]
        negative, inverse = negative | lanes_below(pivot, splat(0.0)), splat(-1.0) / pivot
        for i in range(k + 1, size):
            factor = m[i * size + k] * inverse
            for j in range(k + 1, i + 1):
                m[i * size + j] = fast_fma(factor, m[j * size + k], m[i * size + j])
    return negative & usable


@step
def surely_unstable(h: Pointer, stride: int, n: int, singles: Pointer, doubles: Pointer) -> int:
    """A mask of the lanes, for Hessenberg matrices whose reduction began from a mixture."""
    singles[5 * COUNT] = length = row_length(h, stride, n)
    for k in range(0, COUNT, 2):
        _at_two_points(h, stride, n, length, k, offset(singles, 5 * COUNT + 1), singles)
    return _is_indefinite(singles, n, 0, doubles) | _is_indefinite(singles, n, WIDTH, doubles) << WIDTH


def proof_room(n: int) -> tuple[Array, Array]:
    return aligned_zeros(5 * COUNT + 1 + 8 * (n + 1), dtype=np.float32), aligned_zeros(3 * COUNT + 4 * COUNT**2)


@inline
def _copy_lane(source: Pointer, stride: int, n: int, target: Pointer) -> None:
    for i in range(n):
        for j in range(i * stride, i * stride + min(i + 2, n)):
            target[j * 2 * WIDTH] = source[j * 2 * WIDTH]


@kernel
def _screen(
    cores: Cores, test: Test, room: tuple[Array, Array], waiting: Array, owners: Array, verdicts: Array, out: Array
) -> None:
    """The webs that it leaves are gathered into full vectors for Routh's test."""
    a, spare, lanes = vectors(cores.matrix), vectors(cores.scratch), lane_count(vectors(cores.matrix))
    held, votes, proved, rest = 0, 0, 1.0, 0
    for start in range(0, len(out), lanes):
        (n, stride), count = reduce_cores(cores, start, True), min(lanes, len(out) - start)
        is_last_of_its_size = (
            start + lanes >= len(out) or cores.sizes[cores.webs[min(start + 2 * lanes, len(out)) - 1]] != n
        )
        unstable, rest = 0, max(rest - 1, 0)
        if not rest:
            unstable = surely_unstable(a, stride, n, vectors(room[0]), vectors(room[1]))
            share = 0.0
            for k in range(count):
                share += (unstable >> k & 1) / count
            proved += (share - proved) / 4
            unstable, rest = unstable * (share > WORTHWHILE), PATIENCE * (proved < WORTHWHILE)
        if not unstable:
            votes = judge_reduced(a, stride, n, spare, test, votes, out[start:])
        for k in range(count):
            if unstable >> k & 1:
                out[start + k] = UNSTABLE
            elif unstable:
                _copy_lane(offset(scalars(cores.matrix), k), stride, n, offset(scalars(waiting), held))
                owners[held], held = start + k, held + 1
            if held == lanes or (held and is_last_of_its_size and k == count - 1):
                votes = judge_reduced(vectors(waiting), stride, n, spare, test, votes, verdicts[:held])
                for j in range(held):
                    out[owners[j]] = verdicts[j]
                held = 0


def screened_verdicts(cores: Cores) -> Array:
    """As `hurwitz_verdicts`, for cores in singles."""
    n, out = int(cores.sizes[cores.webs[-1]]), np.empty(len(cores.webs), np.int8)
    notes = np.empty(2 * WIDTH, np.int64), np.empty(2 * WIDTH, np.int8)
    _screen(cores, new_test(cores), proof_room(n), lane_room(n, np.float32)[0], *notes, out)
    return out
