"""Arrays and data frames, from Python or from a MATLAB or R file, as matrices or rows."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from lvcm_fast.errors import InputError
from lvcm_fast.webs import cells
from lvcm_fast.webs.rows import Layout, Row, as_text, rows_of
from lvcm_fast.webs.web import check_species


class Unread(NamedTuple):
    #: What it is, and how to export it.
    what: str


class Labelled(NamedTuple):
    """A vector, or a dense or sparse matrix."""

    values: Any
    rows: Sequence[Any] | None = None
    columns: Sequence[Any] | None = None
    #: What the rows and the columns are called, as a sentence.
    roles: str = ""

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.values.shape)


def array_content(array: Labelled) -> Layout | list[Row]:
    """A matrix whose labels need no finding; or rows, if it has the shape of an edge list. What is masked is NA."""
    values, rows, columns, roles = array
    values = values.reshape(-1, 1) if values.ndim == 1 else values
    height, width = values.shape
    check_species(width if width <= 3 else max(height, width))
    table = (values.toarray() if hasattr(values, "toarray") else values).tolist()
    table = [["NA" if cell is None else as_text(cell) for cell in row] for row in table]
    has_text = any(cells.value(cell) is None for cell in table[0])
    if width <= 3 and (height > 3 or has_text) and rows is None:
        return rows_of(enumerate(table if columns is None else [list(columns), *table], 1))
    labels = [] if rows is None else [list(map(as_text, rows))]
    body = [Row(k, row) for k, row in enumerate(table, 1)]
    return Layout("", roles, None if columns is None else list(map(as_text, columns)), labels, body)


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
