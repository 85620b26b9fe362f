"""`read_web`: from any source to a Web."""

import logging
import os
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from lvcm_fast.errors import InputError
from lvcm_fast.parameters import at
from lvcm_fast.text import read_bytes
from lvcm_fast.webs.formats.delimited import delimited_rows, single_column
from lvcm_fast.webs.doubts import add_doubts
from lvcm_fast.webs.tables.edge_lists import bare_edge_list, named_edge_list, role_columns
from lvcm_fast.webs.formats.graphs import graph_file_web, graph_web
from lvcm_fast.webs.tables.labels import name_species
from lvcm_fast.webs.tables.layout import Layout
from lvcm_fast.webs.tables.matrices import matrix_web, web_of_numbers
from lvcm_fast.webs.formats.qpress import is_qpress, read_qpress
from lvcm_fast.webs.rows import MAX_BYTES, Row, read_text, rows_of
from lvcm_fast.webs.sign_patterns import SignPattern
from lvcm_fast.webs.signed_webs import web_of_pattern
from lvcm_fast.webs.web import Remarks, Web, check_species, listed
from lvcm_fast.webs.formats.workbooks import workbook_rows

Columns = tuple[str, str] | None
Sheet = str | int | None


def read_file(
    path: Path,
    sheet: Sheet,
    encoding: str | None,
    is_header: Callable[[list[str]], bool],
    remarks: Remarks,
    *,
    one_column: bool = False,
) -> Web | SignPattern | list[Row]:
    """The web of a graph file, or the rows of a table. The kind is told by the content, not the name."""
    data = read_bytes(path, MAX_BYTES)
    rows = workbook_rows(data, sheet, remarks)
    if rows is None:
        text = read_text(data, encoding, remarks)
        if web := graph_file_web(text, sheet, remarks):
            return web
        if is_qpress(text):
            return read_qpress(text, remarks)
        rows = (one_column and single_column(text)) or delimited_rows(text, is_header)
    if not rows:
        raise InputError("it is empty")
    return rows


def _table_web(rows: list[Row], columns: Columns, sheet: Sheet, remarks: Remarks) -> Web:
    return named_edge_list(rows, columns, sheet, remarks) or bare_edge_list(rows, remarks) or matrix_web(rows, remarks)


def _array_web(source: Any, remarks: Remarks) -> Web:
    check_species(max(getattr(source, "shape", ()), default=0))
    try:
        numbers = np.asarray(source.toarray() if hasattr(source, "toarray") else source, float)
    except (TypeError, ValueError):
        raise InputError("expected a file's name, a matrix of numbers, a DataFrame or a networkx graph") from None
    if numbers.ndim != 2 or not numbers.size or not np.isfinite(numbers).all():
        raise InputError(f"expected a matrix of finite numbers; this array has shape {numbers.shape}")
    shape = Layout("", "", None, [], [Row(0, [""] * numbers.shape[1])] * len(numbers))
    return web_of_numbers(numbers, *name_species(shape, remarks), remarks)


def _frame_web(frame: Any, columns: Columns, sheet: Sheet, remarks: Remarks) -> Web:
    unlabelled = [list(axis) == list(range(len(axis))) for axis in (frame.index, frame.columns)]
    numeric = all(dtype.kind in "biuf" for dtype in frame.dtypes)
    if all(unlabelled) and numeric and not columns and not (frame.shape[1] <= 3 < len(frame)):
        return _array_web(frame.fillna(0), remarks)
    table = [list(frame.columns), *frame.astype(object).where(frame.notna(), None).values.tolist()]
    if not unlabelled[0] and (numeric or frame.index.dtype.kind not in "iu"):
        corner = frame.index.name
        table = [[label, *row] for label, row in zip([corner, *frame.index], table, strict=True)]
    if not (rows := rows_of(enumerate(table[1:] if all(unlabelled) else table, 1))):
        raise InputError("it is empty")
    return _table_web(rows, columns, sheet, remarks)


def _read(source: Any, columns: Columns, sheet: Sheet, encoding: str | None, remarks: Remarks) -> Web:
    if isinstance(source, Web):
        remarks.reading = source.reading
        return source
    if isinstance(source, str | os.PathLike):
        path = Path(source).expanduser()
        found = read_file(path, sheet, encoding, lambda row: bool(role_columns(row, columns)), remarks)
        if isinstance(found, SignPattern):
            return web_of_pattern(found, remarks)
        return found if isinstance(found, Web) else _table_web(found, columns, sheet, remarks)
    if hasattr(source, "is_directed"):
        return graph_web(source, remarks)
    if hasattr(source, "dtypes") and hasattr(source, "columns"):
        return _frame_web(source, columns, sheet, remarks)
    return _array_web(source, remarks)


def read_web(
    source: Any,
    *,
    prey: str | int | None = None,
    predator: str | int | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
    flip: bool = False,
    exclude: Iterable[str] = (),
    lump: bool = False,
) -> Web:
    """Read a food web from a file, an array, a DataFrame or a networkx graph.

    `prey` and `predator` name an edge list's columns, or number them from 1 if it has no header. `sheet`
    chooses among a file's sheets or webs, and `encoding` names a code page, such as "cp1251". `flip` swaps prey
    and predators, `exclude` drops species, and `lump` merges trophic species. Check the result's `reading`,
    `notes` and `warnings`; the last are also logged.

    >>> web = read_web([[0, 1, 1], [0, 0, 1], [0, 0, 0]])
    >>> web.species, web.links, web.basal, web.top
    (3, 3, ['1'], ['3'])
    """
    if (prey is None) != (predator is None) or (prey is not None and str(prey) == str(predator)):
        raise InputError("name two different columns, one for the prey and one for the predator")
    is_file, remarks = isinstance(source, str | os.PathLike), Remarks()
    with at(source if is_file else "the web"):
        web = _read(source, None if prey is None else (str(prey), str(predator)), sheet, encoding, remarks)
        if flip:
            web = Web.of(web.names, (pair[::-1] for pair in web.pairs), web.weights)
            remarks.reading = f"flipped, so the reverse of: {remarks.reading}"
            remarks.diets_backwards = None if remarks.diets_backwards is None else not remarks.diets_backwards
        if exclude := [exclude] if isinstance(exclude, str) else list(exclude):
            web = web._without(exclude)
            remarks.notes.append(f"Excluded {listed(exclude)}.")
        add_doubts(web, remarks)
        if lump:
            before, web = web.species, web._lumped()
            remarks.notes.append(f"Lumped {before:,} species into {web.species:,} trophic species.")
    label = Path(source).name if is_file else source.source if isinstance(source, Web) else "web"
    for warning in remarks.warnings:
        logging.getLogger(__name__).warning("%s: %s", label, warning)
    return replace(
        web, source=label, reading=remarks.reading, notes=tuple(remarks.notes), warnings=tuple(remarks.warnings)
    )
