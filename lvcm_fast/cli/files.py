"""Writing a table or figure without putting a result, an input or a log at risk."""

import io
import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO, TextIO

import h5py

from lvcm_fast.cli.options import PAGE
from lvcm_fast.engine.files.inputs import is_open_stream, refuse_inputs
from lvcm_fast.engine.files.store import replacing
from lvcm_fast.errors import InputError, RunError
from lvcm_fast.text import INPUTS

MOST_PIXELS = 2e8


def _check(path: Path, real: Path, config: str) -> None:
    if path.is_dir():
        raise InputError(f"{path}: this is a folder; name a file")
    if ".h5" in (path.suffix.lower(), real.suffix.lower()) or (path.is_file() and h5py.is_hdf5(path)):
        raise InputError(f"{path}: this names a result, which would be lost; choose another name")
    if real in INPUTS and real.is_file():
        raise InputError(f"{path}: this is an input of the command, which would be lost; choose another name")
    refuse_inputs(path, config)


@contextmanager
def writing(path: Path, config: str = "") -> Iterator[BinaryIO]:
    """An earlier file stays whole until the new one is. `config` is that of the result which is written out."""
    try:
        real = Path(os.path.realpath(path))
        _check(path, real, config)
        if is_open_stream(path) or (path.exists() and not path.is_file()):  # or a pipe, or a device
            with path.open("ab") as file:
                yield file
        else:
            with replacing(real if path.is_symlink() else path) as draft, draft.open("wb") as file:
                yield file
    except RunError as error:
        raise InputError(str(error)) from None
    except OSError as error:
        raise InputError(f"{path}: cannot write it ({error.strerror})") from None


@contextmanager
def writing_text(path: Path, config: str = "") -> Iterator[TextIO]:
    with writing(path, config) as file, io.TextIOWrapper(file, "utf-8", newline="") as text:
        yield text


@contextmanager
def drawing(path: Path) -> Iterator[Any]:
    """Yield an empty figure, and save it. No display is needed."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    from lvcm_fast.analysis.plots.legends import make_room
    from lvcm_fast.analysis.plots.sizing import SizedFigure

    kind = path.suffix.lower().removeprefix(".")
    if kind not in ("png", "svg", "pdf"):
        raise InputError(f"{path}: a figure's name must end in .png, .svg or .pdf")
    width, height, dpi = PAGE.get()
    with rc_context():
        yield (figure := Figure() if width is None else SizedFigure(width, height))
        make_room(figure)
        if (pixels := figure.get_figwidth() * figure.get_figheight() * dpi**2) > MOST_PIXELS:
            raise InputError(
                f"{path}: it would have {pixels:.2g} pixels, and the limit is {MOST_PIXELS:g}; lower --dpi"
            )
        with writing(path) as file:
            figure.savefig(file, format=kind, dpi=dpi)
    logging.getLogger(__name__).info("Wrote %s", path)
