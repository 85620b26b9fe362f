"""The feasibility domain: the share of all directions of r for which −P⁻¹r is positive.

It is the chance that N(0, (PᵀP)⁻¹) is positive. That is found by conditioning on one species after another (Genz 1992),
with the tilt that keeps the relative error small however small the chance is (Botev 2017).
"""

from functools import lru_cache
from typing import Any

import numpy as np
from scipy.special import erfcx, log_ndtr, ndtri_exp

from lvcm_fast.kernels.simd.jit import Array
from lvcm_fast.models.community import is_singular

#: The relative error that is promised, and the standard errors that must fit within it.
ACCURACY, STANDARD_ERRORS = 0.01, 5
#: Independent sets of points, whose spread gives the standard error; and the least and the most points in each.
SETS, FEWEST, MOST = 16, 2**5, 2**15
#: Beyond this condition number, rounding could spoil the factors; and beyond this tilt, the weights.
WORST_CONDITION, STEEPEST = 1e12, 1e5
#: The numbers that are worked on at once.
CHUNK = 2**19


def _hazard(a: Array) -> Array:
    """The mean of a standard normal that is above a."""
    return np.sqrt(2 / np.pi) / erfcx(a / np.sqrt(2))


def _hardest_last(p: Array) -> Array:
    """With its columns in the order that evens out the weights (Genz and Bretz 2009).

    Each species in turn is the one least likely to be positive, if those before it take their mean values.
    """
    rows, webs, order = np.linalg.inv(p), np.arange(len(p)), np.empty(p.shape[:2], int)
    rows /= np.linalg.norm(rows, axis=2, keepdims=True)
    means = 1e-6 * (rows @ rows.sum(axis=1)[..., None])[..., 0]  # the first is the one most opposed to the rest
    for k in range(p.shape[-1]):
        spreads = np.linalg.norm(rows, axis=2).clip(1e-150)
        order[:, k] = chosen = np.argmax(-means / spreads, axis=1)
        direction = rows[webs, chosen] / spreads[webs, chosen, None]
        shares = rows @ direction[..., None]
        means += shares[..., 0] * _hazard(-means[webs, chosen] / spreads[webs, chosen])[:, None]
        means[webs, chosen], rows = np.inf, rows - shares * direction[:, None]
    return np.take_along_axis(p, order[:, None, ::-1], axis=2)


def _unit_factors(p: Array) -> Array:
    """L with a unit diagonal, such that −P⁻¹r has the signs of LZ for a standard normal Z.

    With P = QU, the abundances are U⁻¹Z. Reversing the species makes that lower triangular.
    """
    upper = np.asarray(np.linalg.qr(_hardest_last(p), mode="r"))
    lower = np.linalg.inv(upper * np.sign(upper.diagonal(0, 1, 2))[..., None])[:, ::-1, ::-1]
    return lower / lower.diagonal(0, 1, 2)[..., None]


def _tilts(lower: Array) -> Array:
    """By Newton's method on a + (LLᵀ − I) m(a) = 0, where m is the normal hazard. A poor tilt only costs points."""
    n = lower.shape[-1]
    coupling, limits = lower @ lower.swapaxes(1, 2) - np.eye(n), np.zeros(lower.shape[:2])
    active = np.arange(len(lower))

    for _ in range(100):
        a, own = limits[active], coupling[active]
        m = _hazard(a)
        slopes = np.where(a > 100, 1 - a**-2.0, m * (m - a))
        slope = np.eye(n) + own * slopes[:, None]
        is_lost = ~(abs(np.linalg.slogdet(slope)[1]) < np.inf)
        slope[is_lost] = np.nan  # which `solve` passes on, where it would refuse a singular one
        change = np.linalg.solve(slope, a[..., None] + own @ m[..., None])[..., 0]
        limits[active] -= change / np.maximum(1, (abs(change) / (2 + abs(a))).max(axis=1, keepdims=True))
        if not len(active := active[(abs(change) > 1e-4 * (1 + abs(a))).any(axis=1)]):
            break
    return (_hazard(limits)[:, None] @ (lower - np.eye(n)))[:, 0]


@lru_cache(maxsize=8)
def _scrambled(n: int) -> list[Any]:
    from scipy.stats.qmc import Sobol

    return [Sobol(n, seed=seed) for seed in range(SETS)]


@lru_cache(maxsize=4)
def _log_points(n: int, first: int, stop: int) -> Array:
    """(species, set × point). They are the same for every web, so its answer does not depend on its batch."""
    sets = [one.reset().random(stop)[first:] for one in _scrambled(n)]
    return np.log(np.concatenate(sets).T.clip(2.0**-40))


def _log_weights(lower: Array, tilts: Array, log_points: Array) -> Array:
    z, total = np.empty((len(lower), *log_points.shape)), np.zeros((len(lower), log_points.shape[1]))
    for k, points in enumerate(log_points):
        tilt = tilts[:, k, None]
        log_chance = log_ndtr((lower[:, k, None, :k] @ z[:, :k])[:, 0] + tilt)
        z[:, k] = tilt - ndtri_exp(points + log_chance)
        total += log_chance + tilt * (tilt / 2 - z[:, k])
    return total


def _sampled(lower: Array) -> Array:
    """Infinity where the points run out before the error is small."""
    (count, n, _), tilts = lower.shape, _tilts(lower)
    log_sums, out = np.full((count, SETS), -np.inf), np.full(count, np.inf)
    pending, first, stop = np.flatnonzero(abs(tilts).max(axis=1) < STEEPEST), 0, FEWEST
    while len(pending) and stop <= MOST:
        points = _log_points(n, first, stop)
        for webs in np.array_split(pending, min(-(-len(pending) * points.size // CHUNK), len(pending))):
            weights = _log_weights(lower[webs], tilts[webs], points).reshape(len(webs), SETS, -1)
            top = weights.max(axis=2)
            log_sums[webs] = np.logaddexp(log_sums[webs], top + np.log(np.exp(weights - top[..., None]).sum(axis=2)))
        top = log_sums[pending].max(axis=1)
        means = np.exp(log_sums[pending] - top[:, None])
        found = means.mean(axis=1) * np.exp(top) / stop
        is_done = STANDARD_ERRORS * means.std(axis=1, ddof=1) < ACCURACY * np.sqrt(SETS) * means.mean(axis=1)
        out[pending[is_done]] = np.where(found > 1e-300, found, np.inf)[is_done]
        pending, first, stop = pending[~is_done], stop, 2 * stop
    return out


def _by_angles(p: Array) -> Array:
    """Up to three species: the angle or solid angle between the columns of P (Van Oosterom and Strackee 1983)."""
    n, columns = p.shape[-1], p / np.linalg.norm(p, axis=1, keepdims=True)
    cosines = (columns.swapaxes(1, 2) @ columns)[:, *np.triu_indices(n, 1)].sum(axis=1)
    return np.arctan2(abs(np.linalg.det(columns)), cosines + (n == 3)) / (np.pi if n == 1 else 2 * np.pi)


def domains(p: Array) -> Array:
    """For a stack. It is 0 where P is singular, to within rounding, and infinity where it could not be found."""
    out = np.full(len(p), np.inf)
    with np.errstate(all="ignore"):
        p = np.nan_to_num(p / abs(p).max(axis=1, keepdims=True))  # the units of the species don't matter
        sizes = np.linalg.svd(p, compute_uv=False)
        is_regular = sizes[:, -1] > sizes[:, 0] / WORST_CONDITION
        out[[web for web in np.flatnonzero(~is_regular) if is_singular(p[web])]] = 0
        out[is_regular] = _by_angles(p[is_regular]) if p.shape[-1] <= 3 else _sampled(_unit_factors(p[is_regular]))
    return out
