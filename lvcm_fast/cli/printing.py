"""Tables and JSON on stdout."""

import json
import math
from collections.abc import Iterable, Mapping
from typing import Any, TextIO

from lvcm_fast.text import cell, printable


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


def shortened(rows: Any) -> Any:
    """A long table of grid points, thinned to 15 that have webs."""
    if len(rows) <= 30:
        return rows
    rows = rows[rows["replicates"] > 0] if rows["replicates"].any() else rows
    return rows.iloc[sorted({k * (len(rows) - 1) // 14 for k in range(15)})]


def print_rows(rows: Any, whole: bool) -> None:
    shown = rows if whole else shortened(rows)
    print_table(shown.to_dict("list"))
    if len(shown) < len(rows):
        print(f"({len(shown)} of {len(rows):,} rows; --all prints every one)")


def print_fits(fits: Mapping[str, Mapping[str, Any]]) -> None:
    """Power laws, by the name of their points and by quantity."""
    rows = [(name, f"{symbol} = a S^b", *fit) for name, pair in fits.items() for symbol, fit in pair.items()]
    if rows:
        print()
        rounded = [[float(f"{x:.4g}") if isinstance(x, float) else x for x in row] for row in rows]
        names = ("fit to", "law", "a", "b", "s.e. of a", "s.e. of b", "corrected R2", "points")
        print_table(dict(zip(names, zip(*rounded, strict=True), strict=True)))


def print_facts(facts: Mapping[str, Any], digits: int = 6) -> None:
    width = max(map(len, facts))
    for label, value in facts.items():
        print(f"{label.replace('_', ' '):{width}}  {cell(value, digits)}")


def _plain(value: Any) -> Any:
    if hasattr(value, "_asdict"):
        value = value._asdict()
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
