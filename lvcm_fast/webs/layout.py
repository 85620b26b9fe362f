"""Finding a matrix among a file's rows: its header, label columns, totals and footnotes."""

import re
from typing import NamedTuple

from lvcm_fast.errors import InputError
from lvcm_fast.webs import cells
from lvcm_fast.webs.rows import Row, is_footnote, is_total, note_left_out
from lvcm_fast.webs.web import Remarks, check_species, listed

MAX_LABEL_COLUMNS = 3
_NOT_SPECIES = re.compile(
    r"(trophic (level|position)|tl|biomass|body (mass|size)|abundance|notes?|comments?)( ?\(.*\))?"
)


class Layout(NamedTuple):
    #: The text of the header's corner, and of the lines above.
    corner: str
    preamble: str
    #: The labels of the columns, or None; and for each label column, those of the rows.
    columns: list[str] | None
    labels: list[list[str]]
    #: Rows of values only, all of one length.
    body: list[Row]


def _label_span(row: Row) -> int:
    """How many cells there are up to the last that is text, among those that could be labels."""
    return max((k + 1 for k, cell in enumerate(row.cells[:MAX_LABEL_COLUMNS]) if cells.value(cell) is None), default=0)


def _holds_values(row: Row) -> bool:
    span = _label_span(row)
    if rest := [cell for cell in row.cells[span:] if cell]:
        return 2 * sum(cells.value(cell) is None for cell in rest) < len(rest)
    return bool(row.cells[0]) and len(row.cells) > span  # a label, and blanks for zeros


def _numbers_the_columns(row: Row, below: list[Row]) -> bool:
    """Is this row of numbers a header?"""
    ids = row.cells[_label_span(row) : row.extent]
    ids = ids[next((k for k, cell in enumerate(ids) if cell), 0) :]
    if len(set(ids)) < max(len(ids), 2) or not all(cells.name(cell).isdecimal() for cell in ids):
        return False
    beside = {other.cell(k) for other in below for k in range(max(1, row.extent - len(ids)))}
    binary = len(ids) > 2 and all(set(other.cells[-len(ids) :]) <= {"0", "1", ""} for other in below[:20])
    short = len(row.cells) < len(below[0].cells)
    return not row.cells[0] or short or binary or (len(ids) < row.extent and set(ids) <= beside)


def _find_header(rows: list[Row]) -> int | None:
    for at, row in enumerate(rows[: min(60, len(rows) - 1)]):
        below = rows[at + 1 : at + 200]
        values = [other for other in below if _holds_values(other) and not is_footnote(other.filled[0])]
        if not any(map(_holds_values, below[:2])) or not values or is_footnote(row.filled[0] if row.cells[0] else ""):
            continue
        widths = sorted(other.extent for other in values)
        wide = len(row.filled) >= widths[len(widths) // 2] - MAX_LABEL_COLUMNS and row.extent >= min(widths[-1], 2)
        if _holds_values(row) and (len(row.filled) > 1 or not _label_span(row)):
            if wide and _numbers_the_columns(row, below):
                return at
            if row.extent >= widths[-1]:  # the values have begun
                return None
        elif wide and len(row.filled) > (widths[-1] > 2) and (_holds_values(below[0]) or len(below[0].filled) == 1):
            following = below[1:] and _numbers_the_columns(below[0], below[1:]) and not below[0].cells[0]
            if not following or not row.cells[0]:
                return at
    return None


def _drop_empty_columns(rows: list[Row]) -> list[Row]:
    """A sheet's table need not start in column A."""
    margin = min(next(k for k, cell in enumerate(row.cells) if cell) for row in rows if len(row.filled) > 1)
    return [
        Row(row.line, row.cells[margin:] if len(row.filled) > 1 or not any(row.cells[:margin]) else row.filled)
        for row in rows
    ]


def _trim_body(rows: list[Row], known: set[str], remarks: Remarks) -> list[Row]:
    """Without totals, headings and footnotes. A row that is labelled like a column always stays."""
    full = sorted(len(row.filled) for row in rows)[len(rows) // 2]
    dense = sum(len(row.filled) == full for row in rows) > len(rows) / 2 and full == max(
        row.extent for row in rows[: len(rows) // 2 + 1]
    )
    body: list[Row] = []
    dropped: list[Row] = []
    for row in reversed(rows):
        labels = row.cells[: max(_label_span(row), 1)]
        bare = len(row.filled) == 1 and cells.value(row.filled[0]) is None
        prose = not body and (not _holds_values(row) or (dense and 2 * len(row.filled) <= full))
        # Ecopath ends a diet matrix with the rows Import, Sum and (1 - Sum).
        imported = (
            not body and bool(dropped) and labels[-1].lower() == "import" and any(map(is_total, dropped[-1].cells[:3]))
        )
        unlabelled_sums = (
            not body and not any(labels) and all(other.cells[0] for other in rows[:-1]) and row.cells[1:2] != [""]
        )
        footnote = (
            is_footnote(row.filled[0]) and not (dense and len(row.filled) == full) and not (body and _holds_values(row))
        )
        foreign = bare or prose or imported or unlabelled_sums or footnote
        if any(map(is_total, labels)) or (foreign and not known & set(map(cells.folded, labels))):
            dropped.append(row)
        else:
            body.append(row)
    note_left_out(dropped[::-1], "totals, headings and notes", remarks)
    return body[::-1]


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


def find_layout(rows: list[Row], remarks: Remarks) -> Layout:
    if any(len(row.filled) > 1 and None in map(cells.value, row.cells) for row in rows):
        rows = _drop_empty_columns(rows)
    at = _find_header(rows)
    if at is None:
        width = max((row.extent for row in rows if _holds_values(row)), default=0)
        starts = (
            k
            for k, row in enumerate(rows)
            if _holds_values(row) and len(row.cells) >= width and not is_footnote(row.filled[0])
        )
        start = next((k for k in starts if len(rows[k].filled) > 1 or not _label_span(rows[k])), len(rows))
        header, above, below = None, rows[:start], rows[start:]
    else:
        header, above, below = rows[at], rows[:at], rows[at + 1 :]
    for row in above:
        if (
            len(row.filled) > 2
            and all(cells.value(cell) is not None for cell in row.cells[1:])
            and not (header and _numbers_the_columns(row, below))
        ):
            raise InputError(f"line {row.line} holds numbers, but does not fit the rows below it")
    note_left_out(above, "the text above the table", remarks)
    body = _trim_body(below, set(map(cells.folded, header.filled)) if header else set(), remarks) if below else []
    if not body:
        raise InputError("found neither a matrix nor columns named like prey and predator; see --prey and --predator")
    check_species(len(body))

    count, width = _count_label_columns(header, body), max(row.extent for row in body)
    corner, columns = "", None
    if header and not count and header.extent < width == len(body):
        note_left_out([header], "the text above the table", remarks)
        header = None
    if header:
        shift = width - header.extent  # R writes no corner above its row labels
        shift = (
            shift
            if 0 < shift <= count and header.cells[0] and sum(row.extent == width for row in body) > len(body) / 2
            else 0
        )
        if not shift and header.cells[0] and len(body[0].cells) == len(header.cells) + count and header.cells[-1]:
            shift = count if header.cells[0] in {row.cell(count - 1) for row in body} else 0
        headings = [""] * shift + header.cells[: header.extent]
        corner, columns, width = " ".join(filter(None, headings[:count])), headings[count:], len(headings)
    blank_is_zero = any("" in row.cells[count : row.extent] or row.extent <= count for row in body)
    if header and not count and not any(row.cells[0] for row in body) and all(all(row.cells[1:width]) for row in body):
        raise InputError(f"the column {header.cells[0]!r} is empty, so the rows have no names")
    if blank_is_zero and not (header or count) and width != len(body):
        raise InputError("with no labels, a matrix with blank cells cannot be lined up; write its zeros")
    for row in body:
        if row.extent > width or (len(row.cells) < width and not blank_is_zero):
            raise InputError(
                f"line {row.line} has {row.extent - count} values, and the table has {width - count} columns"
            )
    keep = _wanted_columns(columns, body, count, width, remarks)
    labels = [[cells.name(row.cell(k)) for row in body] for k in range(count)]
    values = [Row(row.line, [row.cell(k) for k in keep]) for row in body]
    preamble = " ".join(cell for row in above for cell in row.filled)
    return Layout(corner, preamble, columns and [cells.name(columns[k - count]) for k in keep], labels, values)


def _wanted_columns(columns: list[str] | None, body: list[Row], count: int, width: int, remarks: Remarks) -> list[int]:
    if columns is None:
        return list(range(count, width))
    labels = {cell for row in body for cell in row.cells[:count]}
    extra = [
        name for name in columns if is_total(name) or (_NOT_SPECIES.fullmatch(name.lower()) and name not in labels)
    ]
    for k, name in enumerate(columns, count):
        filled = [row.cell(k) for row in body if row.cell(k)]
        if (
            len(filled) > 1
            and name not in (*labels, *extra)
            and all(cells.value(cell) is None for cell in filled)
            and labels
        ):
            extra.append(name)
    if extra:
        remarks.notes.append(f"Left out columns that are not species: {listed(extra)}.")
    for k, name in enumerate(columns, count):
        if not name and any(row.cell(k) for row in body):
            raise InputError(f"column {k + 1} has values but no name")
    return [k for k, name in enumerate(columns, count) if name and name not in extra]
