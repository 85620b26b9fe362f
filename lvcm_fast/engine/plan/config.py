"""Reading a config file, however it was saved."""

import logging
import re
from pathlib import Path
from typing import Any

from lvcm_fast.errors import InputError
from lvcm_fast.text import LEGACY, decode, parse_toml, read_bytes

MAX_BYTES = 10**6
_HINTS = {
    r"[“”‘’„]": 'use straight quotes (")',
    r"=\s*\d+,\d": "write numbers as 0.5 or 10_000, with no comma",
    r"[=,\[]\s*\.\d": "write 0.5, not .5",
    r"\\": "write paths with / or in 'single quotes'",
    r"\b(True|False|TRUE|FALSE)\b": "write true and false in lower case",
    r"[=,\[]\s*[A-Za-z]\w*\s*([,\]#]|$)": 'put text in "quotes"',
}


def _parse(text: str) -> dict[str, Any]:
    try:
        return parse_toml(text)
    except ValueError as error:
        place = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1].strip()[:100] if place else ""
        hint = next((f"; {hint}" for pattern, hint in _HINTS.items() if re.search(pattern, line)), "")
        raise InputError(f"not valid TOML: {error}" + (f" in `{line}`{hint}" if line else "")) from None


def read_config(path: Path) -> dict[str, Any]:
    """The keys and values of a config, not yet checked."""
    text, encoding = decode(read_bytes(path, MAX_BYTES))
    settings = _parse(text.replace("\xa0", " "))  # text pasted from a web page brings no-break spaces
    if encoding == LEGACY and not str(settings).isascii():
        logging.getLogger(__name__).warning(
            "%s is not Unicode, so it was read as Windows-1252; if names look wrong, save it as UTF-8", path
        )
    return settings
