"""Counting the steps of a job for a `progress(done, total)` callback."""

from __future__ import annotations

import threading
from collections.abc import Callable

Progress = Callable[[int, int], None]


class Steps:
    """`total` is a forecast: it grows if more steps are done, and shrinks at the `finish`."""

    def __init__(self, progress: Progress | None, total: int) -> None:
        self._report = progress or (lambda done, total: None)
        self._done, self._total, self._lock = 0, total, threading.RLock()
        self._report(0, total)

    def add(self, steps: int) -> None:
        self._total += steps

    def done(self, steps: int = 1) -> None:
        with self._lock:
            self._done += steps
            if self._done > self._total:
                self._total = self._done + self._done // 4 + 1
            self._report(self._done, self._total)

    def part(self, steps: int) -> Progress:
        """The callback for a job that counts for itself, and is worth so many `steps` here."""
        counted = 0

        def report(done: int, total: int) -> None:
            nonlocal counted
            if (more := steps * done // max(total, 1) - counted) > 0:
                counted += more
                self.done(more)

        return report

    def finish(self) -> None:
        if self._done < self._total:
            self._report(self._total, self._total)
