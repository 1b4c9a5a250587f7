"""Small pieces of compiled arithmetic, written so that loops over futures become vector code.

Constants are single precision: a plain `0.0` would turn a whole expression into double precision.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numba.core.compiler import Compiler

from swarm.compiled import Function, kernel

Real = Any
"""A float of single or double precision."""

ZERO = np.float32(0)
HALF = np.float32(0.5)
ONE = np.float32(1)
TINY = np.float32(1e-20)

_LOG_TWO = np.float32(np.log(2))
_OVER_LOG_TWO = np.float32(1 / np.log(2))
_ROOT_HALF_BITS = np.float32(np.sqrt(0.5)).view(np.int32)
_FRACTION_BITS = 23
_EXPONENT_BIAS = 127
_LARGEST_EXPONENT = np.float32(80)
_L3, _L5, _L7 = (np.float32(1 / odd) for odd in (3, 5, 7))
_E2, _E3, _E4, _E5, _E6 = (np.float32(1 / factorial) for factorial in (2, 6, 24, 120, 720))


class _SeparateArguments(Compiler):
    def define_pipelines(self) -> Any:
        self.state.flags.noalias = True
        return super().define_pipelines()


def inlined(function: Function) -> Function:
    """A piece of the simulator. No two of its arguments may share memory that it writes.

    Told so, the compiler keeps a year's figures in registers, and needs no scalar copy of a loop.
    """
    compiled = kernel(allocates=False, inline=True)(function)
    compiler = getattr(compiled, "_compiler", None)  # There is none under NUMBA_DISABLE_JIT.
    if compiler is not None:
        compiler.pipeline_class = _SeparateArguments
    return compiled


@inlined
def lesser(first: Real, second: Real) -> Real:
    """`min` as one instruction; the built-in one also looks for NaN."""
    return first if first < second else second


@inlined
def greater(first: Real, second: Real) -> Real:
    return first if first > second else second


@inlined
def positive(value: Real) -> Real:
    return value if value > ZERO else ZERO


@inlined
def log(value: Real) -> Real:
    """To seven digits, by the series of `2 atanh(s)`. The library's has no vector form."""
    bits = np.float32(value).view(np.int32)
    exponent = np.int32(bits - _ROOT_HALF_BITS) >> _FRACTION_BITS
    fraction = np.int32(bits - (exponent << _FRACTION_BITS)).view(np.float32)
    s = (fraction - ONE) / (fraction + ONE)
    square = s * s
    series = ONE + square * (_L3 + square * (_L5 + square * _L7))
    return np.float32(np.int32(exponent)) * _LOG_TWO + (s + s) * series


@inlined
def exp(value: Real) -> Real:
    """To seven digits, as a power of two times the Taylor series of what remains."""
    bounded = lesser(greater(np.float32(value), -_LARGEST_EXPONENT), _LARGEST_EXPONENT)
    twos = np.floor(bounded * _OVER_LOG_TWO + HALF)
    x = bounded - twos * _LOG_TWO
    series = ONE + x * (ONE + x * (_E2 + x * (_E3 + x * (_E4 + x * (_E5 + x * _E6)))))
    return series * np.int32((np.int32(twos) + _EXPONENT_BIAS) << _FRACTION_BITS).view(np.float32)
