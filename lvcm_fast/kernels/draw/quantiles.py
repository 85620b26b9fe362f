"""Any smooth quantile function as a table of polynomials, which costs 2 ns a value where SciPy takes 20 to 2,000.

The distance p to the nearer end of (0, 1) chooses a piece by its leading bits, so pieces shrink towards the tails.
"""

from collections.abc import Callable

import numpy as np

from lvcm_fast.kernels.simd.jit import Array, kernel
from lvcm_fast.kernels.simd.lanes import bits_of, offset, scalars

#: Pieces in each halving of p, as a power of two; the halvings from 1/2 down; and the terms of each polynomial.
PIECE_BITS, OCTAVES, TERMS = 4, 52, 8
PIECES = OCTAVES << PIECE_BITS
#: No uniform number is nearer than this to 0 or 1.
EDGE = 2.0**-53
ACCURACY = 1e-11

_FRACTION_BITS = 52 - PIECE_BITS
_FIRST_PIECE = int(np.float64(EDGE).view(np.int64)) >> _FRACTION_BITS
_BELOW_HALF = float(np.nextafter(0.5, 0))

Tail = Callable[[Array], Array]


def _values(lower: Tail, upper: Tail, places: Array) -> Array:
    """At the given places, from −1/2 to 1/2, within every piece."""
    ends = ((_FIRST_PIECE + np.arange(PIECES + 1)) << _FRACTION_BITS).view(float)[:, None]
    p = ends[:-1] + (places + 0.5) * np.diff(ends, axis=0)
    return np.concatenate([lower(p), upper(p)])


def tabulate(lower: Tail, upper: Tail, *, floor: float = 0) -> Array | None:
    """For the values with a share p below and above them. None unless it is accurate, relative to size + `floor`."""
    nodes, checks = np.cos((np.arange(TERMS) + 0.5) * np.pi / TERMS) / 2, np.array([-0.5, 0.01, 0.5])
    with np.errstate(all="ignore"):
        known, expected = _values(lower, upper, nodes), _values(lower, upper, checks)
        if not np.isfinite(known).all():
            return None
        table = np.linalg.solve(np.vander(nodes), known.T).T.copy()
        error = abs(table @ np.vander(checks, TERMS).T - expected)
    return table if (error <= ACCURACY * (abs(expected) + floor)).all() else None


@kernel
def look_up_quantiles(table: Array, uniforms: Array) -> None:
    """Replace each number of a flat array by its quantile."""
    u = scalars(uniforms)
    for k in range(len(uniforms)):
        bits = bits_of(max(min(u[k], 1 - u[k], _BELOW_HALF), EDGE))
        piece = (bits >> _FRACTION_BITS) - _FIRST_PIECE + PIECES * (u[k] > 0.5)
        x = (bits & (1 << _FRACTION_BITS) - 1) * 2.0**-_FRACTION_BITS - 0.5
        c, square = offset(scalars(table), piece * TERMS), x * x
        leading = (c[0] * x + c[1]) * square + (c[2] * x + c[3])
        u[k] = leading * (square * square) + ((c[4] * x + c[5]) * square + (c[6] * x + c[7]))
