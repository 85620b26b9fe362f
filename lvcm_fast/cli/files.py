"""Writing a table or figure without putting a result at risk."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py

from lvcm_fast.engine.files.store import replacing
from lvcm_fast.errors import InputError, RunError


@contextmanager
def writing(path: Path) -> Iterator[Path]:
    """Yield the path to write to. An earlier file stays whole until the new one is."""
    try:
        if path.is_dir():
            raise InputError(f"{path}: this is a folder; name a file")
        if path.suffix.lower() in (".h5", ".toml") or (path.is_file() and h5py.is_hdf5(path)):
            raise InputError(f"{path}: this names a result or a config, which would be lost; choose another name")
        if path.exists() and not path.is_file():  # a pipe or a device
            yield path
        else:
            with replacing(path.resolve() if path.is_symlink() else path) as draft:
                yield draft
    except RunError as error:
        raise InputError(str(error)) from None
    except OSError as error:
        raise InputError(f"{path}: cannot write it ({error.strerror})") from None


@contextmanager
def drawing(path: Path) -> Iterator[Any]:
    """Yield an empty figure, and save it. No display is needed."""
    from matplotlib.figure import Figure

    kind = path.suffix.lower().removeprefix(".")
    if kind not in ("png", "svg", "pdf"):
        raise InputError(f"{path}: a figure's name must end in .png, .svg or .pdf")
    yield (figure := Figure())
    with writing(path) as draft:
        figure.savefig(draft, format=kind, dpi=150)
    logging.getLogger(__name__).info("Wrote %s", path)
