"""Tables with the species and links of one web in each row."""

from pathlib import Path
from typing import NamedTuple

from lvcm_fast.errors import InputError, unknown
from lvcm_fast.webs import cells
from lvcm_fast.webs.edge_lists import SEARCHED_ROWS, role_columns, words
from lvcm_fast.webs.reading import read_file
from lvcm_fast.webs.rows import is_footnote, is_total, note_left_out
from lvcm_fast.webs.web import Remarks, Web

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
    headings = [" ".join(words(cell)) for cell in header[:100]]
    return next((headings.index(name) for name in names if name in headings), None)


def _is_header(header: list[str]) -> bool:
    return _column(header, _SPECIES) is not None and _column(header, _LINKS) is not None and not role_columns(header)


def read_sizes(
    path: Path, group: str | None, sheet: str | None, encoding: str | None, remarks: Remarks
) -> list[Size] | None:
    """None if the file is not such a table."""
    try:
        rows = (
            read_file(path, sheet, encoding, _is_header, remarks)
            if path.stat().st_size < _MAX_BYTES and path.is_file()
            else []
        )
    except (InputError, OSError):
        return None
    if isinstance(rows, Web) or not (
        found := [k for k, row in enumerate(rows[:SEARCHED_ROWS]) if _is_header(row.cells)]
    ):
        return None
    header, body = rows[found[0]], rows[found[0] + 1 :]
    columns = [k for names in (_SPECIES, _LINKS) if (k := _column(header.cells, names)) is not None]
    if {header.cells[k] for k in columns} <= {row.cells[0] for row in body}:  # a matrix with species S and L
        return None
    grouping = _column(header.cells, (" ".join(words(group)),) if group else _GROUPS)
    if group and grouping is None:
        raise unknown("column", group, header.filled)
    sizes, notes = [], rows[: found[0]]
    for row in body:
        if (
            is_total(row.filled[0])
            or is_footnote(row.filled[0])
            or not any(map(row.cell, columns))
            or len(row.filled) == 1
        ):
            notes.append(row)
            continue
        species, links = (cells.plain_number(row.cell(k)) for k in columns)
        separated = any(len(row.cell(k).replace(",", ".").partition(".")[2]) == 3 for k in columns)  # 1,000 or 1.000
        if (
            species is None
            or links is None
            or species % 1
            or links % 1
            or separated
            or not (species >= 2 and 0 <= links <= species**2)
        ):
            shown = " and ".join(repr(row.cell(k)) for k in columns)
            raise InputError(
                f"line {row.line}: {shown} are not the species and links of a web; write plain whole numbers"
            )
        sizes.append(Size(int(species), int(links), "" if grouping is None else row.cell(grouping)))
    note_left_out(notes, "titles, totals and notes", remarks)
    return sizes
