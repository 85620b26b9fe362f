"""`lvcm show` and `lvcm export`."""

from __future__ import annotations

import logging
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from lvcm_fast.cli.printing import Json, ResultFile, cell, print_json, print_table, shortened
from lvcm_fast.text import printable

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr


def _describe_axis(name: str, values: Any) -> str:
    if len(values) <= 6:
        return f"{name} = {', '.join(map(cell, values))}"
    return f"{name} = {cell(values[0])}, {cell(values[1])}, ..., {cell(values[-1])} ({len(values):,} values)"


def _measure_columns(rows: pd.DataFrame, name: str) -> dict[str, Any]:
    if f"{name}_p" in rows:
        ends = zip(rows[f"{name}_low"], rows[f"{name}_high"], strict=True)
        return {
            f"P({name})": [f"{p:.4f}" if p == p else None for p in rows[f"{name}_p"]],
            f"{name} 95%": [f"{low:.4f}-{high:.4f}" if low == low else None for low, high in ends],
        }
    pairs = zip(rows[f"{name}_mean"], rows[f"{name}_sem"], strict=True)
    columns = {
        f"{name} (s.e.)": [f"{mean:.4g} ({cell(float(f'{sem:.2g}'))})" if mean == mean else None for mean, sem in pairs]
    }
    if f"{name}_geomean" in rows:
        columns[f"{name} geo."] = [f"{x:.4g}" if x == x else None for x in rows[f"{name}_geomean"]]
    return columns


def print_summary(dataset: xr.Dataset, path: Path, *, as_json: bool = False, whole: bool = False) -> None:
    import numpy as np

    from lvcm_fast.analysis.selection import measures_of
    from lvcm_fast.analysis.tables import to_table

    rows, about = to_table(dataset), dataset.attrs
    if as_json:
        return print_json({"file": str(path), **about, "points": rows.to_dict("records")})
    state = "complete" if about["complete"] else "UNFINISHED"
    webs = int(rows["replicates"].sum())
    points = f"{len(rows):,} grid point{'s' * (len(rows) > 1)}"
    print(f"{printable(path)}: model {about['model']}, {webs:,} webs at {points}, seed {about['seed']}, {state}")
    for name, coordinate in dataset.coords.items():
        if name in dataset.dims or not coordinate.dims:
            print(" ", _describe_axis(str(name), np.atleast_1d(coordinate).tolist()))
    shown = rows if whole else shortened(rows)
    columns = {str(name): shown[name].tolist() for name in dataset["replicates"].dims}
    columns["webs"] = shown["replicates"].tolist()
    for name in measures_of(dataset):
        columns |= _measure_columns(shown, name)
    print()
    print_table(columns)
    if len(shown) < len(rows):
        print(f"({len(shown)} of {len(rows):,} rows; `lvcm show --all` and `lvcm export` give every one)")


def show(
    file: ResultFile,
    whole: Annotated[bool, Option("--all", help="Print every grid point.")] = False,
    as_json: Json = False,
) -> None:
    """Summarise a result file, finished or not."""
    from lvcm_fast.engine.store import load

    print_summary(load(file), file, as_json=as_json, whole=whole)


def export(
    file: ResultFile,
    out: Annotated[Path | None, Option("--out", "-o", help="The CSV file. [default: stdout]")] = None,
    as_json: Json = False,
) -> None:
    """Write one row for each grid point, as CSV."""
    from lvcm_fast.analysis.tables import to_csv, to_table
    from lvcm_fast.cli.files import writing
    from lvcm_fast.engine.store import load

    dataset = load(file)
    rows = to_table(dataset)
    if not dataset.attrs["complete"]:
        logging.getLogger(__name__).warning("%s is unfinished; the replicates column says how far it got.", file)
    if out is None:
        return print_json(rows.to_dict("records")) if as_json else to_csv(rows, sys.stdout)
    with writing(out) as draft, draft.open("w", encoding="utf-8", newline="") as stream:
        print_json(rows.to_dict("records"), stream) if as_json else to_csv(rows, stream)
