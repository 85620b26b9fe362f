"""A region around a saturated equilibrium, from which the community surely goes there.

For the species that are present, let z = x* ln(x / x*), and let G have AᵀG + GA ⪯ −I/2 for the Jacobian A. While no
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
    INVERSE,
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
from lvcm_fast.kernels.dense import clear, combine, copy, inner_product, multiply, multiply_transposed, padded
from lvcm_fast.kernels.simd.jit import inline, step
from lvcm_fast.kernels.simd.lanes import Pointer, offset

#: It mostly takes four or five, and one more for each halving of the damping of the least damped oscillation.
MOST_ITERATIONS = 40


class Basin(NamedTuple):
    """With no radius, nothing is proved."""

    size: int
    radius: float
    #: The most that the dying species may add up to.
    remnant: float


@inline
def _jacobian(system: System, out: Pointer) -> int:
    """Returns its size."""
    size, x, members = effects_among(system, out), pair(system, REST), pair(system, MEMBERS)
    for i in range(size):
        for j in range(i + 1):
            upper, lower = out[j * padded(size) + i], out[i * padded(size) + j]
            out[i * padded(size) + j], out[j * padded(size) + i] = (
                upper * x[int(members[i])],
                lower * x[int(members[j])],
            )
    return size


@step
def _linear_range(system: System, a: Pointer, size: int) -> float:
    """How far each logarithm may be from its rest while ‖z‖ falls. 0 unless AᵀG + GA ⪯ −I/2, whatever the errors."""
    g, k, width, error = matrix(system, LYAPUNOV), matrix(system, THIRD), padded(size), 0.0
    for i in range(size):
        species = int(pair(system, MEMBERS)[i])
        error += (halves(system, REST)[1][species] + size * 2.0**-52 * pair(system, REST)[species]) ** 2
        for j in range(i):
            g[i * width + j] = g[j * width + i]
    squares, doubt = multiply(g, a, k, size, -1.0), 2 * math.sqrt(inner_product(g, g, size) * error * size)
    for i in range(size):
        for j in range(i, size):
            k[i * width + j] += k[j * width + i]
        k[i * (width + 1)] -= 0.5 + doubt
    return min(0.25, 0.4 / math.sqrt(squares)) if is_positive_definite(k, size) else 0.0


@step
def _solve_lyapunov(system: System, a: Pointer, size: int) -> float:
    """Roughly, by Newton's iteration for the sign of A (Roberts 1980), until it gives a linear range. Returns that."""
    g, sign = matrix(system, LYAPUNOV), matrix(system, SECOND)
    inverse, product, pulled_back = matrix(system, INVERSE), matrix(system, THIRD), matrix(system, FOURTH)
    for scratch in (g, sign, inverse, product, pulled_back):  # another size has left entries where this one has zeros
        clear(offset(scratch, size * padded(size)), (padded(size) - size) * padded(size))
    copy(a, sign, size)
    combine(0.0, a, 0.0, a, 0.75, g, size)
    for count in range(MOST_ITERATIONS):
        copy(sign, inverse, size)
        invert(inverse, size, pair(system, SPARE))
        scale = math.sqrt(math.sqrt(inner_product(inverse, inverse, size) / inner_product(sign, sign, size)))
        if count:
            multiply(g, inverse, product, size, 1.0)
        multiply_transposed(inverse, product if count else inverse, pulled_back, size, 1.0 if count else 0.75)
        combine(scale / 2, g, 0.5 / scale, pulled_back, 0.0, g, size)
        combine(scale / 2, sign, 0.5 / scale, inverse, 0.0, sign, size)
        combine(1.0, sign, 0.0, sign, 1.0, product, size)
        left = inner_product(product, product, size)
        linear = _linear_range(system, a, size) if left < 0.15 * size else 0.0
        if linear or not left > 1e-6:
            return linear
    return 0.0


@inline
def _share_of_diagonal(system: System, size: int) -> float:
    """A κ for which G exceeds κ times its own diagonal; or 0."""
    trial, share = matrix(system, THIRD), 0.1
    while share > 1e-11:
        copy(matrix(system, LYAPUNOV), trial, size)
        for i in range(size):
            trial[i * (padded(size) + 1)] *= 1 - 2 * share
        if is_positive_definite(trial, size):
            return share
        share /= 10
    return 0.0


@step
def find_basin(system: System) -> Basin:
    """Of REST. CENTRE gets its logarithms, and the whole push of each dying species for a unit of its abundance."""
    a, g, effects = matrix(system, FIRST), matrix(system, LYAPUNOV), matrix(system, EFFECTS)
    size = _jacobian(system, a)
    linear = _solve_lyapunov(system, a, size) if size else 0.25
    share = _share_of_diagonal(system, size) if linear else 0.0
    if not share:
        return Basin(size, 0.0, 0.0)
    x, members, width = pair(system, REST), pair(system, MEMBERS), padded(system.n)
    (centre, push), (reach, weight) = halves(system, CENTRE), halves(system, IN)
    radius = remnant = math.inf
    for k in range(size):
        i, length = int(members[k]), math.sqrt(g[k * (padded(size) + 1)])
        reach[k], weight[k] = 1 / (math.sqrt(share) * length), x[i] * length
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
