"""The verdict and the eigenvalues of one matrix that the lanes are unsure of. See docs/methods.md.

An eigenvalue is neutral if rounding each entry, by its own size, could put it on the imaginary axis.
"""

import warnings
from collections.abc import Iterator

import numpy as np
from scipy.sparse import csgraph, csr_array

from lvcm_fast.kernels.simd.jit import Array
from lvcm_fast.measures.close_calls.enclosures import Discs, discs, lyapunov_verdict
from lvcm_fast.measures.close_calls.exact_spectrum import exact_eigenvalues
from lvcm_fast.measures.close_calls.units import in_good_units

#: The largest component for exact arithmetic, which takes from ten seconds to minutes there.
MAX_EXACT = 250
#: Up to this size, exact arithmetic is quicker than a second try with LAPACK.
ALWAYS_EXACT = 8
#: The relative error allowed in the largest real part.
ACCURACY = 1e-7


def components(a: Array) -> Iterator[Array]:
    """The diagonal blocks of the strong components, the smallest first."""
    labels = csgraph.connected_components(csr_array(a != 0), connection="strong")[1]
    for label in np.argsort(np.bincount(labels), kind="stable"):
        yield a[np.ix_(labels == label, labels == label)]


def _is_never_stable(a: Array) -> bool:
    """Has it no damping, or a determinant that is 0 whatever its values?"""
    return bool(
        (a.diagonal() >= 0).all() or (not a.diagonal().all() and csgraph.structural_rank(csr_array(a)) < len(a))
    )


def _last_resort(found: Discs) -> Array:
    """For a component that is too large for exact arithmetic."""
    straddling, values = abs(found.centres.real) <= found.radii, found.centres.copy()
    neutral = straddling & (found.radii <= 2 * found.rounding) & (np.bincount(found.groups)[found.groups] == 1)
    low, high = found.abscissa()
    if low <= 0 <= high and not neutral.any():
        message = (
            f"the stability of a matrix with {len(values):,} species in one component could not be resolved, and it "
            f"counts as not stable; exact arithmetic is limited to {MAX_EXACT}"
        )
        warnings.warn(message, RuntimeWarning, stacklevel=2)
        neutral = values.real >= min(values.real.max(), 0)
    values.real[neutral] = 0
    return values


def _is_stable(a: Array) -> bool:
    if len(a) == 1 or _is_never_stable(a):
        return bool(len(a) == 1 and a[0, 0] < 0)
    if len(a) > ALWAYS_EXACT:
        for thorough in (False, True):
            scaled = in_good_units(a, thorough=thorough)[0]
            if (verdict := lyapunov_verdict(scaled)) is not None:
                return verdict
        low, high = (found := discs(scaled)).abscissa()
        if low > 0 or high < 0 or found.neutral().any():
            return bool(high < 0)
        if len(a) > MAX_EXACT:
            return bool(_last_resort(found).real.max() < 0)
    return bool(exact_eigenvalues(a).real.max() < 0)


def is_stable(a: Array) -> bool:
    with np.errstate(all="ignore"):  # a bound that overflows is just not met
        return all(map(_is_stable, components(a)))


def _eigenvalues(a: Array) -> Array:
    if len(a) == 1:
        return a[0].astype(complex)
    if len(a) > ALWAYS_EXACT:
        scaled, power = in_good_units(a, thorough=True)
        low, high = (found := discs(scaled)).abscissa()
        if high - low < ACCURACY * min(abs(low), abs(high)) and (found.radii < abs(found.centres.real)).all():
            return _times_two_to(found.centres, power)
        neutral = found.neutral()
        if neutral.any() and (neutral | (found.centres.real + found.radii < 0)).all():
            return _times_two_to(np.where(neutral, 0, found.centres), power)
        if len(a) > MAX_EXACT:
            # Repeated eigenvalues blur every disc, and yet leave LAPACK's rightmost one as it is.
            blurred = low <= 0 <= high and lyapunov_verdict(scaled) is not None
            return _times_two_to(np.linalg.eigvals(scaled) if blurred else _last_resort(found), power)
    return exact_eigenvalues(a)


def _times_two_to(values: Array, power: int) -> Array:
    return np.ldexp(values.real, power) + 1j * np.ldexp(values.imag, power)


def careful_eigenvalues(a: Array) -> Array:
    """Their real parts have the right signs, neutral ones being 0, and the largest is right to ACCURACY."""
    with np.errstate(all="ignore"):
        return np.concatenate([_eigenvalues(block) for block in components(a)])


def plain_eigenvalues(a: Array) -> Array:
    """LAPACK's, for each component in the units that suit it best."""
    parts = []
    for block in components(a):
        scaled, power = in_good_units(block, thorough=True) if len(block) > 1 else (block, 0)
        parts.append(_times_two_to(np.linalg.eigvals(scaled), power))
    return np.concatenate(parts)
