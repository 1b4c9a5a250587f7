"""The user's own functions and rules, named as `file.py:name` or `module:name`."""

from __future__ import annotations

import importlib
import runpy
import sys
import traceback
from functools import cache
from pathlib import Path
from typing import Any


def load(reference: str, what: str) -> Any:
    """The object that `reference` names. `what` says, for an error, what it should be."""
    source, _, name = reference.rpartition(":")
    if not source or not name.isidentifier():
        raise ValueError(f"Name a {what} as file.py:name or module:name, not {reference!r}.")
    try:
        contents = _run_file(source) if source.endswith(".py") else _import(source)
    except Exception as error:
        raise ValueError(f"Cannot load {source}: {type(error).__name__}: {error}") from error
    if name not in contents:
        raise ValueError(f"{source} has no {what} called {name}.")
    return contents[name]


def summary(error: Exception) -> str:
    """An error of the user's code in one line, with the place at which that code was entered."""
    frames = traceback.extract_tb(error.__traceback__)[1:]
    place = f" ({frames[0].filename}, line {frames[0].lineno})" if frames else ""
    return f"{type(error).__name__}: {error}{place}"


def _import(module: str) -> dict[str, Any]:
    return vars(importlib.import_module(module))


def _run_file(source: str) -> dict[str, Any]:
    path = Path(source).resolve()
    return _run_once(source, path.parent, path.read_bytes())


@cache
def _run_once(source: str, folder: Path, code: bytes) -> dict[str, Any]:
    """`code` is among the arguments so that a file which has been edited runs again."""
    sys.path.append(str(folder))  # for the modules beside it
    return runpy.run_path(source)
