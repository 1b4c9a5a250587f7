"""Moving any vector onto the weights that the limits allow. A feasible one is left alone."""

from __future__ import annotations

import numpy as np

from portfolio.model.kernels import Floats, copy, hot_kernel, inline_kernel
from portfolio.model.limits.bounds import PROJECT
from portfolio.model.limits.cardinality import choose_assets
from portfolio.model.limits.groups import fit
from portfolio.model.rules import (
    BOX_HIGH,
    BOX_LOW,
    FEASIBLE,
    FLOOR,
    HIGH,
    LOW,
    ROUNDING,
    TradingRules,
)


@inline_kernel
def repair(weights: Floats, rules: TradingRules, how: np.int64) -> None:
    """Repair in place, by Euclidean projection or else by clipping and rescaling."""
    if how != PROJECT:
        total = 0.0
        for j in range(weights.size):
            weights[j] = max(weights[j], 0.0) if rules.ranges[HIGH, j] > 0 else 0.0
            total += weights[j]
        scale = 1 / total if total > 0 and abs(total - 1) > ROUNDING else 1.0
        for j in range(weights.size):
            weights[j] *= scale
        if total > 0 and plainly_allowed(weights, rules):
            return
    low, high = rules.work[BOX_LOW], rules.work[BOX_HIGH]
    choose_assets(weights, rules, low, high)
    if not fit(weights, rules, low, high, how):
        copy(rules.ranges[FEASIBLE], weights)


@inline_kernel
def plainly_allowed(weights: Floats, rules: TradingRules) -> bool:
    """A quick test that spares most weights their repair. It leaves groups to the repair."""
    if len(rules.members):
        return False
    ranges = rules.ranges
    # Counting, in place of stopping at the first, lets the loops vectorise.
    outside = held = 0
    for j in range(weights.size):
        outside += (weights[j] < ranges[LOW, j]) | (weights[j] > ranges[HIGH, j])
    if not rules.discrete:
        return outside == 0
    for j in range(weights.size - 1):
        held += weights[j] > 0
        outside += (weights[j] > 0) & (weights[j] < ranges[FLOOR, j])
    return outside == 0 and rules.fewest <= held <= rules.most


@hot_kernel
def repair_rows(rows: Floats, rules: TradingRules, how: np.int64) -> None:
    for row in range(rows.shape[0]):
        repair(rows[row], rules, how)
