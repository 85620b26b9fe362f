"""Progress on stderr or in a notebook. The share done, and so the time left, is weighted by cost."""

import sys
import time
from datetime import timedelta
from typing import Any


class Progress:
    """Keeps the time and shows nothing."""

    interval = float("inf")
    unit = "webs"

    def __init__(self) -> None:
        self._started = self._shown = time.monotonic()
        self._first: tuple[float, float] | None = None

    def update(self, share: float, webs: int, *, last: bool = False) -> None:
        now = time.monotonic()
        if self._first is None and share > 0:
            self._first = now, share  # the pace is taken from here on, to leave out the workers' start
        if now - self._shown < self.interval and not last:
            return
        text = f"{min(share, 1):4.0%}  {webs:,} {self.unit}  {timedelta(seconds=round(now - self._started))}"
        if self._first and self._first[1] < share < 1 and not last:
            left = (1 - share) * (now - self._first[0]) / (share - self._first[1])
            text += f", about {timedelta(seconds=round(min(left, 1e10)))} left"
        self._shown = now
        self.show(min(share, 1), text, last)

    def show(self, share: float, text: str, last: bool) -> None:
        pass


class LogProgress(Progress):
    """A plain line now and then, for a log file."""

    interval = 10.0

    def show(self, share: float, text: str, last: bool) -> None:
        if not last:
            print(text, file=sys.stderr, flush=True)
            self.interval = max(10, (time.monotonic() - self._started) / 10)


class TerminalProgress(Progress):
    interval = 0.2

    def __init__(self) -> None:
        from rich import console, progress

        super().__init__()
        columns = progress.BarColumn(bar_width=24), "{task.description}"
        stderr = console.Console(stderr=True)
        self._bar = progress.Progress(
            *columns, console=stderr, transient=True, auto_refresh=False, redirect_stdout=False
        )
        self._task = self._bar.add_task("", total=1)

    def show(self, share: float, text: str, last: bool) -> None:
        self._bar.update(self._task, completed=share, description=text, refresh=True)
        if not last:
            self._bar.start()
        elif self._bar.live.is_started:
            self._bar.stop()


class NotebookProgress(Progress):
    """Plain HTML, which needs no widget extension."""

    interval = 0.3
    _handle: Any = None

    def show(self, share: float, text: str, last: bool) -> None:
        from IPython.display import display

        content = {"text/html": f'<progress value="{share:.4f}"></progress> {text}', "text/plain": text}
        if self._handle is not None:
            self._handle.update(content, raw=True)
        elif not last:
            self._handle = display(content, raw=True, display_id=True)


def _suitable(wanted: bool | None) -> Progress:
    if wanted is False:
        return Progress()
    if "ipykernel" in sys.modules and hasattr(sys.modules["IPython"].get_ipython(), "kernel"):
        return NotebookProgress()
    if sys.stderr is not None and sys.stderr.isatty():
        return TerminalProgress()
    return LogProgress() if wanted else Progress()


def choose_progress(wanted: bool | None, *, unit: str = "webs") -> Progress:
    """The display that suits where the program runs. None: only where a person is watching."""
    progress = _suitable(wanted)
    progress.unit = unit
    return progress
