"""Reading the values of single webs back."""

import math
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
from lvcm_fast.statistics.views import views_of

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
        grid, self.axes = self._tally.grid, self._tally.axes
        self.points = self.root["replicates"].copy(data=np.arange(grid.size).reshape(grid.shape))

    def values(self, measure: str, point: int) -> np.ndarray:
        """As floats. NaN: the web has no value. Infinity: it is unresolved."""
        self._file.check(self._tally, measure, point, self._places[point])
        values = self._file.answers(self._tally, measure, self._places[point], self._tally.seen(measure, point))
        return self._tally.statistics[measure].as_floats(values)

    def load(self, points: xr.DataArray) -> xr.Dataset:
        width, statistics = int((self._tally.start + self._tally.webs()).max()), self._tally.statistics
        if (
            size := 8 * points.size * width * sum(math.prod(one.shape) for one in statistics.values())
        ) > MAX_LOAD_BYTES:
            raise InputError(f"these values would take {size / 1e9:,.0f} GB; select fewer grid points")
        variables = {}
        for name, statistic in statistics.items():
            table = np.full((*points.shape, width, *statistic.shape), np.nan)
            for place, point in np.ndenumerate(points.values):
                values, start = self.values(name, point), self._tally.start[point]
                table[place][start : start + len(values)] = values
            about = {"long_name": statistic.measure.long_name}
            variables[name] = (*points.dims, "web", *statistic.measure.axes), table, about
        coordinates = {"web": np.arange(width)} | {axis: self.root[axis].variable for axis in self._tally.axes}
        return xr.Dataset(variables, points.coords, self.root.attrs).assign_coords(coordinates)

    def close(self) -> None:
        self._file.close()


def load_samples(path: str | os.PathLike[str], **selection: Any) -> xr.Dataset:
    """Each web's values, from a sweep with `keep_samples`.

    Args:
        path: The result file. Its `.samples.h5` file must lie beside it.
        **selection: Values of axes, such as `n=10`, as in `Dataset.sel`. Only those grid points are read.

    Returns:
        A Dataset with a variable for each measure, and one more axis, `web`. Yes is 1 and no is 0. NaN means that a web
        has no such value or is not finished, and infinity that its value is unresolved.
    """
    with closing(SampleReader(Path(path).expanduser())) as reader:
        try:
            own = {name: value for name, value in selection.items() if name in reader.axes}
            points = reader.points.sel({name: value for name, value in selection.items() if name not in own})
            return reader.load(points).sel(own)
        except KeyError:
            raise InputError(f"{path}: {selection} is not on the grid, whose axes are {reader.points.dims}") from None


def load_with_quantiles(path: Path, shares: list[float]) -> xr.Dataset:
    """The result, and for each real measure the variables `<m>_q50` and the like, read one point at a time."""
    with closing(SampleReader(path)) as reader:
        dataset, points = reader.root, reader.points
        for name, view in views_of(dataset).items():
            if view.is_probability:
                continue
            like = view.estimate()[0]
            table = np.full((len(shares), points.size, like.size // points.size), np.nan)
            for point in range(points.size):
                values = reader.values(name, point).reshape(-1, table.shape[2])
                for cell in np.flatnonzero((known := np.isfinite(values)).any(axis=0)):
                    table[:, point, cell] = np.quantile(values[known[:, cell], cell], shares)
            for share, row in zip(shares, table, strict=True):
                dataset[f"{name}_q{100 * share:g}"] = like.dims, row.reshape(like.shape)
    return dataset
