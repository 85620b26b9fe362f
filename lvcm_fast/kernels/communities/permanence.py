"""Does every species return above some fixed level, from any positive start? For feasible communities."""

import numpy as np

from lvcm_fast.kernels.communities.boundary import census_room, take_census
from lvcm_fast.kernels.communities.games import has_positive_weights
from lvcm_fast.kernels.communities.system import (
    EFFECTS,
    PROOF,
    RATES,
    System,
    everyone_present,
    load,
    matrix,
    pair,
    room,
)
from lvcm_fast.kernels.dense import clear, padded
from lvcm_fast.kernels.layout import ROUNDING
from lvcm_fast.kernels.simd.jit import Array, inline, kernel, step
from lvcm_fast.kernels.simd.lanes import Pointer, offset, scalars

#: What was found: a proof of yes; three of no, each with its species; and two kinds of neither.
WEIGHTS, SHUT_OUT, RING, RUNAWAY, NO_WEIGHTS, NO_BOUND = range(6)


@inline
def _invasion_rate(system: System, resident: int, invader: int) -> tuple[float, float]:
    """Where the resident is alone; and its error."""
    effects, r = offset(matrix(system, EFFECTS), resident * padded(system.n)), pair(system, RATES)
    effect = -effects[invader] * r[resident] / effects[resident]
    return r[invader] + effect, 4 * ROUNDING * (abs(r[invader]) + abs(effect))


@inline
def _only_invader(system: System, resident: int) -> int:
    """−1 unless the resident can live alone, one species surely invades it, and surely no other does."""
    if not matrix(system, EFFECTS)[resident * (padded(system.n) + 1)] < 0 < pair(system, RATES)[resident]:
        return -1
    found, count = -1, 0
    for invader in range(system.n):
        rate, error = _invasion_rate(system, resident, invader)
        if invader != resident and rate >= -error:
            found, count = invader if rate > error else -1, count + 1
    return found if count == 1 else -1


@step
def _attracting_ring(system: System, table: Pointer) -> int:
    """The species, as bits, of a ring in which each displaces the last, ever more slowly; or 0 (Hofbauer 1994)."""
    n, width = system.n, padded(system.n)
    for first in range(n):
        members, count, species = 0, 0, first
        while species >= first and not members >> species & 1:
            members, count, species = members | 1 << species, count + 1, _only_invader(system, species)
        if species == first and count > 2:
            clear(table, count * width)
            for k in range(count):
                for other in range(n):
                    rate, error = _invasion_rate(system, species, other)
                    table[k * width + other] = -rate - error if members >> other & 1 and other != species else 0.0
                species = _only_invader(system, species)
            if has_positive_weights(system, table, count):
                return members
    return 0


@step
def _judge(system: System, is_bounded: bool, tableaux: Pointer, table: Pointer) -> tuple[int, int]:
    census = take_census(system, tableaux, table, (1 << system.n) - 1)
    if census.saturated >= 0:
        return SHUT_OUT, census.saturated
    has_weights = has_positive_weights(system, table, census.rows)
    ring = 0 if has_weights else _attracting_ring(system, table)
    if ring:
        return RING, ring
    if not is_bounded:
        # An equilibrium at r = −1 is a direction in which abundances can run to infinity together. With none, they
        # are bounded whatever r is (Hofbauer and Sigmund 1998).
        for i in range(system.n):
            pair(system, RATES)[i] = -1.0
        census = take_census(system, tableaux, table, 0)
        if census.saturated >= 0:
            return RUNAWAY, census.saturated
        if census.found > 1 or census.has_singular:
            return NO_BOUND, 0
    return WEIGHTS if has_weights else NO_WEIGHTS, 0


@kernel
def _judge_all(p: Array, r: Array, bounded: Array, space: tuple[Array, ...], found: Array, weights: Array) -> None:
    count, n = r.shape
    matrices, pairs, tableaux, table, plain = space
    system = System(n, scalars(matrices), scalars(pairs))
    for web in range(count):
        load(
            system,
            offset(scalars(p), web * n * n),
            offset(scalars(r), web * n),
            scalars(plain),
            offset(scalars(plain), n),
        )
        found[web, 0], found[web, 1] = _judge(system, bounded[web], scalars(tableaux), scalars(table))
        for i in range(n):
            weights[web, i] = pair(system, PROOF)[i]


def permanence_proofs(p: Array, r: Array, is_bounded: Array) -> tuple[Array, Array, Array]:
    """For each of a stack: what was found; its species, as bits; and after a yes, Jansen's (1987) weights."""
    (count, n), (p, r) = r.shape, (np.require(one, float, ["C", "A", "W"]) for one in (p, r))
    found, weights = np.empty((count, 2), np.int64), np.empty((count, n))
    _judge_all(p, r, is_bounded, (*room(n), *census_room(n), everyone_present(n)), found, weights)
    return found[:, 0], found[:, 1], weights
