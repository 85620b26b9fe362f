"""The LVCM as n → ∞ (Cohen, Łuczak, Newman and Zhou 1990). Every function takes arrays that broadcast."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel, lambertw

from lvcm_fast.errors import InputError
from lvcm_fast.parameters import CERTAIN


def checked(**arguments: ArrayLike) -> tuple[np.ndarray, ...]:
    """Finite, non-negative float arrays of one shape."""
    try:
        arrays = np.broadcast_arrays(*(np.asarray(value, float) for value in arguments.values()))
    except (TypeError, ValueError) as error:
        raise InputError(f"{', '.join(arguments)} must be numbers, or arrays that broadcast ({error})") from None
    for name, array in zip(arguments, arrays, strict=True):
        if (wrong := ~(np.isfinite(array) & (array >= 0))).any():
            raise InputError(f"{name} must be finite and not negative, but is {array[wrong].flat[0]}")
    return tuple(arrays)


def _margin(r: np.ndarray, s: np.ndarray, t: np.ndarray) -> np.ndarray:
    """1 − a exprel(b − a), positive inside the critical surface. With a ≤ b, nothing large cancels."""
    a, b = np.minimum(r, s) + t, np.maximum(r, s) + t
    with np.errstate(over="ignore"):
        return 1 - a * exprel(np.where(a > 0, b - a, 0))


def qgas_limit_1990(r: ArrayLike = 0, s: ArrayLike = 0, t: ArrayLike = 0) -> Any:
    """The limit of P(QGAS) for many species, as printed in equation (7) of Cohen et al. (1990).

    It is too small when t > 0: see `qgas_limit`.

    Args:
        r: Recipient-controlled links: a pair of species has one with probability r/n.
        s: Donor-controlled links, with probability s/n.
        t: Consumer–victim links, with probability t/n.

    Returns:
        The printed limit, which is 0 on and outside the critical surface. Arrays broadcast, and give an array.
    """
    r, s, t = checked(r=r, s=s, t=t)
    margin = _margin(r, s, t)
    r, s, t = (np.where(margin > 0, value, 0) for value in (r, s, t))
    return (np.exp((r + t) * (s + t) / 2 + np.minimum(r, s) + t) * np.maximum(margin, 0)).clip(0, 1)[()]


def qgas_limit(r: ArrayLike = 0, s: ArrayLike = 0, t: ArrayLike = 0) -> Any:
    """The limit, for many species, of the probability that an LVCM web is qualitatively globally stable (QGAS).

    It corrects equation (7) of Cohen et al. (1990), which counts each cycle of t links twice, once in each direction.

    Args:
        r: Recipient-controlled links: a pair of species has one with probability r/n.
        s: Donor-controlled links, with probability s/n.
        t: Consumer–victim links, with probability t/n.

    Returns:
        The limit, which is 0 on and outside the critical surface. Arrays broadcast, and give an array.

    >>> print(f"{qgas_limit(0.1, 0.1, 0.7):.3f} {qgas_limit_1990(0.1, 0.1, 0.7):.3f}")
    0.698 0.613
    """
    printed = qgas_limit_1990(r, s, t)
    t = np.where(printed > 0, t, 0.0)
    return (printed / (np.sqrt(1 - t) * np.exp(t / 2 + t**2 / 4))).clip(0, 1)[()]


def critical_surface(z: ArrayLike) -> Any:
    """The function x(z) that bounds the LVCM's stable region: `qgas_limit` is positive where s + t < x(r + t).

    x(z) is the other root of x exp(−x) = z exp(−z). Cohen et al. (1990) define it for z ≥ 1. For z < 1 this is its
    mirror image.

    Args:
        z: The value of r + t, not negative, or an array of them.

    Returns:
        The critical value of s + t, in the shape of `z`. x(0) is infinite.
    """
    (z,) = checked(z=z)
    x = -lambertw(-z * np.exp(-z), np.where(z >= 1, 0, -1)).real
    d = np.clip(z - 1, -1, 1)
    series = 1 - d + 2 * d**2 / 3 - 4 * d**3 / 9 + 44 * d**4 / 135 - 104 * d**5 / 405
    return np.where(abs(d) < 5e-3, series, x)[()]  # Lambert's W loses half its digits at the branch point


def critical_side(r: ArrayLike = 0, s: ArrayLike = 0, t: ArrayLike = 0) -> Any:
    """On which side of the LVCM's critical surface a point lies.

    Args:
        r: Recipient-controlled links: a pair of species has one with probability r/n.
        s: Donor-controlled links, with probability s/n.
        t: Consumer–victim links, with probability t/n.

    Returns:
        "inside", where `qgas_limit` is positive; "on", within 1e-12; or "outside". Arrays broadcast, and give an array.
    """
    margin = _margin(*checked(r=r, s=s, t=t))
    sides = np.select([margin > 1e-12, margin < -1e-12], ["inside", "outside"], "on")
    return sides if sides.ndim else str(sides)


class Connectance(NamedTuple):
    """Expected values. A t link is one undirected link and two directed ones."""

    undirected: Any
    directed: Any
    undirected_links: Any
    directed_links: Any


def connectance(
    n: ArrayLike, r: ArrayLike = 0, s: ArrayLike = 0, t: ArrayLike = 0, *, inert: ArrayLike = 0
) -> Connectance:
    """The expected connectances and numbers of links of an LVCM web of n species.

    Equations (10) and (11) of Cohen et al. (1990) are the limits of nC and L/n.

    Args:
        n: The number of species, at least 1 and at least r + s + t + inert.
        r: Recipient-controlled links: a pair of species has one with probability r/n.
        s: Donor-controlled links, with probability s/n.
        t: Consumer–victim links, with probability t/n.
        inert: Feeding links that affect neither species, with probability inert/n. They count as undirected links only.

    Returns:
        A `Connectance`: the connectances `undirected` and `directed`, and the counts `undirected_links` and
        `directed_links`. A t link is one undirected link and two directed ones. Arrays broadcast, and give arrays.
    """
    n, r, s, t, inert = checked(n=n, r=r, s=s, t=t, inert=inert)
    pairs, arrows = r + s + t + inert, r + s + 2 * t
    if ((n < 1) | (pairs > n * CERTAIN)).any():
        raise InputError(f"n must be at least 1, and r + s + t{' + inert' * bool(inert.any())} at most n")
    return Connectance(pairs / n, arrows / (2 * n), pairs * (n - 1) / 2, arrows * (n - 1) / 2)
