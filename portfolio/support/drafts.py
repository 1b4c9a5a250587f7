"""Hidden folders that results are written in first, and clearing up after a killed run."""

from __future__ import annotations

import os
import re
import shutil
import sys
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_DRAFT = re.compile(r"\.draft-[a-z0-9_]{8}")
_PART = re.compile(r"\.[0-9a-f]{32}\.part")
# Where no lock says whether a writer lives, this much silence says that it does not.
_ABANDONED_SECONDS = 3600


@contextmanager
def draft_in(folder: Path) -> Iterator[Path]:
    """Yield a new, empty folder, locked for as long as this process lives to delete it."""
    while True:
        # Not mkdtemp: on Windows its files would keep an access list for their owner alone.
        draft = folder / f".draft-{uuid.uuid4().hex[:8]}"
        try:
            draft.mkdir()
        except FileExistsError:
            continue
        with _lock(draft) as held:
            if held is False or not draft.exists():  # Another run took it for abandoned.
                continue
            try:
                yield draft
            finally:
                shutil.rmtree(draft, ignore_errors=True)
            return


def final_place(path: Path) -> Path:
    """Where a file that is written in a draft will end up."""
    return Path(*(part for part in path.parts if not _DRAFT.fullmatch(part)))


def clear_abandoned(folder: Path) -> None:
    """Delete the drafts and part files of runs that were killed, and not those of live runs."""
    for path in folder.glob(".*"):
        with suppress(OSError):
            old = time.time() - path.stat().st_mtime > _ABANDONED_SECONDS
            if _PART.fullmatch(path.name) and old:
                path.unlink()
            elif _DRAFT.fullmatch(path.name) and path.is_dir():
                with _lock(path) as held:
                    if held or (held is None and old):
                        shutil.rmtree(path, ignore_errors=True)


@contextmanager
def _lock(folder: Path) -> Iterator[bool | None]:
    """Yield whether the lock was free; None where the system has no such locks."""
    held = handle = None
    if sys.platform != "win32":
        import fcntl

        try:
            handle = os.open(folder, os.O_RDONLY)
            fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
            held = True
        except OSError as error:
            held = False if isinstance(error, BlockingIOError) else None
    try:
        yield held
    finally:
        if handle is not None:
            os.close(handle)
