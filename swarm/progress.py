"""A progress bar on standard error."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_SECONDS_BETWEEN_DRAWS = 0.1


@contextmanager
def progress_bar(total: int, *, transient: bool = False) -> Iterator[Callable[[int, str], None]]:
    """Yield a function to call with the number of iterations done and a short note."""
    from rich import progress
    from rich.console import Console

    bar = progress.Progress(
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeRemainingColumn(elapsed_when_finished=True),
        progress.TextColumn("{task.description}", markup=False),
        console=Console(stderr=True),
        transient=transient,
        # No drawing thread: worker processes may be forked while the bar is up.
        auto_refresh=False,
        redirect_stdout=False,
    )
    task, drawn, latest = bar.add_task("", total=total), 0.0, (0, "")

    def draw() -> None:
        bar.update(task, completed=latest[0], description=latest[1], refresh=True)

    def update(done: int, note: str) -> None:
        nonlocal drawn, latest
        latest = done, note
        if time.monotonic() - drawn >= _SECONDS_BETWEEN_DRAWS:
            drawn = time.monotonic()
            draw()

    with bar:
        yield update
        draw()
