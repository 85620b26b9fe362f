"""Excel workbooks as rows."""

import io
import zipfile
from collections.abc import Iterator
from contextlib import closing
from typing import Any

from lvcm_fast.errors import InputError
from lvcm_fast.webs.rows import MAX_BYTES, Row, choose_part, refuse_entities, rows_of
from lvcm_fast.webs.web import Remarks

MOST_CELLS = MAX_BYTES // 10
_TOO_MANY = "its sheet spans too many cells; delete the stray ones far from the table"


def _shown(cell: Any, written: Any) -> Any:
    """A formula whose value is empty text is a blank. One that was never calculated must not pass for one."""
    return written if cell.value is None and cell.data_type not in ("s", "str") else cell.value


def _xlsx_rows(data: bytes, sheet: str | int | None, remarks: Remarks) -> list[Row]:
    from openpyxl import load_workbook

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MAX_BYTES:
            raise InputError(f"unpacked, it is larger than the limit of {MAX_BYTES / 1e6:g} MB")
        for part in archive.namelist():
            refuse_entities(archive.read(part).replace(b"\0", b"").decode("latin-1"))
    books = (load_workbook(io.BytesIO(data), read_only=True, data_only=values) for values in (True, False))
    with closing(next(books)) as values, closing(next(books)) as formulas:
        index = choose_part([page.title for page in values.worksheets], sheet, "sheet", remarks)
        pages = values.worksheets[index], formulas.worksheets[index]
        for page in pages:
            page.reset_dimensions()

        def merged() -> Iterator[tuple[int, list[Any]]]:
            size = 0
            for line, (found, written) in enumerate(zip(pages[0].rows, pages[1].values, strict=True), 1):
                if (size := size + len(found) + 1) > MOST_CELLS:
                    raise InputError(_TOO_MANY)
                yield line, [_shown(cell, raw) for cell, raw in zip(found, written, strict=True)]

        rows = rows_of(merged())
    width = max((row.extent for row in rows), default=0)
    if width * len(rows) > MOST_CELLS:
        raise InputError(_TOO_MANY)
    return [Row(row.line, row.cells + [""] * (width - len(row.cells))) for row in rows]  # a sheet has no short rows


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
        raise InputError(f"it is not a readable xlsx or xls workbook ({error}); unpack it, or save it as CSV") from None
