"""MATLAB's .mat, R's .rds and .RData, and Matrix Market files. Their objects are only data: nothing in them is run."""

import io
import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from lvcm_fast.errors import InputError
from lvcm_fast.webs.formats.objects import Labelled, Unread, array_content, frame_rows
from lvcm_fast.webs.formats.r_objects import Decoder, r_objects
from lvcm_fast.webs.formats.unread import IGRAPH
from lvcm_fast.webs.hints import Hints
from lvcm_fast.webs.rows import MAX_BYTES, Layout, Row, choose_part, read_text
from lvcm_fast.webs.web import Remarks, listed


def _variables(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    """Through cells and structs."""
    if isinstance(value, Mapping | list):
        for key, item in value.items() if isinstance(value, Mapping) else enumerate(value, 1):
            yield from _variables(f"{name}.{key}".lstrip("."), item)
    elif type(value).__name__ == "MatlabOpaque":
        yield "(a string or table)", Unread("one of MATLAB's own objects; save it as a matrix or a cell array")
    elif np.iscomplexobj(value):
        yield name, Unread("complex numbers; save their real parts")
    elif hasattr(value, "shape"):
        yield name, Labelled(value)


def _matlab(data: bytes, _: Decoder) -> dict[str, Any]:
    from scipy.io import loadmat, whosmat

    with suppress(TypeError):  # it cannot list MATLAB's own objects
        shapes = [shape for _, shape, kind in whosmat(io.BytesIO(data)) if kind != "sparse"]
        if sum(np.prod(shape, dtype=float) for shape in shapes) > MAX_BYTES:
            raise InputError("unpacked, it is too large; save the matrix alone")
    found = loadmat(io.BytesIO(data), simplify_cells=True)
    return dict(_variables("", {name: value for name, value in found.items() if name[:2] != "__"}))


def _matrix_market(data: bytes, _: Decoder) -> dict[str, Any]:
    from scipy.io import mmread

    return {"matrix": Labelled(mmread(io.BytesIO(data)))}


_READERS = {
    rb"MATLAB 5|[\0\n\x14\x1e(2]\0\0\0..\0\0..\0\0\0\0\0\0.\0\0\0[A-Za-z]": ("MATLAB", _matlab),
    rb"RD[XA][23]\n|X\n\0\0\0[\2\3]|A\n[23]\n\d{6}\n": ("R", r_objects),
    rb"%%MatrixMarket": ("Matrix Market", _matrix_market),
}


def _names_beside(objects: dict[str, Any], n: int, remarks: Remarks) -> list[str] | None:
    """MATLAB keeps the species in a variable of their own."""
    lists = {name: one.values.tolist() for name, one in objects.items() if getattr(one, "shape", ()) == (n,)}
    texts = {name: own for name, own in lists.items() if all(isinstance(item, str) for item in own)}
    texts = {name: own for name, own in texts.items() if 2 * len(set(own)) > n}
    if len(texts) != 1:
        return None
    remarks.notes.append(f"Took the species' names from {next(iter(texts))!r}.")
    return next(iter(texts.values()))


def _content(
    objects: dict[str, Any], sheet: str | int | None, wants_list: bool, remarks: Remarks
) -> Layout | list[Row]:
    unread = {name: one.what for name, one in objects.items() if isinstance(one, Unread)}
    shapes = {name: one.shape for name, one in objects.items() if name not in unread and all(one.shape)}
    tables = [name for name, shape in shapes.items() if len(shape) == 2 and min(shape) > 1]
    tables.sort(key=lambda name: shapes[name][0] != shapes[name][1])  # square ones first
    tables += [name for name, shape in shapes.items() if wants_list and 0 < len(shape) < 3 and name not in tables]
    if not tables or str(sheet) in unread:
        what = unread.get(str(sheet)) or next(iter(unread.values()), "no matrix or data frame; save one as CSV")
        raise InputError(f"it holds {what}")
    if unread:
        remarks.notes.append(f"Left out what is not read as a table: {listed(unread)}.")
    table = objects[tables[choose_part(tables, sheet, "object", remarks)]]
    if not isinstance(table, Labelled):
        return frame_rows(table)
    if table.rows is None and table.columns is None and table.shape[:1] == table.shape[1:]:
        names = _names_beside(objects, table.shape[0], remarks)
        table = table._replace(rows=names, columns=names)
    return array_content(table)


def workspace_content(data: bytes, hints: Hints, remarks: Remarks, *, wants_list: bool) -> Layout | list[Row] | None:
    """None if the bytes are not such a file. A vector counts as a table if a list of values is wanted."""
    for signature, (kind, read) in _READERS.items():
        if re.match(signature, data[:30], re.DOTALL):
            try:
                with warnings.catch_warnings(action="ignore"):  # of classes that are not converted
                    objects = read(data, lambda text: read_text(text, hints.encoding, remarks))
            except (InputError, MemoryError):
                raise
            except Exception as error:  # the libraries raise many kinds
                what = f"it holds {IGRAPH}" if b"igraph" in data else f"it is not a readable {kind} file ({error})"
                raise InputError(what) from None
            return _content(objects, hints.sheet, wants_list, remarks)
    return None
