"""The summary of a result that `lvcm run`, `show` and `merge` print."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from lvcm_fast.analysis.caveats import caveats
from lvcm_fast.analysis.selection import is_rare, measures_of
from lvcm_fast.analysis.tables import to_table
from lvcm_fast.cli.printing import cell, print_json, print_table, shortened
from lvcm_fast.cli.web_reports import rare_share
from lvcm_fast.models import MOVABLE
from lvcm_fast.text import abridged, printable

Columns = dict[str, list[Any]]

#: Many measures would make one table too wide to read, so they come a few at a time.
WIDEST = 90


def _formatted(form: str, *columns: Any) -> list[str | None]:
    return [None if np.isnan(row[0]) else form.format(*row) for row in zip(*columns, strict=True)]


def _rare_columns(rows: pd.DataFrame) -> Columns:
    shown = [rare_share(*row) for row in rows[["las_p", "las_low", "las_high", "las_status"]].to_numpy().tolist()]
    columns = dict(zip(("P(las)", "las 95%"), map(list, zip(*shown, strict=True)), strict=True))
    return columns | {"tests": _formatted("{:,.0f}", rows["las_tests"])}


def _measure_columns(rows: pd.DataFrame, name: str) -> Columns:
    if f"{name}_status" in rows:
        return _rare_columns(rows)
    if f"{name}_p" in rows:
        return {
            f"P({name})": _formatted("{:.4f}", rows[f"{name}_p"]),
            f"{name} 95%": _formatted("{:.4f}-{:.4f}", rows[f"{name}_low"], rows[f"{name}_high"]),
        }
    errors = [cell(float(f"{sem:.2g}")) for sem in rows[f"{name}_sem"]]
    others = [key for key in map(str, rows) if key == f"{name}_geomean" or key.startswith(f"{name}_q")]
    mean = {f"{name} (s.e.)": _formatted("{:.4g} ({})", rows[f"{name}_mean"], errors)}
    return mean | {key: _formatted("{:.4g}", rows[key]) for key in others}


def _tables(dataset: xr.Dataset, rows: pd.DataFrame) -> Iterator[Columns]:
    table = points = {str(name): rows[name].tolist() for name in dataset["replicates"].dims}
    points["runs" if is_rare(dataset) else "webs"] = rows["replicates"].tolist()
    for name in measures_of(dataset):
        own = _measure_columns(rows, name)
        if table is not points and sum(max(len(key), 8) + 2 for key in table | own) > WIDEST:
            yield table
            table = points
        table = table | own
    yield table


def _print_heading(dataset: xr.Dataset, path: Path) -> None:
    about, webs = dataset.attrs, dataset["replicates"]
    state = "complete" if about["complete"] else "UNFINISHED"
    state += f" (shard {about['shard']})" if "shard" in about else ""
    unit = "runs" if is_rare(dataset) else "webs"
    size = f"{int(webs.sum()):,} {unit} at {webs.size:,} grid point{'s' * (webs.size > 1)}"
    print(f"{printable(path)}: model {about['model']}, {size}, seed {about['seed']}, {state}")
    for name, coordinate in dataset.coords.items():
        if name in dataset.dims or not coordinate.dims:
            print(f"  {name} = {abridged([cell(value) for value in np.atleast_1d(coordinate).tolist()])}")


def _point_to_splitting(dataset: xr.Dataset) -> None:
    zeros = int(((dataset["las_count"] == 0) & (dataset["las_total"] > 0)).sum()) if "las_count" in dataset else 0
    if zeros and dataset.attrs["model"] in MOVABLE:
        points = f"{zeros:,} point{'s' * (zeros > 1)}"
        print(f'\nNo web was stable at {points}. To measure how rare that is, use method = "splitting".')


def print_summary(dataset: xr.Dataset, path: Path, *, as_json: bool = False, whole: bool = False) -> None:
    rows, notes = to_table(dataset), caveats(dataset, measures_of(dataset))
    if as_json:
        return print_json({"file": str(path), **dataset.attrs, "warnings": notes, "points": rows.to_dict("records")})
    _print_heading(dataset, path)
    shown = rows if whole else shortened(rows)
    for table in _tables(dataset, shown):
        print()
        print_table(table)
    if len(shown) < len(rows):
        print(f"({len(shown)} of {len(rows):,} rows; `lvcm show --all` and `lvcm export` give every one)")
    _point_to_splitting(dataset)
