"""Every equilibrium of a small community, each with the growth rates of the species that it lacks.

Each subset of the species is one principal pivot away from a smaller one, and only the columns of the species that may
still join are carried along. So a subset costs O(n), with running bounds on its errors. Where a pivot is too near 0,
the subsets beyond it are solved one by one.
"""

from typing import NamedTuple

from lvcm_fast.kernels.communities.saturated import solve_on_support
from lvcm_fast.kernels.communities.system import EFFECTS, INVASION, RATES, REST, SUPPORT, System, halves, matrix, pair
from lvcm_fast.kernels.dense import padded
from lvcm_fast.kernels.layout import ROUNDING
from lvcm_fast.kernels.simd.jit import WIDTH, Array, inline, step
from lvcm_fast.kernels.simd.lanes import Pointer, absolute, aligned_zeros, as_vectors, fast_fma, offset, splat

#: A pivot must be so many times its error.
SURE_PIVOT = 1e7


class Census(NamedTuple):
    #: Those of the table: lower bounds on the growth rates at each equilibrium that some weights could fail.
    rows: int
    #: All that could be equilibria, with the origin.
    found: int
    #: The species, as bits, of one that surely no other can invade; or −1. The census stops there.
    saturated: int
    #: Whether any subset was singular, to within rounding.
    has_singular: bool


def census_room(n: int) -> tuple[Array, Array]:
    """For the tableaux, and the table. The latter's pages are touched only as far as it is filled."""
    count = -(-n // WIDTH)
    return aligned_zeros((n + 2) * (n + 1) * 2 * count), aligned_zeros(2**n * count)


@inline
def _column(tableaux: Pointer, n: int, level: int, species: int) -> Pointer:
    """Its values, and then their errors. Column n has the members' abundances and the others' growth rates."""
    return offset(tableaux, (level * (n + 1) + species) * 2 * padded(n))


@inline
def _pivot(tableaux: Pointer, n: int, level: int, k: int) -> None:
    """Species k joins, in the next level."""
    width, count, pivot = padded(n), padded(n) // WIDTH, _column(tableaux, n, level, k)
    scale, least = -1 / pivot[k], 1 / (abs(pivot[k]) - pivot[width + k])
    for species in range(k + 1, n + 1):
        old, new = _column(tableaux, n, level, species), _column(tableaux, n, level + 1, species)
        factor = old[k] * scale
        error = (old[width + k] + abs(factor) * pivot[width + k]) * least + 2.0**-50 * abs(factor)
        for j in range(count):
            entry, doubt = as_vectors(pivot)[j], as_vectors(pivot)[count + j]
            as_vectors(new)[j] = value = fast_fma(splat(factor), entry, as_vectors(old)[j])
            carried = fast_fma(splat(abs(factor) + error), doubt, as_vectors(old)[count + j])
            own = fast_fma(splat(error), absolute(entry), splat(2.0**-52) * absolute(value))
            as_vectors(new)[count + j] = carried + own
        new[k], new[width + k] = factor, error


@inline
def _note(census: Census, members: int, values: Pointer, n: int, table: Pointer) -> Census:
    """A subset that could be an equilibrium counts as one, which can only make a proof harder."""
    width, is_saturated = padded(n), True
    for i in range(n):
        if members >> i & 1 and not values[i] > -values[width + i]:
            return census
    row, could_fail, has_invader = offset(table, census.rows * width), False, False
    for i in range(width):
        is_member = members >> i & 1
        row[i] = values[i] - values[width + i] if i < n and not is_member else 0.0
        is_saturated &= i >= n or (values[i] > values[width + i] if is_member else values[i] < -values[width + i])
        could_fail, has_invader = could_fail or row[i] < 0, has_invader or row[i] > 0
    is_needed = (could_fail or not has_invader) and members != (1 << n) - 1
    return Census(census.rows + is_needed, census.found + 1, members if is_saturated else -1, census.has_singular)


@step
def _solve_directly(system: System, census: Census, members: int, scratch: Pointer, table: Pointer) -> Census:
    """A singular subset has no equilibrium, or a whole face of them whose corners are those of smaller subsets."""
    n, width, largest, error = system.n, padded(system.n), 0.0, 0.0
    for i in range(n):
        pair(system, SUPPORT)[i] = members >> i & 1
    solve_on_support(system)
    for i in range(n):
        values, errors = halves(system, REST if members >> i & 1 else INVASION)
        scratch[i], scratch[width + i] = values[i], errors[i]
        largest, error = max(largest, abs(pair(system, REST)[i])), error + halves(system, REST)[1][i]
    if not error <= largest / 2 < 1e100:
        return Census(census.rows, census.found, -1, True)
    return _note(census, members, scratch, n, table)


@step
def take_census(system: System, tableaux: Pointer, table: Pointer, ignored: int) -> Census:
    """It does not stop at the subset `ignored`."""
    n, width = system.n, padded(system.n)
    for species in range(n + 1):
        column = _column(tableaux, n, 0, species)
        for i in range(width):
            column[i] = matrix(system, EFFECTS)[species * width + i] if species < n else pair(system, RATES)[i]
            column[width + i] = 2 * ROUNDING * abs(column[i])
    census, members, level, k = _note(Census(0, 0, -1, False), 0, _column(tableaux, n, 0, n), n, table), 0, 0, 0
    while census.saturated in (-1, ignored) and (k < n or members):
        if k == n:  # back to the last species that joined, and on to the next
            while not members >> k & 1:
                k -= 1
            members, level = members ^ 1 << k, level - 1
        elif abs(_column(tableaux, n, level, k)[k]) > SURE_PIVOT * _column(tableaux, n, level, k)[width + k]:
            _pivot(tableaux, n, level, k)
            members, level = members | 1 << k, level + 1
            census = _note(census, members, _column(tableaux, n, level, n), n, table)
        else:
            for later in range(1 << (n - k - 1)):
                if census.saturated in (-1, ignored):
                    subset = members | 1 << k | later << k + 1
                    census = _solve_directly(system, census, subset, _column(tableaux, n, n + 1, 0), table)
        k += 1
    return Census(
        census.rows, census.found, -1 if census.saturated == ignored else census.saturated, census.has_singular
    )
