"""What makes two tasks the same task: their code, their settings and their data."""

from __future__ import annotations

import dataclasses
import datetime
import hashlib
import sys
from collections.abc import Callable, Mapping
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np

_ROOT = Path(__file__).parents[2]
_PACKAGES = ("swarm", "portfolio")
_ONLY_SHOW_RESULTS = ("cli", "report")
_LIBRARIES = ("numpy", "scipy", "pandas", "numba", "cvxpy", "clarabel", "highspy", "pyscipopt")
_SCALARS = (type(None), bool, int, float, str, bytes, datetime.date)


@cache
def code_versions() -> dict[str, str]:
    """A digest of our source, which changes more often than its version, and of the libraries."""
    source = hashlib.sha256()
    for package in _PACKAGES:
        files = (file.relative_to(_ROOT) for file in (_ROOT / package).rglob("*.py"))
        for file in sorted(files, key=Path.as_posix):
            if file.parts[1] not in _ONLY_SHOW_RESULTS:
                source.update(file.as_posix().encode() + _file_digest(_ROOT / file))
    return {"driftfolio": source.hexdigest()[:16], **{name: _version(name) for name in _LIBRARIES}}


class Keys:
    """Names tasks by their content. An object that many tasks share is read once."""

    def __init__(self) -> None:
        # The object is kept beside its digest, so that its id cannot pass to another.
        self._known: dict[int, tuple[Any, bytes]] = {}

    def of(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> str:
        return self._digest((code_versions(), function, arguments)).hex()[:32]

    def _digest(self, value: Any) -> bytes:
        if id(value) not in self._known:
            content = type(value).__qualname__.encode() + b":" + self._content(value)
            self._known[id(value)] = value, hashlib.sha256(content).digest()
        return self._known[id(value)][1]

    def _content(self, value: Any) -> bytes:
        if isinstance(value, _SCALARS):
            return repr(value).encode()
        if isinstance(value, np.ndarray | np.generic) and value.dtype != object:
            return f"{value.dtype.str}{value.shape}".encode() + value.tobytes()
        return b"".join(map(self._digest, _parts(value)))


def _parts(value: Any) -> list[Any]:
    import pandas as pd  # A worker names no task, and starts sooner without it.

    from swarm.rule import Rule

    if isinstance(value, Rule):
        state = dataclasses.astuple(value) if dataclasses.is_dataclass(value) else vars(value)
        kind: Any = type(value)
        return [_code(kind), _bytecode(kind.move), state]
    if isinstance(value, tuple | list):
        return list(value)
    if isinstance(value, Mapping):
        return list(value.items())
    if isinstance(value, np.ndarray):
        return [value.shape, *value.ravel().tolist()]
    if isinstance(value, pd.Series):
        return [value.name, value.index.to_numpy(), value.to_numpy()]
    if isinstance(value, pd.DataFrame):
        return [value.columns.to_numpy(), value.index.to_numpy(), value.to_numpy()]
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        fields = dataclasses.fields(value)
        return [_code(type(value)), *(getattr(value, field.name) for field in fields)]
    if callable(value) and "<" not in getattr(value, "__qualname__", "<"):
        return [_code(value)]
    raise TypeError(f"a task cannot take {value!r}: nothing would show when it has changed")


def _bytecode(function: Callable[..., Any]) -> tuple[bytes, tuple[str, ...], list[Any]]:
    """It tells two versions apart where there is no file, as in a notebook."""
    code = function.__code__
    constants = [each for each in code.co_consts if isinstance(each, _SCALARS)]
    return code.co_code, code.co_names, constants


@cache
def _code(definition: Any) -> tuple[str, bytes]:
    """A function or class with its file, which may lie outside our packages."""
    file = getattr(sys.modules.get(definition.__module__), "__file__", None)
    return definition.__qualname__, _file_digest(Path(file)) if file else b""


def _file_digest(file: Path) -> bytes:
    return hashlib.sha256(file.read_bytes().replace(b"\r\n", b"\n")).digest()


def _version(library: str) -> str:
    try:
        return metadata.version(library)
    except metadata.PackageNotFoundError:
        return "absent"
