"""NumPy's .npy files."""

import io
from pathlib import Path
from typing import Any

import numpy as np

from lvcm_fast.errors import InputError
from lvcm_fast.webs.rows import Row, rows_of

SIGNATURE = b"\x93NUMPY"


def _load(source: Any, **options: Any) -> np.ndarray:
    try:
        array = np.load(source, allow_pickle=False, **options)
    except (ValueError, EOFError, OSError, MemoryError, SyntaxError) as error:
        raise InputError(f"it is a NumPy file that is damaged, or holds objects and not numbers ({error})") from None
    if array.dtype.kind not in "biuf":
        raise InputError(f"it holds {array.dtype}, and not real numbers")
    return np.asarray(array)


def stack_in(path: Path) -> np.ndarray | None:
    """The array of a .npy file, of any shape. None for any other file."""
    try:
        with path.expanduser().open("rb") as file:
            is_array = path.expanduser().is_file() and file.read(len(SIGNATURE)) == SIGNATURE
    except OSError:
        return None
    return _load(path.expanduser(), mmap_mode="r") if is_array else None


def array_rows(data: bytes) -> list[Row] | None:
    """A matrix, or a vector as one column. None for any other file."""
    if not data.startswith(SIGNATURE):
        return None
    if (array := _load(io.BytesIO(data))).ndim not in (1, 2) or not array.size:
        raise InputError(f"it holds an array of shape {array.shape}, where one matrix or one list is needed")
    return rows_of(enumerate(array.astype(float).reshape(len(array), -1).tolist(), 1))
