"""From sizes to the entries of Jacobians, in place."""

import numpy as np

from lvcm_fast.kernels.layout import (
    HIGH_LOSES,
    LOW_GAINS,
    LOWER,
    UPPER,
    Links,
    Strengths,
    empty_links,
    kind_of,
)
from lvcm_fast.kernels.simd.jit import Array, inline, kernel
from lvcm_fast.kernels.simd.lanes import offset, scalars


@inline
def effects_of(kind: int, loss: float, gain: float, upper: float, lower: float) -> tuple[float, float]:
    """A link's two sizes as the losses or gains that its kind calls for, or 0."""
    upper *= (gain if kind & LOW_GAINS else -loss) if kind & UPPER else 0.0
    lower *= (-loss if kind & HIGH_LOSES else gain) if kind & LOWER else 0.0
    return upper, lower


@kernel
def sign_and_scale(kinds: Array, loss: float, gain: float, sizes: Strengths) -> None:
    kind, upper, lower = scalars(kinds), scalars(sizes.upper), scalars(sizes.lower)
    for e in range(len(sizes.upper)):
        upper[e], lower[e] = effects_of(kind[e], loss, gain, upper[e], lower[e])


@kernel
def scale_rows(links: Links, q: Array, out: Strengths) -> None:
    """From P to diag(q) P."""
    low, high, upper, lower = scalars(links.low), scalars(links.high), scalars(out.upper), scalars(out.lower)
    for web in range(len(q)):
        abundance = offset(scalars(q), web * links.n)
        for i in range(links.n):
            out.diagonal[web, i] *= abundance[i]
        for e in range(links.starts[web], links.starts[web + 1]):
            upper[e], lower[e] = upper[e] * abundance[low[e]], lower[e] * abundance[high[e]]


@kernel
def _tidy(given: Links, twins: Array, strengths: Strengths, links: Links) -> None:
    low, high, kind = scalars(links.low), scalars(links.high), scalars(links.kind)
    old_low, old_high = scalars(given.low), scalars(given.high)
    upper, lower, twin, kept = scalars(strengths.upper), scalars(strengths.lower), scalars(twins), 0
    for web in range(len(given.starts) - 1):
        start, stop = given.starts[web], given.starts[web + 1]
        for e in range(start, stop if len(twins) else start):
            if twin[e]:
                earlier = e - twin[e]
                upper[earlier], lower[earlier] = upper[earlier] + lower[e], lower[earlier] + upper[e]
                upper[e] = lower[e] = 0.0
        for e in range(start, stop):
            x, y = upper[e], lower[e]
            low[kept], high[kept], upper[kept], lower[kept] = old_low[e], old_high[e], x, y
            kept += (x != 0) | (y != 0)
        links.starts[web + 1] = kept
    for e in range(kept):
        kind[e] = kind_of(upper[e], lower[e])


@kernel
def read_kinds(links: Links, strengths: Strengths) -> bool:
    """From the signs, in place. False if a link is empty, so that they must be `tidied`."""
    kind, upper, lower, are_filled = scalars(links.kind), scalars(strengths.upper), scalars(strengths.lower), True
    for e in range(links.starts[-1]):
        kind[e] = kind_of(upper[e], lower[e])
        are_filled &= kind[e] != 0
    return are_filled


def tidied(given: Links, strengths: Strengths, twins: Array | None = None) -> tuple[Links, Strengths]:
    """The links that these entries really make: twins are added up, empty links dropped, and kinds read from signs.

    A link's twin joins the same species the other way round, and stands `twins[e]` places before it; 0 is none.
    """
    links = empty_links(given.n, len(given.starts) - 1, given.starts[-1])
    _tidy(given, np.empty(0, np.int32) if twins is None else twins, strengths, links)
    kept = links.starts[-1]
    return links, strengths._replace(upper=strengths.upper[:kept], lower=strengths.lower[:kept])
