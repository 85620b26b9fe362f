"""Rows of text, which every tabular file is read into, and what all their readers share."""

import re
from collections.abc import Collection, Iterable, Sequence
from itertools import chain, dropwhile, groupby
from typing import Any, NamedTuple

from lvcm_fast.errors import InputError, unknown
from lvcm_fast.text import LEGACY, decode
from lvcm_fast.webs import cells
from lvcm_fast.webs.web import Remarks, check_species, listed

MAX_BYTES = 200 * 10**6
#: A header is looked for among this many rows.
SEARCHED_ROWS = 60


class Row(NamedTuple):
    line: int
    cells: list[str]

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]

    @property
    def extent(self) -> int:
        """Its length without trailing blanks."""
        return next((k for k in range(len(self.cells), 0, -1) if self.cells[k - 1]), 0)

    def cell(self, k: int) -> str:
        return self.cells[k] if k < len(self.cells) else ""


class Layout(NamedTuple):
    """A matrix, apart from its labels."""

    #: The text of the header's corner, and of the lines above.
    corner: str
    preamble: str
    #: The labels of the columns, or None; and for each label column, those of the rows.
    columns: list[str] | None
    labels: list[list[str]]
    #: Rows of values only, all of one length.
    body: list[Row]

    def rows(self) -> list[Row]:
        """As a file would have it."""
        header = [Row(0, [""] * len(self.labels) + self.columns)] if self.columns else []
        body = (Row(row.line, [*(own[k] for own in self.labels), *row.cells]) for k, row in enumerate(self.body))
        return [row for row in (*header, *body) if row.extent]


def as_text(cell: Any) -> str:
    return "" if cell is None else cells.name(str(cell)) if isinstance(cell, float) else cells.tidy(str(cell))


def rows_of(table: Iterable[tuple[int, Sequence[Any]]]) -> list[Row]:
    """The rows that are not empty."""
    rows = []
    for line, values in table:
        row = Row(line, [as_text(value) for value in values])
        if row.extent:
            check_species(row.extent - 10)
            rows.append(row)
    return rows


def read_text(data: bytes, encoding: str | None, remarks: Remarks) -> str:
    try:
        data = data if encoding is None else data.decode(encoding).encode()
    except (LookupError, UnicodeError) as error:
        raise InputError(f"it cannot be read as {encoding} ({error})") from None
    text, encoding = decode(data)
    note = "The file is not Unicode, so it was read as Windows-1252; if names look wrong, see --encoding."
    if encoding == LEGACY and note not in remarks.notes:
        remarks.notes.append(note)
    return text


def refuse_entities(xml: str) -> None:
    if re.search(r"<!(ENTITY|DOCTYPE[^>]*\[)", xml):
        raise InputError("it declares XML entities, which a food web does not need and which can be used for harm")


def choose_part(names: list[str], wanted: str | int | None, what: str, remarks: Remarks) -> int:
    """Which of a file's sheets or networks to read, by name or by number from 1."""
    if wanted is None:
        if len(names) > 1:
            remarks.other_parts = names[1:]
            remarks.notes.append(f"Read the {what} {names[0]!r} and left out {listed(names[1:])}; --sheet chooses.")
        return 0
    if str(wanted) in names:
        return names.index(str(wanted))
    if str(wanted).isdecimal() and 1 <= int(wanted) <= len(names):
        return int(wanted) - 1
    raise unknown(what, wanted, names)


_FOOTNOTE = re.compile(r"[#*†%]|(notes?|nb|n\.b\.|sources?|refs?|references?|key|legend)\b ?[:.]", re.IGNORECASE)
_TOTAL = re.compile(
    r"\(?(1 ?- ?)?(grand |column |row |sub)?(sum|total|mean|average|median|standard (deviation|error)|std\.? ?(dev)?)s?"
    r"\)?( of .*| prey| predators| links| ?\(.*\))?:?"
)
#: These could also be the codes of species or sites.
_STATISTIC = re.compile(r"(s\.?[de]\.?m?|stdev|var(iance)?|cv|min(imum)?|max(imum)?|range|count|n|\d\d%):?")


def is_footnote(text: str) -> bool:
    return bool(_FOOTNOTE.match(text))


def is_total(text: str) -> bool:
    return bool(_TOTAL.fullmatch(cells.spelling(text)))


def summary_lines(rows: list[Row]) -> set[int]:
    """The rows of totals and means, and those of other statistics next to them."""

    start = next((row.line for row in rows if any(cells.plain_number(cell) is not None for cell in row.cells)), 0)

    def label(row: Row) -> str:
        return cells.spelling(row.filled[0]) if row.line >= start else ""  # above the numbers, it is a heading

    runs = groupby(rows, lambda row: bool(_TOTAL.fullmatch(label(row)) or _STATISTIC.fullmatch(label(row))))
    candidates = (list(run) for are_statistics, run in runs if are_statistics)
    trimmed = (dropwhile(lambda row: not is_total(label(row)) and label(row) != "count", run) for run in candidates)
    return {row.line for run in trimmed for row in run}


#: With commas between its thousands, as 1,200 may be; and with points or spaces, as 1.200,5 and 1 200 must be.
_GROUPED = re.compile(r"[-+−]?[1-9]\d{0,2}(,\d{3})+(\.\d+)?")
_SURELY_GROUPED = re.compile(r"[-+−]?[1-9]\d{0,2}((\.\d{3})+,\d+|( \d{3})+([.,]\d+)?)")
_DOTTED = re.compile(r"[-+−]?[1-9]\d{0,2}\.\d{3}")


def without_thousands(rows: list[Row], remarks: Remarks) -> list[Row]:
    """1,200 is 1200 beside numbers with a decimal point, and 1.2 beside those with a decimal comma."""
    distinct = set(chain.from_iterable(row.cells for row in rows))
    plain = {cell: re.sub(r" |\.(?=.*,)", "", cell) for cell in filter(_SURELY_GROUPED.fullmatch, distinct)}

    def first_of(wanted: Collection[str]) -> str:
        return next(f"{cell!r} on line {row.line}" for row in rows for cell in row.cells if cell in wanted)

    if grouped := set(filter(_GROUPED.fullmatch, distinct)):
        numbers = [cell for cell in distinct - grouped if cells.plain_number(cell) is not None]
        has_commas = any("," in cell for cell in (*numbers, *plain))
        has_points = any("." in cell for cell in numbers) or None in map(cells.plain_number, grouped)
        if has_points and not has_commas:
            plain |= {cell: cell.replace(",", "") for cell in grouped}
        elif has_points == has_commas:
            remarks.warnings.append(f"Read the comma in {first_of(grouped)} as decimal. Write thousands without it.")
    if dotted := set(filter(_DOTTED.fullmatch, distinct)):  # in a workbook, a true number looks the same
        others = (cell for cell in distinct - grouped if "," in cell)
        if any(cell in plain or cells.plain_number(cell) is not None for cell in others):
            remarks.warnings.append(f"Read the point in {first_of(dotted)} as decimal. Write thousands without it.")
    if not plain:
        return rows
    remarks.notes.append(f"Dropped the marks between thousands, as in {first_of(plain)}.")
    return [Row(row.line, [plain.get(cell, cell) for cell in row.cells]) for row in rows]


def note_left_out(rows: list[Row], what: str, remarks: Remarks) -> None:
    if rows:
        lines = ", ".join(str(row.line) for row in rows[:5]) + ", ..." * (len(rows) > 5)
        starts = listed((row.filled[0][:30] for row in rows), 3)
        remarks.notes.append(f"Left out {what} (line{'s' * (len(rows) > 1)} {lines}): {starts}.")


def is_comment(text: str) -> bool:
    return text.startswith(("#", "%", "//"))
