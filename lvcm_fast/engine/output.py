"""The result file of a running sweep: taking it over, and keeping it up to date."""

import logging
import time
from pathlib import Path

from lvcm_fast.engine import store
from lvcm_fast.engine.dataset import restore, state, summary
from lvcm_fast.engine.tally import Tally
from lvcm_fast.errors import InputError
from lvcm_fast.version import STREAM_VERSION

log = logging.getLogger(__name__)

SAVE_SECONDS = 2.0


def read_tally(path: Path) -> Tally:
    """The work that a result file holds."""
    root, stored = store.read(path, "state")
    if root.attrs["stream_version"] != STREAM_VERSION:
        raise InputError(
            f"{path}: its random streams are version {root.attrs['stream_version']}, and this lvcm_fast draws "
            f"version {STREAM_VERSION}, so a seed would give other webs"
        )
    with store.blaming_damage(path):
        try:
            return restore(root, stored)
        except InputError as error:
            raise InputError(f"{path}: its config cannot be run by this version ({error})") from None


class Output:
    def __init__(self, path: Path | None, tally: Tally) -> None:
        self.path, self.tally = path, tally
        self._due = 0.0

    def save(self) -> None:
        if self.path is None:
            return
        started = time.monotonic()
        store.write(self.path, {"/": summary(self.tally), "state": state(self.tally)})
        now = time.monotonic()
        self._due = now + max(SAVE_SECONDS, 5 * (now - started))  # a huge grid must not spend its time saving

    @property
    def due(self) -> bool:
        return time.monotonic() >= self._due
