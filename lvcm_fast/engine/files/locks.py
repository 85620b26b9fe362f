"""Being the only writer of a result, on any file system.

The lock is a separate file, so readers never meet it. It is left in place, because removing it would let two runs lock
two different files of one name.
"""

import errno
import logging
import os
import socket
import sys
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from lvcm_fast.errors import InputError, RunError

#: A lease is renewed this often, and has lapsed if it is not renewed for that long.
RENEWAL_SECONDS, LAPSE_SECONDS = 1.0, 15.0
_NO_LOCKS = {errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP, errno.ENOTSUP, errno.EINVAL}


class Held(NamedTuple):
    path: Path
    #: Raises RunError if another run has taken over.
    confirm: Callable[[], None]


class _Lease:
    """For file systems with no locks. Others watch its text change, so the nodes' clocks need not agree."""

    def __init__(self, file: Path) -> None:
        self._file, self._ended = file, threading.Event()
        self._name = f"{socket.gethostname()} {os.getpid()} {uuid.uuid4().hex} ".encode()
        self._renewer = threading.Thread(target=self._renew, daemon=True)

    def _is_ours(self) -> bool:
        return self._file.read_bytes().startswith(self._name)

    def _write(self, renewals: int) -> None:
        with self._file.open("rb+") as file:  # never empty on the way, which would mean that it is free
            file.write(self._name + b"%020d\n" % renewals)
            file.truncate()

    def _renew(self) -> None:
        renewals = 0
        while not self._ended.wait(RENEWAL_SECONDS):
            with suppress(OSError):
                if not self._is_ours():
                    return
                self._write(renewals := renewals + 1)

    def __enter__(self) -> "_Lease":
        if seen := self._file.read_bytes():
            logging.getLogger(__name__).info("Waiting up to %g s, in case a run holds %s.", LAPSE_SECONDS, self._file)
        deadline = time.monotonic() + LAPSE_SECONDS
        while seen and time.monotonic() < deadline:
            time.sleep(RENEWAL_SECONDS / 4)
            if (now := self._file.read_bytes()) and now != seen:
                raise BlockingIOError
            seen = now
        self._write(0)
        time.sleep(RENEWAL_SECONDS / 2)  # of two runs that came at once, the later writer wins
        if not self._is_ours():
            raise BlockingIOError
        self._renewer.start()
        return self

    def confirm(self) -> None:
        with suppress(OSError):
            if not self._is_ours():
                raise RunError(f"another run has taken over the lock {self._file}, while this one was suspended")

    def __exit__(self, *_: object) -> None:
        self._ended.set()
        self._renewer.join()
        with suppress(OSError):
            if self._is_ours():
                self._file.write_bytes(b"")


def _system_lock(descriptor: int) -> None:
    """It ends when the file is closed."""
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)


def _take(file: Path, stack: ExitStack) -> Callable[[], None]:
    """Raises BlockingIOError if another run has it."""
    descriptor = stack.enter_context(file.open("ab+")).fileno()
    try:
        os.lseek(descriptor, 0, os.SEEK_SET)
        _system_lock(descriptor)
    except PermissionError:  # Windows's word for it
        raise BlockingIOError from None
    except OSError as error:
        if error.errno not in _NO_LOCKS:
            raise
        return stack.enter_context(_Lease(file)).confirm
    return lambda: None


def _check_writable(path: Path) -> None:
    if path.exists() and not path.is_file():
        raise InputError(f"{path}: this is not a file; name a file such as results.h5")
    if not path.parent.is_dir():
        raise InputError(f"{path}: cannot write it, because the folder {path.parent} does not exist")
    if path.exists() and not os.access(path, os.W_OK):
        raise InputError(f"{path}: cannot write it, because it is read-only")


@contextmanager
def locked(path: Path) -> Iterator[Held]:
    """Hold `path`, or the file that it links to."""
    with ExitStack() as stack:
        path = Path(os.path.realpath(path)) if os.path.islink(path) else path  # noqa: PTH114  (it never raises)
        file = path.parent / f".{path.name}.lock"
        try:
            _check_writable(path)
            confirm = _take(file, stack)
        except BlockingIOError:
            cure = "wait for it, or choose another output"
            raise InputError(f"{path}: another run is writing this file, and holds {file}; {cure}") from None
        except OSError as error:
            cause = f"{error.strerror}, for the lock {file}"
            raise InputError(f"{path}: cannot write there ({cause}); choose another output") from None
        yield Held(path, confirm)
