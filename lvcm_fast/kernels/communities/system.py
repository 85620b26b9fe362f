"""One community in units of its own, and the room to work on it.

Time is counted in the fastest growth rate, and each species in the abundance at which its strongest effect equals that
rate. So nothing here depends on the units that the user chose.
"""

import math
from typing import NamedTuple

import numpy as np

from lvcm_fast.kernels.dense import clear, nth, padded
from lvcm_fast.kernels.simd.jit import WIDTH, Array, inline, step
from lvcm_fast.kernels.simd.lanes import Pointer, absolute, aligned_zeros, as_vectors, lane, maximum, offset, splat

#: The matrices. EFFECTS is Pᵀ: row j has the effects of species j. LYAPUNOV lasts between steps, and the rest do not.
EFFECTS, LYAPUNOV, INVERSE, FIRST, SECOND, THIRD, FOURTH, MATRICES = range(8)
#: The pairs of vectors: for the community, a trajectory, an equilibrium and scratch. A second half is named where used.
RATES, UNITS, START, FLOOR = range(4)
STATE, GROWTH, NEXT_STATE, NEXT_GROWTH, ABUNDANCE, ERROR, MEAN_STATE, MEMBERS_IN_STEP = range(4, 12)
SUPPORT, MEMBERS, REST, INVASION, CENTRE, PROOF = range(12, 18)
IN, OUT, STAGES = range(18, 21)
SPARE = STAGES + 6
PAIRS = SPARE + WIDTH // 2 + 1
#: The logarithm of the abundance of a species that is gone.
GONE = -1e4


class System(NamedTuple):
    n: int
    matrices: Pointer
    pairs: Pointer


def room(n: int) -> tuple[Array, Array]:
    """For the matrices and the pairs of a System."""
    count = -(-n // WIDTH)
    return aligned_zeros(MATRICES * count * count * WIDTH), aligned_zeros(PAIRS * 2 * count)


def everyone_present(n: int) -> Array:
    """For `load`, where no start matters: a row of ones for the start, and of zeros for the threshold."""
    return np.repeat([[1.0], [0.0]], n, axis=1)


@inline
def matrix(system: System, name: int) -> Pointer:
    return nth(system.matrices, name, system.n)


@inline
def pair(system: System, name: int) -> Pointer:
    return offset(system.pairs, name * 2 * padded(system.n))


@inline
def halves(system: System, name: int) -> tuple[Pointer, Pointer]:
    return pair(system, name), offset(pair(system, name), padded(system.n))


@step
def remove(system: System, species: int) -> None:
    """It becomes a species that has no links and dies, so that nothing else need know that it is gone."""
    effects, width = matrix(system, EFFECTS), padded(system.n)
    for other in range(system.n):
        effects[species * width + other] = effects[other * width + species] = 0.0
    effects[species * (width + 1)] = pair(system, RATES)[species] = -1.0
    pair(system, STATE)[species], pair(system, FLOOR)[species] = GONE, -math.inf


@step
def load(system: System, p: Pointer, r: Pointer, start: Pointer, threshold: Pointer) -> None:
    """A species that starts at 0, or below its threshold, is removed. UNITS gets the factors that lead back."""
    n, width, effects = system.n, padded(system.n), matrix(system, EFFECTS)
    units, present = halves(system, UNITS)
    clear(system.pairs, PAIRS * 2 * width)
    fastest = busiest = 0.0
    for i in range(n):
        present[i] = start[i] > 0 and start[i] >= threshold[i]
        fastest = max(fastest, abs(r[i]) * present[i])
        for j in range(n):
            effects[j * width + i] = p[i * n + j] * present[i]
    for j in range(n):
        row, largest = as_vectors(offset(effects, j * width)), splat(0.0)
        for k in range(width // WIDTH):
            largest = maximum(largest, absolute(row[k]))
        for k in range(WIDTH):
            units[j] = max(units[j], lane(largest, k))
        busiest = max(busiest, units[j] * start[j] * present[j])
    rate = fastest if fastest else busiest if busiest else 1.0
    for j in range(n):
        row, scale = as_vectors(offset(effects, j * width)), 1 / units[j] if units[j] else 0.0
        for k in range(width // WIDTH):
            row[k] = row[k] * splat(scale)
        units[j] = rate * scale if scale else start[j]
        pair(system, RATES)[j], pair(system, START)[j] = r[j] / rate, start[j] / units[j]
        pair(system, FLOOR)[j] = math.log(threshold[j]) - math.log(units[j]) if threshold[j] else -math.inf
    for j in range(n):
        if not present[j]:
            remove(system, j)
            pair(system, START)[j] = 0.0
