"""The trading rule with the kink of `|trade|` smoothed for the nested search.

The smoothed `|x|` is the largest `y x - width (y - multiplier)^2 / 2` for `y` in [-1, 1], as in
the method of multipliers. It is exact as `width` goes to 0, and at any width once the multiplier
has converged. Widths are shares of the wealth that arrives at a node.
"""

from __future__ import annotations

from typing import NamedTuple

from portfolio.model.costs import CostRule, cost_rate
from portfolio.model.kernels import Floats, inline_kernel


class Smoothing(NamedTuple):
    """Costs are smoothed over `width`, and turnover past the limit less `margin` is only charged
    for, by an augmented Lagrangian with the penalty parameter `stiffness`.

    Kernels take None in its place for the exact step, and Numba compiles only the form in use.
    """

    width: float
    stiffness: float
    margin: Floats


@inline_kernel
def smoothed_trade(
    held: Floats,
    wealth: float,
    weights: Floats,
    rule: CostRule,
    multiplier: Floats,
    width: float,
    after: float,
) -> tuple[float, float]:
    """Wealth after trading, by Newton's method from the guess `after`; and the turnover."""
    softness = max(width, 1e-15) * wealth
    stiffness = 1 / softness
    volume = 0.0
    for _ in range(30):
        cost = bend = volume = 0.0
        slope = 1.0
        for j in range(rule.rates.size):
            moved = after * weights[j] - held[j]
            side = min(max(multiplier[j] + moved * stiffness, -1.0), 1.0)
            size = side * moved - softness / 2 * (side - multiplier[j]) ** 2
            rate = cost_rate(moved, j, rule)
            cost += rate * size
            volume += size
            slope += rate * side * weights[j]
            bend += rate * weights[j]
        step = (after + cost - wealth) / slope
        after -= step
        if abs(step) * bend * min(abs(step) * stiffness, 1.0) <= 1e-9 * wealth:
            break
    return after, volume / wealth
