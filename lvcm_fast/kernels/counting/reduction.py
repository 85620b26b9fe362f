"""Hessenberg's (1940) reduction of one matrix, AL = LH, with L triangular and partial pivoting.

Each column of L is A times the last, less its share of those before. That takes n³/3 steps and n products with A,
against Householder's 5n³/3, and a sparse A stays sparse. The first column is a patternless mixture of all species.
"""

import math
from typing import NamedTuple

import numpy as np

from lvcm_fast.kernels.counting.panels import PANEL, Rows, add_products, row_of
from lvcm_fast.kernels.graphs.components import ALONE
from lvcm_fast.kernels.layout import ROUNDING, Links, Strengths
from lvcm_fast.kernels.simd.jit import WIDTH, Array, inline, step
from lvcm_fast.kernels.simd.lanes import (
    Pointer,
    aligned_zeros,
    as_vectors,
    fast_fma,
    keep_loops_rolled,
    offset,
    scalars,
    splat,
)
from lvcm_fast.kernels.spectra.hessenberg import patternless

#: From this many links for each entry of the matrix, dense products are quicker.
DENSE = 1 / 40
#: The dense columns that take a panel together, in threes.
GROUP = 24
#: The rows beyond each matrix, since rows are taken several at a time.
SPARE = 4
#: The rows of `Room.vectors`: the diagonal of A, the mixture, and the next column of L; then some to work with.
DIAGONAL, MIXTURE, NEXT, WORK = range(4)


class Room(NamedTuple):
    """For one core at a time. Each matrix is stored with rows `stride` apart."""

    stride: int
    #: A: its links, and its columns if it is dense.
    ends: Array
    entries: Array
    columns: Array
    #: The columns of L, and the rows of H, after two spare ones.
    basis: Array
    hessenberg: Array
    vectors: Array
    #: For each row of L: its species, its place in the dense columns, and its own number.
    species: Array
    places: Array
    numbers: Array


class Reduced(NamedTuple):
    n: int
    stride: int
    basis: Pointer
    hessenberg: Pointer
    #: The mean eigenvalue; the root-mean-square row length of A less that; and a guess at the largest real part.
    centre: float
    row: float
    edge: float
    #: The Frobenius norm of the change in A that H is exact for.
    error: float


def room_for(n: int, links: int, *, dense: bool) -> Room:
    stride = -(-(n + SPARE) // PANEL) * PANEL + 8  # or rows would share their cache sets

    def rows(count: int) -> Array:
        return aligned_zeros(count * stride // WIDTH).reshape(count, stride)

    vectors = rows(WORK + PANEL + 1)
    vectors[MIXTURE, :n] = patternless(n)
    matrices = rows(n * dense + 1), rows(n + SPARE), rows(2 + n + SPARE)
    orders = np.tile(np.arange(n + PANEL + SPARE), (3, 1))
    return Room(stride, np.empty((links, 2), np.int32), np.empty((links, 2)), *matrices, vectors, *orders)


@inline
def _vector(room: Room, which: int) -> Pointer:
    return offset(scalars(room.vectors), which * room.stride)


@step
def load_core(
    links: Links, strengths: Strengths, label: Pointer, web: int, place: Pointer, room: Room
) -> tuple[int, int]:
    """Returns the numbers of its species and links."""
    n = count = 0
    for i in range(links.n):
        if label[i] != ALONE:
            place[i], room.vectors[DIAGONAL, n], n = n, strengths.diagonal[web, i], n + 1
    for e in range(links.starts[web], links.starts[web + 1]):
        if label[links.low[e]] == label[links.high[e]] != ALONE:
            room.ends[count, 0], room.ends[count, 1] = place[links.low[e]], place[links.high[e]]
            room.entries[count, 0], room.entries[count, 1], count = strengths.upper[e], strengths.lower[e], count + 1
    return n, count


@inline
def _add_four(target: Pointer, start: int, stop: int, rows: tuple[Pointer, ...], factors: tuple[float, ...]) -> None:
    a, b, c, d = as_vectors(rows[0]), as_vectors(rows[1]), as_vectors(rows[2]), as_vectors(rows[3])
    fa, fb, fc, fd, out = splat(factors[0]), splat(factors[1]), splat(factors[2]), splat(factors[3]), as_vectors(target)
    for k in range(start // WIDTH, (stop + WIDTH - 1) // WIDTH):
        out[k] = fast_fma(fd, d[k], fast_fma(fc, c[k], fast_fma(fb, b[k], fast_fma(fa, a[k], out[k]))))


@step
def _spread_out(room: Room, n: int, links: int) -> None:
    columns, stride = scalars(room.columns), room.stride
    for k in range(n * stride):
        columns[k] = 0.0
    for i in range(n):
        columns[i * (stride + 1)] = room.vectors[DIAGONAL, i]
    for e in range(links):
        low, high = room.ends[e, 0], room.ends[e, 1]
        columns[high * stride + low], columns[low * stride + high] = room.entries[e, 0], room.entries[e, 1]


@step
def _times_links(room: Room, n: int, links: int, v: Pointer, out: Pointer) -> None:
    """out = Av. Both are in the order of the rows of L."""
    species, diagonal, given, image = (
        scalars(room.species),
        _vector(room, DIAGONAL),
        _vector(room, WORK),
        _vector(room, WORK + 1),
    )
    for i in range(n):
        given[species[i]] = v[i]
    for i in range(n):
        image[i] = diagonal[i] * given[i]
    ends, entries = scalars(room.ends), scalars(room.entries)
    for e in range(links):
        low, high = ends[2 * e], ends[2 * e + 1]
        image[low] += entries[2 * e] * given[high]
        image[high] += entries[2 * e + 1] * given[low]
    for i in range(n):
        out[i] = image[species[i]]


@inline
def _columns(room: Room, first: int, start: int) -> Rows:
    """Of the dense A, for the rows of L from `first` on; each from its entry `start`."""
    return Rows(offset(scalars(room.columns), start), room.stride, offset(scalars(room.species), first))


@inline
def _in_order(room: Room, matrix: Pointer, first: int) -> Rows:
    return Rows(matrix, room.stride, offset(scalars(room.numbers), first))


@step
def _times_columns(room: Room, n: int, top: int, k: int, out: Pointer) -> None:
    """From row `top` on: the dense columns times column k of L."""
    keep_loops_rolled()
    v, image, places, a = (
        offset(scalars(room.basis), k * room.stride),
        _vector(room, WORK),
        scalars(room.places),
        _columns(room, 0, 0),
    )
    for i in range(top, n):
        image[i] = 0.0
    for turn in range(0, n - k, 4):
        j = k + (turn if k & 1 else (n - k - 1) // 4 * 4 - turn)  # to and fro, so that the last read are still cached
        four = row_of(a, j), row_of(a, j + 1), row_of(a, j + 2), row_of(a, j + 3)
        _add_four(image, top, n, four, (v[j], v[j + 1], v[j + 2], v[j + 3]))
    for i in range(top, n):
        out[i] = image[places[i]]


@step
def _eliminate(
    basis: Pointer, stride: int, first: int, stop: int, n: int, w: Pointer, shares: Pointer, gap: int
) -> None:
    """Take from w, up to row n, its `shares` of these columns of L. They are written `gap` apart."""
    keep_loops_rolled()
    for j in range(first, stop, 4):
        a = offset(basis, j * stride)
        b, c, d = offset(a, stride), offset(a, 2 * stride), offset(a, 3 * stride)
        of_a = w[j]
        of_b = w[j + 1] - of_a * a[j + 1] if j + 1 < stop else 0.0
        of_c = w[j + 2] - of_a * a[j + 2] - of_b * b[j + 2] if j + 2 < stop else 0.0
        of_d = w[j + 3] - of_a * a[j + 3] - of_b * b[j + 3] - of_c * c[j + 3] if j + 3 < stop else 0.0
        shares[j * gap], shares[(j + 1) * gap], shares[(j + 2) * gap], shares[(j + 3) * gap] = of_a, of_b, of_c, of_d
        _add_four(w, j, n, (a, b, c, d), (-of_a, -of_b, -of_c, -of_d))


@step
def _next_column(room: Room, n: int, k: int, w: Pointer, least: float) -> float:
    """Column k of L is what is left of w, over its largest entry, which is returned. It is at least `least`."""
    basis, stride, best, largest = scalars(room.basis), room.stride, k, 0.0
    for i in range(k, n):
        if abs(w[i]) > largest:
            best, largest = i, abs(w[i])
    pivot = w[best] if largest > least else least  # with repeated eigenvalues, nothing but rounding may be left
    w[best] = w[k]
    for order in (scalars(room.species), scalars(room.places)):
        order[k], order[best] = order[best], order[k]
    for j in range(k):
        basis[j * stride + k], basis[j * stride + best] = basis[j * stride + best], basis[j * stride + k]
    column, factor = offset(basis, k * stride), 1 / pivot
    for i in range(k + 1, n):
        column[i] = w[i] * factor
    for i in range(n, stride):
        column[i] = 0.0
    column[k] = 1.0
    return pivot


@step
def _rows_above_panel(room: Room, n: int, top: int, h: Pointer) -> None:
    """Those of H, in the panel's columns. The dense columns hold their shares of the earlier panels there."""
    sums, width = _in_order(room, _vector(room, WORK), 0), min(PANEL, n - top)
    for k in range(PANEL + 1):
        for i in range(top):
            row_of(sums, k)[i] = 0.0
    for j in range(top, n, PANEL):
        factors = _in_order(room, offset(scalars(room.basis), j), top)
        add_products(sums, width, factors, _columns(room, j, 0), min(PANEL, n - j), top, 1.0)
    for i in range(top):
        for k in range(width):
            h[i * room.stride + top + k] = row_of(sums, k)[i]


@step
def _fold_in_panel(room: Room, n: int, top: int) -> None:
    """Put the remaining dense columns in the order of the rows of L, and take their shares of the panel from them."""
    basis, places, w, below = scalars(room.basis), scalars(room.places), _vector(room, WORK), top + PANEL
    for first in range(below, n, GROUP):
        for j in range(first, min(first + GROUP, n)):
            column = row_of(_columns(room, j, 0), 0)
            for i in range(top, below + 1):  # the next panel's first pivot has been chosen too
                w[i] = column[places[i]]
            for i in range(top, below + 1):  # a pivot from further down has left its place to one of these rows
                if places[i] > below:
                    column[places[i]] = column[places[places[i]]]
            column[below] = w[below]
            _eliminate(basis, room.stride, top, below, below, w, column, 1)
        panel = _in_order(room, offset(basis, below), top)
        add_products(
            _columns(room, first, below),
            min(GROUP, n - first),
            _columns(room, first, top),
            panel,
            PANEL,
            n - below,
            -1.0,
        )
    for i in range(n):
        places[i] = i


@step
def _moments(room: Room, n: int, links: int) -> tuple[float, float, float]:
    """As `Reduced` has them. The guess is the edge of the ellipse with these second moments."""
    centre = squares = products = 0.0
    for i in range(n):
        centre += room.vectors[DIAGONAL, i] / n
    for i in range(n):
        squares += (room.vectors[DIAGONAL, i] - centre) ** 2
    products = squares
    for e in range(links):
        upper, lower = room.entries[e, 0], room.entries[e, 1]
        squares, products = squares + upper * upper + lower * lower, products + 2 * upper * lower
    return centre, math.sqrt(squares / n), centre + math.sqrt(squares / n) * (1 + products / squares)


@step
def _error(room: Room, n: int, links: int, h: Pointer) -> float:
    """‖A − LHL⁻¹‖, from its product with one patternless vector."""
    stride, basis, mixture = room.stride, scalars(room.basis), _vector(room, MIXTURE)
    y, gap, solved = _vector(room, NEXT), _vector(room, WORK + 2), _vector(room, WORK)
    for i in range(n):
        y[i] = mixture[n - 1 - i]
    _times_links(room, n, links, y, gap)
    _eliminate(basis, stride, 0, n, n, y, solved, 1)
    squares = 0.0
    for j in range(n):
        row, column, share = offset(h, j * stride), offset(basis, j * stride), 0.0
        for i in range(max(j - 1, 0), n):
            share += row[i] * solved[i]
        for i in range(j, n):
            gap[i] -= share * column[i]
        squares += gap[j] ** 2
    return 2 * math.sqrt(squares)


@step
def _forget_the_last(room: Room, n: int) -> None:
    """Spare rows are multiplied by 0, which would not remove a NaN that the last core has left."""
    for k in range(n + SPARE):
        column = offset(scalars(room.basis), k * room.stride)
        for i in range(k, room.stride):
            column[i] = 0.0
    for i in range(NEXT * room.stride, (WORK + 3) * room.stride):
        scalars(room.vectors)[i] = 0.0
    for i in range(room.stride):
        room.columns[len(room.columns) - 1, i] = 0.0


@step
def reduce_core(room: Room, n: int, links: int) -> Reduced:
    stride, basis, h = room.stride, scalars(room.basis), offset(scalars(room.hessenberg), 2 * room.stride)
    (centre, row, edge), w, is_dense = _moments(room, n, links), _vector(room, NEXT), len(room.columns) > 1
    size = math.sqrt(n * (row * row + centre * centre))
    _forget_the_last(room, n)
    if is_dense:
        _spread_out(room, n, links)
    for i in range(n):
        room.species[i], room.places[i], w[i] = i, i, room.vectors[MIXTURE, i]
    for i in range(n, n + SPARE):
        room.species[i] = len(room.columns) - 1  # a column of zeros
    _next_column(room, n, 0, w, 0.0)
    for k in range(n):
        top = k // PANEL * PANEL * is_dense
        if is_dense:
            _times_columns(room, n, top, k, w)
        else:
            _times_links(room, n, links, offset(basis, k * stride), w)
        _eliminate(basis, stride, top, k + 1, n, w, offset(h, k), stride)
        if k + 1 < n:
            h[(k + 1) * stride + k] = _next_column(room, n, k + 1, w, 2.0**-60 * size)
        if is_dense and k + 1 == min(top + PANEL, n):
            _rows_above_panel(room, n, top, h)
            _fold_in_panel(room, n, top)
    error = _error(room, n, links, h) + ROUNDING * size
    return Reduced(n, stride, basis, h, centre, row, edge, error)
