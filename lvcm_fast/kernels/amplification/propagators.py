"""exp(At) for ‖A‖_F ≤ 1, from a table at the times TICK · 2^k. No eigenvectors, so defective matrices are safe."""

import math
from typing import NamedTuple

import numpy as np

from lvcm_fast.kernels.dense import combine, copy, inner_product, multiply, nth, padded
from lvcm_fast.kernels.simd.jit import WIDTH, Array, step
from lvcm_fast.kernels.simd.lanes import Pointer, absolute, aligned_zeros, as_vectors, maximum, scalars, splat

#: The shortest step. Within it the norm exceeds its end values by at most TICK²/8, relatively.
TICK = 2.0**-9
#: The level whose time is 1, and the number of levels.
UNIT, LEVELS = 9, 100

#: Matrices in `Workspace.named`. NORM needs two.
A, A_SQUARED, EXPM1, PEAK, FIRST, SECOND, THIRD, NORM = range(8)


class Workspace(NamedTuple):
    """Stacks of matrices. Their pages take memory only once they are used."""

    named: Array
    table: Array
    envelopes: Array
    pool: Array


def workspace(n: int, pool: int) -> Workspace:
    size = ((n + WIDTH - 1) // WIDTH) ** 2 * WIDTH
    return Workspace(*(aligned_zeros(count * size) for count in (NORM + 2, LEVELS, LEVELS, pool)))


@step
def start_table(named: Pointer, table: Pointer, n: int, time: float) -> None:
    """Level 0, for a time of at most TICK, by Taylor's series to the fifth power."""
    a, square, x = nth(named, A, n), nth(named, A_SQUARED, n), nth(named, EXPM1, n)
    first, second = nth(named, FIRST, n), nth(named, SECOND, n)
    multiply(a, a, square, n, 1.0)
    combine(time / 4, a, time**2 / 20, square, 1.0, first, n)
    multiply(a, first, second, n, time / 3)
    combine(1.0, second, 0.0, second, 1.0, second, n)
    multiply(square, second, x, n, time**2 / 2)
    combine(time, a, 1.0, x, 0.0, x, n)
    combine(1.0, x, 0.0, x, 1.0, table, n)


@step
def double_time(named: Pointer, out: Pointer, n: int) -> None:
    """The next level. Squaring exp(At) − I rather than exp(At) keeps the digits of slow decay."""
    x, square = nth(named, EXPM1, n), nth(named, FIRST, n)
    multiply(x, x, square, n, 1.0)
    combine(2.0, x, 1.0, square, 0.0, x, n)
    combine(1.0, x, 0.0, x, 1.0, out, n)


@step
def advance(named: Pointer, e: Pointer, time: float, n: int) -> None:
    """E ← exp(A · time) E by Taylor's series, for |time| ≤ 1."""
    a, term, following = nth(named, A, n), nth(named, FIRST, n), nth(named, SECOND, n)
    size = enough = inner_product(e, e, n)
    copy(e, term, n)
    order = 0
    while size * time**2 > 1e-32 * enough:
        order += 1
        size = multiply(a, term, following, n, time / order)
        combine(1.0, e, 1.0, following, 0.0, e, n)
        term, following = following, term


@step
def propagator(named: Pointer, table: Pointer, top: int, time: float, out: Pointer, n: int) -> None:
    """exp(A · time), from the table's levels up to `top`."""
    spare = nth(named, FIRST, n)
    combine(0.0, table, 0.0, table, 1.0, out, n)
    for level in range(top, UNIT - 1, -1):
        while time >= TICK * 2.0**level:
            multiply(nth(table, level, n), out, spare, n, 1.0)
            copy(spare, out, n)
            time -= TICK * 2.0**level
    advance(named, out, time, n)


@step
def magnitudes(a: Pointer, out: Pointer, n: int) -> None:
    for k in range(n * padded(n) // WIDTH):
        as_vectors(out)[k] = absolute(as_vectors(a)[k])


@step
def fill_envelopes(named: Pointer, table: Pointer, envelopes: Pointer, top: int, n: int) -> None:
    """Level k gets a bound on each entry of |exp(At)| for all t ≤ TICK · 2^k.

    A product of norms can exceed the norm of a triangular product by many powers of ten; entries cannot.
    """
    first, product, bend = nth(named, FIRST, n), nth(named, SECOND, n), nth(named, THIRD, n)
    magnitudes(nth(named, A, n), first, n)
    combine(TICK, first, 0.0, first, 1.0, envelopes, n)
    for _ in range(n):  # exp(|A| · TICK) ≤ (I − |A| · TICK)⁻¹; paths of up to n links count
        multiply(first, envelopes, product, n, TICK)
        combine(1.0, product, 0.0, product, 1.0, envelopes, n)
    for level in range(top):
        here, envelope = nth(table, level, n), nth(envelopes, level, n)
        magnitudes(here, first, n)
        multiply(first, envelope, product, n, 1.0)
        multiply(nth(named, A_SQUARED, n), here, first, n, 1.0)
        magnitudes(first, first, n)
        multiply(first, envelope, bend, n, (TICK * 2.0**level) ** 2 / 8)
        start, end = as_vectors(here), as_vectors(nth(table, level + 1, n))
        for k in range(n * padded(n) // WIDTH):
            by_ends = maximum(absolute(start[k]), absolute(end[k])) + as_vectors(bend)[k]
            smaller = -maximum(-by_ends, -as_vectors(product)[k])
            capped = -maximum(-smaller, splat(-1e140))  # no resolvable propagator has larger entries
            as_vectors(nth(envelopes, level + 1, n))[k] = maximum(as_vectors(envelope)[k], capped)


@step
def load_scaled(matrix: Array, space: Workspace) -> float:
    """Store matrix / c as A, and return c, the first power of two above its Frobenius norm."""
    n, a, largest = len(matrix), scalars(space.named), 0.0
    for i in range(n):
        for j in range(n):
            largest = max(largest, abs(matrix[i, j]))
    scale = math.ldexp(1.0, -math.frexp(largest)[1])
    for i in range(n):
        for j in range(n):
            a[i * padded(n) + j] = matrix[i, j] * scale
    further = math.ldexp(1.0, -math.frexp(np.sqrt(inner_product(a, a, n)))[1])
    combine(further, a, 0.0, a, 0.0, a, n)
    return 1 / (scale * further)
