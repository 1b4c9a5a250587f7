"""Writing output so that a failure loses nothing and users' text stays text."""

from __future__ import annotations

import os
import shutil
import signal
import tempfile
import threading
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from portfolio.support.drafts import clear_abandoned, draft_in, final_place
from portfolio.support.errors import InputError, WriteError

if TYPE_CHECKING:
    import pandas as pd

# A spreadsheet runs a cell that starts with one of these. The quote is here to make it reversible.
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")


def check_writable(folder: str | Path) -> Path:
    """Create `folder` and prove that it takes a file, before any long work starts."""
    path = Path(folder)
    try:
        path.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=path):
            pass
    except OSError as error:
        raise InputError(
            f"Cannot write to '{folder}': {error.strerror}. Choose another folder with --out."
        ) from error
    clear_abandoned(path)
    return path


def printable(text: str) -> str:
    """`text` as UTF-8 can hold it. Other bytes, as in a file name, are shown as `\\xe9`."""
    try:
        return text.encode(errors="surrogateescape").decode(errors="backslashreplace")
    except UnicodeEncodeError:
        return text.encode(errors="backslashreplace").decode()


def edited_text(content: bytes) -> str:
    """Windows editors and shells write a byte-order mark, and some write UTF-16."""
    is_wide = content.startswith((b"\xff\xfe", b"\xfe\xff"))
    return content.decode("utf-16" if is_wide else "utf-8-sig")


def write_atomically(path: Path, content: bytes | str) -> None:
    """Replace `path` in one step: a reader sees the old file or the new one, never a part."""
    if isinstance(content, str):
        content = printable(content).encode()
    draft = path.with_name(f".{uuid.uuid4().hex}.part")
    try:
        with draft.open("wb") as stream:
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(path)
    except OSError as error:  # A full disk names no file, and the draft's name would mean nothing.
        raise OSError(error.errno, error.strerror, str(final_place(path))) from error
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def staged(folder: str | Path, *, replaces: tuple[str, ...] = ()) -> Iterator[Path]:
    """Yield an empty folder whose files move into `folder` once all of them are written.

    `replaces` names files of an earlier run that must not outlive it, written again or not.
    If one file cannot be replaced, none is.
    """
    target = check_writable(folder)
    with draft_in(target) as draft:
        yield draft
        with draft_in(target) as backup, _interrupt_deferred():
            names = sorted({*(file.name for file in draft.iterdir()), *replaces})
            _replace_all(names, draft, target, backup)


def _replace_all(names: list[str], draft: Path, target: Path, backup: Path) -> None:
    done = []
    try:
        for name in names:
            _back_up(target / name, backup / name)
        for name in names:
            _take(name, draft, target)
            done.append(name)
    except OSError as error:
        raise WriteError(
            f"Cannot replace '{target / name}': {error.strerror or error}. "
            f"{_roll_back(done, backup, target)} Close any program that has the file open and run "
            "again, or choose another folder with --out."
        ) from error


def _back_up(file: Path, copy: Path) -> None:
    try:
        shutil.copy2(file, copy, follow_symlinks=False)
    except FileNotFoundError:
        return
    except PermissionError:  # A file that cannot be read may still be replaced.
        if not copy.exists():
            os.link(file, copy)


def _take(name: str, source: Path, target: Path) -> None:
    """Make the file `name` in `target` what it is in `source`, even if that is absent."""
    if os.path.lexists(source / name):
        (source / name).replace(target / name)
    else:
        (target / name).unlink(missing_ok=True)


def _roll_back(names: list[str], backup: Path, target: Path) -> str:
    """Put the earlier files back, and say how that went."""
    stuck = []
    for name in names:
        try:
            _take(name, backup, target)
        except OSError:
            stuck.append(name)
    if not stuck:
        return "The earlier results are as they were."
    kept = backup.rename(target / backup.name.replace(".draft", "earlier"))
    return f"These files are from the new run: {', '.join(stuck)}. Earlier ones are in '{kept}'."


@contextmanager
def _interrupt_deferred() -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    received: list[int] = []
    previous = signal.signal(signal.SIGINT, lambda number, _: received.append(number))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)
    if received:
        raise KeyboardInterrupt


def escape_cell(value: Any) -> Any:
    """Put a quote before text that a spreadsheet would run as a formula."""
    return f"'{value}" if isinstance(value, str) and value.startswith(_FORMULA_STARTS) else value


def unescape_cell(value: Any) -> Any:
    """Undo `escape_cell`."""
    escaped = isinstance(value, str) and value[:1] == "'" and value[1:].startswith(_FORMULA_STARTS)
    return value[1:] if escaped else value


def write_table(table: pd.DataFrame, path: Path) -> None:
    """Write the columns of `table` as a UTF-8 CSV file, with every text cell escaped."""
    safe = table.copy()
    for column in table.select_dtypes(exclude=["number", "datetime", "bool"]):
        safe[column] = table[column].map(escape_cell)
    safe = safe.rename(columns=escape_cell)
    write_atomically(path, safe.to_csv(index=False, lineterminator="\n"))


def read_table(path: Path, *, text: tuple[str, ...] = ()) -> pd.DataFrame:
    """Read what `write_table` wrote. Columns in `text` stay text, even `NA` or `007`."""
    import pandas as pd

    # Before 3.1, pandas drops the last digit of a float unless told not to.
    old = tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)
    exact: dict[str, Any] = {"float_precision": "round_trip"} if old else {}
    table = pd.read_csv(
        path,
        converters=dict.fromkeys(text, unescape_cell),
        keep_default_na=False,
        na_values=[""],
        **exact,
    )
    return table.rename(columns=unescape_cell)
