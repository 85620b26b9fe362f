"""Compiled kernels on disk, safe against damage and against many processes that start at once.

numba keeps numbered files and an index of them, with no lock and no checksum. Here each entry is one file, which is
named after its key, begins with its own digest, and is put in place whole.
"""

import hashlib
import inspect
import pickle
import sys
import uuid
from contextlib import suppress
from pathlib import Path
from typing import Any

DIGEST_BYTES = 32


class Entries:
    """The versions of one kernel, with the methods that numba calls. A bad one is a miss, and a save may fail."""

    def __init__(self, folder: Path, function: Any) -> None:
        self._folder, self._function = folder, function

    def _path(self, key: Any) -> Path:
        module = inspect.getmodule(self._function)
        source = Path(inspect.getfile(self._function)).read_bytes()
        about = f"{module and module.__name__} {self._function.__qualname__} {sys.implementation.cache_tag} {key}"
        digest = hashlib.sha256(source + about.encode()).hexdigest()[:24]
        return self._folder / f"{self._function.__name__}-{digest}.nbc"

    def load(self, key: Any) -> Any:
        with suppress(Exception):
            content = self._path(key).read_bytes()
            if content[:DIGEST_BYTES] == hashlib.sha256(pickled := content[DIGEST_BYTES:]).digest():
                stored_key, code = pickle.loads(pickled)
                return code if stored_key == key else None
        return None

    def save(self, key: Any, code: Any) -> None:
        draft = self._folder / f"{uuid.uuid4().hex}.draft"
        with suppress(Exception):
            from numba.core.serialize import dumps

            pickled = dumps((key, code))
            draft.write_bytes(hashlib.sha256(pickled).digest() + pickled)
            draft.replace(self._path(key))
        with suppress(OSError):
            draft.unlink(missing_ok=True)

    def flush(self) -> None:
        """numba asks for this before it recompiles. No entry can be stale, since its name covers its source."""


def keep_entries_in(folder: Path, dispatcher: Any) -> None:
    """This is private to numba. If it changes, numba's own cache serves."""
    cache = getattr(dispatcher, "_cache", None)
    if cache is not None and hasattr(cache, "_cache_file") and hasattr(getattr(cache, "_impl", None), "locator"):
        cache._cache_file = Entries(folder, dispatcher.py_func)
        with suppress(AttributeError):  # numba's own subfolder is not used, and making it can fail
            cache._impl.locator.ensure_cache_path = lambda: None
