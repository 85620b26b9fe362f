"""What the pattern of a matrix's zeros says about its determinant and its inverse."""

import numpy as np

from lvcm_fast.kernels.simd.jit import Array, kernel, step


@step
def match_rows(a: Array, row_of: Array, space: Array) -> bool:
    """Give each column its own row with an entry there, by shortest augmenting paths. False if there is no way."""
    n, queue, before, column_of = len(a), space[0], space[1], space[2]
    for i in range(n):
        row_of[i] = column_of[i] = i if a[i, i] != 0 else -1
    for start in range(n):
        if column_of[start] >= 0:
            continue
        for j in range(n):
            before[j] = -1
        queue[0], head, tail, free = start, 0, 1, -1
        while head < tail and free < 0:
            for j in range(n):
                if a[queue[head], j] != 0 and before[j] < 0:
                    before[j] = queue[head]
                    if row_of[j] < 0:
                        free = j
                        break
                    queue[tail], tail = row_of[j], tail + 1
            head += 1
        if free < 0:
            return False
        while free >= 0:
            i = before[free]
            row_of[free], column_of[i], free = i, free, column_of[i]
    return True


@kernel
def _mark_singular(stack: Array, row_of: Array, space: Array, out: Array) -> None:
    for k in range(len(stack)):
        out[k] = not match_rows(stack[k], row_of, space)


def always_singular(stack: Array) -> Array:
    """Is each determinant 0 whatever the values of the entries that are not?"""
    n, out = stack.shape[-1], np.empty(len(stack), bool)
    _mark_singular(stack, np.empty(n, np.int64), np.empty((3, n), np.int64), out)
    return out


@step
def inverse_pattern(a: Array, row_of: Array, space: Array, out: Array) -> None:
    """Which entries of a regular matrix's inverse can differ from 0: the paths, once a matching is on the diagonal."""
    n, queue = len(a), space[0]
    match_rows(a, row_of, space)
    for i in range(n):
        for j in range(n):
            out[i, j] = False
        out[i, row_of[i]], queue[0], head, tail = True, i, 0, 1
        while head < tail < n:
            for j in range(n):
                if a[row_of[queue[head]], j] != 0 and not out[i, row_of[j]]:
                    out[i, row_of[j]], queue[tail], tail = True, j, tail + 1
            head += 1
