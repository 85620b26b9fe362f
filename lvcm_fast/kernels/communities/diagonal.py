"""Is there a positive diagonal D that makes DB + BᵀD negative definite? Either answer comes with a checked proof.

Newton's method maximises det(I − DB − BᵀD). If there is such a D, the determinant has no bound, and the steps run off
towards one. If not, the inverse X at the maximum is positive definite with diag(BX) = 0, which rules every D out
(Barker, Berman and Plemmons 1978). Each strong component is a problem of its own, and B is its Pᵀ in balanced units.
"""

import math

import numpy as np

from lvcm_fast.kernels.communities.algebra import (
    invert,
    is_positive_definite,
    sizes_times,
    solve_definite,
)
from lvcm_fast.kernels.communities.saturated import effects_among
from lvcm_fast.kernels.communities.system import (
    EFFECTS,
    FIRST,
    FOURTH,
    IN,
    INVERSE,
    LYAPUNOV,
    MEMBERS,
    OUT,
    PROOF,
    SECOND,
    SPARE,
    STAGES,
    SUPPORT,
    THIRD,
    UNITS,
    System,
    everyone_present,
    halves,
    load,
    matrix,
    pair,
    room,
)
from lvcm_fast.kernels.dense import clear, copy, multiply, padded, sum_of_lanes
from lvcm_fast.kernels.layout import ROUNDING
from lvcm_fast.kernels.simd.jit import WIDTH, Array, inline, kernel, step
from lvcm_fast.kernels.simd.lanes import Pointer, absolute, as_vectors, fast_fma, offset, scalars, splat

NO, YES, OPEN = 0, 1, 2
#: The matrices: B and Bᵀ; the inverse X and BX; and two for scratch.
B, TRANSPOSE, X, BX, TRIAL, PRODUCT = FIRST, LYAPUNOV, SECOND, THIRD, INVERSE, FOURTH
#: The search is for B with this much more self-limitation, which gives the proof of a no its margin.
SHIFT = 1e-8
MOST_STEPS = 150
#: A step of the search then takes about 10 ms.
MAX_SEARCHED = 300


@inline
def _size_of_row(a: Pointer, size: int, i: int) -> float:
    total, count = splat(0.0), padded(size) // WIDTH
    for k in range(i * count, (i + 1) * count):
        total = total + absolute(as_vectors(a)[k])
    return sum_of_lanes(total)


@step
def _slack(system: System, size: int, d: Pointer, identity: float) -> Pointer:
    """identity · I − DB − BᵀD, shifted unless `identity` is 0."""
    out, count = matrix(system, TRIAL), padded(size) // WIDTH
    b, transpose = as_vectors(matrix(system, B)), as_vectors(matrix(system, TRANSPOSE))
    for i in range(size):
        for j in range(count):
            k = i * count + j
            as_vectors(out)[k] = -fast_fma(splat(d[i]), b[k], transpose[k] * as_vectors(d)[j])
        out[i * (padded(size) + 1)] += identity * (1 + 2 * SHIFT * d[i])
    return out


@step
def _proves_yes(system: System, size: int, d: Pointer) -> bool:
    """With each diagonal entry lowered by all that rounding could do to its row, and to the elimination."""
    (root, inverse_root), (column, row) = halves(system, IN), halves(system, OUT)
    for i in range(size):
        if not d[i] > 0:
            return False
        root[i], inverse_root[i] = math.sqrt(d[i]), 1 / math.sqrt(d[i])
    slack = _slack(system, size, d, 0.0)
    sizes_times(root, matrix(system, B), size, column)
    sizes_times(inverse_root, matrix(system, TRANSPOSE), size, row)
    for i in range(size):
        margin = 2 * ROUNDING * root[i] * (column[i] + d[i] * row[i])
        slack[i * (padded(size) + 1)] -= margin + size**2 * 2.0**-50 * d[i]
    return is_positive_definite(slack, size)


@step
def _proves_no(system: System, size: int, change: Pointer) -> bool:
    """By the X that Newton's step predicts, for which the shifted B has diag(BX) = 0."""
    width, x, scaled, product = padded(size), matrix(system, X), matrix(system, TRIAL), matrix(system, PRODUCT)
    for i in range(size):
        for j in range(width):
            scaled[i * width + j] = change[i] * matrix(system, BX)[i * width + j]
    multiply(x, scaled, product, size, 1.0)
    for i in range(size):
        for j in range(i + 1):
            own = x[i * width + j] + product[i * width + j] + product[j * width + i]
            scaled[i * width + j] = scaled[j * width + i] = own
    for i in range(size):
        total = doubt = 0.0
        for j in range(size):
            term = matrix(system, B)[i * width + j] * scaled[i * width + j]
            total, doubt = total + term, doubt + abs(term)
        if not total > (ROUNDING + size * 2.0**-52) * doubt + size**2 * 2.0**-51 * scaled[i * (width + 1)]:
            return False
    return is_positive_definite(scaled, size)


@inline
def _set_diagonal(system: System, size: int, value: float) -> None:
    for i in range(size):
        matrix(system, B)[i * (padded(size) + 1)] = matrix(system, TRANSPOSE)[i * (padded(size) + 1)] = value


@inline
def _balance(system: System, size: int, units: Pointer) -> None:
    """Osborne's iteration, on B and Bᵀ alike. It makes the answer's course the same in any units."""
    width, b, transpose = padded(size), matrix(system, B), matrix(system, TRANSPOSE)
    _set_diagonal(system, size, 0.0)
    for _ in range(30):
        is_even = True
        for i in range(size):
            ratio = _size_of_row(transpose, size, i) / _size_of_row(b, size, i)
            if not 0.5 < ratio < 2:
                is_even, factor = False, math.sqrt(ratio)
                units[i] *= ratio
                for j in range(size):
                    transpose[j * width + i] = b[i * width + j] = b[i * width + j] * factor
                    transpose[i * width + j] = b[j * width + i] = transpose[i * width + j] / factor
        if is_even:
            break
    _set_diagonal(system, size, -1.0)


@step
def _newton_step(system: System, size: int, d: Pointer, change: Pointer) -> bool:
    width, x, bx, hessian = padded(size), matrix(system, X), matrix(system, BX), matrix(system, PRODUCT)
    copy(_slack(system, size, d, 1.0), x, size)
    invert(x, size, pair(system, SPARE))
    _set_diagonal(system, size, -1 - SHIFT)
    multiply(matrix(system, B), x, bx, size, 1.0)
    multiply(bx, matrix(system, TRANSPOSE), hessian, size, 1.0)
    _set_diagonal(system, size, -1.0)
    for i in range(size):
        change[i] = -bx[i * (width + 1)]
        for j in range(i, size):
            hessian[i * width + j] = hessian[i * width + j] * x[i * width + j] + bx[i * width + j] * bx[j * width + i]
    return solve_definite(hessian, size, change)


@inline
def _moved(system: System, size: int, d: Pointer, change: Pointer, length: float) -> Pointer:
    out = pair(system, IN)
    for i in range(padded(size)):
        out[i] = d[i] + length * change[i]
    return out


@step
def _search(system: System, size: int, d: Pointer) -> int:
    change = pair(system, STAGES + 1)
    clear(d, padded(size))
    clear(change, padded(size))
    for _ in range(MOST_STEPS):
        if not _newton_step(system, size, d, change):
            return OPEN
        is_bounded = is_positive_definite(_slack(system, size, _moved(system, size, d, change, -1.0), 1.0), size)
        if is_bounded and _proves_no(system, size, change):
            return NO
        # A step goes at most halfway to where the slack stops being definite. Nearer, the later ones get stuck there.
        length = 1.0
        while not is_positive_definite(_slack(system, size, _moved(system, size, d, change, 2 * length), 1.0), size):
            length /= 2
            if length < 1e-6:
                return OPEN
        for i in range(size):
            d[i] += length * change[i]
        if not is_bounded and _proves_yes(system, size, d):
            return YES
    return OPEN


@step
def _test_support(system: System, searches: bool) -> int:
    """PROOF gets the weights of its species, for P in the system's units."""
    b, transpose, d = matrix(system, B), matrix(system, TRANSPOSE), pair(system, STAGES)
    size, units = effects_among(system, b), pair(system, STAGES + 2)
    width = padded(size)
    clear(d, width)
    clear(transpose, width * width)
    for i in range(size):
        d[i], units[i] = 1.0, -1 / b[i * (width + 1)]
        for j in range(size):
            transpose[j * width + i] = b[i * width + j] = b[i * width + j] * units[i]
    answer = YES if _proves_yes(system, size, d) else OPEN
    if answer == OPEN and searches and size > 1:
        for name in (X, BX, TRIAL, PRODUCT):
            clear(matrix(system, name), width * width)
        _balance(system, size, units)
        answer = _search(system, size, d)
    for i in range(size):
        pair(system, PROOF)[int(pair(system, MEMBERS)[i])] = 1 / (d[i] * units[i])
    return answer


@inline
def _mark_reached(system: System, first: int, down: int, across: int, marks: Pointer) -> None:
    """Among the species that are in no component yet. `down` and `across` are the strides of the arrows."""
    queue, component, count, done = pair(system, IN), halves(system, PROOF)[1], 1, 0
    for i in range(system.n):
        marks[i] = i == first
    queue[0] = first
    while done < count:
        row = offset(matrix(system, EFFECTS), int(queue[done]) * down)
        for j in range(first + 1, system.n):
            if row[j * across] != 0 and not marks[j] and not component[j]:
                marks[j], queue[count], count = 1, j, count + 1
        done += 1


@step
def diagonal_stability(system: System, searches: bool) -> int:
    """Unless it `searches`, only equal weights are tried. The second half of PROOF numbers the components from 1.

    After a no, SUPPORT is a component that has no weights.
    """
    n, width, answer = system.n, padded(system.n), YES
    support, component, reached = pair(system, SUPPORT), halves(system, PROOF)[1], halves(system, SUPPORT)[1]
    for i in range(n):
        support[i], component[i] = 1, 0
    for i in range(n):
        if not matrix(system, EFFECTS)[i * (width + 1)] < 0:
            for j in range(n):
                support[j] = j == i
            return NO
    if not searches:
        return _test_support(system, False)
    for first in range(n):
        if not component[first]:
            _mark_reached(system, first, width, 1, support)
            _mark_reached(system, first, 1, width, reached)
            for i in range(n):
                support[i] *= reached[i]
                component[i] += support[i] * (first + 1)
            own = _test_support(system, True)
            if own == NO:
                return NO
            answer = own if own == OPEN else answer
    return answer


@kernel
def _test_all(p: Array, matrices: Array, pairs: Array, plain: Array, answers: Array, proofs: Array) -> None:
    count, n, _ = p.shape
    system = System(n, scalars(matrices), scalars(pairs))
    for web in range(count):
        load(system, offset(scalars(p), web * n * n), scalars(plain), scalars(plain), offset(scalars(plain), n))
        answers[web] = diagonal_stability(system, True)
        for i in range(n):
            proofs[web, 0, i] = pair(system, PROOF)[i] / pair(system, UNITS)[i]
            proofs[web, 1, i] = pair(system, SUPPORT)[i] if answers[web] == NO else halves(system, PROOF)[1][i]


def diagonal_proofs(p: Array) -> tuple[Array, Array, Array]:
    """For each of a stack: the answer; weights that hold within each component; and numbers for the components.

    After a no, one component that has no weights is numbered 1, and the rest 0.
    """
    count, n, _ = p.shape
    answers, proofs = np.empty(count, np.int8), np.empty((count, 2, n))
    _test_all(np.require(p, float, ["C", "A", "W"]), *room(n), everyone_present(n), answers, proofs)
    return answers, proofs[:, 0], proofs[:, 1].astype(int)
