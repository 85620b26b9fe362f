"""Ctrl-C and SIGTERM, delivered only where the tally is whole."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any


class Interrupts:
    """Inside `with`, signals wait for `check` or `allowed`. Handlers that the program has set are respected."""

    def __init__(self) -> None:
        self._received: int | None = None
        self._allowed = False
        self._replaced: dict[int, Any] = {}

    def __enter__(self) -> "Interrupts":
        if threading.current_thread() is threading.main_thread():
            for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):
                number = getattr(signal, name, None)
                if number and signal.getsignal(number) in (signal.SIG_DFL, signal.default_int_handler):
                    self._replaced[number] = signal.signal(number, self._receive)
        return self

    def __exit__(self, error: type[BaseException] | None, *_: object) -> None:
        for number, handler in self._replaced.items():
            signal.signal(number, handler)
        if error is None:
            self.check()

    def _receive(self, number: int, _frame: object) -> None:
        self._received = number
        if self._allowed:
            self._allowed = False
            self.check()

    def check(self) -> None:
        """Raise for any signal so far."""
        if self._received == signal.SIGINT:
            raise KeyboardInterrupt
        if self._received is not None:
            raise SystemExit(128 + self._received)

    @contextmanager
    def allowed(self) -> Iterator[None]:
        """For long work that changes nothing shared."""
        self._allowed = True
        try:
            self.check()
            yield
        except Exception:
            self.check()  # raised inside a compiled call, an interrupt comes out as some other error
            raise
        finally:
            self._allowed = False
