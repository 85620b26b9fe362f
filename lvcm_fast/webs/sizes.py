"""Tables with the species and links of one web in each row."""

from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from lvcm_fast.errors import InputError
from lvcm_fast.webs import cells
from lvcm_fast.webs.formats.files import read_file
from lvcm_fast.webs.hints import Hints
from lvcm_fast.webs.rows import SEARCHED_ROWS, Row, note_left_out
from lvcm_fast.webs.tables.edge_lists import role_columns
from lvcm_fast.webs.tables.records import Records, without_remarks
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


def _is_header(header: list[str]) -> bool:
    return None not in map(Records(header[:100], []).headed, (_SPECIES, _LINKS)) and not role_columns(header)


def _size(row: Row, columns: list[int], grouping: int | None) -> Size:
    texts = [row.cell(k) for k in columns]
    species, links = (-1.0 if (number := cells.plain_number(text)) is None else number for text in texts)
    separated = any(len(text.replace(",", ".").partition(".")[2]) == 3 for text in texts)  # 1,000 or 1.000
    if species >= 2 and 0 <= links <= species * species and not (species % 1 or links % 1 or separated):
        return Size(int(species), int(links), "" if grouping is None else row.cell(grouping))
    shown = " and ".join(map(repr, texts))
    raise InputError(f"line {row.line}: {shown} are not the species and links of a web; write plain whole numbers")


def _rows_if_small(path: Path, hints: Hints, remarks: Remarks) -> list[Row]:
    """A file that cannot be read is left for `read_web` to explain. So is a pipe, which can be read only once."""
    with suppress(InputError, OSError):
        if path.is_file() and path.stat().st_size < _MAX_BYTES:
            rows = read_file(path, hints, _is_header, remarks)
            return rows if isinstance(rows, list) else []
    return []


def read_sizes(path: Path, group: str | None, hints: Hints, remarks: Remarks) -> list[Size] | None:
    """None if the file is not such a table."""
    rows = _rows_if_small(path, hints, remarks)
    at = next((k for k, row in enumerate(rows[:SEARCHED_ROWS]) if _is_header(row.cells)), None)
    if at is None:
        return None
    table = Records(rows[at].cells, rows[at + 1 :])
    columns = [k for k in map(table.headed, (_SPECIES, _LINKS)) if k is not None]
    if set(map(table.heading, columns)) <= set(table.strip(0)):  # a matrix with species S and L
        return None
    grouping = table.named(group) if group else table.headed(_GROUPS)
    titles = [row for row in table.body if len(row.filled) == 1 or not any(map(row.cell, columns))]
    note_left_out(rows[:at] + titles, "titles", remarks)
    table = table._replace(body=without_remarks([row for row in table.body if row not in titles], remarks))
    return [_size(row, columns, grouping) for row in table.only(hints.only, remarks).body]
