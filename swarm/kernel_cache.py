"""A disk cache of compiled kernels that is safe against stale, damaged and unwritable files.

Numba's own cache renews a function only when its own file changes, and writes an index and the
code apart, so that two processes can leave the wrong code under a key. Here each file is named
for all that went into it and is written in one step, so there is no index to go wrong.

Numba offers no public way to store machine code. Any failure in its private ones, as any other
doubt about the cache, leads only to compiling again.
"""

from __future__ import annotations

import contextlib
import enum
import hashlib
import os
import pickle
import sys
import uuid
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np
import platformdirs

# Numba has its own implementation of these, so their versions stand for their code.
_LIBRARIES = {"numba", "numpy", *sys.stdlib_module_names}
_VERSIONS = f"{sys.version} {numba.__version__} {llvmlite.__version__} {np.__version__}"
_SUFFIX = ".kernel"
_CHECKSUM_BYTES = 16


class KernelCache:
    """One kernel's cache, with the members that Numba's dispatcher calls.

    It opens at the first call, when every global has its value.
    """

    def __init__(self, kernel: Any) -> None:
        self._kernel = kernel

    @cached_property
    def _stem(self) -> str:
        function = self._kernel.py_func
        # The machine code's symbols are named after the function, and two versions must not clash.
        function.__qualname__ += "_" + _fingerprint(self._kernel)
        return f"{function.__name__}-{_digest(function.__qualname__ + _VERSIONS)}"

    @cached_property
    def _folders(self) -> list[Path]:
        """Where to look, and to try to write, in this order."""
        source = Path(self._kernel.py_func.__code__.co_filename)
        if not source.is_file():
            return []
        if chosen := os.environ.get("NUMBA_CACHE_DIR"):
            return [Path(chosen).expanduser()]
        return [source.parent / "__pycache__", platformdirs.user_cache_path("driftfolio-kernels")]

    @property
    def cache_path(self) -> str | None:
        return str(self._folders[0]) if self._folders else None

    def has_entries(self) -> bool:
        """Whether an earlier process left code for this version of the kernel."""
        return bool(self._entries())

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            name = self._file_name(signature, context.codegen())
            for folder in self._folders:
                if (data := _read_checked(folder / name)) is not None:
                    return _rebuilt(data, context)
        except Exception:  # unpickling can raise anything
            pass
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with contextlib.suppress(Exception):
            # Such code holds addresses that mean nothing to another process.
            takes_function = " at 0x" in str(signature)
            if takes_function or compiled.lifted or compiled.library.has_dynamic_globals:
                return
            name = self._file_name(signature, compiled.codegen)
            data = numba.core.serialize.dumps(compiled._reduce())
            for folder in self._folders:
                with contextlib.suppress(OSError):  # a full disk only costs the next run time
                    _write_checked(folder / name, data)
                    return

    def flush(self) -> None:
        for path in self._entries():
            with contextlib.suppress(OSError):
                path.unlink()

    def _entries(self) -> list[Path]:
        found: list[Path] = []
        for folder in self._folders:
            with contextlib.suppress(OSError):
                found.extend(folder.glob(f"{self._stem}-*{_SUFFIX}"))
        return found

    def _file_name(self, signature: Any, codegen: Any) -> str:
        processor = codegen.magic_tuple()
        variant = _digest(f"{signature} {_named_tuples(signature)} {processor}")
        return f"{self._stem}-{variant}{_SUFFIX}"


def _rebuilt(data: bytes, context: Any) -> Any:
    from numba.core.compiler import CompileResult
    from numba.core.runtime import rtsys

    # Stored code needs only Numba's allocator, and not the typing rules that are slow to load.
    rtsys.initialize(context)
    return CompileResult._rebuild(context, *pickle.loads(data))


def _read_checked(path: Path) -> bytes | None:
    """A file's data, if it is whole: damaged machine code would crash rather than raise."""
    try:
        contents = path.read_bytes()
    except OSError:
        return None
    data = contents[_CHECKSUM_BYTES:]
    return data if contents[:_CHECKSUM_BYTES] == _checksum(path, data) else None


def _write_checked(path: Path, data: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        draft.write_bytes(_checksum(path, data) + data)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _checksum(path: Path, data: bytes) -> bytes:
    """It covers the name too, so that code under another's name is refused."""
    return hashlib.blake2b(path.name.encode() + data, digest_size=_CHECKSUM_BYTES).digest()


def _digest(text: str) -> str:
    return hashlib.blake2b(text.encode(), digest_size=8).hexdigest()


def _named_tuples(types: Any) -> list[Any]:
    """The module and fields of each named tuple, which the text of a signature leaves out."""
    if not isinstance(types, tuple):
        return []
    described = []
    for each in types:
        owner = getattr(each, "instance_class", None)
        inner = _named_tuples(getattr(each, "types", None))
        described.append((getattr(owner, "__module__", ""), getattr(owner, "_fields", ()), inner))
    return described


def _fingerprint(kernel: Any) -> str:
    """A hash of all that is compiled into a kernel: code, options, constants and callees."""
    return _digest("\n".join(_describe(kernel, (), set())))


def _describe(value: Any, names: tuple[str, ...], seen: set[Any]) -> Iterator[str]:
    """`value` as text that is the same in every process. Of a module, only `names` count."""
    parts: list[Any] = []
    if isinstance(value, FunctionType | ModuleType | type):
        home = value.__name__ if isinstance(value, ModuleType) else value.__module__ or ""
        yield f"{home}.{value.__name__}"
        if home.partition(".")[0] in _LIBRARIES or (value, names) in seen:
            return
        seen.add((value, names))
    if isinstance(value, FunctionType):
        names = _names(value.__code__)
        cells = [cell.cell_contents for cell in value.__closure__ or ()]
        parts = [value.__code__, value.__defaults__, cells, _pick(value.__globals__, names)]
    elif isinstance(value, CodeType):
        parts = [value.co_code, value.co_names, value.co_varnames, value.co_consts]
    elif isinstance(value, enum.EnumMeta):
        parts = [(name, member.value) for name, member in value.__members__.items()]  # type: ignore[var-annotated]
    elif isinstance(value, ModuleType | type):
        parts = _pick(vars(value), (*names, "_fields", "_field_defaults"))
    elif hasattr(value, "__wrapped__"):  # a kernel or an intrinsic
        parts = [value.__wrapped__, getattr(value, "targetoptions", None)]
    elif isinstance(value, np.ndarray):
        yield f"{value.dtype} {value.shape} {hashlib.blake2b(value.tobytes()).hexdigest()}"
    elif isinstance(value, tuple | list):
        yield f"{len(value)} {getattr(value, '_fields', '')}"
        parts = list(value)
    elif isinstance(value, dict):
        parts = list(value.items())
    elif isinstance(value, set | frozenset):
        parts = sorted(value, key=repr)
    else:
        has_address = type(value).__repr__ is object.__repr__
        yield type(value).__name__ if has_address else repr(value)
    for part in parts:
        yield from _describe(part, names, seen)


def _names(code: CodeType) -> tuple[str, ...]:
    """The globals and attributes that the code reads, in its inner functions too."""
    inner = (_names(each) for each in code.co_consts if isinstance(each, CodeType))
    return sum(inner, code.co_names)


def _pick(namespace: Any, names: tuple[str, ...]) -> list[tuple[str, Any]]:
    return [(name, namespace[name]) for name in names if name in namespace]
