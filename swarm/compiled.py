"""The one way in which functions are compiled."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Literal, TypeVar, overload

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


@overload
def kernel(function: Function, /) -> Function: ...
@overload
def kernel(
    *, fastmath: bool | set[str] = False, inline: Literal["never", "always"] = "never"
) -> Callable[[Function], Function]: ...
def kernel(
    function: Any = None, /, *, fastmath: bool | set[str] = False, inline: str = "never"
) -> Any:
    """Compile with Numba on first call, and keep the result on disk where that is possible.

    Division by zero gives inf or NaN, as in NumPy: a check would keep loops from vectorising.
    """
    options: dict[str, Any] = {
        "fastmath": fastmath,
        "inline": inline,
        "error_model": "numpy",
        "nogil": True,
        "no_cfunc_wrapper": True,
    }

    def compile_lazily(function: Any) -> Any:
        try:
            return numba.njit(cache=True, **options)(function)
        except RuntimeError:  # neither the package nor the user's cache folder can be written
            return numba.njit(**options)(function)

    return compile_lazily if function is None else compile_lazily(function)
