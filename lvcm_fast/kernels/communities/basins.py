"""A region around a saturated equilibrium, from which the community surely goes there.

For the species that are present, let z = x* ln(x / x*), and let G solve AᵀG + GA = −I for the Jacobian A. While no
logarithm is far from its rest, the length ‖z‖ = √(zᵀGz) can grow only by the push of the species that are dying out.
They keep falling at half their final rate at least, so their whole push is bounded. docs/methods.md has the proof.
"""

import math
from typing import NamedTuple

from lvcm_fast.kernels.communities.algebra import invert, is_positive_definite, pair_times
from lvcm_fast.kernels.communities.saturated import effects_among
from lvcm_fast.kernels.communities.system import (
    CENTRE,
    EFFECTS,
    FIRST,
    FLOOR,
    FOURTH,
    IN,
    INVASION,
    LYAPUNOV,
    MEMBERS,
    OUT,
    REST,
    SECOND,
    SPARE,
    STATE,
    SUPPORT,
    THIRD,
    System,
    halves,
    matrix,
    pair,
)
from lvcm_fast.kernels.dense import combine, copy, inner_product, multiply, multiply_transposed, padded
from lvcm_fast.kernels.simd.jit import inline, step
from lvcm_fast.kernels.simd.lanes import Pointer

#: Each doubles the time that G covers, so this reaches decay rates of about 10⁻¹².
DOUBLINGS = 40


class Basin(NamedTuple):
    """With no radius, nothing is proved."""

    size: int
    radius: float
    #: The most that the dying species may add up to.
    remnant: float


@inline
def _jacobian(system: System, out: Pointer) -> tuple[int, float]:
    """Returns its size, and a rate halfway between its slowest and its fastest, on a logarithmic scale."""
    size, x, members = effects_among(system, out), pair(system, REST), pair(system, MEMBERS)
    width, slowest, fastest = padded(size), math.inf, 0.0
    for i in range(size):
        for j in range(i):
            out[i * width + j], out[j * width + i] = out[j * width + i], out[i * width + j]
    for i in range(size):
        largest = 0.0
        for j in range(size):
            out[i * width + j] *= x[int(members[i])]
            largest = max(largest, abs(out[i * width + j]))
        slowest, fastest = min(slowest, largest), max(fastest, largest)
    return size, math.sqrt(slowest * fastest)


@step
def _solve_lyapunov(system: System, a: Pointer, size: int, rate: float) -> bool:
    """Roughly, by squaring the Cayley transform of A (Smith 1968). False if A is not clearly stable."""
    g, power = matrix(system, LYAPUNOV), matrix(system, SECOND)
    product, spare = matrix(system, THIRD), matrix(system, FOURTH)
    for scratch in (g, power, product, spare):  # another size has left its entries where this one has zeros
        for k in range(size * padded(size), padded(size) ** 2):
            scratch[k] = 0.0
    combine(-1.0, a, 0.0, a, rate, power, size)
    invert(power, size, pair(system, SPARE))
    multiply_transposed(power, power, g, size, 2 * rate)
    combine(2 * rate, power, 0.0, power, -1.0, power, size)
    for _ in range(DOUBLINGS):
        multiply(g, power, product, size, 1.0)
        multiply_transposed(power, product, spare, size, 1.0)
        combine(1.0, g, 1.0, spare, 0.0, g, size)
        left = multiply(power, power, spare, size, 1.0)
        power, spare = spare, power
        if not 0.25 < left < 1e20:
            return left <= 0.25
    return False


@step
def _linear_range(system: System, a: Pointer, size: int) -> float:
    """How far each logarithm may be from its rest while ‖z‖ falls. 0 unless AᵀG + GA ⪯ −I/2, whatever the errors."""
    g, k, width = matrix(system, LYAPUNOV), matrix(system, SECOND), padded(size)
    for i in range(size):
        for j in range(i):
            g[i * width + j] = g[j * width + i]
    squares, misfit, error = multiply(g, a, k, size, 1.0), 0.0, 0.0
    for i in range(size):
        species = int(pair(system, MEMBERS)[i])
        error += (halves(system, REST)[1][species] + size * 2.0**-52 * pair(system, REST)[species]) ** 2
        for j in range(size):
            misfit += (k[i * width + j] + k[j * width + i] + (i == j)) ** 2
    copy(g, k, size)
    if math.sqrt(misfit) + 2 * math.sqrt(inner_product(g, g, size) * error * size) < 0.5:
        return min(0.25, 0.4 / math.sqrt(squares)) * is_positive_definite(k, size)
    return 0.0


@step
def find_basin(system: System) -> Basin:
    """Of REST. CENTRE gets its logarithms, and the whole push of each dying species for a unit of its abundance."""
    a, g, effects = matrix(system, FIRST), matrix(system, LYAPUNOV), matrix(system, EFFECTS)
    size, rate = _jacobian(system, a)
    if size and not _solve_lyapunov(system, a, size, rate):
        return Basin(size, 0.0, 0.0)
    linear = _linear_range(system, a, size) if size else 0.25
    if not linear > 0:
        return Basin(size, 0.0, 0.0)
    copy(g, a, size)
    invert(a, size, pair(system, SPARE))
    x, members, width = pair(system, REST), pair(system, MEMBERS), padded(system.n)
    (centre, push), (reach, weight) = halves(system, CENTRE), halves(system, IN)
    radius = remnant = math.inf
    for k in range(size):
        i = int(members[k])
        reach[k], weight[k] = math.sqrt(a[k * (padded(size) + 1)]), x[i] * math.sqrt(g[k * (padded(size) + 1)])
        centre[i] = math.log(x[i])
        radius = min(radius, min(linear, centre[i] - pair(system, FLOOR)[i]) * x[i] / reach[k])
    for j in range(system.n):
        if not pair(system, SUPPORT)[j]:
            decline, pull, push[j] = -pair(system, INVASION)[j] - halves(system, INVASION)[1][j], 0.0, 0.0
            for k in range(size):
                pull += 1.15 * reach[k] * abs(effects[int(members[k]) * width + j])
                push[j] += 2 * weight[k] * abs(effects[j * width + int(members[k])]) / decline
            radius, remnant = min(radius, decline / (4 * pull)), min(remnant, decline / 4)
    return Basin(size, radius, remnant)


@step
def is_inside(system: System, basin: Basin) -> bool:
    """STATE, with its error."""
    (u, error), (centre, push) = halves(system, STATE), halves(system, CENTRE)
    z, image, width = pair(system, IN), pair(system, OUT), padded(basin.size)
    k, dying, length = 0, 0.0, 0.0
    for i in range(system.n):
        if pair(system, SUPPORT)[i]:
            z[k], z[width + k] = pair(system, REST)[i] * (u[i] - centre[i]), pair(system, REST)[i] * error[i]
            k += 1
        else:
            x = math.exp(max(u[i] + abs(error[i]), -300.0))
            dying, length = dying + x, length + x * push[i]
    if not (dying < basin.remnant and length < basin.radius):
        return False
    pair_times(z, matrix(system, LYAPUNOV), basin.size, image)
    for half in (0, width):
        square = 0.0
        for k in range(half, half + basin.size):
            square += z[k] * image[k]
        length += math.sqrt(square)
    return bool(length < basin.radius)
