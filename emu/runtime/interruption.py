"""Turns a signal into a request to stop, so that the run can close its record and its processes."""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager


class Interruption:
    def __init__(self) -> None:
        self.signal: signal.Signals | None = None
        self.at = 0.0

    def reason(self) -> str | None:
        return f"it was interrupted by {self.signal.name}" if self.signal else None

    @contextmanager
    def catching(self) -> Iterator[None]:
        """A second signal does not wait: it raises KeyboardInterrupt."""
        caught = [signal.SIGINT, signal.SIGTERM]
        if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
            caught.append(signal.SIGHUP)
        if threading.current_thread() is not threading.main_thread():
            caught = []
        before = {number: signal.signal(number, self._on_signal) for number in caught}
        try:
            yield
        finally:
            for number, handler in before.items():
                signal.signal(number, signal.SIG_DFL if handler is None else handler)

    def _on_signal(self, number: int, _: object) -> None:
        if self.signal is None:
            self.signal, self.at = signal.Signals(number), time.monotonic()
        # One key press can arrive twice, from the terminal and through a parent such as make or timeout.
        elif time.monotonic() - self.at > 0.2:
            raise KeyboardInterrupt
