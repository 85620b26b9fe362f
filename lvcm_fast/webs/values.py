"""Tables of values: measured interaction strengths, or one number for each species, such as its growth rate."""

from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import Any

from lvcm_fast.errors import InputError, unknown
from lvcm_fast.webs import cells
from lvcm_fast.webs.formats.files import read_file
from lvcm_fast.webs.hints import Hints
from lvcm_fast.webs.rows import Layout, Row
from lvcm_fast.webs.tables.records import (
    Records,
    counts,
    has_numbers,
    is_number,
    records_with_numbers,
    without_remarks,
)
from lvcm_fast.webs.web import Remarks, listed, tell

MOST_LINES = 10**6
GROWTH_HEADINGS = ("growth", "growth rate", "growth rates", "intrinsic growth", "intrinsic growth rate", "r", "mu")
START_HEADINGS = ("start", "initial", "abundance", "abundances", "initial abundance", "biomass", "x0", "n0")
_SIZE_HEADINGS = ("size", "sizes", "strength", "strengths")


def _rows(path: Path, hints: Hints, is_header: Callable[[list[str]], bool], most: int, remarks: Remarks) -> list[Row]:
    found = read_file(path, hints, is_header, remarks, most_numbers=most)
    if not isinstance(found, Layout | list):
        raise InputError("this is a graph, and not a table of values")
    return without_remarks(found.rows() if isinstance(found, Layout) else found, remarks)


def _one_column(table: Records, hints: Hints, usual: Collection[str]) -> int:
    """The one that is asked for; or the one with a usual heading; or the only one with numbers."""
    if hints.column is not None:
        return table.named(hints.column)
    numeric = table.numeric()
    found = [k for k in numeric if cells.phrase(table.heading(k)) in usual] or numeric
    if not found:
        raise InputError("it has only an index, and no values")
    if len(found) > 1:
        choices = listed(table.heading(k) or k + 1 for k in found)
        raise InputError(f'cannot tell which of the columns {choices} to read; head one "{next(iter(usual))}"')
    return found[0]


def _losses_and_gains(header: list[str]) -> list[int]:
    words = [set(cells.words(heading)) for heading in header]
    stems = {"loss", "losses"}, {"gain", "gains"}
    losses, gains = ([k for k, own in enumerate(words) if own & stem] for stem in stems)
    return losses + gains if len(losses) == len(gains) == 1 and losses != gains else []


def _heads_sizes(header: list[str]) -> bool:
    return bool(_losses_and_gains(header)) or any(cells.phrase(heading) in _SIZE_HEADINGS for heading in header)


def _size_columns(table: Records, hints: Hints, remarks: Remarks) -> list[int]:
    if hints.column is None and (both := _losses_and_gains(table.headings)):
        return both
    if hints.column is None and not table.headings:
        if table.width == 2 and all(cell.isdecimal() for row in table.body for cell in row.filled):
            raise InputError("its commas may be decimal ones; head the file with size if so, or else with loss,gain")
        if len(numeric := table.numeric()) == 2:
            remarks.notes.append("There is no header, so the first column was read as losses and the second as gains.")
            return numeric
        if hints.header_rows is None and table.body[0].cells == ["0"]:
            remarks.warnings.append(
                "The first 0 was read as a size. If it is the heading that pandas writes, delete it."
            )
    try:
        return [_one_column(table, hints, _SIZE_HEADINGS)]
    except InputError as error:
        raise InputError(f"{error}{', or two loss and gain' * (len(table.numeric()) > 1)}") from None


def read_measurements(path: Path, stated: Mapping[str, Any], most: int) -> list[list[float]]:
    """One column of sizes, or losses and gains in two."""
    hints, remarks = Hints.of(stated), Remarks()
    rows = _rows(path, hints, _heads_sizes, most, remarks)
    table = records_with_numbers(rows, hints.header_rows, _heads_sizes, remarks).only(hints.only, remarks)
    columns = _size_columns(table, hints, remarks)
    table.note_unused([*columns, *map(table.named, hints.only)], remarks)
    complete = [row for row in table.body if not any(cells.is_missing(row.cell(k)) for k in columns)]
    if not complete:
        raise InputError(f"no row has a number under {listed(table.heading(k) or k + 1 for k in columns)}")
    if missing := len(table.body) - len(complete):
        remarks.notes.append(f"Left out {missing:,} row{'s' * (missing > 1)} with a missing size.")
    sizes = [table._replace(body=complete).numbers(k) for k in columns]
    tell(path.name, remarks.warnings + remarks.notes)
    return sizes


def _is_wide(rows: list[Row]) -> bool:
    """One row of several numbers, perhaps below their names or places."""
    has_places = len(rows[0].filled) > 2 and counts(rows[0].filled)
    several = sum(map(is_number, rows[-1].cells)) > 1
    return several and (len(rows) == 1 or (len(rows) == 2 and (has_places or not has_numbers(rows[0]))))


def _turned(rows: list[Row]) -> list[Row]:
    """A table with a column for each species, as one with a row for each."""
    strips = [Records.under(rows[0], rows[1:]).headings, rows[1].cells] if rows[1:] else [rows[0].cells]
    turned = [Row(rows[-1].line, list(strip)) for strip in zip(*strips, strict=False)]
    return [row for row in turned if row.extent and (row.cells[0] or len(strips) == 1)]


def _name_column(table: Records, column: int) -> int | None:
    """One of distinct texts; or one that numbers the species in another order."""
    for k in range(table.width):
        strip = table.strip(k)
        is_text = k != column and all(strip) and not all(map(is_number, strip))
        if is_text and (len(set(strip)) == len(strip) or column <= 1):
            return k
    first = table.strip(0)
    return 0 if column and set(first) == {str(k + 1) for k in range(len(first))} and not counts(first) else None


def read_species_values(path: Path, stated: Mapping[str, Any], usual: Collection[str]) -> tuple[list[str], list[float]]:
    """The names, which are empty if the values are in the order of the species; and the values."""
    hints, remarks = Hints.of(stated), Remarks()

    def is_header(row: list[str]) -> bool:
        return any(cells.phrase(heading) in usual for heading in row)

    rows = _rows(path, hints, lambda _: False, MOST_LINES, remarks)
    if rows and hints.column is None and hints.header_rows is None and _is_wide(rows):
        rows = _turned(rows)
    table = records_with_numbers(rows, hints.header_rows, is_header, remarks).only(hints.only, remarks)
    values = table.numbers(column := _one_column(table, hints, usual))
    names = _name_column(table, column)
    table.note_unused([names, column, *map(table.named, hints.only)], remarks)
    tell(path.name, remarks.warnings + remarks.notes)
    return [] if names is None else table.strip(names), values


def take_side_column(rows: list[Row], wanted: str | None, remarks: Remarks) -> tuple[list[Row], list[float] | None]:
    """A matrix without the growth rates beside it, and those rates. `wanted` is their heading, if it is unusual."""
    body = list(filter(has_numbers, without_remarks(rows, fork := remarks.fork())))
    above = [row for row in rows if body and row.line < body[0].line]
    table, species = Records.under(above[-1] if above else None, body), {cells.phrase(row.cells[0]) for row in body}
    column = table.headed(
        [one for one in GROWTH_HEADINGS if one not in species] if wanted is None else [cells.phrase(wanted)]
    )
    if column is None and wanted is not None:
        choices = filter(None, table.headings)
        raise InputError(f"growth: {wanted!r} is no law and no file, and {unknown('column', wanted, choices)}")
    labels = min((list(map(is_number, row.cells)).index(True) for row in body), default=0)
    if column is None or table.width <= labels + len(body):  # a square has nothing beside it
        return rows, None
    remarks.adopt(fork)
    end = len(table.headings) if column >= labels + len(body) else column + 1
    table.note_unused([*range(column + 1), *range(end, table.width)], remarks)
    below = [row for row in rows if row.line > body[-1].line and species <= set(map(cells.phrase, row.cells))]
    header = Row(above[-1].line, below[0].cells if below else table.headings)
    kept = [Row(row.line, row.cells[:column] + row.cells[end:]) for row in (header, *body)]
    remarks.notes.append(f"The column {table.heading(column)!r} holds growth rates.")
    return [row for row in kept if row.extent], table.numbers(column)
