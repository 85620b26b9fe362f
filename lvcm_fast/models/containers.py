"""Matrices in other libraries' containers: labelled tables and sparse arrays."""

import sys
import warnings
from typing import Any

from lvcm_fast.errors import InputError
from lvcm_fast.measures.base import check_matrix_size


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


def plain(a: Any) -> Any:
    """Something that NumPy reads rightly. The species are in the order of the rows."""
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
