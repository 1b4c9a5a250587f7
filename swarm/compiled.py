"""The one way in which functions are compiled."""

from __future__ import annotations

import hashlib
import inspect
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, Literal, TypeVar, overload

import numba
from numba.extending import is_jitted

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered and fused, but infinities and NaN keep their meaning.
_FAST_MATH = {"reassoc", "contract", "nsz"}


@overload
def kernel(function: Function, /) -> Function: ...
@overload
def kernel(
    *, allocates: bool = True, inline: Literal["never", "always"] = "never"
) -> Callable[[Function], Function]: ...
def kernel(function: Any = None, /, *, allocates: bool = True, inline: str = "never") -> Any:
    """Compile with Numba on first call, and keep the result on disk where that is possible.

    Division by zero gives inf or NaN, as in NumPy: a check would keep loops from vectorising.
    `allocates=False` is for hot loops that neither create nor return arrays. It drops reference
    counting and lets the compiler reorder arithmetic.
    """
    options: dict[str, Any] = {
        "fastmath": False if allocates else _FAST_MATH,
        "inline": inline,
        "error_model": "numpy",
        "nogil": True,
        "no_cfunc_wrapper": True,
        "_nrt": allocates,
    }

    def compile_lazily(function: Any) -> Any:
        # Numba renews a cached function only when its own file changes. The cache is filed under
        # the function's name, so let that change with whatever else is compiled into it.
        function.__qualname__ += "_" + _digest(function, options)
        try:
            return numba.njit(cache=True, **options)(function)
        except RuntimeError:  # neither the package nor the user's cache folder can be written
            return numba.njit(**options)(function)

    return compile_lazily if function is None else compile_lazily(function)


def is_cached(compiled: Any) -> bool:
    """Whether a kernel has been compiled before, here or by an earlier process."""
    if not is_jitted(compiled) or compiled.signatures:
        return True
    folder = compiled.stats.cache_path
    pattern = f"*.{compiled.py_func.__qualname__}-*.nbi"
    return folder is not None and any(Path(folder).glob(pattern))


def _digest(function: Any, options: dict[str, Any]) -> str:
    """A hash of the options, and of the other modules whose kernels the function can call."""
    modules, waiting = {function.__module__}, [function.__globals__]
    while waiting:
        for value in list(waiting.pop().values()):
            if is_jitted(value) and value.py_func.__module__ not in modules:
                modules.add(value.py_func.__module__)
                waiting.append(value.py_func.__globals__)
    digest = hashlib.blake2b(digest_size=4)
    digest.update(repr((bool(options["fastmath"]), options["_nrt"])).encode())
    for name in sorted(modules - {function.__module__}):
        try:
            digest.update(inspect.getsource(sys.modules[name]).encode())
        except (OSError, KeyError, TypeError):  # shipped without source
            continue
    return digest.hexdigest()
