"""Tables with the species and links of one web in each row."""

from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from lvcm_fast.errors import InputError, unknown
from lvcm_fast.webs import cells
from lvcm_fast.webs.formats.files import read_file
from lvcm_fast.webs.hints import Hints
from lvcm_fast.webs.rows import SEARCHED_ROWS, Row, is_footnote, is_total, note_left_out
from lvcm_fast.webs.tables.edge_lists import role_columns
from lvcm_fast.webs.web import Remarks

_SPECIES = ("species", "trophic species", "richness", "species richness", "n species", "s")
_LINKS = ("links", "trophic links", "n links", "l")
_GROUPS = ("group", "kind", "habitat", "type", "environment")
#: Larger files are not searched for such a table, so that a large web is not read twice.
_MAX_BYTES = 5 * 10**6


class Size(NamedTuple):
    species: int
    links: int
    group: str = ""


def _column(header: list[str], names: tuple[str, ...]) -> int | None:
    headings = [cells.phrase(cell) for cell in header[:100]]
    return next((headings.index(name) for name in names if name in headings), None)


def _is_header(header: list[str]) -> bool:
    return _column(header, _SPECIES) is not None and _column(header, _LINKS) is not None and not role_columns(header)


def _size(row: Row, columns: list[int], grouping: int | None) -> Size:
    texts = [row.cell(k) for k in columns]
    species, links = (-1.0 if (number := cells.plain_number(text)) is None else number for text in texts)
    separated = any(len(text.replace(",", ".").partition(".")[2]) == 3 for text in texts)  # 1,000 or 1.000
    if species >= 2 and 0 <= links <= species * species and not (species % 1 or links % 1 or separated):
        return Size(int(species), int(links), "" if grouping is None else row.cell(grouping))
    shown = " and ".join(map(repr, texts))
    raise InputError(f"line {row.line}: {shown} are not the species and links of a web; write plain whole numbers")


def _rows_if_small(path: Path, sheet: str | None, encoding: str | None, remarks: Remarks) -> list[Row]:
    """A file that cannot be read is left for `read_web` to explain. So is a pipe, which can be read only once."""
    with suppress(InputError, OSError):
        if path.is_file() and path.stat().st_size < _MAX_BYTES:
            rows = read_file(path, Hints(sheet=sheet, encoding=encoding), _is_header, remarks)
            return rows if isinstance(rows, list) else []
    return []


def read_sizes(
    path: Path, group: str | None, sheet: str | None, encoding: str | None, remarks: Remarks
) -> list[Size] | None:
    """None if the file is not such a table."""
    rows = _rows_if_small(path, sheet, encoding, remarks)
    at = next((k for k, row in enumerate(rows[:SEARCHED_ROWS]) if _is_header(row.cells)), None)
    if at is None:
        return None
    left_out, header, body = rows[:at], rows[at], rows[at + 1 :]
    columns = [k for names in (_SPECIES, _LINKS) if (k := _column(header.cells, names)) is not None]
    if {header.cells[k] for k in columns} <= {row.cells[0] for row in body}:  # a matrix with species S and L
        return None
    grouping = _column(header.cells, (cells.phrase(group),) if group else _GROUPS)
    if group and grouping is None:
        raise unknown("column", group, header.filled)
    sizes = []
    for row in body:
        remark = is_total(row.filled[0]) or is_footnote(row.filled[0]) or len(row.filled) == 1
        if remark or not any(map(row.cell, columns)):
            left_out.append(row)
        else:
            sizes.append(_size(row, columns, grouping))
    note_left_out(left_out, "titles, totals and notes", remarks)
    return sizes
