"""A rule that is written in Python, called from compiled code."""

from __future__ import annotations

import ctypes
import threading
import weakref
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from swarm.compiled import kernel
from swarm.draws import Words

_C_FUNCTION = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_int64, ctypes.c_double)
_failure = threading.local()


def address_of(move: Callable[[int, float], None]) -> Words:
    """An array that holds the address of `move(swarms, progress)`, valid while the array lives."""

    def guarded(swarms: int, progress: float) -> int:
        try:
            move(swarms, progress)
        except BaseException as error:  # none can pass through C
            _failure.error = error
            return 1
        return 0

    function = _C_FUNCTION(guarded)
    address = np.array([ctypes.cast(function, ctypes.c_void_p).value], np.uint64)
    weakref.finalize(address, id, function)
    return address


class _MoveFailedError(Exception):
    """A kernel can raise only a fixed class. Making this one raises the move's own error."""

    def __init__(self) -> None:
        error = _failure.error
        del _failure.error
        raise error


@intrinsic
def _call(context: Any, address: Any, swarms: Any, progress: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        function = ir.FunctionType(ir.IntType(64), [ir.IntType(64), ir.DoubleType()])
        return builder.call(builder.inttoptr(arguments[0], function.as_pointer()), arguments[1:])

    return types.int64(types.uint64, types.int64, types.float64), generate


@kernel(allocates=False)
def call_move(address: Words, swarms: int, progress: float) -> None:
    if _call(address[0], swarms, progress):  # type: ignore[call-arg]
        raise _MoveFailedError
