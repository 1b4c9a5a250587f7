"""Saved runs: a NumPy .npz of plain arrays, with a JSON header that gives the format."""

from __future__ import annotations

import json
import os
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

FilePath = str | os.PathLike[str]

FORMAT = 1

_MALFORMED = (KeyError, TypeError, IndexError, AttributeError)


@dataclass
class Saved:
    header: dict[str, Any]
    arrays: dict[str, np.ndarray]

    def write(self, path: FilePath) -> None:
        """Replace the file in one step, so that a crash leaves the last save whole."""
        target = Path(path)
        partial = target.with_name(f".{target.name}.{os.getpid()}.partial")
        contents: dict[str, Any] = {"header": json.dumps({"format": FORMAT} | self.header)}
        contents.update(self.arrays)
        try:
            with partial.open("wb") as file:
                np.savez(file, **contents)
                file.flush()
                os.fsync(file.fileno())
            partial.replace(target)
        except OSError as error:
            raise OSError(error.errno, error.strerror, str(target)) from None
        finally:
            if partial.exists():
                partial.unlink()

    @classmethod
    def read(cls, path: FilePath) -> Saved:
        with Path(path).open("rb") as file:
            try:
                archive = np.lib.npyio.NpzFile(file, allow_pickle=False)
                arrays = {name: np.asarray(archive[name]) for name in archive.files}
                header = json.loads(str(arrays.pop("header")))
                version = header["format"]
            except (zipfile.BadZipFile, OSError, EOFError, RuntimeError, *_MALFORMED, ValueError):
                raise _damaged(path) from None
        if version != FORMAT:
            raise ValueError(
                f"{path} has format {version!r}, but this version reads format {FORMAT}. "
                "Upgrade driftfolio."
            )
        return cls(header, arrays)


def check_replaceable(path: FilePath) -> None:
    """A mistyped checkpoint must not destroy some other file."""
    if Path(path).exists() and Path(path).stat().st_size:
        try:
            Saved.read(path)
        except ValueError as error:
            raise ValueError(f"{error} Remove it, or choose another checkpoint.") from None


@contextmanager
def expecting_parts(path: FilePath) -> Iterator[None]:
    """Report a part of a saved run that is missing or malformed as damage to the file."""
    try:
        yield
    except _MALFORMED:
        raise _damaged(path) from None


def _damaged(path: FilePath) -> ValueError:
    return ValueError(f"{path} is not a saved swarm, or it is damaged.")
