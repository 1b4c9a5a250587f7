"""Each weight within its own range, and all of them adding up to 1."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from portfolio.model.rules import HIGH, LOW, ROUNDING, SLACK, Floats, TradingRules, shared_kernel
from portfolio.support.errors import InputError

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
    low, high = rules.ranges[LOW, :-1], rules.ranges[HIGH, :-1]
    for index in np.flatnonzero(low > high).tolist():
        raise InputError(
            f"'{assets[index]}' must be at least {percent(low[index])} and at most "
            f"{percent(high[index])}. Lower its minimum or raise its maximum."
        )
    optional = -np.sort(-high[low == 0])[: rules.most - np.count_nonzero(low)]
    greatest = np.append(high[low > 0], optional)
    if not rules.ranges[HIGH, -1] and greatest.sum() < 1 - SLACK:
        raise InputError(
            f"Without cash the weights must add up to 100%, but the caps allow only "
            f"{sum_of(greatest)}. Raise --max-weight or --max-assets, add assets or allow cash."
        )


def excess(rules: TradingRules, weights: Floats) -> Floats:
    """Whole shares always leave some cash, so a ban on cash is not counted."""
    return np.maximum(weights - rules.ranges[HIGH], rules.ranges[LOW] - weights)[..., :-1]


def constraints(rules: TradingRules, program: Any) -> list[Any]:
    low, high, found = rules.ranges[LOW], rules.ranges[HIGH], []
    if (capped := np.flatnonzero(high < 1)).size:
        found.append(program.money[:, capped] <= program.after @ high[None, capped])
    if (required := np.flatnonzero(low > 0)).size:
        found.append(program.money[:, required] >= program.after @ low[None, required])
    return found


@shared_kernel
def fill(weights: Floats, low: Floats, high: Floats, free: Floats, how: np.int64) -> bool:
    """Make `weights` add up to 1 between `low` and `high`; False if they cannot."""
    cash, spare = weights.size - 1, 1.0
    for j in range(weights.size):
        free[j] = 1.0
        if how != PROJECT:
            weights[j] = max(weights[j], 0.0) if high[j] > 0 else 0.0
        spare -= weights[j]
    if how == CASH_FIRST:
        weights[cash] = min(max(weights[cash] + spare, 0.0), high[cash])
    left = spread(weights, low, high, free, 1.0, how)
    if abs(left) > ROUNDING:
        # Rescaling cannot lift a zero. Cash takes what is left, or else all assets with room.
        taken = min(max(weights[cash] + left, 0.0), high[cash]) - weights[cash]
        weights[cash], left = weights[cash] + taken, left - taken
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
    size, project = weights.size, how == PROJECT
    for j in range(size):
        if free[j] and (low[j] == high[j] or (not project and weights[j] <= 0)):
            weights[j], free[j], total = low[j], 0.0, total - low[j]
    while True:
        mass = count = over = under = 0.0
        for j in range(size):
            mass, count = mass + weights[j] * free[j], count + free[j]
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
            if free[j] and (weights[j] > high[j] if over > under else weights[j] <= low[j]):
                weights[j], free[j] = high[j] if over > under else low[j], 0.0
                total -= weights[j]
