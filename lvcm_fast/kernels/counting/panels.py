"""What makes the reduction of a dense matrix quick: all but its products with one vector are done a panel at a time.

Once a panel of L is known, its shares are taken from the remaining columns of A, as in an LU factorisation. Later
steps then read only the rows below it, and the memory traffic falls from 5n³/6 numbers to n³/3.
"""

from typing import NamedTuple

from lvcm_fast.kernels.simd.jit import WIDTH, inline, step
from lvcm_fast.kernels.simd.lanes import Lanes, Pointer, as_vectors, fast_fma, keep_loops_rolled, offset, splat
from lvcm_fast.kernels.simd.precision import accumulate

#: A multiple of four vectors.
PANEL = 32


class Rows(NamedTuple):
    """Some rows of a matrix."""

    matrix: Pointer
    stride: int
    chosen: Pointer


@inline
def row_of(rows: Rows, k: int) -> Pointer:
    return offset(rows.matrix, rows.chosen[k] * rows.stride)


@inline
def _add_tile(target: Pointer, scale: Lanes, sums: tuple[Lanes, ...]) -> None:
    out = as_vectors(target)
    out[0], out[1] = fast_fma(scale, sums[0], out[0]), fast_fma(scale, sums[1], out[1])
    out[2], out[3] = fast_fma(scale, sums[2], out[2]), fast_fma(scale, sums[3], out[3])


@step
def add_products(targets: Rows, count: int, factors: Rows, sources: Rows, inner: int, length: int, sign: float) -> None:
    """targets += sign · factors · sources, in tiles of three rows and four vectors, which may reach beyond the ends."""
    keep_loops_rolled()
    zero, scale = splat(0.0), splat(sign)
    for first in range(0, length, 4 * WIDTH):
        for k in range(0, count, 3):
            a, b, c = row_of(factors, k), row_of(factors, k + 1), row_of(factors, k + 2)
            s0 = s1 = s2 = s3 = zero, zero, zero
            for j in range(inner):
                row, own = as_vectors(offset(row_of(sources, j), first)), (splat(a[j]), splat(b[j]), splat(c[j]))
                s0, s1 = accumulate(own, row[0], s0), accumulate(own, row[1], s1)
                s2, s3 = accumulate(own, row[2], s2), accumulate(own, row[3], s3)
            _add_tile(offset(row_of(targets, k), first), scale, (s0[0], s1[0], s2[0], s3[0]))
            _add_tile(offset(row_of(targets, k + 1), first), scale, (s0[1], s1[1], s2[1], s3[1]))
            _add_tile(offset(row_of(targets, k + 2), first), scale, (s0[2], s1[2], s2[2], s3[2]))
