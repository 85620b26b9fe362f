"""Reading the values of single webs back."""

import os
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from lvcm_fast.engine.files import store
from lvcm_fast.engine.files.dataset import restore
from lvcm_fast.engine.files.samples import SampleFile, samples_path
from lvcm_fast.engine.plan.spec import Spec
from lvcm_fast.errors import InputError

MAX_LOAD_BYTES = 4 * 10**9


class SampleReader:
    """The values that a result file counts, one point at a time."""

    def __init__(self, result: Path) -> None:
        self.root, stored = store.read(result, "state")
        spec = Spec.of_result(self.root)
        if not spec.keep_samples:
            raise InputError(f"{result}: it has no values of single webs; run the sweep with keep_samples = true")
        with store.blaming_damage(result):
            self._tally = restore(self.root, stored)
        self._file = SampleFile(samples_path(result))
        self._places = self._file.points_of(spec, self._tally.grid)
        grid = self._tally.grid
        self.points = self.root["replicates"].copy(data=np.arange(grid.size).reshape(grid.shape))

    def values(self, measure: str, point: int) -> np.ndarray:
        """As floats. NaN: the web has no value. Infinity: it is unresolved."""
        count = self._tally.seen(measure, point)
        self._file.check(self._tally, measure, point, self._places[point])
        values = self._file.read(measure, self._places[point], count) if count else np.zeros(0)
        return np.where(values < 0, np.nan, values) if self._tally.measures[measure].yes_no else values

    def load(self, points: xr.DataArray) -> xr.Dataset:
        width = int((self._tally.start + self._tally.webs()).max())
        measures = self._tally.spec.measures
        if (size := 8 * points.size * width * len(measures)) > MAX_LOAD_BYTES:
            raise InputError(f"these values would take {size / 1e9:,.0f} GB; select fewer grid points")
        variables = {}
        for name in measures:
            table = np.full((points.size, width), np.nan)
            for row, point in zip(table, points.values.flat, strict=True):
                values, start = self.values(name, point), self._tally.start[point]
                row[start : start + len(values)] = values
            about = {"long_name": self._tally.measures[name].long_name}
            variables[name] = ((*points.dims, "web"), table.reshape(*points.shape, width), about)
        return xr.Dataset(variables, points.coords, self.root.attrs).assign_coords(web=np.arange(width))

    def close(self) -> None:
        self._file.close()


def load_samples(path: str | os.PathLike[str], **selection: Any) -> xr.Dataset:
    """Each web's values, from a sweep with `keep_samples`: a variable per measure, with a last axis `web`.

    `path` is the result file. Only the points of `selection` (such as `n=10`, as in `Dataset.sel`) are read.
    NaN means that a web has no such value or is not finished, and infinity that its value is unresolved.
    """
    with closing(SampleReader(Path(path).expanduser())) as reader:
        try:
            return reader.load(reader.points.sel(selection))
        except KeyError:
            raise InputError(f"{path}: {selection} is not on the grid, whose axes are {reader.points.dims}") from None


def load_with_quantiles(path: Path, shares: list[float]) -> xr.Dataset:
    """The result, and for each real measure the variables `<m>_q50` and the like, read one point at a time."""
    with closing(SampleReader(path)) as reader:
        dataset, points = reader.root, reader.points
        for name in dataset.attrs["measures"].split():
            if f"{name}_p" in dataset:
                continue
            table = np.full((len(shares), points.size), np.nan)
            for point in range(points.size):
                values = reader.values(name, point)
                if len(values := values[np.isfinite(values)]):
                    table[:, point] = np.quantile(values, shares)
            for share, row in zip(shares, table, strict=True):
                dataset[f"{name}_q{100 * share:g}"] = points.dims, row.reshape(points.shape)
    return dataset
