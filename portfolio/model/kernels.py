"""How the model's loops are compiled, and the array helpers that they share."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from swarm.compiled import kernel

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Indices = NDArray[np.int64]

# The kernels allocate nothing, and reference counting would cost more than their arithmetic.
hot_kernel = kernel(allocates=False)
inline_kernel = kernel(allocates=False, inline=True)
# For one that is called, not inlined: its last bits must not depend on who compiled it first.
shared_kernel = kernel(allocates=False, strict=True)
# For one that is inlined into both kinds.
strict_inline_kernel = kernel(allocates=False, inline=True, strict=True)

# Twice the most numbers that one turn of a vectorised loop takes.
_MARGIN = 64


def spaced_empty(*shape: int) -> Floats:
    """An array with unused memory on both sides, so that a seed repeats to the last bit.

    A compiled loop that writes near to where it reads falls back from vectors to scalars, which
    add up in another order. Without the margins, that would depend on where arrays were allocated.
    """
    return np.empty(math.prod(shape) + 2 * _MARGIN)[_MARGIN:-_MARGIN].reshape(shape)


def spaced(array: Floats) -> Floats:
    twin = spaced_empty(*array.shape)
    twin[...] = array
    return twin


@inline_kernel
def copy(source: Floats, target: Floats) -> None:
    for j in range(source.size):
        target[j] = source[j]


@inline_kernel
def sum_up(values: Floats) -> float:
    """NumPy's `sum`, in a loop that vectorises and is quick to compile."""
    total = 0.0
    for j in range(values.size):
        total += values[j]
    return total
