"""Each web's own values, in a second file beside the result.

Its datasets are contiguous and filled up front, so a run only overwrites raw bytes in place: no crash can damage
the file's structure, and the disk cannot fill under it. The result file says which webs count, and has their checksums.
"""

import os
import shutil
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

import h5py
import numpy as np

from lvcm_fast.engine.files import store
from lvcm_fast.engine.files.checksums import check_seal, seal
from lvcm_fast.engine.plan.grid import Grid
from lvcm_fast.engine.plan.spec import Spec
from lvcm_fast.engine.tally import Tally
from lvcm_fast.errors import InputError, RunError
from lvcm_fast.measures.base import Measure
from lvcm_fast.version import FORMAT_VERSION

_CHUNK = 2**20


def samples_path(result: Path) -> Path:
    result = result.resolve() if result.is_symlink() else result
    return result.with_name(result.name.removesuffix(".h5") + ".samples.h5")


def _blank(measure: Measure) -> np.generic:
    return np.int8(-1) if measure.yes_no else np.float64(np.nan)


class SampleFile:
    """A row of values for each measure and point. Column 0 is the point's first web."""

    def __init__(self, path: Path, mode: str = "rb") -> None:
        self.path = path
        try:
            self._file = path.open(mode)
        except OSError as error:
            raise InputError(f"{path}: cannot open the webs' values ({error.strerror})") from None
        try:
            with store.blaming_damage(path):
                check_seal(self._file)
            with store.blaming_damage(path), h5py.File(self._file, "r") as raw:
                spec = Spec.from_toml(raw.attrs["config"])
                self.spec = spec.with_axes(axis.keys()[0] for axis in raw[spec.measures[0]].dims)
                self._blanks = {name: _blank(self.spec.measure(name)) for name in self.spec.measures}
                self._width = len(raw["web"])
                self._offsets = {name: raw[name].id.get_offset() for name in self.spec.measures}
        except InputError:
            self._file.close()
            raise

    def _seek(self, measure: str, point: int, column: int) -> None:
        self._file.seek(
            self._offsets[measure] + (int(point) * self._width + int(column)) * self._blanks[measure].itemsize
        )

    def read(self, measure: str, point: int, count: int, column: int = 0) -> np.ndarray:
        self._seek(measure, point, column)
        return np.frombuffer(self._file.read(int(count) * self._blanks[measure].itemsize), self._blanks[measure].dtype)

    def checksum(self, measure: str, place: int, count: int) -> int:
        crc = 0
        for column in range(0, count, _CHUNK):
            crc = zlib.crc32(self.read(measure, place, min(_CHUNK, count - column), column).tobytes(), crc)
        return crc

    def check(self, tally: Tally, measure: str, point: int, place: int) -> None:
        """The values that `tally` counts at one of its points, unless it is from before there were checksums."""
        stored = tally.sample_checksums.get(measure)
        if stored is not None and stored[point] != self.checksum(measure, place, tally.seen(measure, point)):
            where = tally.grid.describe(point)
            raise InputError(f"{self.path}: the file is damaged (the values of {measure} at {where} have changed)")

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise RunError(f"{self.path}: cannot write it ({error.strerror})") from None

    def write(self, point: int, column: int, results: Mapping[str, np.ndarray]) -> None:
        with self._writing():
            for measure, values in results.items():
                self._seek(measure, point, column)
                self._file.write(values.tobytes())

    def sync(self) -> None:
        with self._writing():
            self._file.flush()
            os.fsync(self._file.fileno())

    def close(self) -> None:
        with self._writing():
            self._file.close()

    def points_of(self, spec: Spec, grid: Grid) -> np.ndarray:
        """Where a result's points are here. A run killed while it extended a sweep leaves this file ahead of it."""
        if self.spec.to_toml() == spec.to_toml():
            return np.arange(grid.size)
        places = Grid(self.spec).locate(grid)
        same = (self.spec.model, self.spec.seed) == (spec.model, spec.seed) and self.spec.replicates >= spec.replicates
        if not (same and set(spec.measures) <= set(self.spec.measures) and (places >= 0)[grid.possible].all()):
            raise InputError(f"{self.path}: these values belong to another sweep")
        return places


def _lay_out(path: Path, tally: Tally, width: int) -> None:
    with path.open("wb+") as file:
        seal(file, _add_datasets(file, tally, width))


def _add_datasets(file: BinaryIO, tally: Tally, width: int) -> list[tuple[int, int]]:
    """Returns where each measure's values begin, and their length."""
    early = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    early.set_alloc_time(h5py.h5d.ALLOC_TIME_EARLY)
    with h5py.File(file, "w") as raw:
        raw.attrs.update(format_version=FORMAT_VERSION, config=tally.spec.to_toml())
        for name, values in tally.grid.axes.items():
            raw.create_dataset(name, data=np.array(values, "i1") if isinstance(values[0], bool) else values).make_scale(
                name
            )
        web = raw.create_dataset("web", (width,), np.int64)
        for start in range(0, width, _CHUNK):
            web[start : start + _CHUNK] = np.arange(start, min(start + _CHUNK, width))
        web.make_scale("web")
        for name in tally.spec.measures:
            shape = (*tally.grid.shape, width)
            values = raw.create_dataset(
                name, shape, _blank(tally.measures[name]).dtype, dcpl=early.copy(), fill_time="never"
            )
            values.attrs["long_name"] = tally.measures[name].long_name
            for axis, scale in zip(values.dims, [*tally.grid.axes, "web"], strict=True):
                axis.attach_scale(raw[scale])
        return [(raw[name].id.get_offset(), raw[name].nbytes) for name in tally.spec.measures]


def check_room(path: Path, tally: Tally) -> None:
    width = int((tally.stop - tally.start).max())
    size = width * (8 + tally.grid.size * sum(_blank(tally.measures[name]).itemsize for name in tally.spec.measures))
    if size + 10**5 > (free := shutil.disk_usage(path.parent).free):
        raise InputError(f"{path}: keep_samples needs {size / 1e9:,.3g} GB, and the disk has {free / 1e9:,.3g} GB free")


def create_samples(path: Path, tally: Tally, fill: Callable[[SampleFile], None]) -> None:
    """Make the file for `tally`, let `fill` copy earlier values into it, and only then put it in place."""
    width = max(1, int((tally.stop - tally.start).max()))
    with store.replacing(path) as draft:
        _lay_out(draft, tally, width)
        file = SampleFile(draft, "rb+")
        try:
            for name in tally.spec.measures:
                for start in range(0, total := tally.grid.size * width, _CHUNK):
                    file.write(0, start, {name: np.full(min(_CHUNK, total - start), _blank(tally.measures[name]))})
            fill(file)
        finally:
            file.close()


def copy_samples(source: SampleFile, old: Tally, target: SampleFile, new: Tally) -> None:
    """Copy the values that `old` counts to their places in `new`."""
    stored, origins = source.points_of(old.spec, old.grid), old.grid.locate(new.grid)
    for point in np.flatnonzero(origins >= 0):
        origin = origins[point]
        for name in old.rows:
            count, shift = old.seen(name, origin), old.start[origin] - new.start[point]
            for column in range(0, count, _CHUNK):
                values = source.read(name, stored[origin], min(_CHUNK, count - column), column)
                target.write(int(point), column + shift, {name: values})
