"""One file's content. Its kind is told by its bytes, not its name."""

import bz2
import gzip
import io
import lzma
import re
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from lvcm_fast.errors import InputError
from lvcm_fast.text import read_bytes
from lvcm_fast.webs.formats.arrays import array_rows
from lvcm_fast.webs.formats.delimited import delimited_rows, single_column
from lvcm_fast.webs.formats.graphs import graph_file_content
from lvcm_fast.webs.formats.qpress import is_qpress, read_qpress
from lvcm_fast.webs.formats.unread import refuse_unread
from lvcm_fast.webs.formats.workbooks import workbook_rows
from lvcm_fast.webs.formats.workspaces import workspace_content
from lvcm_fast.webs.hints import Hints
from lvcm_fast.webs.rows import MAX_BYTES, Layout, Row, read_text, without_thousands
from lvcm_fast.webs.sign_patterns import SignPattern
from lvcm_fast.webs.tables.edge_lists import edge_list
from lvcm_fast.webs.tables.frames import is_ecoweb
from lvcm_fast.webs.web import Remarks, Web, listed

Content = Web | SignPattern | Layout | list[Row]

_PACKINGS: dict[bytes, Any] = {b"\x1f\x8b": gzip, b"BZh9": bz2, b"\xfd7zXZ": lzma}


def _unpacked(data: bytes) -> bytes:
    for signature, packing in _PACKINGS.items():
        if data.startswith(signature):
            try:
                with packing.open(io.BytesIO(data)) as file:
                    data = file.read(MAX_BYTES + 1)
            except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
                raise InputError(f"it is compressed, and damaged or cut short ({error})") from None
            if len(data) > MAX_BYTES:
                raise InputError(f"unpacked, it is larger than the limit of {MAX_BYTES / 1e6:g} MB")
    return data


def _check_length(text: str, most: int) -> None:
    if (count := len(re.findall(r'^(?:.*?[\t,; ])??"?[-+]?\.?\d', text, re.M))) > most:
        raise InputError(f"it has {count:,} lines of numbers, and the limit is {most:,}; use a random sample of them")


def read_file(
    path: Path, hints: Hints, is_header: Callable[[list[str]], bool], remarks: Remarks, *, most_numbers: int = 0
) -> Content:
    """`is_header` helps to choose a text table's separator. A column of up to `most_numbers` may have none."""
    refuse_unread(data := _unpacked(read_bytes(path, MAX_BYTES)))
    content: Content | None = array_rows(data) or workbook_rows(data, hints.sheet, remarks)
    if content is None:
        content = workspace_content(data, hints, remarks, wants_list=bool(most_numbers))
    if content is None:
        text = read_text(data, hints.encoding, remarks)
        if most_numbers and text.count("\n") >= most_numbers:  # counting is far quicker than reading
            _check_length(text, most_numbers)
        content = graph_file_content(text, hints, remarks)
        if content is None and hints.layout is None and is_qpress(text):
            content = read_qpress(text, remarks)
        content = content or (most_numbers and single_column(text)) or delimited_rows(text, is_header, remarks)
    if not content:
        raise InputError("it is empty")
    return without_thousands(content, remarks) if isinstance(content, list) else content


def refuse_columns(hints: Hints) -> None:
    if hints.only or hints.column is not None:
        raise InputError("only and column are for a list of links, and this is a matrix; see --prey and --predator")


def links_or_matrix(content: Content, hints: Hints, remarks: Remarks) -> Content:
    """A table is read here if it is a list of links. What is left as rows can only be a matrix."""
    if isinstance(content, Layout) and hints.layout == "edges":
        content = content.rows()
    may_be_links = isinstance(content, list) and hints.layout != "matrix" and not is_ecoweb(content, hints)
    if isinstance(content, list) and may_be_links and (links := edge_list(content, hints, fork := remarks.fork())):
        remarks.adopt(fork)
        return links
    if isinstance(content, Layout | list):
        refuse_columns(hints)
    return content


@contextmanager
def offering_other_parts(remarks: Remarks) -> Iterator[None]:
    """If a file's first sheet or object is refused, another may be the one that was meant."""
    try:
        yield
    except InputError as error:
        if not remarks.other_parts:
            raise
        raise InputError(f"{error}. It also holds {listed(remarks.other_parts)}; choose one with --sheet") from None
