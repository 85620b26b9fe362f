"""Any tabular file as rows of text."""

import csv
import io
import re
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from itertools import islice
from typing import Any, NamedTuple

from lvcm_fast.errors import InputError, unknown
from lvcm_fast.text import LEGACY, decode
from lvcm_fast.webs import cells
from lvcm_fast.webs.web import Remarks, check_species, listed

MAX_BYTES = 200 * 10**6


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
    if encoding == LEGACY:
        remarks.notes.append(
            "The file is not Unicode, so it was read as Windows-1252; if names look wrong, see --encoding."
        )
    return text


def refuse_entities(xml: str) -> None:
    if re.search(r"<!(ENTITY|DOCTYPE[^>]*\[)", xml):
        raise InputError("it declares XML entities, which a food web does not need and which can be used for harm")


def _split(text: str, separator: str, *, check_quotes: bool = True) -> Iterator[tuple[int, list[str]]]:
    lines: Iterable[str] = io.StringIO(text)
    if separator == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    end = 0
    try:
        for fields in reader:
            lines_used, end = reader.line_num - end, reader.line_num
            if (
                check_quotes
                and lines_used > 1
                and max(field.count(separator) for field in fields) >= lines_used - 1
                and (end > 20 or text.count('"') % 2)
            ):
                raise InputError(f"line {end - lines_used + 1}: a quotation mark is not closed on its line")
            yield end, fields
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: {error}; check the quotation marks before it") from None


def _heads(top: list[str], below: list[list[str]], separator: str) -> bool:
    """Do the lines below fit this header? Split at spaces, any sentence about predators and prey looks like one."""
    usual = sorted(map(len, below))[len(below) // 2] if below else 0
    if separator == " ":
        return 0 <= usual - len(top) <= 1 and not re.search(r"[,;|\\/]", "".join(top))
    return usual >= max(2, len(top) / 2)


def _choose_separator(text: str, is_header: Callable[[list[str]], bool]) -> str:
    """The one that shows a known header; else that gives the most numbers; else that splits most lines."""
    sample = "\n".join(islice((line for line in text[: 2 * 10**6].split("\n") if line.strip()), 80))
    scores = {}
    for separator in "\t;|, ":
        try:
            table = [
                [cells.tidy(field) for field in fields[:300]]
                for _, fields in _split(sample, separator, check_quotes=False)
            ]
        except InputError:
            continue
        split = [fields for fields in table if len(fields) > 1]
        filled = [field for fields in split for field in fields if field]
        numeric = sum(cells.value(field) is not None for field in filled) / max(len(filled), 1)
        covers = 2 * len(split) >= len(table)
        header = any(is_header(top) and _heads(top, table[k + 1 :], separator) for k, top in enumerate(table))
        blanks_mean_none = separator != " " and len(filled) < 0.8 * sum(map(len, split))
        scores[separator] = (
            header,
            covers,
            covers and blanks_mean_none and numeric > 0.05,
            round(numeric, 1) * (numeric > 0.45),
        )
    return max(scores, key=scores.__getitem__, default=",")


def delimited_rows(text: str, is_header: Callable[[list[str]], bool] = lambda _: False) -> list[Row]:
    if declared := re.match(r'"?sep=(.)"?\n', text):  # Excel's own hint
        return rows_of(_split("\n" + text[declared.end() :], declared[1]))
    check_species(max(text[: 2 * 10**6].partition("\n")[0].count(mark) for mark in ",;\t ") // 10)
    return rows_of(_split(text, _choose_separator(text, is_header)))


def choose_part(names: list[str], wanted: str | int | None, what: str, remarks: Remarks) -> int:
    """Which of a file's sheets or networks to read, by name or by number from 1."""
    if wanted is None:
        if len(names) > 1:
            remarks.notes.append(f"Read the {what} {names[0]!r} and left out {listed(names[1:])}; --sheet chooses.")
        return 0
    if str(wanted) in names:
        return names.index(str(wanted))
    if str(wanted).isdecimal() and 1 <= int(wanted) <= len(names):
        return int(wanted) - 1
    raise unknown(what, wanted, names)


def _xlsx_rows(data: bytes, sheet: str | int | None, remarks: Remarks) -> list[Row]:
    from openpyxl import load_workbook

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MAX_BYTES:
            raise InputError(f"unpacked, it is larger than the limit of {MAX_BYTES / 1e6:g} MB")
        for part in archive.namelist():
            refuse_entities(archive.read(part).replace(b"\0", b"").decode("latin-1"))
    # A formula that was never calculated has no value, and must not pass for an empty cell.
    books = (load_workbook(io.BytesIO(data), read_only=True, data_only=values) for values in (True, False))
    with closing(next(books)) as values, closing(next(books)) as formulas:
        index = choose_part([page.title for page in values.worksheets], sheet, "sheet", remarks)
        pages = values.worksheets[index], formulas.worksheets[index]
        for page in pages:
            page.reset_dimensions()

        def merged() -> Iterator[tuple[int, list[Any]]]:
            size = 0
            for line, (found, written) in enumerate(zip(*(page.values for page in pages), strict=True), 1):
                if (size := size + len(found) + 1) > MAX_BYTES // 10:
                    raise InputError("its sheet spans too many cells; delete the stray ones far from the table")
                yield line, [raw if value is None else value for value, raw in zip(found, written, strict=True)]

        return rows_of(merged())


def _xls_rows(data: bytes, sheet: str | int | None, remarks: Remarks) -> list[Row]:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO())
    page = book.sheet_by_index(choose_part(book.sheet_names(), sheet, "sheet", remarks))
    texts = {xlrd.XL_CELL_ERROR: "#ERROR!", xlrd.XL_CELL_DATE: "(a date)"}
    return rows_of(
        (k + 1, [texts.get(cell.ctype, cell.value) for cell in row]) for k, row in enumerate(page.get_rows())
    )


def workbook_rows(data: bytes, sheet: str | int | None, remarks: Remarks) -> list[Row] | None:
    """None if the bytes are not a workbook."""
    reader = {b"PK\x03\x04": _xlsx_rows, b"\xd0\xcf\x11\xe0": _xls_rows}.get(data[:4])
    try:
        return reader(data, sheet, remarks) if reader else None
    except InputError:
        raise
    except Exception as error:  # the libraries raise many kinds
        raise InputError(f"it is not a readable xlsx or xls workbook ({error})") from None


_FOOTNOTE = re.compile(r"[#*†%]|(notes?|nb|n\.b\.|sources?|refs?|references?|key|legend)\b ?[:.]", re.IGNORECASE)
_TOTAL = re.compile(
    r"\(?(1 ?- ?)?(grand |column |row |sub)?(sum|total)s?\)?( of .*| prey| predators| links| ?\(.*\))?:?", re.IGNORECASE
)


def is_footnote(text: str) -> bool:
    return bool(_FOOTNOTE.match(text))


def is_total(text: str) -> bool:
    return bool(_TOTAL.fullmatch(cells.spelling(text)))


def note_left_out(rows: list[Row], what: str, remarks: Remarks) -> None:
    if rows:
        lines = ", ".join(str(row.line) for row in rows[:5]) + ", ..." * (len(rows) > 5)
        starts = listed((row.filled[0][:30] for row in rows), 3)
        remarks.notes.append(f"Left out {what} (line{'s' * (len(rows) > 1)} {lines}): {starts}.")
