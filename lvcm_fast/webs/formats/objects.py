"""Arrays and data frames, from Python or from a MATLAB or R file, as matrices or rows."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from lvcm_fast.errors import InputError
from lvcm_fast.webs.rows import Layout, Row, as_text, rows_of
from lvcm_fast.webs.web import check_species


def array_content(
    array: Any, rows: Sequence[Any] | None = None, columns: Sequence[Any] | None = None
) -> Layout | list[Row]:
    """A matrix whose labels need no finding; or rows, if it has the shape of an edge list."""
    check_species(array.shape[1] if array.shape[1] <= 3 else max(array.shape))
    table = np.asarray(array.toarray() if hasattr(array, "toarray") else array).tolist()
    if array.shape[1] <= 3 < array.shape[0] and rows is None:
        return rows_of(enumerate(table if columns is None else [list(columns), *table], 1))
    body = [Row(k, list(map(as_text, row))) for k, row in enumerate(table, 1)]
    labels = [] if rows is None else [list(map(as_text, rows))]
    return Layout("", "", None if columns is None else list(map(as_text, columns)), labels, body)


def frame_rows(frame: Any) -> list[Row]:
    """The rows that a DataFrame would have in a file, without labels that pandas or R made up."""
    counts = [list(range(first, first + len(frame))) for first in (0, 1)]
    numeric = all(dtype.kind in "biuf" for dtype in frame.dtypes)
    no_columns, no_rows = list(frame.columns) == list(range(frame.shape[1])), list(frame.index) == counts[0]
    no_rows |= list(frame.index) == counts[1] and frame.shape[1] <= 3 < len(frame)
    table = [list(frame.columns), *frame.astype(object).where(frame.notna(), None).values.tolist()]
    if not no_rows and (numeric or frame.index.dtype.kind not in "iu"):
        table = [[label, *row] for label, row in zip([frame.index.name, *frame.index], table, strict=True)]
    if not (rows := rows_of(enumerate(table[1:] if no_rows and no_columns else table, 1))):
        raise InputError("it is empty")
    return rows
