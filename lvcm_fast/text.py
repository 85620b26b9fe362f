"""Users' text on its way in (any common encoding) and out (never as a formula or a control code)."""

import codecs
import math
import re
import tomllib
import unicodedata
from collections.abc import Sequence
from itertools import accumulate
from pathlib import Path
from typing import Any

from lvcm_fast.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
#: The guess for bytes that are not Unicode. It is the one case in which `decode` can be wrong.
LEGACY = "cp1252"
#: The files that have been read, so that a command can refuse to write over them.
INPUTS: set[Path] = set()


def read_bytes(path: Path, limit: int) -> bytes:
    """A whole file, refused if it is longer than `limit` bytes."""
    try:
        with path.open("rb") as file:
            too_long = path.stat().st_size > limit or len(data := file.read(limit + 1)) > limit
    except OSError as error:
        raise InputError(f"cannot read it ({error.strerror})") from None
    INPUTS.add(path.resolve())
    if too_long:
        raise InputError(f"it is larger than the limit of {limit / 1e6:g} MB")
    return data


def _decode_legacy(data: bytes) -> str:
    """If it is mostly UTF-8, only the stray bytes are guessed at, so that one name is not spelt in two ways."""
    text, stray = data.decode("utf-8", "surrogateescape"), re.compile("[\udc80-\udcff]")
    if len(re.findall(r"[^\x00-\x7f]", text)) < 2 * len(stray.findall(text)):
        return data.decode(LEGACY, "replace")
    return stray.sub(lambda byte: bytes([ord(byte[0]) - 0xDC00]).decode(LEGACY, "replace"), text)


def decode(data: bytes) -> tuple[str, str]:
    """Text with plain newlines, and the encoding that it was read in."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and data[:200].count(0) > len(data[:200]) / 4:  # UTF-16 with no mark
        encoding = "utf-16-le" if data[1:200:2].count(0) > data[0:200:2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if not encoding.startswith("utf-8"):
            raise InputError(f"it is not text, or is damaged {encoding.upper()} ({error.reason})") from None
        text, encoding = _decode_legacy(data.removeprefix(codecs.BOM_UTF8)), LEGACY
    if "\0" in text.rstrip("\0"):
        raise InputError("it is not a text file")
    text = re.sub(r"\r+\n?", lambda end: "\n" * (1 if "\n" in end[0] else len(end[0])), text)
    return unicodedata.normalize("NFC", re.sub(r"\x1a[\x1a\s]*\Z", "", text.lstrip("\ufeff").rstrip("\0"))), encoding


def printable(text: object) -> str:
    """With control characters spelt out, so that a name cannot move a terminal's cursor."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]", lambda m: ascii(m[0])[1:-1], str(text))


def cell(value: Any, digits: int = 6) -> str:
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list | tuple):
        items = [f"[{cell(item, digits)}]" if isinstance(item, list | tuple) else cell(item, digits) for item in value]
        return ", ".join(items)
    if isinstance(value, float):
        if math.isnan(value):
            return "-"
        return f"{value:.0f}" if value.is_integer() and abs(value) < 1e15 else f"{value:.{digits}g}"
    return "-" if value is None else printable(value)


def csv_cell(value: object) -> object:
    """With a leading apostrophe if a spreadsheet would run it as a formula."""
    if isinstance(value, str) and (value.lstrip().startswith(("=", "+", "-", "@")) or value[:1] in ("\t", "\r")):
        return "'" + value
    return value


def abridged(items: Sequence[str]) -> str:
    """Such as "2, 4, ..., 60 (30 values)"."""
    if len(items) <= 6:
        return ", ".join(items)
    return f"{items[0]}, {items[1]}, ..., {items[-1]} ({len(items):,} values)"


#: Brackets, but for those in comments and strings. A string need not end, so that no text is scanned twice.
_TOML_PARTS = re.compile(
    r"""#.*|"{3}(?:\\(?s:.)|[^"]|"(?!""))*+"*|'{3}(?:[^']|'(?!''))*+'*|"(?:\\.|[^"\n])*+"?|'[^'\n]*'?|([][{}])"""
)
MAX_NESTING = 20


def parse_toml(text: str) -> dict[str, Any]:
    """Raises ValueError for bad text. Depth is counted first: at Python's own limit, unrelated finalisers fail too."""
    brackets = filter(None, _TOML_PARTS.findall(text))
    if max(accumulate(1 if bracket in "[{" else -1 for bracket in brackets), default=0) > MAX_NESTING:
        raise ValueError("its brackets are nested too deeply")
    return tomllib.loads(text)
