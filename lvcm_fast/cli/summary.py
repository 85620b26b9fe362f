"""The summary of a result that `lvcm run`, `show` and `merge` print."""

import tomllib
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from lvcm_fast.analysis.selection import over_axes_of
from lvcm_fast.analysis.tables import to_table
from lvcm_fast.cli.printing import print_json, print_table, shortened
from lvcm_fast.statistics.views import views_of
from lvcm_fast.statistics.views.base import Columns, View
from lvcm_fast.statistics.views.caveats import caveats
from lvcm_fast.text import abridged, cell, printable

#: Many measures would make one table too wide to read, so they come a few at a time.
WIDEST = 90


def _tables(views: list[View], rows: pd.DataFrame) -> Iterator[Columns]:
    points: Columns = {str(name): rows[name].tolist() for name in views[0].estimate()[0].dims}
    table = points = points | {views[0].unit: rows["replicates"].tolist()}
    for view in views:
        own = view.columns(rows)
        if table is not points and sum(max(len(key), 8) + 2 for key in table | own) > WIDEST:
            yield table
            table = points
        table = table | own
    yield table


def _extremes(rows: pd.DataFrame, view: View) -> pd.DataFrame:
    """Of a long table of removals: the whole web, and the two ends of the ranking. Any other is thinned evenly."""
    if len(thinned := shortened(rows)) == len(rows) or view.estimate()[0].dims != ("remove",):
        return thinned
    from lvcm_fast.models.removal import NONE

    is_whole = rows["remove"] == NONE
    ranked = rows[~is_whole].sort_values(str(view.estimate()[0].name), ascending=False, kind="stable")
    return pd.concat([rows[is_whole], ranked.head(7), ranked.tail(7)])


def readings(config: str) -> dict[str, str]:
    """Which way each file of a sweep was read."""
    settings = tomllib.loads(config) if "reading = " in config else {}
    tables = settings.get("parameters", {}), *settings.get("cases", {}).values()
    files = [one for table in tables for one in table.values() if isinstance(one, dict) and "reading" in one]
    return {one["source"]: one["reading"] for one in files}


def _print_heading(dataset: xr.Dataset, path: Path) -> None:
    about, webs = dataset.attrs, dataset["replicates"]
    state = "complete" if about["complete"] else "UNFINISHED"
    state += f" (shard {about['shard']})" if "shard" in about else ""
    unit = next(iter(views_of(dataset).values())).unit
    size = f"{int(webs.sum()):,} {unit} at {webs.size:,} grid point{'s' * (webs.size > 1)}"
    print(f"{printable(path)}: model {about['model']}, {size}, seed {about['seed']}, {state}")
    for source, reading in readings(about["config"]).items():
        print(printable(f"  {source} was read as: {reading}"))
    for name, coordinate in dataset.coords.items():
        if name in dataset.dims or not coordinate.dims:
            print(f"  {name} = {abridged([cell(value) for value in np.atleast_1d(coordinate).tolist()])}")


def _point_to_splitting(dataset: xr.Dataset) -> None:
    name, happened = ("coexists", "coexisted") if "among_feasible" in dataset.attrs else ("las", "was stable")
    if f"{name}_count" not in dataset or "shuffle" in dataset.coords:
        return
    if not (zeros := int(((dataset[f"{name}_count"] == 0) & (dataset[f"{name}_total"] > 0)).sum())):
        return
    from lvcm_fast.models import MOVABLE

    if dataset.attrs["model"] in MOVABLE:
        points = f"{zeros:,} point{'s' * (zeros > 1)}"
        print(f'\nNo web {happened} at {points}. To measure how rare that is, use method = "splitting".')


def print_summary(dataset: xr.Dataset, path: Path, *, as_json: bool = False, whole: bool = False) -> None:
    views = views_of(dataset)
    notes = list(caveats(dataset, views))
    if as_json:
        points = to_table(dataset).to_dict("records")
        return print_json({"file": str(path), **dataset.attrs, "warnings": notes, "points": points})
    _print_heading(dataset, path)
    for axes in dict.fromkeys(tuple(view.axes) for view in views.values()):
        alike = [view for view in views.values() if tuple(view.axes) == axes]
        rows = to_table(over_axes_of(dataset, alike[0].name))
        shown = rows if whole else _extremes(rows, alike[-1])
        for table in _tables(alike, shown):
            print()
            print_table(table)
        if len(shown) < len(rows):
            print(f"({len(shown)} of {len(rows):,} rows; `lvcm show --all` and `lvcm export` give every one)")
    _point_to_splitting(dataset)
