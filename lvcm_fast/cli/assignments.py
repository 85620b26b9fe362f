"""NAME=VALUE on the command line."""

import re
import tomllib
from pathlib import Path
from typing import Any

from lvcm_fast.errors import InputError

_NUMBER = r"\s*[-+]?[\d.][\d._]*(?:[eE][-+]?\d+)?\s*"


def assignments(words: list[str]) -> dict[str, str]:
    found: dict[str, str] = {}
    for word in words:
        name, equals, text = (part.strip() for part in word.partition("="))
        if not (name and equals and text):
            raise InputError(f"expected NAME=VALUE with no spaces, such as n=10, not {word!r}")
        if name in found:
            raise InputError(f"{name} is given twice; write several values as {name}={found[name]},{text}")
        found[name] = text
    return found


def literal(text: str) -> Any:
    """As TOML reads it, or else the text itself."""
    try:
        return tomllib.loads("v = " + re.sub(r"^([-+]?)\.(?=\d)", r"\g<1>0.", text))["v"]
    except tomllib.TOMLDecodeError:
        return text


def setting(name: str, text: str) -> Any:
    """One value, a list as 5,8, a range as 1:3:0.5 or 0.1:10:21log, or a file."""
    if found := re.fullmatch(f"({_NUMBER}):({_NUMBER})(?::({_NUMBER})(log)?)?", text):
        start, stop, last = (literal(part.strip()) for part in (found[1], found[2], found[3] or "1"))
        return {"start": start, "stop": stop} | ({"count": last, "scale": "log"} if found[4] else {"step": last})
    if re.search(r"\.[A-Za-z]\w*$|[/\\]", text) and Path(text).exists():
        path = str(Path(text).absolute())
        return {"file": path} if name.endswith(("distribution", "equilibrium")) else path
    if text[0] in "[{\"'":
        return literal(text)
    values = [literal(item.strip()) for item in re.split(r",(?![^(]*\))", text)]
    if len(values) == 2 and re.fullmatch(r"-?\d+,0\d+", text):
        raise InputError(f"{name}: write {text.replace(',', '.')}, since a comma separates values")
    return values if len(values) > 1 else values[0]
