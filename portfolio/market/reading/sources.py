"""Opening whatever a user hands over: a file, an archive, a stream or a pandas object."""

from __future__ import annotations

import bz2
import gzip
import io
import lzma
import os
import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any, Protocol, runtime_checkable

import pandas as pd

from portfolio.market.reading import sizes
from portfolio.market.reading.decoding import to_utf8
from portfolio.market.reading.delimited import read_text
from portfolio.market.reading.dialect import Dialect
from portfolio.market.reading.grid import Grid
from portfolio.market.reading.stored import damage_reported, read_frame, read_parquet
from portfolio.market.reading.workbooks import (
    WORKBOOK_STARTS,
    is_xml_workbook,
    read_workbook,
    read_xml_workbook,
)
from portfolio.support.errors import InputError, did_you_mean
from portfolio.support.files import printable

_TABLES = {".csv", ".tsv", ".tab", ".txt", ".dat", ".prn", ".parquet", ".pq"}
_TABLES |= {".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"}
_ENDINGS = _TABLES | {".gz", ".bz2", ".xz", ".zip"}
_PACKED: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh9": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_CHUNK = 1 << 22


@runtime_checkable
class Readable(Protocol):
    """An open file, of bytes or of text."""

    def read(self, size: int, /) -> bytes | str: ...


@dataclass(frozen=True)
class Source:
    """`label` is for messages. `stem` names the asset if the table does not, and may be empty.

    A source `found` in a folder or an archive may be a read-me, not a table. The stem of a `named`
    one is the user's own choice, and beats the table's.
    """

    label: str
    stem: str
    grids: Callable[[Dialect], list[Grid]]
    found: bool = False
    named: bool = False

    @property
    def short(self) -> str:
        """The label without folders, for notes that are kept with the results."""
        return re.sub(r"'[^']*[/\\]", "'", self.label)


@contextmanager
def blamed(label: str) -> Iterator[None]:
    """Say which source an error is about."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"Cannot read {label}. {error}") from error


def name_of(given: object) -> str:
    """What a sentence calls a file or a pandas object."""
    if isinstance(given, str | os.PathLike):
        return printable(f"'{Path(given).name}'")
    return "your table"


def sources_in(given: object) -> list[Source]:
    """One source, or one for each table in a folder or a zip archive."""
    if isinstance(given, pd.DataFrame | pd.Series):
        return [Source("the pandas table", "", lambda _: [read_frame(given)])]
    if isinstance(given, Readable):
        with blamed("the stream"):
            content = _bounded(given)
        return [Source("the stream", "", partial(_grids, content))]
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"Expected a path or a pandas table, not {type(given).__name__}.")
    with blamed(f"'{given}'"):
        try:
            return _sources_at(given)
        except OSError as error:
            raise InputError(f"{error.strerror}. Check the path and its permissions.") from error


def _sources_at(given: str | os.PathLike[str]) -> list[Source]:
    path = Path(os.path.expanduser(given))  # noqa: PTH111 (Path's raises for an unknown user)
    if not os.fspath(given) or not path.exists():
        # Windows leaves wildcards to the program.
        if "*" in path.name and (matches := sorted(path.parent.glob(path.name))):
            return [source for match in matches for source in _sources_at(match)]
        raise InputError(_not_found(os.fspath(given), path))
    if path.is_dir():
        files = sorted(file for file in path.iterdir() if _is_table(file.name) and file.is_file())
        _check_count(len(files))
        return [replace(source, found=True) for file in files for source in _sources_at(file)]
    if path.suffix.lower() == ".zip":
        return _members(path)
    return [
        Source(
            printable(f"'{path}'"), _stem(path.name), lambda dialect: _grids(_read(path), dialect)
        )
    ]


def _not_found(given: str, path: Path) -> str:
    if "://" in given:
        return "It is a web address. Download the file, and give its path."
    try:
        nearby = [file.name for file in path.parent.iterdir()]
    except OSError:
        nearby = []
    return "There is no such file." + (did_you_mean(path.name, nearby) or " Check the path.")


def _is_table(name: str) -> bool:
    """Hidden files and Excel's lock files are not."""
    return not name.startswith((".", "~$")) and PurePosixPath(name).suffix.lower() in _ENDINGS


def _stem(name: str) -> str:
    """Only known endings go: the '.L' of 'VOD.L.csv.gz' is part of the name."""
    path = PurePosixPath(printable(name))
    while path.suffix.lower() in _ENDINGS:
        path = PurePosixPath(path.stem)
    return path.name


def _check_count(files: int) -> None:
    if not files:
        raise InputError("It holds no CSV, text, Excel or Parquet file. Check the path.")
    if files > sizes.MAX_FILES:
        raise InputError(f"Its {files:,} files are past the limit of {sizes.MAX_FILES:,}.")


def _read(path: Path) -> bytes:
    try:
        sizes.check_bytes(size := path.stat().st_size)
        with path.open("rb") as stream:
            return stream.read(size) if size and path.is_file() else _bounded(stream)
    except OSError as error:
        raise InputError(f"{error.strerror}. Check the path and its permissions.") from error


def _bounded(stream: Readable, check: Callable[[int], None] = sizes.check_bytes) -> bytes:
    """Neither a pipe nor a packed stream tells its size in advance."""
    chunks = []
    size = 0
    while chunk := stream.read(_CHUNK):
        size += len(chunk)
        check(size)
        chunks.append(chunk.encode() if isinstance(chunk, str) else chunk)
    return b"".join(chunks)


def _unpacked(content: bytes, unpack: Callable[[IO[bytes]], Any]) -> bytes:
    packed = io.BytesIO(content)
    with damage_reported("archive"), unpack(packed) as stream:
        return _bounded(stream, lambda size: sizes.check_unpacked(size, packed.tell()))


def _archive(content: bytes) -> zipfile.ZipFile:
    with damage_reported("archive or workbook"):
        archive = zipfile.ZipFile(io.BytesIO(content))
    sizes.check_unpacked(sum(member.file_size for member in archive.infolist()), len(content))
    return archive


def _members(path: Path) -> list[Source]:
    archive = _archive(_read(path))

    def grids(member: zipfile.ZipInfo, dialect: Dialect) -> list[Grid]:
        with damage_reported("archive"), archive.open(member) as stream:
            content = _bounded(stream)
        return _grids(content, dialect)

    names = {PurePosixPath(member.filename): member for member in archive.infolist()}
    tables = sorted(name for name in names if _is_table(name.name))
    _check_count(len(tables))
    return [
        Source(
            printable(f"'{name}' in '{path}'"),
            _stem(name.name),
            partial(grids, names[name]),
            found=True,
        )
        for name in tables
    ]


def _grids(content: bytes, dialect: Dialect) -> list[Grid]:
    """The content decides the format, since names often lie."""
    for magic, unpack in _PACKED.items():
        if content.startswith(magic):
            content = _unpacked(content, unpack)
            break
    if content.startswith(b"PK\x03\x04"):
        _archive(content)
    if content.startswith(WORKBOOK_STARTS):
        return read_workbook(content)
    if content.startswith(b"PAR1") and not content[4:5].isalnum() and b"\0" in content:
        return [read_parquet(content)]
    text, notes = to_utf8(content, dialect)
    if is_xml_workbook(text):
        return read_xml_workbook(text)
    return [replace(read_text(text), notes=notes)]
