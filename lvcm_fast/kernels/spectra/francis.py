"""Eigenvalues by Francis's double-shift QR iteration, for one upper Hessenberg matrix in each SIMD lane.

The lanes sweep together over the rows that any of them needs. Outside its own active block, a lane's reflections are
the identity, so its eigenvalues do not depend on its neighbours.
"""

import math

import numpy as np

from lvcm_fast.kernels.simd.jit import WIDTH, inline, step
from lvcm_fast.kernels.simd.lanes import (
    Lanes,
    Pointer,
    absolute,
    as_vectors,
    copysign,
    fast_fma,
    keep_loops_rolled,
    lanes_below,
    offset,
    splat,
    sqrt,
    where_greater,
)
from lvcm_fast.kernels.spectra.shifts import FEWEST_ROWS, ROOM, copy_window, sharpened

#: A subdiagonal entry this small beside its neighbours is dropped. It is less than the reduction's own error.
EPSILON = 2.0**-49
MAX_SWEEPS, ROWS = 40, 4
#: The vectors of a workspace: each lane's active rows, the sum and product of its shifts, and its sweeps so far.
#: Then come 1 where the shifts are to be sharpened and the room for that, and three vectors for each row.
LOW, HIGH, TRACE, DETERMINANT, SWEEPS, SHARPEN, WINDOWS = range(7)
WORKSPACE = WINDOWS + ROOM


@inline
def _reflect(first: Pointer, gap: int, stride: int, count: int, v1: Lanes, v2: Lanes, tau: Lanes) -> None:
    """Apply I + τ(1, v1, v2)(1, v1, v2)ᵀ to `count` triples, whose members lie `gap` apart."""
    t1, t2 = tau * v1, tau * v2
    for k in range(count):
        x = offset(first, k * stride)
        a, b, c = x[0], x[gap], x[2 * gap]
        total = fast_fma(v1, b, fast_fma(v2, c, a))
        x[0], x[gap], x[2 * gap] = fast_fma(total, tau, a), fast_fma(total, t1, b), fast_fma(total, t2, c)


@inline
def _advance(row: Pointer, k: int, a: Lanes, b: Lanes, v1: Lanes, v2: Lanes, tau: Lanes) -> tuple[Lanes, Lanes]:
    total = fast_fma(v1, b, fast_fma(v2, row[k + 2], a))
    row[k] = fast_fma(total, tau, a)
    return fast_fma(total, tau * v1, b), fast_fma(total, tau * v2, row[k + 2])


@inline
def _reflect_along(r0: Pointer, m: int, first: int, stop: int, saved: Pointer) -> None:
    """Saved reflections on ROWS rows, from the right. Each entry is stored once and not three times."""
    r1, r2, r3 = offset(r0, m), offset(r0, 2 * m), offset(r0, 3 * m)
    a0, a1, a2, a3 = r0[first], r1[first], r2[first], r3[first]
    b0, b1, b2, b3 = r0[first + 1], r1[first + 1], r2[first + 1], r3[first + 1]
    for k in range(first, stop):
        v1, v2, tau = saved[3 * k], saved[3 * k + 1], saved[3 * k + 2]
        (a0, b0), (a1, b1) = _advance(r0, k, a0, b0, v1, v2, tau), _advance(r1, k, a1, b1, v1, v2, tau)
        (a2, b2), (a3, b3) = _advance(r2, k, a2, b2, v1, v2, tau), _advance(r3, k, a3, b3, v1, v2, tau)
    r0[stop], r1[stop], r2[stop], r3[stop] = a0, a1, a2, a3
    r0[stop + 1], r1[stop + 1], r2[stop + 1], r3[stop + 1] = b0, b1, b2, b3


@inline
def _next_reflection(h: Pointer, m: int, k: int, state: Pointer) -> tuple[Lanes, Lanes, Lanes]:
    """The (v1, v2, τ) that clears the bulge in column k − 1; in a lane that starts at row k, the one that makes it."""
    zero, one, low, high = splat(0.0), splat(1.0), state[LOW], state[HIGH]
    corner, row = offset(h, k * (m + 1)), splat(k)
    x, y, z = corner[-1], corner[m - 1], corner[2 * m - 1]
    if lanes_below(row - splat(0.5), low):  # some lane starts here or later
        a, b = corner[0], corner[m]
        x = where_greater(row, low, x, fast_fma(a, a - state[TRACE], fast_fma(corner[1], b, state[DETERMINANT])))
        y = where_greater(row, low, y, b * (a + corner[m + 1] - state[TRACE]))
        z = where_greater(row, low, z, b * corner[2 * m + 1])
    square = fast_fma(x, x, fast_fma(y, y, z * z))
    length = copysign(sqrt(square), x)
    active = where_greater(low, row, zero, where_greater(high, row, square, zero))
    head = x + length
    scale, tau = where_greater(active, zero, one / head, zero), where_greater(active, zero, -head / length, zero)
    corner[-1] = where_greater(row, low, where_greater(active, zero, -length, corner[-1]), corner[-1])
    corner[m - 1] = corner[2 * m - 1] = zero
    return y * scale, z * scale, tau


@step
def _chase_bulges(h: Pointer, m: int, top: int, bottom: int, state: Pointer) -> None:
    """The few entries that decide the next reflection go first, so that its root overlaps the rest: a tenth faster."""
    keep_loops_rolled()
    following = _next_reflection(h, m, top, state)
    for k in range(top, bottom):
        corner, saved = offset(h, k * (m + 1)), offset(state, WORKSPACE + 3 * k)
        saved[0], saved[1], saved[2] = v1, v2, tau = following
        _reflect(corner, m, 1, 3, v1, v2, tau)
        _reflect(offset(corner, m), 1, m, 3, v1, v2, tau)
        if k + 1 < bottom:
            following = _next_reflection(h, m, k + 1, state)
        _reflect(offset(corner, 3), m, 1, bottom - k - 2, v1, v2, tau)
        waiting = k - (k - top) % ROWS  # the rows above this have all their reflections at the end, in one pass
        _reflect(offset(h, waiting * m + k), 1, m, k - waiting + 1, v1, v2, tau)
    for i in range(top, bottom - ROWS, ROWS):
        _reflect_along(offset(h, i * m), m, i + ROWS, bottom, offset(state, WORKSPACE))


@inline
def _split(h: Pointer, m: int, bottom: int, state: Pointer) -> None:
    """Clear the subdiagonal entries that are negligible, and find each lane's last one above row HIGH − 1."""
    zero, low, reach = splat(0.0), splat(0.0), state[HIGH] - splat(1.0)
    for k in range(1, bottom + 1):
        corner = offset(h, k * (m + 1))
        small = (absolute(corner[0]) + absolute(corner[-m - 1])) * splat(EPSILON)
        corner[-1] = where_greater(absolute(corner[-1]), small, corner[-1], zero)
        low = where_greater(absolute(corner[-1]), small, low, where_greater(reach, splat(k), splat(k), low))
    state[LOW] = low


@inline
def _deflate(entry: Pointer, m: int, high: int, out: Pointer) -> int:
    """Read off one lane's finished blocks of size 1 and 2. Returns its last row that is still active."""
    down, along = m * WIDTH, WIDTH
    while high >= 0:
        last = offset(entry, high * (down + along))
        if high == 0 or last[-along] == 0:
            out[high], high = last[0], high - 1
        elif high == 1 or last[-down - 2 * along] == 0:
            a, d = last[-down - along], last[0]
            square = (a - d) ** 2 / 4 + last[-down] * last[-along]
            root = complex(math.sqrt(max(square, 0.0)), math.sqrt(max(-square, 0.0)))
            out[high], out[high - 1], high = (a + d) / 2 + root, (a + d) / 2 - root, high - 2
        else:
            break
    return high


@inline
def _aim(entry: Pointer, m: int, high: int, own: Pointer) -> None:
    """One lane's next shifts: the eigenvalues of its last two rows, or now and then others, to break a cycle."""
    down, along = m * WIDTH, WIDTH
    last = offset(entry, high * (down + along))
    a, d, product = last[-down - along], last[0], last[-down] * last[-along]
    if own[SWEEPS * WIDTH] % 10 == 9:
        size = abs(last[-along]) + abs(last[-down - 2 * along])
        a, d, product = d + 0.75 * size, d + 0.75 * size, -0.4375 * size * size
    own[TRACE * WIDTH], own[DETERMINANT * WIDTH] = a + d, a * d - product
    low = int(own[LOW * WIDTH])
    if own[HIGH * WIDTH] != high:  # the active block has changed since `_split` looked
        low = low if low < high - 1 else high - 2
        while low > 0 and entry[low * (down + along) - along] != 0:
            low -= 1
    own[LOW * WIDTH] = low
    if high - low >= FEWEST_ROWS and own[SWEEPS * WIDTH] < 9:  # a block that resists gets the classic shifts
        own[SHARPEN * WIDTH] = 1
        copy_window(last, m, offset(own, WINDOWS * WIDTH))


@inline
def _sharpen_shifts(state: Pointer) -> None:
    if lanes_below(splat(0.0), state[SHARPEN]):
        trace, determinant = sharpened(offset(state, WINDOWS), state[TRACE], state[DETERMINANT])
        state[TRACE] = where_greater(state[SHARPEN], splat(0.0), trace, state[TRACE])
        state[DETERMINANT] = where_greater(state[SHARPEN], splat(0.0), determinant, state[DETERMINANT])
        state[SHARPEN] = splat(0.0)


@step
def hessenberg_eigenvalues(entries: Pointer, m: int, workspace: Pointer, out: Pointer, width: int) -> None:
    """`entries` has row stride m, two spare rows, a spare column and a spare entry before it. The workspace's HIGH
    holds each lane's last row. Lane k's eigenvalues go to `out[k * width:]`, or a NaN if its iteration stalls.
    """
    h, state, bottom = as_vectors(entries), as_vectors(workspace), m - 2
    state[SWEEPS] = splat(0.0)
    while True:
        _split(h, m, bottom, state)
        top, bottom = m, 0
        for k in range(WIDTH):
            own, entry = offset(workspace, k), offset(entries, k)
            high = _deflate(entry, m, int(own[HIGH * WIDTH]), offset(out, k * width))
            own[SWEEPS * WIDTH] = own[SWEEPS * WIDTH] + 1 if high == own[HIGH * WIDTH] else 0
            if high >= 0 and own[SWEEPS * WIDTH] > MAX_SWEEPS:
                out[k * width], high = np.nan, -1
            if high >= 0:
                _aim(entry, m, high, own)
                top, bottom = min(top, int(own[LOW * WIDTH])), max(bottom, high)
            own[HIGH * WIDTH] = high
        if bottom == 0:
            return
        _sharpen_shifts(state)
        _chase_bulges(h, m, top, bottom, state)
