"""Results go to standard output, and everything else to standard error.

Users' text is never read as markup, and its control characters are shown, not obeyed.
"""

from __future__ import annotations

import codecs
import io
import re
import shutil
import sys
import textwrap
import time
import unicodedata
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

import click

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_GAP = "  "
_PLAIN = {
    **dict.fromkeys("−–—‐‑·", "-"),
    **dict.fromkeys("‘’", "'"),
    **dict.fromkeys("“”", '"'),
    **{"×": "x", "≤": "<=", "≥": ">=", "≈": "~", "±": "+/-", "→": "->", "…": "..."},
}
_SECONDS_BETWEEN_LOG_LINES = 5.0


def say(text: str = "") -> None:
    """A sentence of the result."""
    print(_wrapped(text, sys.stdout), flush=True)


def note(text: str) -> None:
    """A remark on the work, or an error."""
    print(_wrapped(text, sys.stderr), file=sys.stderr, flush=True)


def notes(sentences: Iterable[str]) -> None:
    for sentence in sentences:
        note(f"Note: {sentence}")


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Columns that a narrow terminal cannot hold go on below; a figure is never cut."""
    from rich.cells import cell_len

    cells = [[_visible(cell).replace("\n", r"\n") for cell in row] for row in [header, *rows]]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
    for columns in _blocks(widths, _width(sys.stdout)):
        for index, row in enumerate(cells):
            line = row[0] + " " * (widths[0] - cell_len(row[0]))
            line += "".join(_GAP + " " * (widths[k] - cell_len(row[k])) + row[k] for k in columns)
            click.echo(line.rstrip() if index else click.style(line.rstrip(), bold=True))
        click.echo()


def _blocks(widths: list[int], room: int) -> list[list[int]]:
    """The columns after the first, in runs that fit beside it."""
    blocks: list[list[int]] = [[]]
    for column in range(1, len(widths)):
        needed = widths[0] + sum(len(_GAP) + widths[k] for k in [*blocks[-1], column])
        if needed > room and blocks[-1]:
            blocks.append([])
        blocks[-1].append(column)
    return blocks


@contextmanager
def progress(label: str) -> Iterator[Callable[[int, int], None]]:
    """Yield a `(done, total)` callback: a bar on a terminal, a line now and then in a log."""
    if not sys.stderr.isatty():
        yield _logged_progress(label)
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(label, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


def _logged_progress(label: str) -> Callable[[int, int], None]:
    last = -float("inf")
    first_counts: dict[int, float] = {}

    def log(done: int, total: int) -> None:
        nonlocal last
        now = time.monotonic()
        # The pace counts from the end of the first step, which may have paid for compiling.
        # That need not be step one, as a resumed job starts with some steps done.
        if len(first_counts) < 2:
            first_counts.setdefault(done, now)
        done_before, started = max(first_counts.items())
        if done == total or now - last >= _SECONDS_BETWEEN_LOG_LINES:
            last = now
            left = ""
            if done_before < done < total:
                left = _time_left((now - started) * (total - done) / (done - done_before))
            note(f"{label}: {done} of {total}{left}")

    return log


def _time_left(seconds: float) -> str:
    amount = f"{max(seconds, 1):.0f} s" if seconds < 100 else f"{seconds / 60:.0f} min"
    return f", about {amount} left"


def written(folder: Path, *, report: bool) -> None:
    """Say where the results are, and if a report there is not theirs."""
    pdf = folder / "report.pdf"
    if not report and pdf.exists():
        note(f"Warning: '{pdf}' is from an earlier run. 'driftfolio report' draws it anew.")
    say()
    where = f"The results are in {folder}"
    say(f"{where}; the report is {pdf}" if report else where)


def announce_compiling(solvers: Iterable[str] | None = None) -> None:
    """Explain the pause before a new install first runs a swarm, if one is among the `solvers`."""
    from portfolio.solvers import kernels_cached
    from portfolio.solvers.kind import SWARM_METHODS

    runs_swarm = solvers is None or any(solver in SWARM_METHODS for solver in solvers)
    if runs_swarm and not kernels_cached():
        note("Compiling the solvers for this machine. Later runs skip this step.")


def tolerate_any_encoding() -> None:
    """A sign that the stream cannot encode gets its ASCII form, and a letter is spelled out."""
    codecs.register_error("driftfolio", _in_ascii)
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="driftfolio")


def _in_ascii(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    character = error.object[error.start]
    plain = " " if unicodedata.category(character) == "Zs" else _PLAIN.get(character)
    return plain or character.encode("ascii", "backslashreplace").decode(), error.start + 1


@contextmanager
def warnings_as_notes() -> Iterator[None]:
    """Show Python warnings without their file, line and source."""
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_: note(f"Warning: {message}")
        yield


def _width(stream: TextIO) -> int:
    return shutil.get_terminal_size().columns if stream.isatty() else sys.maxsize


def _visible(text: str) -> str:
    return _CONTROL.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def _wrapped(text: str, stream: TextIO) -> str:
    if not stream.isatty():
        return _visible(text)
    wrapper = textwrap.TextWrapper(
        min(_width(stream), 100), break_long_words=False, break_on_hyphens=False
    )
    return "\n".join(map(wrapper.fill, _visible(text).split("\n")))
