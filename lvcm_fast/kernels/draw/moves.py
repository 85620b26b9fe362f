"""The moves of splitting: some parts of each web are exchanged with those of a fresh one.

A web is an (n + 1) × n array: its coefficients P, and below them its equilibrium q. A part is two places in it.
"""

from lvcm_fast.kernels.simd.jit import Array, kernel
from lvcm_fast.kernels.simd.lanes import offset, scalars


@kernel
def exchange(webs: Array, fresh: Array, parts: Array, chosen: Array) -> None:
    """For the chosen webs. Doing it again undoes it."""
    size = webs.shape[1] * webs.shape[2]
    for web in chosen:
        ours, theirs = offset(scalars(webs), web * size), offset(scalars(fresh), web * size)
        for k in range(len(parts)):
            first, second = parts[k, 0], parts[k, 1]
            ours[first], theirs[first] = theirs[first], ours[first]
            if second != first:
                ours[second], theirs[second] = theirs[second], ours[second]


@kernel
def shifted_jacobians(webs: Array, level: float, out: Array) -> None:
    """diag(q) P − level · I."""
    n = webs.shape[2]
    for web in range(len(webs)):
        p, a = offset(scalars(webs), web * n * (n + 1)), offset(scalars(out), web * n * n)
        for i in range(n):
            q = p[n * n + i]
            for j in range(i * n, i * n + n):
                a[j] = q * p[j]
            a[i * (n + 1)] -= level
