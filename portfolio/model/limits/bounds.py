"""Each weight within its own range, and all of them adding up to 1."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from portfolio.model.kernels import Floats, shared_kernel, strict_inline_kernel
from portfolio.model.rules import HIGH, LOW, ROUNDING, SLACK, TradingRules
from portfolio.scenarios.tree import CASH
from portfolio.support.errors import InputError

if TYPE_CHECKING:
    from cvxpy import Constraint

    from portfolio.model.limits.program import TradingProgram

# How weights are made to add up. Kernels get these as NumPy scalars, since Numba would compile a
# callee again for each literal.
RESCALE, PROJECT, CASH_FIRST = np.arange(3)


def percent(share: float) -> str:
    return f"{share * 100:.6g}%"


def sum_of(shares: Floats) -> str:
    """The arithmetic behind a refusal, as `3 x 30% = 90%`."""
    values, counts = np.unique(shares, return_counts=True)
    terms = [f"{count} x {percent(value)}" for value, count in zip(values, counts, strict=True)]
    return f"{' + '.join(terms) or '0%'} = {percent(shares.sum())}"


def check(rules: TradingRules, assets: Sequence[str]) -> None:
    for name, low, high in zip([*assets, CASH], rules.ranges[LOW], rules.ranges[HIGH], strict=True):
        if low > high:
            raise InputError(
                f"'{name}' must be at least {percent(low)} and at most {percent(high)}. Lower its "
                "minimum or raise its maximum."
            )
    required = rules.ranges[LOW, :-1] > 0
    caps = rules.ranges[HIGH, :-1]
    optional = -np.sort(-caps[~required])[: rules.most - required.sum()]
    greatest = np.append(caps[required], optional)
    if greatest.sum() + rules.ranges[HIGH, -1] < 1 - SLACK:
        raise InputError(
            f"{must_be_invested(rules)}, but the caps allow only {sum_of(greatest)}. Raise "
            "--max-weight or --max-assets, add assets or allow more cash."
        )


def must_be_invested(rules: TradingRules) -> str:
    """The start of a refusal, on what the cap on cash demands."""
    cash = rules.ranges[HIGH, -1]
    rule = f"With at most {percent(cash)} in cash" if cash else "Without cash"
    return f"{rule} the weights must add up to {percent(1 - cash)}"


def excess(rules: TradingRules, weights: Floats) -> Floats:
    """Whole shares always leave some cash, so a ban on cash is not counted."""
    outside = np.maximum(weights - rules.ranges[HIGH], rules.ranges[LOW] - weights)
    return outside if rules.ranges[HIGH, -1] else outside[..., :-1]


def constraints(rules: TradingRules, program: TradingProgram) -> list[Constraint]:
    low, high = rules.ranges[LOW], rules.ranges[HIGH]
    found = []
    if (capped := np.flatnonzero(high < 1)).size:
        found.append(program.money[:, capped] <= program.after @ high[None, capped])
    if (required := np.flatnonzero(low > 0)).size:
        found.append(program.money[:, required] >= program.after @ low[None, required])
    return found


@shared_kernel
def fill(weights: Floats, low: Floats, high: Floats, free: Floats, how: np.int64) -> bool:
    """Make `weights` add up to 1 between `low` and `high`; False if they cannot."""
    cash = weights.size - 1
    spare = 1.0
    for j in range(weights.size):
        free[j] = 1.0
        if how != PROJECT:
            weights[j] = max(weights[j], 0.0) if high[j] > 0 else 0.0
        spare -= weights[j]
    if how == CASH_FIRST:
        weights[cash] = min(max(weights[cash] + spare, low[cash]), high[cash])
    left = spread(weights, low, high, free, 1.0, how)
    if abs(left) > ROUNDING:
        # Rescaling cannot lift a zero. Cash takes what is left, or else all assets with room.
        in_cash = min(max(weights[cash] + left, low[cash]), high[cash])
        left -= in_cash - weights[cash]
        weights[cash] = in_cash
    if abs(left) > SLACK:
        for j in range(weights.size):
            free[j] = 1.0
        left = spread(weights, low, high, free, 1.0, PROJECT)
    return abs(left) <= SLACK


@shared_kernel
def spread(
    weights: Floats, low: Floats, high: Floats, free: Floats, total: float, how: np.int64
) -> float:
    """Shift or scale the `free` weights to sum to `total` within range; return what is left.

    This is variable fixing: each round pegs the side, high or low, that is overstepped the more.
    """
    size = weights.size
    project = how == PROJECT
    for j in range(size):
        unscalable = not project and weights[j] <= 0
        if free[j] and (low[j] == high[j] or unscalable):
            total -= _peg(weights, free, j, low[j])
    while True:
        mass = count = over = under = 0.0
        for j in range(size):
            mass += weights[j] * free[j]
            count += free[j]
        if count == 0:
            return total
        scale = 1.0 if project or abs(total - mass) <= ROUNDING else total / mass
        shift = (total - mass) / count if project else 0.0
        for j in range(size):
            weights[j] = weights[j] * scale + shift if free[j] else weights[j]
            over += max(weights[j] - high[j], 0.0) * free[j]
            under += max(low[j] - weights[j], 0.0) * free[j]
        if not over + under > 0:
            return 0.0
        for j in range(size):
            if not free[j]:
                continue
            if over > under:
                if weights[j] > high[j]:
                    total -= _peg(weights, free, j, high[j])
            elif weights[j] <= low[j]:
                total -= _peg(weights, free, j, low[j])


@strict_inline_kernel
def _peg(weights: Floats, free: Floats, asset: int, weight: float) -> float:
    weights[asset] = weight
    free[asset] = 0.0
    return weight
