"""Eigenvalues of small webs: Francis's double-shift QR iteration on the lanes' Hessenberg matrices."""

import math

import numpy as np

from lvcm_fast.kernels.simd.jit import WIDTH, Array, inline, kernel, step
from lvcm_fast.kernels.simd.lanes import Pointer, offset, scalars
from lvcm_fast.kernels.spectra.cores import Cores, reduce_cores

EPSILON = 2.0**-52


@inline
def _reflect(first: Pointer, gap: int, stride: int, count: int, v1: float, v2: float, tau: float) -> None:
    """Apply I − τ(1, v1, v2)(1, v1, v2)ᵀ to `count` triples, whose members lie `gap` apart."""
    for k in range(count):
        x = offset(first, k * stride)
        a, b, c = x[0], x[gap], x[2 * gap]
        total = tau * (a + v1 * b + v2 * c)
        x[0], x[gap], x[2 * gap] = a - total, b - total * v1, c - total * v2


@inline
def _chase_bulge(h: Pointer, m: int, low: int, high: int, trace: float, determinant: float) -> None:
    """One sweep over rows low ... high, with the two shifts that have this sum and product."""
    top = offset(h, low * (m + 1))
    x = top[0] * (top[0] - trace) + determinant + top[1] * top[m]
    y, z = top[m] * (top[0] + top[m + 1] - trace), top[m] * top[2 * m + 1]
    for k in range(low, high):
        corner = offset(h, k * (m + 1))
        if k > low:
            x, y, z = corner[-1], corner[m - 1], corner[2 * m - 1] if k + 2 <= high else 0.0
        length = math.copysign(math.sqrt(x * x + y * y + z * z), x)
        if length == 0:
            continue
        if k > low:
            corner[-1], corner[m - 1], corner[2 * m - 1] = -length, 0.0, 0.0
        v1, v2, tau = y / (x + length), z / (x + length), (x + length) / length
        _reflect(corner, m, 1, high - k + 1, v1, v2, tau)
        _reflect(offset(h, low * m + k), 1, m, min(k + 3, high) - low + 1, v1, v2, tau)


@step
def hessenberg_eigenvalues(h: Pointer, m: int, n: int, out: Pointer) -> bool:
    """For an upper Hessenberg matrix with row stride m > n and a spare row. False if it does not converge."""
    high, sweeps = n - 1, 0
    while high >= 0:
        low = high
        while low > 0 and abs(h[low * (m + 1) - 1]) > EPSILON * (abs(h[low * (m + 1)]) + abs(h[(low - 1) * (m + 1)])):
            low -= 1
        last = offset(h, high * (m + 1))
        if low == high:
            out[high] = last[0]
            high, sweeps = high - 1, 0
            continue
        a, bc, d = last[-m - 1], last[-m] * last[-1], last[0]
        if low == high - 1:
            square = (a - d) ** 2 / 4 + bc
            root = complex(math.sqrt(max(square, 0.0)), math.sqrt(max(-square, 0.0)))
            out[high], out[low] = (a + d) / 2 + root, (a + d) / 2 - root
            high, sweeps = high - 2, 0
            continue
        if sweeps == 30:
            return False
        sweeps += 1
        _chase_bulge(h, m, low, high, a + d, a * d - bc)
    return True


@kernel
def _solve_cores(cores: Cores, square: Array, out: Array) -> None:
    h, m = scalars(square), square.shape[1]
    for start in range(0, len(out), WIDTH):
        _, stride = reduce_cores(cores, start, False)
        for k in range(min(WIDTH, len(out) - start)):
            n, lower = cores.sizes[cores.webs[start + k]], offset(scalars(cores.matrix), k)
            for i in range(n + 1):
                for j in range(n + 1):
                    h[i * m + j] = lower[(j * stride + i) * WIDTH] if i - 1 <= j < n and i < n else 0.0
            values = offset(scalars(out), (start + k) * out.shape[1])
            if not hessenberg_eigenvalues(h, m, n, values):
                for i in range(n):
                    values[i] = np.nan


def francis_eigenvalues(cores: Cores, n: int) -> Array:
    """Each balanced core's eigenvalues at the start of a row of n. The rest is NaN, as is a row that stalls."""
    out = np.full((len(cores.webs), n), np.nan, complex)
    _solve_cores(cores, np.zeros((n + 1, n + 1)), out)
    return out
