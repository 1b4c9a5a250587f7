"""The paths in a settings file, which must outlive a move of its folder."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path, PureWindowsPath
from typing import Any
from urllib.parse import unquote_to_bytes

import click

from portfolio.cli import terminal
from portfolio.cli.parsing import PATH, CommaList, NamesFile

_LEVELS_SEARCHED = 3
_URI = "file://"


def with_paths(option: click.Option, value: Any, change: Callable[[str], str]) -> Any:
    """`value`, with `change` applied to each path in it."""
    is_list = isinstance(option.type, CommaList)
    kind = option.type.item if isinstance(option.type, CommaList) else option.type
    if isinstance(kind, click.Path):
        kind = PATH
    if not isinstance(kind, NamesFile):
        return value
    if is_list or option.multiple:
        return [kind.with_path(item, change) for item in value]
    return kind.with_path(value, change)


def portable(name: str, folder: Path, origins: dict[str, str]) -> str:
    """The path from `folder` to `name`, with its absolute form entered in `origins`.

    It stays absolute if the two share no folder that could be moved.
    """
    path = _absolute(Path(name).expanduser())
    folder = folder.resolve()
    try:
        str(path).encode()
    except UnicodeEncodeError:
        return path.as_uri()  # TOML cannot hold a name that is not UTF-8.
    with suppress(ValueError):  # They are on different drives.
        if len(Path(os.path.commonpath([path, folder])).parts) > 1:
            way = Path(os.path.relpath(path, folder)).as_posix()
            # The dot keeps a file's name from being read as a rate, or as a home folder.
            way = way if way.startswith("../") else f"./{way}"
            origins[way] = str(path)
            return way
    return str(path)


def located(name: str, folder: Path, origins: dict[str, Any] | None) -> str:
    """The input `name` of a settings file in `folder`. `origins` is None unless a run saved it."""
    if name.startswith(_URI):
        return os.fsdecode(unquote_to_bytes(name.removeprefix(_URI)))
    path = _absolute(folder / Path(name).expanduser())
    if origins is None or os.path.exists(path):  # noqa: PTH110 (it never raises)
        return str(path)
    for other in [origins[name]] if name in origins else _moved(name, folder.resolve()):
        if os.path.exists(str(other)):  # noqa: PTH110
            terminal.note(f"Note: '{path}' is not there, so '{other}' is used.")
            return str(other)
    return str(path)


def _moved(name: str, folder: Path) -> Iterator[Path]:
    """Where an absolute path may have gone if it moved with `folder`, the best match first."""
    path = PureWindowsPath(name)  # It reads both kinds of slash.
    for start in range(1, len(path.parts) if path.root else 0):
        for base in [folder, *folder.parents][:_LEVELS_SEARCHED]:
            yield base.joinpath(*path.parts[start:])


def _absolute(path: Path) -> Path:
    """A link keeps its own name, since a file's name may be its asset's."""
    return path.resolve() if path.name in ("", "..") else path.parent.resolve() / path.name
