"""Whether large cores are stable, and their largest real parts."""

import numpy as np

from lvcm_fast.kernels.counting.hyman import IMAG, REAL, evaluate, length_in, value_in
from lvcm_fast.kernels.counting.lines import (
    LEADS,
    MAX_POINTS,
    MAX_ROOTS,
    ROOTS,
    UNSURE,
    Search,
    count_right_of,
    deflated,
    pole_of,
    search_room,
)
from lvcm_fast.kernels.counting.reduction import DENSE, Reduced, Room, load_core, reduce_core, room_for
from lvcm_fast.kernels.layout import Links, Strengths
from lvcm_fast.kernels.simd.jit import WIDTH, Array, kernel, step
from lvcm_fast.kernels.simd.lanes import Pointer, offset, scalars

#: The most lines for one abscissa, and the most steps toward one root.
MAX_LINES, MAX_STEPS = 40, 8
#: The points after which a line that has roots to its right is given up for one further right.
BUDGET = 100
#: Up to so many roots to the right of a line may all be found from it. Of more, only a new best is worth following.
FEW = 8
#: Relative to a typical row: how far left of the best root the next line lies, and the Newton step that ends a search,
#: which is less for a root near the axis.
ASIDE, CONVERGED = 1e-4, 1e-9


@step
def _choose_leads(search: Search, floor: float) -> int:
    """Move to the front up to WIDTH of them, of different roots, that lie furthest right. Returns their number."""
    leads, count = scalars(search.leads), search.counts[LEADS]
    for chosen in range(WIDTH):
        best = chosen
        for k in range(chosen, count):
            best = k if leads[7 * k].real > leads[7 * best].real else best
        if best >= count or not leads[7 * best].real > floor:
            return chosen
        for j in range(7):
            leads[7 * chosen + j], leads[7 * best + j] = leads[7 * best + j], leads[7 * chosen + j]
        own = offset(leads, 7 * chosen)
        for k in range(chosen + 1, count):
            if abs(leads[7 * k] - own[0]) < 0.5 * abs(own[0] - own[3]):
                leads[7 * k] = complex(-np.inf)
    return WIDTH


@step
def _follow_leads(matrix: Reduced, search: Search, floor: float, errors: Pointer, found: Pointer) -> int:
    """Each step goes to the pole that fits p′/p at the last three points. Newton's would see little but the bulk.

    Returns the number of roots `found`, some of which may be the same.
    """
    workspace, leads, scale = scalars(search.workspace), scalars(search.leads), matrix.row
    active, count = 2 ** _choose_leads(search, floor) - 1, 0
    felt = matrix.error * min(1, 100 / matrix.n)  # of an error that is spread over n² entries, one root feels 1/n
    for _ in range(MAX_STEPS):
        if not active:
            break
        for k in range(WIDTH):
            z = leads[7 * k] if active >> k & 1 else complex(matrix.centre, scale)
            workspace[REAL * WIDTH + k], workspace[IMAG * WIDTH + k] = z.real, z.imag
        evaluate(matrix, workspace)
        for k in range(WIDTH):
            if active >> k & 1:
                lead, (value, slope, _factor) = offset(leads, 7 * k), value_in(workspace, k)
                if abs(value) < (CONVERGED * min(10 * abs(lead[0].real), scale) + matrix.error / 10) * abs(slope):
                    found[count] = lead[0] - value / slope
                    errors[count] = felt * max(length_in(matrix, workspace, k, 0.0) / abs(slope), 1.0)
                    active, count = active ^ 1 << k, count + 1
                elif abs(value) > 0:
                    z, f = (lead[2], lead[3], lead[0]), (lead[5], lead[6], deflated(search, lead[0], value, slope)[1])
                    lead[0], (lead[1], lead[2], lead[3]), (lead[4], lead[5], lead[6]) = pole_of(z, f)[0], z, f
                if not lead[0].real > floor - 2 * abs(lead[0] - lead[3]):
                    active &= ~(1 << k)
    return count


@step
def _add_roots(matrix: Reduced, search: Search, line: float, floor: float, errors: Pointer, found: Pointer) -> int:
    """From the last line's leads that lie right of the floor. Returns how many of them lie right of that line."""
    near, added = CONVERGED * matrix.row, 0
    for k in range(_follow_leads(matrix, search, floor, errors, found)):
        is_real, known = abs(found[k].imag) < near, search.counts[ROOTS]
        root = complex(found[k].real, 0.0 if is_real else abs(found[k].imag))
        is_apart = (
            known < MAX_ROOTS and errors[k] < ASIDE * matrix.row / 100 and (is_real or root.imag > 1e3 * errors[k])
        )
        for j in range(known):
            is_apart &= abs(search.roots[j] - root) > 1e3 * (errors[k] + near)
        if is_apart:
            search.roots[known], search.errors[known], search.counts[ROOTS] = root, errors[k], known + 1
            added += (2 - is_real) * (root.real > line + 100 * errors[k])
    return added


@step
def _abscissa(matrix: Reduced, search: Search, errors: Pointer, found: Pointer) -> tuple[float, float]:
    """And its error. It is known once every root to the right of some line is, and there is one.

    The rightmost root that is not known lies between `low` and `high`.
    """
    low, high, line = matrix.centre, np.inf, max(matrix.edge, matrix.centre + 0.05 * matrix.row)
    best = reach = -np.inf
    for _ in range(MAX_LINES):
        count = missing = count_right_of(matrix, search, line, BUDGET, False)
        if count or best < line:
            useful = max(line, low) if count else low
            floor = max(useful, best) if count > FEW else useful
            missing -= _add_roots(matrix, search, line, floor, errors, found)
        earlier = best
        for k in range(search.counts[ROOTS]):
            best, reach = max(best, search.roots[k].real), max(reach, search.roots[k].real + search.errors[k])
        if count != UNSURE and missing == 0 and best > line:
            return best, reach - best
        low, high = (line, high) if count else (low, line)
        beside_best = best - ASIDE * matrix.row
        if beside_best > low and (count == 0 or (best > earlier and missing <= FEW // 2)):
            line = beside_best
        elif high < np.inf:  # the mean is a poor lower bound, so the first steps down are short
            line = max(low, best) + (high - max(low, best)) * (0.75 if low == matrix.centre else 0.5)
        else:
            line = max(low, best) + (low - matrix.centre) * (0.12 if 0 < missing <= FEW // 2 else 0.3)
    return np.nan, np.nan


@step
def _sign(matrix: Reduced, search: Search) -> float:
    """Of the abscissa. A root too near the axis leaves its count unsure, but may hide none that lies further right."""
    for aside in (0.0, ASIDE, 100 * ASIDE):
        right = count_right_of(matrix, search, aside * matrix.row, MAX_POINTS, True)
        if right > 0:
            return 1.0
        if right == 0:
            return np.nan if aside else -1.0
    return np.nan


@kernel
def _examine(
    links: Links,
    strengths: Strengths,
    labels: Array,
    webs: Array,
    room: Room,
    search: Search,
    notes: tuple[Array, ...],
    sign_only: bool,
    out: Array,
) -> None:
    for k, web in enumerate(webs):
        n, count = load_core(links, strengths, offset(scalars(labels), web * links.n), web, scalars(notes[0]), room)
        matrix, search.counts[ROOTS] = reduce_core(room, n, count), 0
        if sign_only:
            out[0, k], out[1, k] = _sign(matrix, search), 0.0
        else:
            out[0, k], out[1, k] = _abscissa(matrix, search, scalars(notes[1]), scalars(notes[2]))
        out[2, k] = matrix.row


def rightmost_parts(
    links: Links, strengths: Strengths, labels: Array, sizes: Array, webs: Array, *, sign_only: bool
) -> Array:
    """For balanced cores, three rows: the abscissa or only its sign, or else NaN; its error; and a typical row."""
    out, counts = np.empty((3, len(webs))), np.diff(links.starts)[webs]
    notes = np.empty(links.n, np.int64), np.empty(WIDTH), np.empty(WIDTH, complex)
    is_dense = counts > DENSE * sizes[webs].astype(float) ** 2
    for dense in np.unique(is_dense).tolist():
        chosen = is_dense == dense
        n, own = int(sizes[webs[chosen]].max()), np.empty((3, chosen.sum()))
        room, search = room_for(n, counts[chosen].max(), dense=dense), search_room(n)
        _examine(links, strengths, labels, webs[chosen], room, search, notes, sign_only, own)
        out[:, chosen] = own
    return out
