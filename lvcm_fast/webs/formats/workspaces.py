"""MATLAB's .mat, R's .rds and .RData, and Matrix Market files. Their objects are only data: nothing in them is run."""

import io
import re
import warnings
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from lvcm_fast.errors import InputError
from lvcm_fast.webs.formats.objects import array_content, frame_rows
from lvcm_fast.webs.formats.unread import IGRAPH
from lvcm_fast.webs.rows import MAX_BYTES, Layout, Row, choose_part
from lvcm_fast.webs.web import Remarks


class _Unread(NamedTuple):
    what: str


def _matlab(data: bytes) -> Any:
    from scipy.io import loadmat, whosmat

    if sum(np.prod(shape, dtype=float) for _, shape, kind in whosmat(io.BytesIO(data)) if kind != "sparse") > MAX_BYTES:
        raise InputError("unpacked, it is too large; save the matrix alone")
    return {name: value for name, value in loadmat(io.BytesIO(data), simplify_cells=True).items() if name[:2] != "__"}


def _r(data: bytes) -> Any:
    import rdata

    parsed = rdata.parser.parse_data(data, extension=".rdata" if data.startswith(b"RD") else ".rds")
    classes = {**rdata.conversion.DEFAULT_CLASS_MAP, "igraph": lambda *_: _Unread(IGRAPH)}
    return rdata.conversion.convert(parsed, constructor_dict=classes, default_encoding="utf-8")


def _matrix_market(data: bytes) -> Any:
    from scipy.io import mmread

    return mmread(io.BytesIO(data))


_READERS = {
    rb"MATLAB 5|[\0\n\x14\x1e(2]\0\0\0..\0\0..\0\0\0\0\0\0.\0\0\0[A-Za-z]": ("MATLAB", _matlab),
    rb"RD[XA][23]\n|X\n\0\0\0[\2\3]|A\n[23]\n\d{6}\n": ("R", _r),
    rb"%%MatrixMarket": ("Matrix Market", _matrix_market),
}


def _objects(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    """Through lists and structs."""
    if isinstance(value, Mapping | list):
        for key, item in value.items() if isinstance(value, Mapping) else enumerate(value, 1):
            yield from _objects(f"{name}.{key}".lstrip("."), item)
    else:
        yield name or "matrix", value


def _is_table(value: Any) -> bool:
    return len(shape := getattr(value, "shape", ())) == 2 and min(shape) > 1


def _names_beside(objects: dict[str, Any], n: int, remarks: Remarks) -> list[str] | None:
    """MATLAB keeps the species in a variable of their own."""
    lists = {name: value for name, value in objects.items() if isinstance(value, np.ndarray) and value.shape == (n,)}
    texts = {name: value.tolist() for name, value in lists.items() if all(isinstance(item, str) for item in value)}
    texts = {name: value for name, value in texts.items() if 2 * len(set(value)) > n}
    if len(texts) != 1:
        return None
    remarks.notes.append(f"Took the species' names from {next(iter(texts))!r}.")
    return next(iter(texts.values()))


def _content(objects: dict[str, Any], sheet: str | int | None, remarks: Remarks) -> Layout | list[Row]:
    tables = [name for name, value in objects.items() if _is_table(value)]
    tables.sort(key=lambda name: objects[name].shape[0] != objects[name].shape[1])  # square ones first
    if not tables:
        unread = [value.what for value in objects.values() if isinstance(value, _Unread)]
        raise InputError(f"it holds {unread[0]}" if unread else "it holds no matrix or data frame; save one as CSV")
    table = objects[tables[choose_part(tables, sheet, "object", remarks)]]
    if hasattr(table, "columns"):
        return frame_rows(table)
    if hasattr(table, "dims"):
        return array_content(
            table.values, *(table[axis].values if axis in table.coords else None for axis in table.dims)
        )
    names = _names_beside(objects, table.shape[0], remarks) if table.shape[0] == table.shape[1] else None
    return array_content(table, names, names)


def workspace_content(data: bytes, sheet: str | int | None, remarks: Remarks) -> Layout | list[Row] | None:
    """None if the bytes are not such a file."""
    for signature, (kind, read) in _READERS.items():
        if re.match(signature, data[:30], re.DOTALL):
            try:
                with warnings.catch_warnings(action="ignore"):  # of classes that are not converted
                    objects = dict(_objects("", read(data)))
            except (InputError, MemoryError):
                raise
            except Exception as error:  # the libraries raise many kinds
                what = f"it holds {IGRAPH}" if b"igraph" in data else f"it is not a readable {kind} file ({error})"
                raise InputError(what) from None
            return _content(objects, sheet, remarks)
    return None
