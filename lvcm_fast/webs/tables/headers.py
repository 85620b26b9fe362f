"""Telling a matrix's header from the titles above it and the values below it."""

from lvcm_fast.errors import InputError
from lvcm_fast.webs import cells
from lvcm_fast.webs.rows import SEARCHED_ROWS, Row, is_footnote

MAX_LABEL_COLUMNS = 3


def label_span(row: Row) -> int:
    """How many cells there are up to the last that is text, among those that could be labels."""
    return max((k + 1 for k, cell in enumerate(row.cells[:MAX_LABEL_COLUMNS]) if cells.value(cell) is None), default=0)


def holds_values(row: Row) -> bool:
    span = label_span(row)
    if rest := [cell for cell in row.cells[span:] if cell]:
        return 2 * sum(cells.value(cell) is None for cell in rest) < len(rest)
    return bool(row.cells[0]) and len(row.cells) > span  # a label, and blanks for zeros


def _numbers_the_columns(row: Row, below: list[Row]) -> bool:
    """Is this row of numbers a header?"""
    ids = row.cells[label_span(row) : row.extent]
    ids = ids[next((k for k, cell in enumerate(ids) if cell), 0) :]
    if len(set(ids)) < max(len(ids), 2) or not all(cells.name(cell).isdecimal() for cell in ids):
        return False
    beside = {other.cell(k) for other in below for k in range(max(1, row.extent - len(ids)))}
    binary = len(ids) > 2 and all(set(other.cells[-len(ids) :]) <= {"0", "1", ""} for other in below[:20])
    short = len(row.cells) < len(below[0].cells)
    return not row.cells[0] or short or binary or (len(ids) < row.extent and set(ids) <= beside)


def _find_header(rows: list[Row]) -> int | None:
    for at, row in enumerate(rows[: min(SEARCHED_ROWS, len(rows) - 1)]):
        below = rows[at + 1 : at + 200]
        values = [other for other in below if holds_values(other) and not is_footnote(other.filled[0])]
        if not any(map(holds_values, below[:2])) or not values or is_footnote(row.filled[0] if row.cells[0] else ""):
            continue
        widths = sorted(other.extent for other in values)
        wide = len(row.filled) >= widths[len(widths) // 2] - MAX_LABEL_COLUMNS and row.extent >= min(widths[-1], 2)
        names_rows = label_span(row) == row.extent and not {other.cells[0] for other in values}.isdisjoint(
            row.filled[1:]
        )
        if holds_values(row) and not names_rows and (len(row.filled) > 1 or not label_span(row)):
            if wide and _numbers_the_columns(row, below):
                return at
            if row.extent >= widths[-1]:  # the values have begun
                return None
        elif wide and len(row.filled) > (widths[-1] > 2) and (holds_values(below[0]) or len(below[0].filled) == 1):
            following = below[1:] and _numbers_the_columns(below[0], below[1:]) and not below[0].cells[0]
            if not following or not row.cells[0]:
                return at
    return None


def _first_values(rows: list[Row]) -> int:
    """With no header, the matrix starts at the first row of values that is as wide as any."""
    width = max((row.extent for row in rows if holds_values(row)), default=0)
    for k, row in enumerate(rows):
        lone_title = len(row.filled) == 1 and label_span(row)
        if holds_values(row) and len(row.cells) >= width and not (lone_title or is_footnote(row.filled[0])):
            return k
    return len(rows)


def split_at_header(rows: list[Row]) -> tuple[list[Row], Row | None, list[Row]]:
    """The text above the table, its header if it has one, and the rest."""
    at = _find_header(rows)
    start = _first_values(rows) if at is None else at
    above = rows[:start]
    header = None if at is None else rows[at]
    below = rows[start + (at is not None) :]
    for row in above:  # values must never be dropped as if they were a title
        numeric = len(row.filled) > 2 and None not in map(cells.value, row.cells[1:])
        if numeric and not (header and _numbers_the_columns(row, below)):
            raise InputError(f"line {row.line} holds numbers, but does not fit the rows below it")
    return above, header, below
