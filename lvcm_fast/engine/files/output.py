"""The files of a running sweep: taking them over, and keeping them up to date."""

import time
from collections.abc import Mapping
from contextlib import closing
from pathlib import Path

import numpy as np

from lvcm_fast.engine.files import store
from lvcm_fast.engine.files.dataset import restore, state, summary
from lvcm_fast.engine.files.samples import SampleFile, check_room, copy_samples, create_samples, samples_path
from lvcm_fast.engine.tally import Tally
from lvcm_fast.errors import InputError
from lvcm_fast.version import STREAM_VERSION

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
    """With no path, it does nothing."""

    def __init__(self, path: Path | None, tally: Tally) -> None:
        self.path, self.tally = path, tally
        self._samples: SampleFile | None = None
        self._due = 0.0

    def begin(self, sources: Mapping[Path, Tally]) -> None:
        """Write the files for the first time. `sources` are the results whose work the tally has taken over."""
        if self.path is not None and self.tally.spec.keep_samples:
            path = samples_path(self.path)
            sources = {source: old for source, old in sources.items() if old.webs().any()}
            if not (self.path in sources and self._fits(path, sources[self.path])):
                check_room(path, self.tally)
                if not sources:
                    self.save()  # first, or a crash could leave an old result counting a new file's blanks
                create_samples(path, self.tally, lambda target: self._copy(sources, target))
            self._samples = SampleFile(path, "rb+")
        self.save()

    def _fits(self, path: Path, old: Tally) -> bool:
        with closing(SampleFile(path)) as file:
            file.points_of(old.spec, old.grid)
            return file.spec.to_toml() == self.tally.spec.to_toml()

    def _copy(self, sources: Mapping[Path, Tally], target: SampleFile) -> None:
        for path, old in sources.items():
            with closing(SampleFile(samples_path(path))) as source:
                copy_samples(source, old, target, self.tally)

    def record(self, point: int, first: int, results: Mapping[str, np.ndarray]) -> None:
        """Keep the values of webs that the tally is about to count."""
        if self._samples is not None:
            self._samples.write(point, first - self.tally.start[point], results)

    def save(self) -> None:
        if self.path is None:
            return
        started = time.monotonic()
        if self._samples is not None:
            self._samples.sync()  # before the result counts them
        store.write(self.path, {"/": summary(self.tally), "state": state(self.tally)})
        now = time.monotonic()
        self._due = now + max(SAVE_SECONDS, 5 * (now - started))  # a huge grid must not spend its time saving

    @property
    def due(self) -> bool:
        return time.monotonic() >= self._due

    def close(self) -> None:
        if self._samples is not None:
            self._samples.close()
