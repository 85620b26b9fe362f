"""Linear algebra for one community, on the matrices of `kernels.dense`.

Webs take very different numbers of steps to settle, so the lanes hold one web's species, and not several webs. A vector
has `padded(n)` doubles, and a pair is two vectors in a row.
"""

from lvcm_fast.kernels.dense import clear, padded
from lvcm_fast.kernels.simd.jit import WIDTH, inline, step
from lvcm_fast.kernels.simd.lanes import (
    Lanes,
    Pointer,
    absolute,
    as_vectors,
    fast_fma,
    keep_loops_rolled,
    offset,
    splat,
)

Four = tuple[Lanes, Lanes, Lanes, Lanes]


@inline
def _accumulate(factor: float, row: Four, sums: Four) -> Four:
    x = splat(factor)
    first, second = fast_fma(x, row[0], sums[0]), fast_fma(x, row[1], sums[1])
    return first, second, fast_fma(x, row[2], sums[2]), fast_fma(x, row[3], sums[3])


@step
def pair_times(pair: Pointer, a: Pointer, n: int, out: Pointer) -> None:
    """Two row vectors times A. Loading A is most of the cost, so the second comes cheap."""
    keep_loops_rolled()
    width, count, zero, j = padded(n), padded(n) // WIDTH, splat(0.0), 0
    while j < count:
        row, first, second = offset(as_vectors(a), j), offset(as_vectors(out), j), offset(as_vectors(out), count + j)
        if j + 4 <= count:
            ours = theirs = (zero, zero, zero, zero)
            for i in range(n):
                four = row[0], row[1], row[2], row[3]
                ours, theirs = _accumulate(pair[i], four, ours), _accumulate(pair[width + i], four, theirs)
                row = offset(row, count)
            first[0], first[1], first[2], first[3] = ours
            second[0], second[1], second[2], second[3] = theirs
            j += 4
        else:
            x = y = zero
            for i in range(n):
                x, y = fast_fma(splat(pair[i]), row[0], x), fast_fma(splat(pair[width + i]), row[0], y)
                row = offset(row, count)
            first[0], second[0] = x, y
            j += 1


@step
def sizes_times(x: Pointer, a: Pointer, n: int, out: Pointer) -> None:
    """The row vector |x| times |A|."""
    keep_loops_rolled()
    count, rows = padded(n) // WIDTH, as_vectors(a)
    clear(out, padded(n))
    for i in range(0, n, 2):  # a matrix has rows of zeros up to its padded size
        first, second = splat(abs(x[i])), splat(abs(x[i + 1]) if i + 1 < n else 0.0)
        for j in range(count):
            both = fast_fma(first, absolute(rows[i * count + j]), second * absolute(rows[(i + 1) * count + j]))
            as_vectors(out)[j] = as_vectors(out)[j] + both


@inline
def _eliminate_in_panel(a: Pointer, n: int, k: int, mask: Pointer) -> int:
    """One step of Gauss and Jordan, in the vector of columns that holds column k. Returns the row that it swapped."""
    width, count, best, largest = padded(n), padded(n) // WIDTH, k, 2 * abs(a[k * padded(n) + k])
    for i in range(k + 1, n):  # the diagonal is preferred, since a swap costs two passes
        if abs(a[i * width + k]) > largest:
            best, largest = i, abs(a[i * width + k])
    rows = as_vectors(a)
    for j in range(count if best != k else 0):
        rows[k * count + j], rows[best * count + j] = rows[best * count + j], rows[k * count + j]
    for j in range(WIDTH):
        mask[j] = j != k % WIDTH
    panel, others, scale = offset(rows, k // WIDTH), as_vectors(mask)[0], splat(1 / a[k * width + k])
    pivot = fast_fma(panel[k * count], others, splat(1.0) - others) * scale
    for i in range(n):
        panel[i * count] = fast_fma(splat(-a[i * width + k]), pivot, panel[i * count] * others)
    panel[k * count] = pivot
    return best


@inline
def _add_four_rows(a: Pointer, n: int, first: int, b: Pointer) -> None:
    """A += A[:, first : first + 4] B, where B is 0 in those columns."""
    width, count = padded(n), padded(n) // WIDTH
    for i in range(0, n, 2):
        f, rows = offset(a, i * width + first), offset(as_vectors(a), i * count)
        f0, f1, f2, f3 = splat(f[0]), splat(f[1]), splat(f[2]), splat(f[3])
        g0, g1, g2, g3 = splat(f[width]), splat(f[width + 1]), splat(f[width + 2]), splat(f[width + 3])
        for j in range(count):
            b0, b1, b2, b3 = b[j], b[count + j], b[2 * count + j], b[3 * count + j]
            rows[j] = fast_fma(f3, b3, fast_fma(f2, b2, fast_fma(f1, b1, fast_fma(f0, b0, rows[j]))))
            below = fast_fma(g1, b1, fast_fma(g0, b0, rows[count + j]))
            rows[count + j] = fast_fma(g3, b3, fast_fma(g2, b2, below))


@step
def invert(a: Pointer, n: int, spare: Pointer) -> None:
    """In place, a vector of columns at a time. A singular matrix gives infinities. `spare` has WIDTH + 2 rows."""
    keep_loops_rolled()
    width, count = padded(n), padded(n) // WIDTH
    rows, saved, swaps = as_vectors(a), as_vectors(spare), offset(spare, WIDTH * width)
    for first in range(0, n, WIDTH):
        for k in range(first, min(first + WIDTH, n)):
            swaps[k] = _eliminate_in_panel(a, n, k, offset(swaps, width))
        for k in range(WIDTH):
            row = offset(rows, (first + k) * count)
            panel = row[first // WIDTH]
            for j in range(count):
                saved[k * count + j], row[j] = row[j], splat(0.0)
            saved[k * count + first // WIDTH], row[first // WIDTH] = splat(0.0), panel
        for k in range(0, min(WIDTH, n - first), 4):
            _add_four_rows(a, n, first + k, offset(saved, k * count))
    for k in range(n - 1, -1, -1):
        other = int(swaps[k])
        for i in range(n if other != k else 0):
            a[i * width + k], a[i * width + other] = a[i * width + other], a[i * width + k]


@step
def is_positive_definite(a: Pointer, n: int) -> bool:
    """By elimination in the upper triangle, which is overwritten."""
    keep_loops_rolled()
    width, count, rows = padded(n), padded(n) // WIDTH, as_vectors(a)
    for k in range(n):
        if not a[k * width + k] > 0:
            return False
        scale = -1 / a[k * width + k]
        for i in range(k + 1, n):
            factor = splat(scale * a[k * width + i])
            for j in range(i // WIDTH, count):
                rows[i * count + j] = fast_fma(factor, rows[k * count + j], rows[i * count + j])
    return True


@step
def solve_definite(a: Pointer, n: int, b: Pointer) -> bool:
    """From the upper triangle of A, which is overwritten, as b is. False unless A is positive definite."""
    keep_loops_rolled()
    if not is_positive_definite(a, n):
        return False
    for k in range(n):
        row = offset(a, k * padded(n))
        factor = b[k] / row[k]
        for i in range(k + 1, n):
            b[i] -= factor * row[i]
    for k in range(n - 1, -1, -1):
        row, total = offset(a, k * padded(n)), b[k]
        for i in range(k + 1, n):
            total -= row[i] * b[i]
        b[k] = total / row[k]
    return True
