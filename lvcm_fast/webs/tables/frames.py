"""Where a matrix's labels are. The user may say; otherwise several readings are checked against the evidence."""

from collections.abc import Callable
from functools import partial
from itertools import takewhile

from lvcm_fast.errors import InputError
from lvcm_fast.webs import cells
from lvcm_fast.webs.hints import Hints
from lvcm_fast.webs.rows import SEARCHED_ROWS, Layout, Row, note_left_out
from lvcm_fast.webs.tables.headers import label_span
from lvcm_fast.webs.tables.layout import check_shape, guess_layout
from lvcm_fast.webs.tables.margins import species_columns, trim_body
from lvcm_fast.webs.web import Remarks, check_species

CURE = "if the table was misjudged, state --layout, --header-rows or --label-columns"


def _is_text(strip: list[str]) -> bool:
    return 2 * sum(cells.value(cell) is None for cell in strip) > len(strip)


def _shared(a: list[str], b: list[str]) -> int:
    return len({cells.folded(label) for label in a if label} & set(map(cells.folded, b)))


def _joined(strips: list[list[str]]) -> list[str]:
    return [" ".join(filter(None, parts)) for parts in zip(*strips, strict=True)]


def _headings(strips: list[list[str]], labels: list[list[str]]) -> tuple[list[str], list[list[str]]]:
    """One heading for each column from several rows, such as genus and species; and the row labels to match it."""
    texts, names = [strip for strip in strips if _is_text(strip)], [strip for strip in labels if _is_text(strip)]
    if len(strips) == 1 or not texts:
        return strips[-1], labels
    names = [_joined(names), *names] if len(names) > 1 else names
    best = max([_joined(texts), *texts], key=lambda strip: max((_shared(strip, own) for own in names), default=0))
    # With names on both sides, numbers beside them only count: row 1 need not be column 1.
    return best, (names if any(_shared(best, own) for own in names) else names[:1]) or labels


def framed(rows: list[Row], header_rows: int, count: int, remarks: Remarks) -> Layout | None:
    """The matrix below so many rows, and to the right of so many columns."""
    titles = [row for row in rows[:header_rows] if not any(row.cells[max(count, 1) :])]
    header = [row for row in rows[:header_rows] if row not in titles]
    known = {cells.folded(cell) for row in header for cell in row.filled}
    if not rows[header_rows:] or not (body := trim_body(rows[header_rows:], known, remarks)):
        return None
    check_species(len(body))
    note_left_out(titles, "the text above the table", remarks)
    width = max(row.extent for row in header + body)
    lined_up = [[""] * (width - len(row.cells)) * bool(row.cells[0]) + row.cells for row in header]  # R has no corner
    strips = [[cells.name(cell) for cell in (row + [""] * width)[count:width]] for row in lined_up]
    labels = [[cells.name(row.cell(k)) for row in body] for k in range(count)]
    columns, labels = _headings(strips, labels) if header else (None, labels)
    check_shape(header[-1] if header else None, body, count, width)
    keep = range(count, width) if columns is None else species_columns([""] * count + columns, body, count, remarks)
    return Layout(
        corner=" ".join(cell for row in lined_up for cell in row[:count] if cell),
        preamble=" ".join(cell for row in titles for cell in row.filled),
        columns=None if columns is None else [columns[k - count] for k in keep],
        labels=labels,
        body=[Row(row.line, [row.cell(k) for k in keep]) for row in body],
    )


def has_numbered_frame(rows: list[Row]) -> bool:
    """Do the first row and column of a table of numbers name the species, as in ECOWeB? Its corner numbers the web."""
    if len(rows) < 2 or rows[0].extent < 3 + (len(rows) == 2) or any(row.extent != rows[0].extent for row in rows):
        return False
    strips = rows[0].filled[1:], [row.cells[0] for row in rows[1:]]
    if not all(cell.isdecimal() and len(cell) < 9 for strip in (rows[0].cells[:1], *strips) for cell in strip):
        return False
    top, side = (list(map(int, strip)) for strip in strips)
    values = {cells.plain_number(cell) for row in rows[1:] for cell in row.cells[1 : row.extent]}
    distinct = len(set(top)) == len(top) and len(set(side)) == len(side) and 0 not in top + side
    rising = top == sorted(top) and side == sorted(side)
    binary = values <= {-2, -1, 0, 1}
    return distinct and (
        (binary and (rising or len(top) > 2)) or (rising and 0 in values and min(len(top), len(side)) > 3)
    )


def is_ecoweb(rows: list[Row], hints: Hints) -> bool:
    is_open = hints.header_rows is None and hints.label_columns is None and hints.layout != "edges"
    return is_open and not hints.wants_effects and has_numbered_frame(rows)


def _stacked_header(rows: list[Row]) -> tuple[int, int] | None:
    """The header rows and label columns, if two or more rows of labels run across the columns."""
    count, width = max(map(label_span, rows[len(rows) // 2 :][:20]), default=0), max(row.extent for row in rows)
    top = [(row.cells + [""] * width)[:width] for row in rows[: min(SEARCHED_ROWS, len(rows) - 2)]]
    across = [k for k, row in enumerate(top) if _is_text(row[count + 1 :])]
    if not count or not across or across != list(range(across[0], across[-1] + 1)):
        return None
    count += not any(top[k][count] for k in across)  # a column with no heading numbers the rows
    numbers = rows[across[-1] + 1].cells[count:width]
    numbered = len(numbers) > 2 and numbers == [str(k + 1) for k in range(len(numbers))]
    return (across[-1] + 1 + numbered, count) if len(across) + numbered > 1 else None


def _support(layout: Layout | None) -> int:
    """How many columns have the name of a row."""
    if layout is None or layout.columns is None:
        return 0
    return max((_shared(strip, layout.columns) for strip in layout.labels if _is_text(strip)), default=0)


def _stated(rows: list[Row], hints: Hints, remarks: Remarks) -> Layout | None:
    """Either number follows from the other."""
    header_rows, count = hints.header_rows, hints.label_columns
    if count is None:
        corner = bool(header_rows) and (not rows[0].cells[0] or has_numbered_frame(rows))
        count = max(map(label_span, rows[header_rows:][:20]), default=0) or int(corner)

    def is_above_the_values(row: Row) -> bool:
        title, no_corner = len(row.filled) == 1 and label_span(row), count and not any(row.cells[:count])
        return bool(title or no_corner or _is_text(row.filled[count:]))

    if header_rows is None:
        header_rows = len(list(takewhile(is_above_the_values, rows))) or int(count and has_numbered_frame(rows))
    return framed(rows, header_rows, count, remarks)


def _best_supported(readings: list[Callable[[Remarks], Layout | None]], remarks: Remarks) -> Layout | None:
    """Of those that fit, the first that matches the most names. If none fits, the last one's error."""
    found: list[tuple[Layout | None, Remarks]] = []
    for read in readings:
        try:
            found.append((read(fork := remarks.fork()), fork))
        except InputError:
            if read is readings[-1] and not found:
                raise
    layout, fork = max(found, key=lambda reading: _support(reading[0]))
    remarks.adopt(fork)
    return layout


def find_layout(rows: list[Row], hints: Hints, remarks: Remarks) -> Layout | None:
    """None if there are no rows of values."""
    readings: list[Callable[[Remarks], Layout | None]] = [partial(guess_layout, rows)]
    if hints.header_rows is not None or hints.label_columns is not None:
        readings = [partial(_stated, rows, hints)]
    elif stack := _stacked_header(rows):
        readings.insert(0, partial(framed, rows, *stack))
    try:
        return _best_supported(readings, remarks)
    except InputError as error:
        raise InputError(f"{error}; {CURE}") from None
