"""Guessing where a matrix lies among a file's rows, by the look of its header, labels, totals and footnotes."""

from lvcm_fast.errors import InputError
from lvcm_fast.webs import cells
from lvcm_fast.webs.rows import Layout, Row, is_footnote, note_left_out
from lvcm_fast.webs.tables.headers import MAX_LABEL_COLUMNS, split_at_header
from lvcm_fast.webs.tables.margins import species_columns, trim_body
from lvcm_fast.webs.web import Remarks, check_species


def _drop_empty_columns(rows: list[Row]) -> list[Row]:
    """A sheet's table need not start in column A."""
    margin = min(next(k for k, cell in enumerate(row.cells) if cell) for row in rows if len(row.filled) > 1)
    return [
        Row(row.line, row.cells[margin:] if len(row.filled) > 1 or not any(row.cells[:margin]) else row.filled)
        for row in rows
    ]


def _stem(label: str) -> str:
    return cells.folded(label.partition(" (")[0])


def _names_first(rows: list[Row]) -> list[Row]:
    """If the rows' names stand after some of the values, move them to the front. They must match the header."""
    table = [row for row in rows if len(row.filled) > 1 and not is_footnote(row.filled[0])]
    body = table[1:4]
    if len(body) < 2 or any(cells.value(row.cells[0]) is None for row in body):
        return rows
    headings = {_stem(cell) for cell in table[0].filled if cells.value(cell) is None}
    for k in range(1, len(table[0].cells) if _stem(table[0].cells[0]) in headings else 0):
        if all(cells.value(row.cell(k)) is None for row in body):
            names = {_stem(row.cell(k)) for row in table[1:]}
            after_values = k >= MAX_LABEL_COLUMNS or _stem(table[0].cells[0]) in names
            if after_values and 2 * len(names & headings) > len(names):
                moved = {row.line: [row.cell(k), *row.cells[:k], *row.cells[k + 1 :]] for row in table}
                return [Row(row.line, moved.get(row.line, row.cells)) for row in rows]
    return rows


def _count_label_columns(header: Row | None, body: list[Row]) -> int:
    texts = [sum(cells.value(row.cell(k)) is None for row in body) for k in range(MAX_LABEL_COLUMNS)]
    count = max((k + 1 for k, text in enumerate(texts) if 2 * text > len(body)), default=0)
    if header is None:
        return count
    blanks = next(k for k, cell in enumerate(header.cells) if cell)
    first = [row.cells[0] for row in body]
    # Numbers label the rows if they are all different and either head the columns too or leave a square.
    numbered = len(set(first)) == len(first) > 1 and (set(first) & set(header.cells) or header.extent == len(body) + 1)
    short = min(row.extent for row in body) > header.extent and len(set(first)) == len(first)
    return max(count, min(blanks, MAX_LABEL_COLUMNS), int(bool(numbered and header.extent != len(body)) or short))


def _headings(header: Row, body: list[Row], count: int) -> list[str]:
    """The header, lined up with the body: R writes no corner above its row labels."""
    width, first = max(row.extent for row in body), header.cells[0]
    longer = 0 < width - header.extent <= count and 2 * sum(row.extent == width for row in body) > len(body)
    longer_with_blanks = len(body[0].cells) == len(header.cells) + count and header.cells[-1]
    if first and longer:
        return [""] * (width - header.extent) + header.cells[: header.extent]
    if first and longer_with_blanks and first in {row.cell(count - 1) for row in body}:
        return [""] * count + header.cells
    return header.cells[: header.extent]


def check_shape(header: Row | None, body: list[Row], count: int, width: int) -> None:
    blank_is_zero = any("" in row.cells[count : row.extent] or row.extent <= count for row in body)
    if header and not count and all(not row.cells[0] and all(row.cells[1:width]) for row in body):
        raise InputError(f"the column {header.cells[0]!r} is empty, so the rows have no names")
    if blank_is_zero and not (header or count) and width != len(body):
        raise InputError("with no labels, a matrix with blank cells cannot be lined up; write its zeros")
    for row in body:
        if row.extent > width or (len(row.cells) < width and not blank_is_zero):
            raise InputError(f"line {row.line} has {row.extent - count} values, and should have {width - count}")


def guess_layout(rows: list[Row], remarks: Remarks) -> Layout | None:
    """None if there are no rows of values."""
    if any(len(row.filled) > 1 and None in map(cells.value, row.cells) for row in rows):
        rows = _names_first(_drop_empty_columns(rows))
    above, header, below = split_at_header(rows)
    body = below and trim_body(below, set(map(cells.folded, header.filled if header else [])), remarks)
    if not body:
        return None
    check_species(len(body))
    count, width = _count_label_columns(header, body), max(row.extent for row in body)
    if header and not count and header.extent < width == len(body):  # only a title above a bare square
        above, header = [*above, header], None
    note_left_out(above, "the text above the table", remarks)

    headings = _headings(header, body, count) if header else []
    if headings and len(headings) + 1 == width == len(header.cells if header else ()):
        headings.append("")  # a last column with no heading
    check_shape(header, body, count, len(headings) or width)
    keep = species_columns(headings, body, count, remarks) if header else range(count, width)
    return Layout(
        corner=" ".join(filter(None, headings[:count])),
        preamble=" ".join(cell for row in above for cell in row.filled),
        columns=[cells.name(headings[k]) for k in keep] if header else None,
        labels=[[cells.name(row.cell(k)) for row in body] for k in range(count)],
        body=[Row(row.line, [row.cell(k) for k in keep]) for row in body],
    )
