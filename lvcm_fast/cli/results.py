"""`lvcm show` and `lvcm export`."""

from __future__ import annotations

import logging
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from lvcm_fast.cli.printing import Json, ResultFile, cell, print_json, print_table, shortened
from lvcm_fast.parameters import named, real
from lvcm_fast.text import printable

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

Quantiles = Annotated[
    list[float] | None, Option(help="With keep_samples: add this quantile, such as 0.5. May be repeated.")
]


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
    for key in map(str, rows):
        if key == f"{name}_geomean" or key.startswith(f"{name}_q"):
            columns[key] = [f"{x:.4g}" if x == x else None for x in rows[key]]
    return columns


def print_summary(dataset: xr.Dataset, path: Path, *, as_json: bool = False, whole: bool = False) -> None:
    import numpy as np

    from lvcm_fast.analysis.caveats import caveats
    from lvcm_fast.analysis.selection import measures_of
    from lvcm_fast.analysis.tables import to_table

    rows, about = to_table(dataset), dataset.attrs
    notes = caveats(dataset, measures_of(dataset))
    if as_json:
        return print_json({"file": str(path), **about, "warnings": notes, "points": rows.to_dict("records")})
    state = "complete" if about["complete"] else "UNFINISHED"
    state += f" (shard {about['shard']})" if "shard" in about else ""
    webs = int(rows["replicates"].sum())
    points = f"{len(rows):,} grid point{'s' * (len(rows) > 1)}"
    print(f"{printable(path)}: model {about['model']}, {webs:,} webs at {points}, seed {about['seed']}, {state}")
    for name, coordinate in dataset.coords.items():
        if name in dataset.dims or not coordinate.dims:
            print(" ", _describe_axis(str(name), np.atleast_1d(coordinate).tolist()))
    shown = rows if whole else shortened(rows)
    columns = {str(name): shown[name].tolist() for name in dataset["replicates"].dims}
    columns["webs"] = shown["replicates"].tolist()
    # Many measures would make one table too wide to read, so they come a few at a time.
    tables = [dict(columns)]
    for name in measures_of(dataset):
        own = _measure_columns(shown, name)
        if len(tables[-1]) > len(columns) and sum(max(len(key), 8) + 2 for key in tables[-1] | own) > 90:
            tables.append(dict(columns))
        tables[-1] |= own
    for table in tables:
        print()
        print_table(table)
    if len(shown) < len(rows):
        print(f"({len(shown)} of {len(rows):,} rows; `lvcm show --all` and `lvcm export` give every one)")


def _with_quantiles(file: Path, wanted: list[float] | None) -> xr.Dataset:
    """The result, and for each real measure the variables `<m>_q50` and the like, read one point at a time."""
    from contextlib import closing

    import numpy as np

    from lvcm_fast.analysis.selection import measures_of
    from lvcm_fast.engine.store import load

    if not wanted:
        return load(file)

    from lvcm_fast.engine.sample_reader import SampleReader

    wanted = [named("--quantile", real, share, 0, 1) for share in wanted]
    with closing(SampleReader(file)) as reader:
        dataset = reader.root
        for name in (name for name in measures_of(dataset) if f"{name}_mean" in dataset):
            table = np.full((len(wanted), reader.points.size), np.nan)
            for point in range(reader.points.size):
                values = reader.values(name, point)
                if len(values := values[np.isfinite(values)]):
                    table[:, point] = np.quantile(values, wanted)
            for share, row in zip(wanted, table, strict=True):
                dataset[f"{name}_q{100 * share:g}"] = reader.points.dims, row.reshape(reader.points.shape)
    return dataset


def show(
    file: ResultFile,
    whole: Annotated[bool, Option("--all", help="Print every grid point.")] = False,
    quantile: Quantiles = None,
    as_json: Json = False,
) -> None:
    """Summarise a result file, finished or not."""
    print_summary(_with_quantiles(file, quantile), file, as_json=as_json, whole=whole)


def export(
    file: ResultFile,
    out: Annotated[Path | None, Option("--out", "-o", help="The CSV file. [default: stdout]")] = None,
    quantile: Quantiles = None,
    as_json: Json = False,
) -> None:
    """Write one row for each grid point, as CSV."""
    from lvcm_fast.analysis.tables import to_csv, to_table
    from lvcm_fast.cli.files import writing

    dataset = _with_quantiles(file, quantile)
    rows = to_table(dataset)
    if not dataset.attrs["complete"]:
        logging.getLogger(__name__).warning("%s is unfinished; the replicates column says how far it got.", file)
    if out is None:
        return print_json(rows.to_dict("records")) if as_json else to_csv(rows, sys.stdout)
    with writing(out) as draft, draft.open("w", encoding="utf-8", newline="") as stream:
        print_json(rows.to_dict("records"), stream) if as_json else to_csv(rows, stream)
