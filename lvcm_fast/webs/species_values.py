"""One number for each species, such as its growth rate: in a file of its own, or in a column beside a matrix."""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from lvcm_fast.errors import InputError, unknown
from lvcm_fast.webs import cells
from lvcm_fast.webs.formats.files import read_file
from lvcm_fast.webs.hints import Hints
from lvcm_fast.webs.rows import Layout, Row, is_footnote, is_total, note_left_out
from lvcm_fast.webs.web import Remarks, listed

MOST_LINES = 10**6
GROWTH_HEADINGS = ("growth", "growth rate", "growth rates", "intrinsic growth", "intrinsic growth rate", "r", "mu")
START_HEADINGS = ("start", "initial", "abundance", "abundances", "initial abundance", "biomass", "x0", "n0")


class SpeciesValues(NamedTuple):
    #: Empty if they are in the order of the species.
    names: list[str]
    values: list[float]
    notes: list[str]


def _is_number(cell: str) -> bool:
    return cells.plain_number(cell) is not None


def _has_numbers(row: Row) -> bool:
    return any(map(_is_number, row.cells))


def _is_remark(row: Row) -> bool:
    return is_total(row.filled[0]) or (is_footnote(row.filled[0]) and not _has_numbers(row))


def _lined_up(header: Row, body: list[Row]) -> list[str]:
    """R writes no heading above its row names."""
    return [""] * (min(row.extent for row in body) == len(header.cells) + 1) + header.cells


def _numbers(body: list[Row], column: int) -> list[float]:
    numbers = [cells.plain_number(row.cell(column)) for row in body]
    if None in numbers:
        row = body[numbers.index(None)]
        raise InputError(f"line {row.line}: expected a number for every species, not {row.cell(column)!r}")
    return [number or 0.0 for number in numbers]


def _column(headings: list[str], body: list[Row], wanted: Any, usual: Collection[str]) -> int:
    """The one that is asked for; or the one with a usual heading; or the only one with numbers, but for an index."""
    phrases = list(map(cells.phrase, headings))
    if wanted is not None:
        if cells.phrase(str(wanted)) not in phrases:
            raise unknown("column", wanted, filter(None, headings))
        return phrases.index(cells.phrase(str(wanted)))
    width, counts = max(row.extent for row in body), [[str(k + first) for k in range(len(body))] for first in (0, 1)]
    numeric = [k for k in range(width) if any(_is_number(row.cell(k)) for row in body)]
    if numeric[1:] and [row.cell(numeric[0]) for row in body] in counts:
        numeric = numeric[1:]
    found = [k for k in numeric if k < len(phrases) and phrases[k] in usual] or numeric
    if len(found) > 1:
        raise InputError(f'cannot tell which column to read; head it "{next(iter(usual))}", or keep only that one')
    return found[0]


def _turned(rows: list[Row]) -> list[Row]:
    """A table with a column for each species, as one with a row for each."""
    body = rows[-1:]
    strips = [_lined_up(rows[0], body), body[0].cells] if rows[1:] else [body[0].cells]
    turned = [Row(body[0].line, list(strip)) for strip in zip(*strips, strict=False)]
    return [row for row in turned if row.extent and (row.cells[0] or len(strips) == 1)]


def _is_wide(rows: list[Row]) -> bool:
    """One row of several numbers, perhaps below their names or places."""
    places = [cell for cell in rows[0].cells if cell]
    has_places = len(places) > 2 and places in ([str(k + first) for k in range(len(places))] for first in (0, 1))
    several = sum(map(_is_number, rows[-1].cells)) > 1
    return several and (len(rows) == 1 or (len(rows) == 2 and (has_places or not _has_numbers(rows[0]))))


def read_species_values(path: Path, stated: Mapping[str, Any], usual: Collection[str]) -> SpeciesValues:
    """`stated` may name the `column`, the `sheet` and the `encoding`."""
    remarks, hints = Remarks(), Hints(sheet=stated.get("sheet"), encoding=stated.get("encoding"))
    rows = read_file(path, hints, lambda _: False, remarks, most_numbers=MOST_LINES)
    if isinstance(rows, Layout):
        header = [Row(0, [""] * len(rows.labels) + rows.columns)] if rows.columns else []
        rows = header + [
            Row(row.line, [*(own[k] for own in rows.labels), *row.cells]) for k, row in enumerate(rows.body)
        ]
    if not isinstance(rows, list):
        raise InputError("this is a graph, and not a table with a number for each species")
    note_left_out([row for row in rows if _is_remark(row)], "totals and notes", remarks)
    rows = [row for row in rows if not _is_remark(row)]
    rows = rows[1:] if rows and rows[0].cells == ["", "0"] else rows  # as pandas heads a column with no name
    if rows and "column" not in stated and _is_wide(rows):
        rows = _turned(rows)
    if not (numeric := [k for k, row in enumerate(rows) if _has_numbers(row)]):
        raise InputError("found no numbers; write one on each line, after the species' name if you like")
    first, last = numeric[0], len(rows) - 1
    while first > 1 and len(rows[first - 2].filled) >= len(rows[first].filled) and rows[first - 1].cells[0]:
        first -= 1  # below the header, a row with no number is a species that lacks one
    while last > numeric[-1] and not rows[last].cells[0]:  # such as the names of a matrix's columns, below it
        last -= 1
    body = rows[first : last + 1]
    headings = _lined_up(rows[first - 1], body) if first else []
    column = _column(headings, body, stated.get("column"), usual)
    strips = [[row.cell(k) for row in body] for k in range(max(row.extent for row in body)) if k != column]
    texts = (strip for strip in strips if all(strip) and None in map(cells.plain_number, strip))
    names = next((strip for strip in texts if len(set(strip)) == len(strip) or column <= 1), [])
    places = [str(k + 1) for k in range(len(body))]
    if not names and column and set(strips[0]) == set(places) and strips[0] != places:  # numbered, in another order
        names = strips[0]
    return SpeciesValues(names, _numbers(body, column), remarks.notes)


def take_side_column(rows: list[Row], wanted: str | None, remarks: Remarks) -> tuple[list[Row], list[float] | None]:
    """A matrix without the growth rates beside it, and those rates. `wanted` is their heading, if it is unusual."""
    body = [row for row in rows if _has_numbers(row) and not _is_remark(row)]
    above = [row for row in rows if body and row.line < body[0].line]
    headings = _lined_up(above[-1], body) if above else []
    species = {cells.phrase(row.cells[0]) for row in body}
    usual = set(GROWTH_HEADINGS) - species if wanted is None else {cells.phrase(wanted)}
    column = next((k for k, heading in enumerate(headings) if cells.phrase(heading) in usual), None)
    if column is None and wanted is not None:
        raise InputError(
            f"growth: {wanted!r} is no law and no file, and {unknown('column', wanted, filter(None, headings))}"
        )
    labels = min((list(map(_is_number, row.cells)).index(True) for row in body), default=0)
    if column is None or max(row.extent for row in body) <= labels + len(body):  # a square has nothing beside it
        return rows, None
    end = len(headings) if column >= labels + len(body) else column + 1
    if others := list(filter(None, headings[column + 1 : end])):
        remarks.notes.append(f"Left out the column{'s' * (len(others) > 1)} {listed(others)}.")
    below = [row for row in rows if row.line > body[-1].line and species <= set(map(cells.phrase, row.cells))]
    header = Row(above[-1].line, below[0].cells if below else headings)
    kept = [Row(row.line, row.cells[:column] + row.cells[end:]) for row in (header, *body)]
    remarks.notes.append(f"The column {headings[column]!r} holds growth rates.")
    return [row for row in kept if row.extent], _numbers(body, column)
