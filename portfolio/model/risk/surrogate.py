"""A smooth stand-in for a risk measure near one plan, as the expectation of a loss by leaf.

Being a sum over leaves, it lets sibling subtrees be searched independently. With `s = W - centre`,
a leaf's loss is

    s * (slope + curvature * s) + hinge(edge - W)

where `hinge(x)` is `steepest * max(x, 0)`, its slope rising from 0 at the rate `1 / softness`.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from portfolio.model.kernels import Floats, Indices, inline_kernel

CENTRE, SLOPE, EDGE, STEEPEST, MULTIPLIER = range(5)
_NEWTON_STEPS = 4


class Surrogate(NamedTuple):
    """`by_leaf` has the rows named above. If `shift_price` is a number, the measure is the least
    `E[loss(W - t)] - shift_price * t` over `t`, as variance is over its mean and CVaR over its
    threshold. With a `drawdown_width`, the loss is the path's drawdown, smoothed over that."""

    by_leaf: Floats
    curvature: float
    softness: float
    shift_price: float
    drawdown_width: float


def surrogate(
    centre: Floats,
    *,
    slope: Floats | float = 0.0,
    edge: Floats | float = 0.0,
    steepest: Floats | float = 0.0,
    memory: Floats | float = 0.0,
    curvature: float = 0.0,
    softness: float = 1.0,
    shift_price: float = np.nan,
    drawdown_width: float = 0.0,
) -> Surrogate:
    """Fill in a `Surrogate`. `memory` is for multipliers, which the next one gets back."""
    rows = np.empty((5, centre.size))
    rows[CENTRE] = centre
    rows[SLOPE] = slope
    rows[EDGE] = edge
    rows[STEEPEST] = steepest
    rows[MULTIPLIER] = memory
    scalars = map(float, (curvature, softness, shift_price, drawdown_width))
    return Surrogate(rows, *scalars)


@inline_kernel
def expected_loss(
    risk: Surrogate, final: Floats, chance: Floats, first: int, stop: int, shift: float
) -> tuple[float, float, float]:
    """Over the leaves `first` to `stop`: the loss at `W - shift`, and its two derivatives."""
    total = rise = bend = 0.0
    rows = risk.by_leaf
    stiffness = 1 / risk.softness
    for leaf in range(np.uint64(first), np.uint64(stop)):
        step = final[leaf] - shift - rows[CENTRE, leaf]
        below = rows[EDGE, leaf] + shift - final[leaf]
        slope = min(max(below * stiffness, 0.0), rows[STEEPEST, leaf])
        hinge = slope * (below - risk.softness / 2 * slope)
        total += chance[leaf] * (hinge + step * (rows[SLOPE, leaf] + risk.curvature * step))
        rise += chance[leaf] * (slope - rows[SLOPE, leaf] - 2 * risk.curvature * step)
        bend += chance[leaf] * ((0 < slope < rows[STEEPEST, leaf]) * stiffness + 2 * risk.curvature)
    return total, rise, bend


@inline_kernel
def least_loss(risk: Surrogate, final: Floats, chance: Floats) -> float:
    """The loss of all leaves at the best shift, found by a damped Newton's method."""
    best = np.inf
    shift = step = 0.0
    # A literal 0 would have `expected_loss` compiled a second time.
    first: int = np.int64(0)  # type: ignore[assignment]
    for _ in range(_NEWTON_STEPS):
        total, rise, bend = expected_loss(risk, final, chance, first, final.size, shift + step)
        if total - risk.shift_price * (shift + step) >= best:
            step /= 4
            continue
        shift += step
        best = total - risk.shift_price * shift
        step = (risk.shift_price - rise) / (bend + 1e-9)
        if abs(step) < 1e-9:
            break
    return best


@inline_kernel
def smoothed_drawdown(wealth: Floats, parent: Indices, leaf: int, width: float) -> float:
    """The largest fall on the way to `leaf`, found from the leaf back to the root."""
    trough = wealth[leaf]
    worst = 0.0
    node = parent[leaf]
    while node >= 0:
        worst = _larger(worst, 1 - trough / wealth[node], width)
        trough = -_larger(-trough, -wealth[node], width)
        node = parent[node]
    return worst


@inline_kernel
def _larger(first: float, second: float, width: float) -> float:
    overlap = max(width / 2 - abs(first - second), 0.0)
    return max(first, second) + overlap * overlap / (2 * width)
