"""Saturated equilibria: those at which every species is either at rest, or absent and unable to invade."""

from lvcm_fast.kernels.communities.algebra import invert, pair_times, sizes_times
from lvcm_fast.kernels.communities.system import (
    EFFECTS,
    IN,
    INVASION,
    INVERSE,
    MEMBERS,
    OUT,
    RATES,
    REST,
    SPARE,
    SUPPORT,
    System,
    halves,
    matrix,
    pair,
)
from lvcm_fast.kernels.dense import clear, copy, padded
from lvcm_fast.kernels.layout import ROUNDING
from lvcm_fast.kernels.simd.jit import inline, step
from lvcm_fast.kernels.simd.lanes import Pointer, offset

#: The error allowed in an abundance, relative to the largest.
ACCURACY = 1e-6
#: A rough solution that is this far on the wrong side of 0 needs no bound to show it.
PLAINLY = 1e-3


@step
def effects_among(system: System, out: Pointer) -> int:
    """Pᵀ for the species of SUPPORT, which are listed in MEMBERS. Returns their number."""
    members, effects, size = pair(system, MEMBERS), matrix(system, EFFECTS), 0
    for i in range(system.n):
        members[size] = i
        size += pair(system, SUPPORT)[i] > 0
    clear(out, padded(size) ** 2)
    if size == system.n:
        copy(effects, out, size)
    for k in range(size if size < system.n else 0):
        row, target = offset(effects, int(members[k]) * padded(system.n)), offset(out, k * padded(size))
        for j in range(size):
            target[j] = row[int(members[j])]
    return size


@step
def _newton_step(system: System, size: int) -> None:
    """Move REST to where its members' growth is 0, and renew INVASION."""
    x, growth, members = pair(system, REST), pair(system, INVASION), pair(system, MEMBERS)
    given, found = pair(system, IN), pair(system, OUT)
    for k in range(size):
        given[k] = growth[int(members[k])]
    pair_times(given, matrix(system, INVERSE), size, found)
    for k in range(size):
        x[int(members[k])] -= found[k]
    pair_times(x, matrix(system, EFFECTS), system.n, growth)
    for i in range(system.n):
        growth[i] += pair(system, RATES)[i]


@step
def _solve_roughly(system: System) -> int:
    """Returns the size of SUPPORT."""
    size = effects_among(system, matrix(system, INVERSE))
    invert(matrix(system, INVERSE), size, pair(system, SPARE))
    clear(pair(system, REST), 2 * padded(system.n))
    for i in range(system.n):
        pair(system, INVASION)[i] = pair(system, RATES)[i]
    _newton_step(system, size)
    return size


@step
def _refine(system: System, size: int) -> bool:
    n, (x, x_error), (growth, growth_error) = system.n, halves(system, REST), halves(system, INVASION)
    r, members, given, found = pair(system, RATES), pair(system, MEMBERS), pair(system, IN), pair(system, OUT)
    _newton_step(system, size)
    sizes_times(x, matrix(system, EFFECTS), n, growth_error)
    for i in range(n):
        growth_error[i] = ROUNDING * (growth_error[i] + abs(r[i]))
    for k in range(size):
        given[k] = abs(growth[int(members[k])]) + growth_error[int(members[k])]
    sizes_times(given, matrix(system, INVERSE), size, found)
    largest = total_error = 0.0
    for k in range(size):
        x_error[int(members[k])] = 2 * found[k]
        largest, total_error = max(largest, abs(x[int(members[k])])), total_error + 2 * found[k]
    sizes_times(x_error, matrix(system, EFFECTS), n, found)
    for i in range(n):
        growth_error[i] += found[i]
    return bool(total_error <= ACCURACY * largest < 1e100)


@inline
def solve_on_support(system: System) -> bool:
    """The equilibrium of SUPPORT as REST, and the growth rates there as INVASION, each with bounds on its errors.

    False if it cannot be found accurately.
    """
    return _refine(system, _solve_roughly(system))


@step
def is_saturated(system: System) -> bool:
    """Strictly, and whatever the errors."""
    (x, x_error), (growth, growth_error) = halves(system, REST), halves(system, INVASION)
    holds = True
    for i in range(system.n):
        holds &= x[i] > x_error[i] if pair(system, SUPPORT)[i] else growth[i] < -growth_error[i]
    return holds


@step
def _mark_wrong(system: System, margin: float) -> tuple[int, int]:
    """The members that are negative, and the others that can invade, in the second half of SUPPORT.

    Returns how many there are, and the last. Their errors, or else the `margin`, are allowed for.
    """
    (support, wrong), count, last = halves(system, SUPPORT), 0, 0
    (x, x_error), (growth, growth_error) = halves(system, REST), halves(system, INVASION)
    for i in range(system.n):
        wrong[i] = x[i] < -max(x_error[i], margin) if support[i] else growth[i] > max(growth_error[i], margin)
        count, last = count + int(wrong[i]), i if wrong[i] else last
    return count, last


@step
def find_only_saturated(system: System) -> bool:
    """For a diagonally stable P, which has just one. An abundance is 0 if rounding could make it so.

    This is block principal pivoting, which falls back on one species at a time if it makes no progress
    (Júdice and Pires 1994).
    """
    n, (support, wrong), (x, x_error) = system.n, halves(system, SUPPORT), halves(system, REST)
    for i in range(n):
        support[i] = pair(system, RATES)[i] > 0
    fewest, chances = n + 1, 0
    for _ in range(50 + 5 * n):
        size = _solve_roughly(system)
        count, last = _mark_wrong(system, PLAINLY)
        if not count or chances < 0:  # only now are the errors worth bounding
            if not _refine(system, size):
                return False
            count, last = _mark_wrong(system, 0.0)
        if not count:
            for i in range(n):
                x[i] = x[i] if x[i] > x_error[i] else 0.0
            return True
        fewest, chances = min(count, fewest), 3 if count < fewest else chances - 1
        for i in range(0 if chances >= 0 else last, n):
            support[i] = support[i] != wrong[i]
    return False
