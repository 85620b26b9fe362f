"""Small dense matrices, one at a time, with SIMD along their rows.

A matrix is an aligned pointer to `padded(n)` rows of as many doubles, zero outside its n × n corner. At n = 10 a
BLAS call costs more than the whole product here.
"""

import math

from lvcm_fast.kernels.simd.jit import WIDTH, inline, step
from lvcm_fast.kernels.simd.lanes import Lanes, Pointer, Three, as_vectors, fast_fma, lane, offset, splat
from lvcm_fast.kernels.simd.precision import accumulate


@inline
def padded(n: int) -> int:
    return (n + WIDTH - 1) & -WIDTH


@inline
def nth(stack: Pointer, k: int, n: int) -> Pointer:
    return offset(stack, k * padded(n) ** 2)


@inline
def sum_of_lanes(vector: Lanes) -> float:
    total = 0.0
    for k in range(WIDTH):
        total += lane(vector, k)
    return total


@inline
def _store(out: Pointer, sums: Three, scale: Lanes) -> Lanes:
    a, b, c = sums[0] * scale, sums[1] * scale, sums[2] * scale
    out[0], out[1], out[2] = a, b, c
    return fast_fma(a, a, fast_fma(b, b, c * c))


@step
def _product(a: Pointer, down: int, across: int, b: Pointer, out: Pointer, n: int, factor: float) -> float:
    """In tiles of 4 rows by 3 vectors, which fill AVX2's registers. `down` and `across` are the strides of a."""
    count, zero, scale, squares = padded(n) // WIDTH, splat(0.0), splat(factor), splat(0.0)
    for i in range(0, n, 4):
        j = 0
        while j < count:
            left, right, to = offset(a, i * down), offset(as_vectors(b), j), offset(as_vectors(out), i * count + j)
            if j + 3 <= count:
                r0 = r1 = r2 = r3 = (zero, zero, zero)
                for _ in range(n):
                    row = right[0], right[1], right[2]
                    r0, r1 = accumulate(row, splat(left[0]), r0), accumulate(row, splat(left[down]), r1)
                    r2, r3 = accumulate(row, splat(left[2 * down]), r2), accumulate(row, splat(left[3 * down]), r3)
                    left, right = offset(left, across), offset(right, count)
                upper = _store(to, r0, scale) + _store(offset(to, count), r1, scale)
                lower = _store(offset(to, 2 * count), r2, scale) + _store(offset(to, 3 * count), r3, scale)
                squares, j = squares + (upper + lower), j + 3
            else:
                s0 = s1 = s2 = s3 = zero
                for _ in range(n):
                    x = right[0]
                    s0, s1 = fast_fma(splat(left[0]), x, s0), fast_fma(splat(left[down]), x, s1)
                    s2, s3 = fast_fma(splat(left[2 * down]), x, s2), fast_fma(splat(left[3 * down]), x, s3)
                    left, right = offset(left, across), offset(right, count)
                s0, s1, s2, s3 = s0 * scale, s1 * scale, s2 * scale, s3 * scale
                to[0], to[count], to[2 * count], to[3 * count] = s0, s1, s2, s3
                squares, j = squares + (fast_fma(s0, s0, s1 * s1) + fast_fma(s2, s2, s3 * s3)), j + 1
    return sum_of_lanes(squares)


@inline
def multiply(a: Pointer, b: Pointer, out: Pointer, n: int, factor: float) -> float:
    """out = factor · AB. Returns the sum of its squared entries."""
    return _product(a, padded(n), 1, b, out, n, factor)


@inline
def multiply_transposed(a: Pointer, b: Pointer, out: Pointer, n: int, factor: float) -> float:
    """out = factor · AᵀB. Returns the sum of its squared entries."""
    return _product(a, 1, padded(n), b, out, n, factor)


@step
def clear(a: Pointer, count: int) -> None:
    """`count` doubles, which are whole vectors."""
    for k in range(count // WIDTH):
        as_vectors(a)[k] = splat(0.0)


@step
def combine(x: float, a: Pointer, y: float, b: Pointer, z: float, out: Pointer, n: int) -> None:
    """out = xA + yB + zI."""
    first, second, result = as_vectors(a), as_vectors(b), as_vectors(out)
    for k in range(n * padded(n) // WIDTH):
        result[k] = fast_fma(splat(x), first[k], splat(y) * second[k])
    if z != 0:
        for i in range(n):
            out[i * (padded(n) + 1)] += z


@inline
def copy(a: Pointer, out: Pointer, n: int) -> None:
    combine(1.0, a, 0.0, a, 0.0, out, n)


@step
def inner_product(a: Pointer, b: Pointer, n: int) -> float:
    total = splat(0.0)
    for k in range(n * padded(n) // WIDTH):
        total = fast_fma(as_vectors(a)[k], as_vectors(b)[k], total)
    return sum_of_lanes(total)


@step
def norm_bounds(a: Pointer, n: int, rival: float, space: Pointer) -> tuple[float, float, Pointer]:
    """Lower and upper bounds on ‖A‖₂ from traces of (AᵀA)^(2^k), and that power scaled to trace 1.

    The bounds meet to 1e-10, unless the norm proves well below `rival` first. With a negative `rival`,
    squaring goes on until the power is vvᵀ for the top singular vector v. `space` holds two matrices.
    """
    power, spare = space, nth(space, 1, n)
    trace = inner_product(a, a, n)
    if trace < 1e-280:
        return 0.0, 1e-140, power
    purity = multiply_transposed(a, a, power, n, 1 / trace)  # the sum of its squared eigenvalues
    lower, upper, weight = 0.0, math.sqrt(trace), 0.5
    for squarings in range(50):
        # Eigenvalues that sum to 1 and whose squares sum to `purity` have their largest in [least, most].
        most, least = math.sqrt(purity), (1 + math.sqrt(2 * purity - 1)) / 2 if purity > 0.5 else purity
        root = most
        for _ in range(squarings + 1):
            root = math.sqrt(root)
        upper *= root
        lower = upper * (1 - weight * (most / least - 1))
        if not (purity < 1 - 1e-13 if rival < 0 else upper - lower > max(1e-10 * upper, (rival - upper) / 2)):
            break
        purity = multiply(power, power, spare, n, 1 / purity)
        power, spare, weight = spare, power, weight / 2
    return lower, upper, power
