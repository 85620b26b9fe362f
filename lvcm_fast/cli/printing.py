"""Tables and JSON on stdout, and the options that several commands share."""

import json
import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Annotated, Any, TextIO

import typer

from lvcm_fast.text import printable

Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]
ResultFile = Annotated[Path, typer.Argument(metavar="OUT.h5", help="A result file.", show_default=False)]


def cell(value: Any) -> str:
    if isinstance(value, float):
        if math.isnan(value):
            return "-"
        return f"{value:.0f}" if value.is_integer() and abs(value) < 1e15 else f"{value:.6g}"
    return "-" if value is None else printable(value)


def print_table(columns: Mapping[str, Iterable[Any]]) -> None:
    """Right-aligned columns that are never wrapped or cut, whatever the width of the terminal."""
    from rich.cells import cell_len

    padded = []
    for name, values in columns.items():
        cells = [printable(name), *map(cell, values)]
        width = max(map(cell_len, cells))
        padded.append([" " * (width - cell_len(text)) + text for text in cells])
    for row in zip(*padded, strict=True):
        print("  ".join(row))


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    return None if isinstance(value, float) and not math.isfinite(value) else value


def print_json(value: Any, stream: TextIO | None = None) -> None:
    """Strict JSON: NaN becomes null."""
    print(json.dumps(_plain(value), indent=1, allow_nan=False), file=stream)
