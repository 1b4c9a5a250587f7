"""What the compiled step must know of a problem, as arrays over the assets with cash last."""

from __future__ import annotations

import math
from typing import NamedTuple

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

# Weights that miss a sum by less than these are exact, and good enough.
ROUNDING, SLACK = 1e-14, 1e-12
# Twice the most numbers that one turn of a vectorised loop takes.
_MARGIN = 64


class TradingRules(NamedTuple):
    """Costs, limits and cash flows. Money is per unit of all the money put in."""

    start: Floats
    """The money held before the first trade."""
    flows: Floats
    """By stage: the money paid in after its returns, negative if withdrawn."""
    rates: Floats
    fee: float
    turnover: Floats
    """By stage: the turnover limit, infinite where there is none."""
    ranges: Floats
    """Rows `LOW`, `FLOOR`, `HIGH` and `FEASIBLE`. An asset with `LOW` above 0 is always held. Any
    other is absent or between `FLOOR` and `HIGH`. The last row meets every limit."""
    members: Flags
    group_ranges: Floats
    """The floor and the cap of each row of `members`."""
    fewest: int
    most: int
    discrete: bool
    """Whether a plan has to choose which assets to hold."""
    path_dependent: bool
    """Whether what can be traded, or is worth trading, depends on the holdings that arrive."""
    work: Floats
    """Rows of scratch space, so that no kernel allocates."""


LOW, FLOOR, HIGH, FEASIBLE = range(4)
BOX_LOW, BOX_HIGH, CHOSEN_LOW, CHOSEN_HIGH, FREE, NEAREST, WORK_ROWS = range(7)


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
