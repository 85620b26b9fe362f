"""The largest eigenvalue of symmetric matrices in SIMD lanes, by bisection on their tridiagonal form."""

import math

import numpy as np

from lvcm_fast.kernels.simd.jit import WIDTH, Array, kernel
from lvcm_fast.kernels.simd.lanes import copysign, lane, maximum, splat, vectors
from lvcm_fast.kernels.spectra.cores import Cores, reduce_cores, row_length


@kernel
def _bisect(cores: Cores, out: Array) -> None:
    a = vectors(cores.matrix)
    for start in range(0, len(out), WIDTH):
        n, stride = reduce_cores(cores, start, False)
        x, reach = splat(0.0), row_length(a, stride, n) * splat(math.sqrt(n))  # the Frobenius norm bounds them all
        floor = reach * splat(1e-100)
        for _ in range(54):
            # x lies above every eigenvalue exactly when all pivots of T − xI are negative.
            pivot = largest = a[0] - x
            for i in range(1, n):
                side = a[(i - 1) * stride + i]
                pivot = a[i * (stride + 1)] - x + side * side / maximum(-pivot, floor)
                largest = maximum(largest, pivot)
            reach = reach * splat(0.5)
            x = x + copysign(reach, largest)
        for k in range(min(WIDTH, len(out) - start)):
            out[start + k] = lane(x, k)


def largest_symmetric_eigenvalue(cores: Cores) -> Array:
    """For cores that are symmetric and all of one size. NaN where their scale is out of range."""
    out = np.empty(len(cores.webs))
    _bisect(cores, out)
    return out
