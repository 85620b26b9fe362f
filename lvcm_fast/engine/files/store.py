"""Reading and writing result files. A file is built in memory and swapped in whole, never edited."""

import io
import os
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

import h5netcdf
import h5py
import xarray as xr
from filelock import FileLock, Timeout

from lvcm_fast.errors import InputError, RunError
from lvcm_fast.version import FORMAT_VERSION

_SIGNATURE = b"\x89HDF\r\n\x1a\n"


def _write_group(group: h5netcdf.Group, dataset: xr.Dataset) -> None:
    group.dimensions = dict(dataset.sizes)
    group.attrs.update(dataset.attrs)
    extra = " ".join(str(name) for name in dataset.coords if name not in dataset.dims)
    for name, variable in dataset.variables.items():
        values = variable.values
        if values.dtype.kind in "UO":
            values = values.astype(object).astype(h5py.string_dtype())
        flags = {"dtype": "bool"} if values.dtype == bool else {}  # netCDF has no such type; this is xarray's way
        values = values.astype("i1") if flags else values
        stored = group.create_variable(name, variable.dims, values.dtype, data=values)
        stored.attrs.update(variable.attrs | flags)
        if extra and name not in dataset.coords:
            stored.attrs["coordinates"] = extra


def to_bytes(groups: Mapping[str, xr.Dataset]) -> memoryview:
    """A netCDF-4 file of the given groups, of which "/" is the root."""
    buffer = io.BytesIO()
    with h5netcdf.File(buffer, "w") as file:
        for name, dataset in groups.items():
            _write_group(file if name == "/" else file.create_group(name), dataset)
    return buffer.getbuffer()


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a draft's path. Once the draft is written, sync it and put it in the place of `path`."""
    draft = path.with_name(f".{path.name}.draft")
    try:
        draft.unlink(missing_ok=True)
        yield draft
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
        with suppress(OSError):
            shutil.copymode(path, draft)
        draft.replace(path)
    except OSError as error:
        raise RunError(f"{path}: cannot write it ({error.strerror or error})") from None
    finally:
        with suppress(OSError):
            draft.unlink()


def write(path: Path, groups: Mapping[str, xr.Dataset]) -> None:
    content = to_bytes(groups)
    with replacing(path) as draft:
        draft.write_bytes(content)


@contextmanager
def locked(path: Path) -> Iterator[Path]:
    """Be the only writer of `path`, or of the file it links to. The lock is a separate file, so readers never meet it.

    It is left in place, because removing it would let two runs lock two different files of one name.
    """
    try:
        path = path.resolve() if path.is_symlink() else path
        lock = FileLock(path.parent / f".{path.name}.lock", timeout=0)
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: this is not a file; name a file such as results.h5")
        if not path.parent.is_dir():
            raise InputError(f"{path}: cannot write it, because the folder {path.parent} does not exist")
        if path.exists() and not os.access(path, os.W_OK):
            raise InputError(f"{path}: cannot write it, because it is read-only")
        lock.acquire()
    except Timeout:
        raise InputError(f"{path}: another run is writing this file; wait for it, or choose another output") from None
    except OSError as error:
        raise InputError(f"{path}: cannot write there ({error.strerror}); choose another output") from None
    try:
        yield path
    finally:
        lock.release()


@contextmanager
def blaming_damage(path: Path) -> Iterator[None]:
    """HDF5 reports a damaged file with almost any exception."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        raise InputError(f"{path}: the file is truncated or damaged ({error})") from None


def read(path: Path, *groups: str) -> list[xr.Dataset]:
    """The root and the named groups, in memory and all from the same save."""
    try:
        file = path.open("rb")
    except OSError as error:
        raise InputError(f"{path}: cannot read it ({error.strerror})") from None
    with file, blaming_damage(path):  # through a Python file, HDF5 takes no lock of its own
        if file.read(8) != _SIGNATURE:
            raise InputError(f"{path}: this is not a result file (it is {'not HDF5' if file.tell() else 'empty'})")
        with h5py.File(file, "r") as raw:
            if not {"format_version", "config", "stream_version"} <= set(raw.attrs):
                raise InputError(f"{path}: this HDF5 file is not a result of lvcm_fast")
            if (found := int(raw.attrs["format_version"].item())) > FORMAT_VERSION:
                raise InputError(
                    f"{path}: its format version ({found}) is newer than this lvcm_fast reads; upgrade to open it"
                )
        datasets = []
        for group in (None, *groups):
            file.seek(0)
            with h5netcdf.File(file, "r", decode_vlen_strings=True) as netcdf:
                store = xr.backends.H5NetCDFStore(netcdf, group=group, mode="r")
                datasets.append(xr.open_dataset(store, engine=xr.backends.StoreBackendEntrypoint).load())
                datasets[-1].set_close(None)
        return datasets


def load(path: str | os.PathLike[str]) -> xr.Dataset:
    """Read a result file, finished or not, into memory. The file is not kept open."""
    return read(Path(path).expanduser())[0]
