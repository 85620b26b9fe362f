"""A result as rows, one for each grid point."""

from typing import TextIO

import pandas as pd
import xarray as xr

from lvcm_fast.text import csv_cell


def to_table(dataset: xr.Dataset) -> pd.DataFrame:
    """Axes first, then the other parameters, then the variables."""
    grid = dataset["replicates"]
    names = dict.fromkeys([*grid.dims, *dataset.coords, *dataset.data_vars])
    return pd.DataFrame({name: dataset[name].variable.set_dims(dict(grid.sizes)).values.ravel() for name in names})


def to_csv(rows: pd.DataFrame, stream: TextIO) -> None:
    """Counts as integers, other numbers in full, missing ones empty, and text that no spreadsheet will run."""
    rows = rows.copy()
    for name, column in rows.items():
        if not pd.api.types.is_numeric_dtype(column):
            rows[name] = column.map(csv_cell)
        elif str(name).endswith(("_count", "_total", "_unresolved", "_tests", "_status")):
            rows[name] = column.astype("Int64")
    rows.rename(columns=lambda name: str(csv_cell(name))).to_csv(stream, index=False, lineterminator="\r\n")
