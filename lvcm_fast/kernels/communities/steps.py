"""One step of du/dt = r + P exp(u), explicit or stiff.

The second half of every pair follows the linearised equation. It carries the errors of all the earlier steps, and so
shows when a trajectory has magnified them.
"""

import math
from typing import NamedTuple

import numpy as np

from lvcm_fast.kernels.communities.algebra import invert, pair_times
from lvcm_fast.kernels.communities.system import (
    ABUNDANCE,
    EFFECTS,
    ERROR,
    GROWTH,
    IN,
    INVERSE,
    MEMBERS_IN_STEP,
    NEXT_GROWTH,
    NEXT_STATE,
    OUT,
    RATES,
    SPARE,
    STAGES,
    STATE,
    System,
    halves,
    matrix,
    pair,
)
from lvcm_fast.kernels.dense import clear, padded
from lvcm_fast.kernels.draw.streams import U64
from lvcm_fast.kernels.simd.jit import WIDTH, inline, step
from lvcm_fast.kernels.simd.lanes import (
    Lanes,
    Pointer,
    as_vectors,
    fast_fma,
    keep_loops_rolled,
    offset,
    reinterpret,
    scalars,
    splat,
    where_greater,
    words_of,
)


def _table(*rows: list[float]) -> list[list[float]]:
    return [[0.0] * 6, *(row + [0.0] * (6 - len(row)) for row in rows)]


_FIFTH = [37 / 378, 0, 250 / 621, 125 / 594, 0, 512 / 1771]
_FOURTH = [2825 / 27648, 0, 18575 / 48384, 13525 / 55296, 277 / 14336, 1 / 4]
_LAST = [1.221224509226641, 6.019134481288629, 12.53708332932087, -0.6878860361058950]
#: Of Cash and Karp (1990), and of RODAS (Hairer and Wanner 1996): the weights of six stages, the result and its error.
WEIGHTS = np.array(
    [
        _table(
            [1 / 5],
            [3 / 40, 9 / 40],
            [3 / 10, -9 / 10, 6 / 5],
            [-11 / 54, 5 / 2, -70 / 27, 35 / 27],
            [1631 / 55296, 175 / 512, 575 / 13824, 44275 / 110592, 253 / 4096],
            _FIFTH,
            np.subtract(_FIFTH, _FOURTH).tolist(),
        ),
        _table(
            [1.544],
            [0.9466785280815826, 0.2557011698983284],
            [3.314825187068521, 2.896124015972201, 0.9986419139977817],
            _LAST,
            [*_LAST, 1],
            [*_LAST, 1, 1],
            [0, 0, 0, 0, 0, 1],
        ),
    ]
)
#: What RODAS adds to each stage from the earlier ones, and its diagonal.
COUPLINGS = np.array(
    _table(
        [-5.6688],
        [-2.430093356833875, -0.2063599157091915],
        [-0.1073529058151375, -9.594562251023355, -20.47028614809616],
        [7.496443313967647, -10.24680431464352, -33.99990352819905, 11.70890893206160],
        [8.083246795921522, -7.981132988064893, -31.52159432874371, 16.31930543123136, -6.058818238834054],
    )
)
GAMMA = 0.25
#: An explicit step times the fastest decay rate. At the edge of stability, 3.7, errors would pile up in that mode.
STABLE_STEP = 3.4
#: Below this logarithm a species has no effect, which keeps subnormal numbers out. It can still come back.
NEGLIGIBLE = -80.0
_SERIES = tuple(1 / math.factorial(k) for k in range(12, -1, -1))


@inline
def _exponential(u: Lanes) -> Lanes:
    """As 2ᵏ exp(u − k ln 2). Adding 1.5 · 2⁵² leaves k in the lowest bits."""
    shift = splat(1.5 * 2.0**52 + 1023)
    u = where_greater(u, splat(700.0), splat(700.0), u)
    shifted = fast_fma(u, splat(1 / math.log(2)), shift)
    rest, total = fast_fma(shift - shifted, splat(math.log(2)), u), splat(0.0)
    for coefficient in _SERIES:
        total = fast_fma(total, rest, splat(coefficient))
    return where_greater(splat(NEGLIGIBLE), u, splat(0.0), total * reinterpret(words_of(shifted) << U64(52)))


@step
def find_growth(system: System, state: Pointer, out: Pointer) -> None:
    """ABUNDANCE gets exp(u)."""
    keep_loops_rolled()
    count, u, x = padded(system.n) // WIDTH, as_vectors(state), as_vectors(pair(system, ABUNDANCE))
    for k in range(count):
        x[k] = _exponential(u[k])
        x[count + k] = x[k] * u[count + k]
    pair_times(pair(system, ABUNDANCE), matrix(system, EFFECTS), system.n, out)
    for k in range(count):
        as_vectors(out)[k] = as_vectors(out)[k] + as_vectors(pair(system, RATES))[k]


@step
def _add_stages(system: System, base: Pointer, weights: Pointer, stages: int, factor: float, out: Pointer) -> None:
    keep_loops_rolled()
    count, stage = 2 * padded(system.n) // WIDTH, as_vectors(pair(system, STAGES))
    for k in range(0, count, 2):
        first = second = splat(0.0)
        for s in range(stages):
            first = fast_fma(splat(weights[s]), stage[s * count + k], first)
            second = fast_fma(splat(weights[s]), stage[s * count + k + 1], second)
        as_vectors(out)[k] = fast_fma(splat(factor), first, as_vectors(base)[k])
        as_vectors(out)[k + 1] = fast_fma(splat(factor), second, as_vectors(base)[k + 1])


@inline
def _invert_stiff_matrix(system: System, h: float, tolerance: float) -> int:
    """I / γh less the Jacobian P diag(x), transposed, for the species whose effect shows in a step.

    Returns their number. MEMBERS_IN_STEP gets them, and the abundances.
    """
    (members, x), out, size = halves(system, MEMBERS_IN_STEP), matrix(system, INVERSE), 0
    find_growth(system, pair(system, STATE), pair(system, GROWTH))
    for j in range(system.n):
        members[size], x[size] = j, pair(system, ABUNDANCE)[j]
        size += x[size] * h > tolerance / 10
    width = padded(size)
    clear(out, width * width)
    for k in range(size):
        row, factor = offset(matrix(system, EFFECTS), int(members[k]) * padded(system.n)), -x[k]
        for j in range(size):
            out[k * width + j] = factor * row[int(members[j])]
        out[k * (width + 1)] += 1 / (GAMMA * h)
    invert(out, size, pair(system, SPARE))
    return size


@inline
def _solve_stage(system: System, size: int, h: float, given: Pointer, out: Pointer) -> None:
    """The rare species follow from the others."""
    (members, x), width, own = halves(system, MEMBERS_IN_STEP), padded(system.n), padded(size)
    common, found = pair(system, IN), pair(system, OUT)
    for k in range(size):
        common[k], common[own + k] = given[int(members[k])], given[width + int(members[k])]
    pair_times(common, matrix(system, INVERSE), size, found)
    if size < system.n:
        clear(common, 2 * width)
        for k in range(size):
            common[int(members[k])], common[width + int(members[k])] = x[k] * found[k], x[k] * found[own + k]
        pair_times(common, matrix(system, EFFECTS), system.n, out)
    for k in range(2 * width // WIDTH):
        as_vectors(out)[k] = splat(GAMMA * h) * (
            as_vectors(given)[k] + as_vectors(out)[k] if size < system.n else splat(0.0)
        )
    for k in range(size):
        out[int(members[k])], out[width + int(members[k])] = found[k], found[own + k]


@step
def try_step(system: System, h: float, is_stiff: bool, tolerance: float) -> float:
    """From STATE and GROWTH to NEXT_STATE and ERROR. Returns the largest error, over the tolerance."""
    state, later, growth = pair(system, STATE), pair(system, NEXT_STATE), pair(system, NEXT_GROWTH)
    weights, factor = offset(scalars(WEIGHTS), 48 * is_stiff), 1.0 if is_stiff else h
    size = _invert_stiff_matrix(system, h, tolerance) if is_stiff else 0
    for s in range(6):
        stage = pair(system, STAGES + s)
        if s:
            _add_stages(system, state, offset(weights, 6 * s), s, factor, later)
            find_growth(system, later, growth if is_stiff else stage)
        else:
            _add_stages(system, pair(system, GROWTH), weights, 0, 0.0, growth if is_stiff else stage)
        if is_stiff:
            _add_stages(system, growth, offset(scalars(COUPLINGS), 6 * s), s, 1 / h, growth)
            _solve_stage(system, size, h, growth, stage)
    _add_stages(system, state, offset(weights, 36), 6, factor, later)
    error, largest, total = pair(system, ERROR), 0.0, 0.0
    clear(error, 2 * padded(system.n))
    _add_stages(system, error, offset(weights, 42), 6, factor, error)
    for i in range(system.n):
        # At rest, only the linearised equation shows that an explicit step is too long to be stable.
        own = max(abs(error[i]), 0.0 if is_stiff else abs(error[padded(system.n) + i]))
        largest, total = max(largest, own * relevance(state[i], later[i])), total + later[i]
    return largest / tolerance if math.isfinite(total) else math.inf


@inline
def relevance(before: float, after: float) -> float:
    """The weight of an error in a logarithm: for a very rare species, it counts relative to its depth."""
    return 10 / max(10.0, -max(before, after))


class Pace(NamedTuple):
    h: float
    is_stiff: bool
    #: The fastest rate of decay that explicit steps have lately met.
    decay: float
    #: The steps until a stiff one may be tried; and the wait after the next that fails to pay.
    wait: int
    patience: int


@inline
def _decay_rate(system: System, h: float) -> float:
    """From the fifth explicit stage and the end of the step, which lie at the same time."""
    gap, change, distance = pair(system, OUT), 0.0, 0.0
    _add_stages(system, pair(system, STATE), offset(scalars(WEIGHTS), 24), 4, h, gap)
    for i in range(system.n):
        x = pair(system, ABUNDANCE)[i]
        for k in (i, padded(system.n) + i):
            change += x * (pair(system, NEXT_GROWTH)[k] - pair(system, STAGES + 4)[k]) ** 2
            distance += x * (pair(system, NEXT_STATE)[k] - gap[k]) ** 2
    return min(math.sqrt(change / distance), 2 * STABLE_STEP / h) if distance > 0 else 0.0


@step
def next_pace(system: System, pace: Pace, error: float, t: float) -> Pace:
    """For an error relative to the tolerance. If that is below 1, NEXT_GROWTH must be up to date.

    Stiff steps are tried where explicit ones are held back by their stability, and kept while they pay. They are mostly
    a fifth of the time so far, and keep growing, so they need no margin of safety.
    """
    price = 4 + system.n / 25  # of a stiff step, in explicit ones
    safety = 1.15 if pace.is_stiff and error < 0.5 else 0.85
    h = pace.h * min(max(safety * error ** (-0.25 if pace.is_stiff else -0.2), 0.2), 5.0)
    if pace.is_stiff and h * pace.decay < 0.5 * price * STABLE_STEP:
        patience = min(2 * pace.patience, 200)
        return Pace(min(h, STABLE_STEP / pace.decay), False, pace.decay, patience, patience)
    if pace.is_stiff or not error <= 1:
        return Pace(h, *pace[1:])
    decay = max(_decay_rate(system, pace.h), 0.97 * pace.decay if pace.h * pace.decay > 1 else 0.0)
    if pace.wait <= 0 and h * decay > 0.8 * STABLE_STEP and t * decay > 3 * price * STABLE_STEP:
        return Pace(price * STABLE_STEP / decay, True, decay, 0, pace.patience)
    return Pace(min(h, STABLE_STEP / decay), False, decay, pace.wait - 1, pace.patience)
