"""The measures of a sweep, for the user's own matrix or stack of matrices."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lvcm_fast.errors import InputError
from lvcm_fast.kernels.jit import Array
from lvcm_fast.measures.local_stability import locally_stable
from lvcm_fast.models.batch import BATCH_ENTRIES, Batch

MAX_MATRIX = 5_000


def check_matrix_size(n: int, needed_for: str) -> None:
    if n > MAX_MATRIX:
        raise InputError(f"{needed_for} needs a matrix, which limits n to {MAX_MATRIX:,}; n is {n:,}")


def as_matrices(a: ArrayLike, *, single: bool = False) -> Array:
    """A checked float array of shape (..., n, n)."""
    try:
        array = np.asarray(a)
        if array.dtype.kind not in "biufO":
            raise TypeError(f"its entries are {array.dtype}")
        if array.ndim >= 2 and array.shape[-1] == array.shape[-2]:
            check_matrix_size(array.shape[-1], "this")
        array = array.astype(float, copy=False)
    except InputError:
        raise
    except (TypeError, ValueError) as error:
        raise InputError(f"expected a matrix of real numbers ({error})") from None
    if array.ndim < 2 or array.shape[-1] != array.shape[-2] or not array.shape[-1] or (single and array.ndim > 2):
        wanted = "one square matrix" if single else "a square matrix or a stack of them"
        raise InputError(f"expected {wanted}, not an array of shape {array.shape}")
    if not np.isfinite(array).all():
        place = tuple(map(int, np.argwhere(~np.isfinite(array))[0]))
        raise InputError(f"every entry must be finite, but entry {place} is {array[place]}")
    return array


def apply(evaluate: Callable[[Batch], Array], a: ArrayLike) -> Any:
    """A Python scalar for one matrix; for a stack, an array of its leading shape."""
    array = as_matrices(a)
    n = array.shape[-1]
    stack, size = array.reshape(-1, n, n), max(1, BATCH_ENTRIES // n**2)
    parts = [evaluate(Batch.of(stack[start : start + size])) for start in range(0, max(len(stack), 1), size)]
    result = np.concatenate(parts).reshape(array.shape[:-2] + parts[0].shape[1:])
    return result.tolist() if array.ndim == 2 else result


def is_locally_stable(a: ArrayLike) -> Any:
    """Does every eigenvalue have a negative real part? One within rounding of zero does not count.

    >>> is_locally_stable([[-1, -2], [3, 0]]), is_locally_stable([[0, -2], [3, 0]])
    (True, False)
    """
    return apply(locally_stable, a)
