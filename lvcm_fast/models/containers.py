"""Users' matrices as checked arrays, from whatever holds them: lists, labelled tables or sparse arrays."""

import hashlib
import math
import sys
import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lvcm_fast.errors import InputError
from lvcm_fast.kernels.simd.jit import Array

MAX_MATRIX = 5_000


def check_matrix_size(n: int, needed_for: str, limit: int = MAX_MATRIX) -> None:
    if n > limit:
        raise InputError(f"{needed_for} needs a matrix, which limits n to {limit:,}; n is {n:,}")


def _is(a: Any, module: str, name: str) -> bool:
    """Without importing the module: if nobody has, `a` cannot be from it."""
    return module in sys.modules and isinstance(a, getattr(sys.modules[module], name, ()))


def column_order(rows: list[Any], columns: list[Any]) -> list[int]:
    """Where each row's species stands among the columns. Labels that match nowhere leave them as they are."""
    from lvcm_fast.webs.cells import folded
    from lvcm_fast.webs.web import listed

    as_given = list(range(len(columns)))
    if rows == columns or len(rows) != len(columns):
        return as_given
    for spelling in (str, lambda label: folded(str(label))):
        ours, theirs = list(map(spelling, rows)), list(map(spelling, columns))
        if set(ours) == set(theirs) and len(set(ours)) == len(ours):
            place = {label: k for k, label in enumerate(theirs)}
            return [place[label] for label in ours]
    if as_given in (rows, columns):  # one side has only its default numbers
        return as_given
    shared = set(ours) & set(theirs)
    if any(row != column and shared & {row, column} for row, column in zip(ours, theirs, strict=True)):
        odd = [str(label) for label, key in zip(rows + columns, ours + theirs, strict=True) if key not in shared]
        cause = f"{listed(odd)} are not both" if odd else "some are repeated"
        raise InputError(f"rows and columns are matched by their labels, but {cause}; label both alike")
    if ours != theirs:
        warnings.warn("rows and columns are labelled differently, and were taken to be in the same order", stacklevel=2)
    return as_given


def as_pandas(a: Any) -> Any:
    """A DataArray of one or two axes, with its labels. Anything else stays as it is."""
    return a.to_pandas() if _is(a, "xarray", "DataArray") and a.ndim in (1, 2) else a


def row_names(a: Any) -> list[str]:
    """The species of a labelled table. None for other containers, or for pandas' default numbers."""
    a = as_pandas(a)
    axes = map(list, (a.index, a.columns)) if _is(a, "pandas", "DataFrame") else ()
    return next((list(map(str, axis)) for axis in axes if axis != list(range(len(axis)))), [])


def numbered(n: int) -> tuple[str, ...]:
    """The names of species that have none."""
    return tuple(str(k + 1) for k in range(n))


def digest(*arrays: Any) -> str:
    """For data in a model's identity."""
    return hashlib.sha256(b"|".join(np.asarray(array, "<f8").tobytes() for array in arrays)).hexdigest()


def plain(a: Any) -> Any:
    """Something that NumPy reads rightly. The species are in the order of the rows."""
    if type(a) is np.ndarray:
        return a
    if isinstance(a, np.ma.MaskedArray) and a.mask.any():
        raise InputError("some entries are masked; fill them, as with a.filled(0) for no effect")
    if isinstance(a, list | tuple):
        return [plain(one) for one in a] if any(getattr(one, "ndim", 0) > 1 for one in a) else a
    if _is(a, "scipy.sparse", "sparray") or _is(a, "scipy.sparse", "spmatrix"):
        check_matrix_size(max(a.shape), "this")
        return a.toarray()
    if _is(a, "pandas", "DataFrame"):
        return a.to_numpy()[:, column_order(list(a.index), list(a.columns))]
    if _is(a, "xarray", "DataArray") and a.ndim >= 2:
        return a.to_numpy()[..., column_order(*(a[dimension].values.tolist() for dimension in a.dims[-2:]))]
    return a


def as_matrices(a: ArrayLike, *, single: bool = False) -> Array:
    """A checked float array of shape (..., n, n)."""
    try:
        array = np.asarray(plain(a))
        if array.dtype.kind not in "biufO":
            raise TypeError(f"its entries are {array.dtype}")
        if array.ndim >= 2 and array.shape[-1] == array.shape[-2]:
            check_matrix_size(array.shape[-1], "this")
        array = array.astype(float, order="C", copy=not (array.flags.writeable and array.flags.aligned))
    except InputError:
        raise
    except (TypeError, ValueError) as error:
        raise InputError(f"expected a matrix of real numbers ({error})") from None
    if array.ndim < 2 or array.shape[-1] != array.shape[-2] or not array.shape[-1] or (single and array.ndim > 2):
        wanted = "one square matrix" if single else "a square matrix or a stack of them"
        raise InputError(f"expected {wanted}, not an array of shape {array.shape}")
    if not math.isfinite(np.vdot(array, array)) and not np.isfinite(array).all():  # the first is far quicker
        place = tuple(map(int, np.argwhere(~np.isfinite(array))[0]))
        raise InputError(f"every entry must be finite, but entry {place} is {array[place]}")
    return array
