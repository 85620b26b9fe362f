"""Reading and writing result files. A file is built in memory and swapped in whole, never edited."""

import io
import os
import shutil
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

import h5netcdf
import h5py
import xarray as xr

from lvcm_fast.engine.files.checksums import add_checksums, check_contents, check_seal, seal
from lvcm_fast.errors import InputError, RunError
from lvcm_fast.version import FORMAT_VERSION

_SIGNATURE = b"\x89HDF\r\n\x1a\n"
#: Windows cannot replace a file that is open. A virus scanner or a quick reader lets go within this time.
PATIENCE_SECONDS = 2.0 if os.name == "nt" else 0.0


class HeldOpenError(RunError):
    pass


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
    with h5py.File(buffer, "r+") as raw:
        add_checksums(raw)
    seal(buffer)
    return buffer.getbuffer()


def _swap(draft: Path, path: Path) -> None:
    deadline = time.monotonic() + PATIENCE_SECONDS
    while True:
        try:
            draft.replace(path)
            break
        except PermissionError:
            if not PATIENCE_SECONDS:
                raise
            if time.monotonic() > deadline:
                raise HeldOpenError(f"{path}: cannot replace it while another program has it open") from None
            time.sleep(0.05)
    with suppress(OSError):  # not every system can sync a folder
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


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
        _swap(draft, path)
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
        sealed = check_seal(file)
        with h5py.File(file, "r") as raw:
            if not {"format_version", "config", "stream_version"} <= set(raw.attrs):
                raise InputError(f"{path}: this HDF5 file is not a result of lvcm_fast")
            if (found := int(raw.attrs["format_version"].item())) > FORMAT_VERSION:
                raise InputError(
                    f"{path}: its format version ({found}) is newer than this lvcm_fast reads; upgrade to open it"
                )
            if not sealed:
                check_contents(raw)
        datasets = []
        for group in (None, *groups):
            file.seek(0)
            with h5netcdf.File(file, "r", decode_vlen_strings=True) as netcdf:
                store = xr.backends.H5NetCDFStore(netcdf, group=group, mode="r")
                # With this file's encoding, longer names that are joined to it would be cut when they are saved.
                datasets.append(
                    xr.open_dataset(store, engine=xr.backends.StoreBackendEntrypoint).load().drop_encoding()
                )
                datasets[-1].set_close(None)
        return datasets


def load(path: str | os.PathLike[str]) -> xr.Dataset:
    """Read a result file, finished or not, into memory.

    Args:
        path: The result file. It is checked for damage, and is not kept open.

    Returns:
        An `xarray.Dataset`, as from `sweep`. Its attribute `complete` is 0 if the sweep is unfinished.
    """
    return read(Path(path).expanduser())[0]
