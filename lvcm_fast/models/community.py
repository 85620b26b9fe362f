"""One Lotka–Volterra community, dx/dt = x (r + P x); and the equilibria of those whose r is given."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lvcm_fast.kernels.layout import ROUNDING
from lvcm_fast.kernels.simd.jit import Array
from lvcm_fast.models.containers import numbered


class _Pair(NamedTuple):
    p: Array
    q: Array


class Community(_Pair):
    """Coefficients `p` and the equilibrium `q`, into which it unpacks; growth rates `r`, `names` and `start`.

    If `r` was given, `q` = −p⁻¹r may have entries that are not positive, and is NaN where p is singular.
    """

    _r: Array | None = None
    _names: Sequence[str] = ()
    start: Array | None = None

    def __new__(
        cls, p: Array, q: Array, r: Array | None = None, names: Sequence[str] = (), start: Array | None = None
    ) -> "Community":
        self = super().__new__(cls, p, q)
        self._r, self._names, self.start = r, names, start
        return self

    @property
    def r(self) -> Array:
        return -self.p @ self.q if self._r is None else self._r

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self._names) or numbered(len(self.q))

    @property
    def jacobian(self) -> Array:
        return self.q[:, None] * self.p


def is_singular(p: Array) -> bool:
    """Could rounding its entries make it so? The test is the same in any units (Bauer 1963)."""
    from scipy.linalg import lapack

    *_, inverse, _, _, _, failure = lapack.dgesvx(p, np.eye(len(p)))  # it evens out the units, and refines
    reach = ROUNDING * abs(inverse) @ abs(p)
    return bool(0 < failure <= len(p) or not np.isfinite(reach).all() or abs(np.linalg.eigvals(reach)).max() >= 1)


def _exact_equilibrium(p: Array, r: Array) -> Array:
    """An abundance is 0 if rounding the entries could make it so."""
    from flint import fmpq_mat

    from lvcm_fast.extended_precision import rational

    def floats(matrix: fmpq_mat) -> Array:
        return np.array([[int(x.p) / int(x.q) for x in row] for row in matrix.tolist()])

    try:
        inverse = rational(p).inv()
        q = -floats(inverse * rational(r[:, None]))[:, 0]
        return np.where(abs(q) > ROUNDING * abs(floats(inverse)) @ (abs(p) @ abs(q) + abs(r)), q, 0)
    except (ZeroDivisionError, OverflowError):
        return np.full(len(r), np.nan)


def equilibria(p: Array, r: Array) -> Array:
    """q = −P⁻¹r for a stack, with signs that are sure and six digits; or else from exact arithmetic."""
    with np.errstate(all="ignore"):
        is_regular = np.linalg.slogdet(p)[0] != 0
        inverse = np.linalg.inv(np.where(is_regular[:, None, None], p, np.eye(p.shape[-1])))
        q = -inverse @ r[..., None]
        q -= inverse @ (p @ q + r[..., None])
        slack = abs(p @ q + r[..., None]) + ROUNDING * (abs(p) @ abs(q) + abs(r[..., None]))
        # The bound rests on the inverse, so that must be checked too, in the units that q suggests.
        is_inverse = (abs(inverse @ p - np.eye(p.shape[-1])) @ abs(q) <= abs(q) / 2).all(axis=(1, 2))
        is_sure = is_regular & is_inverse & (abs(inverse) @ slack < 1e-6 * abs(q)).all(axis=(1, 2))
        for web in np.flatnonzero(~is_sure):
            q[web, :, 0] = _exact_equilibrium(p[web], r[web])
    return q[..., 0]
