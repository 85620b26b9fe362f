"""The eigenvalues to the right of a vertical line, counted by the argument principle.

From the real axis up, the phase of the characteristic polynomial p turns by (n − 2k)π/2 if k roots lie to the right.
An interval of the line is halved until a cubic fits ln p and its slope at both ends and the middle. A root near it
spoils that fit, so no whole turn is lost.
"""

import cmath
import math
from typing import NamedTuple

import numpy as np

from lvcm_fast.kernels.counting.hyman import IMAG, REAL, evaluate, length_in, value_in, workspace_size
from lvcm_fast.kernels.counting.reduction import Reduced
from lvcm_fast.kernels.simd.jit import WIDTH, Array, inline, step
from lvcm_fast.kernels.simd.lanes import Pointer, aligned_zeros, offset, scalars

#: In place of a count.
UNSURE, SOME = -1, 10**6
#: The most points on one line, and the intervals that it starts with.
MAX_POINTS, FIRST_INTERVALS = 4096, 7 if WIDTH == 8 else 11
#: How closely the cubic must fit ln p; and the most that the slope may bend, where a root in the interval gives 10.
FIT, BEND = 0.1, 4.0
#: The resolvent times the error in A must be this far below 1, since one patternless vector may understate it.
SAFETY = 1e3
#: The numbers of a point: its height; ln p and its slope along the line; and the same for p over (z − centre)ⁿ.
HEIGHT, LOG, SLOPE, FAR_LOG, FAR_SLOPE, FIELDS = range(6)
MAX_ROOTS, MAX_LEADS = 64, 256


class Search(NamedTuple):
    workspace: Array
    points: Array
    #: The two ends of each interval, in the order in which they are looked at.
    queue: Array
    #: Those on or above the real axis that are known, and are divided out of p.
    roots: Array
    errors: Array
    #: A guess at a root, and the three points that suggest it.
    leads: Array
    #: The numbers of roots and of leads.
    counts: Array


ROOTS, LEADS = range(2)


def search_room(n: int) -> Search:
    points, queue = np.empty((MAX_POINTS, FIELDS), complex), np.empty((2 * MAX_POINTS, 2), np.int64)
    roots, leads = np.empty(MAX_ROOTS, complex), np.empty((MAX_LEADS, 7), complex)
    return Search(
        aligned_zeros(workspace_size(n)), points, queue, roots, np.empty(MAX_ROOTS), leads, np.zeros(2, np.int64)
    )


@inline
def deflated(search: Search, z: complex, value: complex, slope: complex) -> tuple[complex, complex]:
    """p and p′/p, without the known roots."""
    slope, divisor = slope / value, complex(1.0)
    for k in range(search.counts[ROOTS]):
        root = search.roots[k]
        own = (z - root) * (z - root.conjugate()) if root.imag else z - root
        divisor, slope = divisor * own, slope - (2 * (z - root.real) if root.imag else 1) / own
    return value / divisor, slope


@step
def _rest(matrix: Reduced, search: Search) -> tuple[int, float]:
    """The number and the mean of the roots that are not known."""
    degree, total = matrix.n, matrix.n * matrix.centre
    for k in range(search.counts[ROOTS]):
        times = 2 if search.roots[k].imag else 1
        degree, total = degree - times, total - times * search.roots[k].real
    return degree, total / degree


@step
def _sample(matrix: Reduced, search: Search, line: float, first: int, count: int) -> int:
    """Fill in up to WIDTH points from their heights. Returns UNSURE, or SOME if one shows a root to the right, or 0.

    Every root to the left adds to the real part of p′/p.
    """
    workspace, (degree, centre), outcome = scalars(search.workspace), _rest(matrix, search), 0
    for k in range(WIDTH):
        workspace[REAL * WIDTH + k] = line
        workspace[IMAG * WIDTH + k] = search.points[first + min(k, count - 1), HEIGHT].real
    evaluate(matrix, workspace)
    for k in range(count):
        point = offset(scalars(search.points), (first + k) * FIELDS)
        z, (value, slope, factor) = complex(line, point[HEIGHT].real), value_in(workspace, k)
        size = math.sqrt(value.real**2 + value.imag**2)
        allowed = size / (SAFETY * matrix.error)
        length = length_in(matrix, workspace, k, allowed)
        if not 0 < length < allowed < np.inf or z == centre:
            return UNSURE
        value, slope = deflated(search, z, value, slope)
        point[LOG], point[SLOPE] = cmath.log(value) + factor, 1j * slope
        point[FAR_LOG], point[FAR_SLOPE] = (
            point[LOG] - degree * cmath.log(z - centre),
            1j * (slope - degree / (z - centre)),
        )
        if -slope.real > SAFETY * matrix.error * (length / size) ** 2:
            outcome = SOME
    return outcome


@inline
def _misfit(found: complex, expected: complex) -> complex:
    """Whole turns aside."""
    gap = found - expected
    return complex(gap.real, gap.imag - math.tau * np.rint(gap.imag / math.tau))


@inline
def _square(z: complex) -> float:
    return z.real * z.real + z.imag * z.imag


@inline
def _turn(a: Pointer, middle: Pointer, b: Pointer, length: float) -> float:
    """The change of phase between two points, each a logarithm and its slope. NaN unless a cubic fits."""
    simpson = (a[1] + 4 * middle[1] + b[1]) * (length / 6)
    whole = _misfit(b[0] - a[0], simpson)
    half = _misfit(middle[0] - a[0], (simpson + whole) * 0.5 + (a[1] - b[1]) * (length / 8))
    bend = (a[1] - 2 * middle[1] + b[1]) * length
    fits = _square(whole) < FIT**2 and _square(half) < FIT**2 and _square(bend) < BEND**2
    return (simpson + whole).imag if fits else np.nan


@inline
def pole_of(z: tuple[complex, ...], f: tuple[complex, ...]) -> tuple[complex, complex]:
    """The λ and r for which a constant plus r/(z − λ) has these three values. For p′/p, a root has r = 1."""
    first, second = (f[1] - f[0]) * (z[2] - z[1]), (f[2] - f[1]) * (z[1] - z[0])
    if first == second or z[0] == z[1]:
        return complex(np.nan), complex(np.nan)
    pole = z[2] + first * (z[0] - z[2]) / (first - second)
    return pole, (f[0] - f[1]) / (z[1] - z[0]) * (z[0] - pole) * (z[1] - pole)


@inline
def _note_lead(search: Search, line: float, a: Pointer, middle: Pointer, b: Pointer) -> None:
    z = complex(line, a[HEIGHT].real), complex(line, b[HEIGHT].real), complex(line, middle[HEIGHT].real)
    f = -1j * a[SLOPE], -1j * b[SLOPE], -1j * middle[SLOPE]
    pole, residue = pole_of(z, f)
    if _square(residue - 1) < 0.5**2 and search.counts[LEADS] < MAX_LEADS:
        lead = offset(scalars(search.leads), 7 * search.counts[LEADS])
        lead[0], (lead[1], lead[2], lead[3]), (lead[4], lead[5], lead[6]) = pole, z, f
        search.counts[LEADS] += 1


@step
def _first_points(matrix: Reduced, search: Search, line: float) -> int:
    """Evenly along the spectrum, and then ever further apart, to where p is a power of z − centre to within ¼."""
    height, outcome = 2 * matrix.row, 0
    even, top = FIRST_INTERVALS - 3, 2.2 * matrix.row * math.sqrt(matrix.n)
    for k in range(FIRST_INTERVALS + 1):
        search.points[k, HEIGHT] = (
            height * k / even if k <= even else height * (top / height) ** (((k - even) / 3) ** 1.5)
        )
        search.queue[k, 0], search.queue[k, 1] = k, k + 1
    for first in range(0, FIRST_INTERVALS + 1, WIDTH):
        found = _sample(matrix, search, line, first, WIDTH)
        if found == UNSURE:
            return UNSURE
        outcome |= found
    return outcome


@step
def count_right_of(matrix: Reduced, search: Search, line: float, budget: int, stops_early: bool) -> int:
    """The roots that are not yet known; or UNSURE; or SOME, if it `stops_early` or has used up its budget of points."""
    points, (degree, centre), search.counts[LEADS] = scalars(search.points), _rest(matrix, search), 0
    seen = _first_points(matrix, search, line)
    used, done, queued, turned = FIRST_INTERVALS + 1, 0, FIRST_INTERVALS, 0.0
    while done < queued:
        count = min(WIDTH, queued - done)
        if seen == UNSURE or (seen == SOME and (stops_early or used > budget)) or used + count > MAX_POINTS:
            return seen or UNSURE
        for k in range(count):
            low, high = search.queue[done + k, 0], search.queue[done + k, 1]
            search.points[used + k, HEIGHT] = (search.points[low, HEIGHT] + search.points[high, HEIGHT]) * 0.5
        found = _sample(matrix, search, line, used, count)
        if found == UNSURE:
            return UNSURE
        seen |= found
        for k in range(count):
            low, high = search.queue[done + k, 0], search.queue[done + k, 1]
            a, middle, b = (
                offset(points, low * FIELDS),
                offset(points, (used + k) * FIELDS),
                offset(points, high * FIELDS),
            )
            length = (b[HEIGHT] - a[HEIGHT]).real
            turn = _turn(offset(a, LOG), offset(middle, LOG), offset(b, LOG), length)
            if math.isnan(turn):
                turn = _turn(offset(a, FAR_LOG), offset(middle, FAR_LOG), offset(b, FAR_LOG), length)
                turn += ((b[LOG] - b[FAR_LOG]) - (a[LOG] - a[FAR_LOG])).imag
            if math.isnan(turn):
                search.queue[queued, 0], search.queue[queued, 1] = low, used + k
                search.queue[queued + 1, 0], search.queue[queued + 1, 1], queued = used + k, high, queued + 2
            else:
                turned += turn
            if not stops_early:
                _note_lead(search, line, a, middle, b)
        used, done = used + count, done + count
    right = (degree * math.atan2(search.points[FIRST_INTERVALS, HEIGHT].real, line - centre) - turned) / math.pi
    count = round(right)
    return count if abs(right - count) < 0.15 and count >= (seen == SOME) else UNSURE
