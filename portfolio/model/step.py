"""One stage, compiled: trade toward a policy's targets, earn the returns, pay the cash flow."""

from __future__ import annotations

import numpy as np

from portfolio.model.limits.bounds import RESCALE
from portfolio.model.limits.cardinality import choose_assets
from portfolio.model.limits.groups import fit
from portfolio.model.limits.repair import plainly_allowed
from portfolio.model.limits.turnover import hold_back, volume
from portfolio.model.rules import (
    BOX_HIGH,
    BOX_LOW,
    CHOSEN_HIGH,
    CHOSEN_LOW,
    FEASIBLE,
    HIGH,
    Flags,
    Floats,
    TradingRules,
    copy,
    inline_kernel,
    shared_kernel,
)
from portfolio.model.trading import cost_of

# The wealth of a ruined path. It is above 0 so that weights remain defined.
RUINED = 1e-100
# Costs of up to 50% converge to full precision in this many fixed-point iterations.
_ITERATIONS = 60


@inline_kernel
def grow(weights: Floats, after: float, growth: Floats, flow: float, held: Floats) -> float:
    """Fill `held` with `after * weights * growth` plus the `flow` in cash, and return its sum.

    A negative sum is a withdrawal that could not be paid in full; it takes what there is.
    """
    wealth = flow
    for j in range(held.size):
        held[j] = after * weights[j] * growth[j]
        wealth += held[j]
    if flow:
        held[-1] += flow
    if wealth < RUINED:
        for j in range(held.size):
            held[j] = RUINED * (j == held.size - 1)
    return wealth


@inline_kernel
def execute(
    target: Floats,
    keep: Flags,
    held: Floats,
    weights: Floats,
    rules: TradingRules,
    turnover: float,
    tolerance: float,
) -> tuple[float, float]:
    """Fill `weights`: assets in `keep` stay untraded where the limits allow, and the others share
    the rest as `target` does, as far as the `turnover` limit lets them move.

    A kept asset's weight depends on the costs, so this iterates to a relative `tolerance`. It
    returns wealth after trading, and the further turnover that the other limits would need.
    """
    wealth, kept, wanted = RUINED, 0.0, 0.0
    for j in range(held.size):
        weights[j] = 0.0 if keep[j] | (rules.ranges[HIGH, j] == 0) else max(target[j], 0.0)
        wealth, wanted = wealth + held[j], wanted + weights[j]
        kept += held[j] if keep[j] else 0.0
    # What fits at a coarse tolerance must still fit at a fine one.
    budget, after = max(turnover - 3 * tolerance, 0.0) * wealth, wealth
    for _ in range(_ITERATIONS if wanted > 0 else 0):
        if after <= kept:
            break
        scale, per_unit, wanted = (1 - kept / after) / wanted, 1 / after, 1 - kept / after
        for j in range(held.size):
            weights[j] = held[j] * per_unit if keep[j] else weights[j] * scale
        before, after = (
            after,
            wealth - cost_of(held, wealth, weights, after, rules.rates, rules.fee),
        )
        if abs(after - before) <= tolerance * wealth:
            fits = budget == np.inf or volume(held, weights, after) <= budget
            if fits and plainly_allowed(weights, rules):
                return after, 0.0
            break
    return _execute_at_limits(target, keep, held, weights, rules, wealth, budget, tolerance)


@shared_kernel
def _execute_at_limits(
    target: Floats,
    keep: Flags,
    held: Floats,
    weights: Floats,
    rules: TradingRules,
    wealth: float,
    budget: float,
    tolerance: float,
) -> tuple[float, float]:
    chosen_low, chosen_high = rules.work[CHOSEN_LOW], rules.work[CHOSEN_HIGH]
    low, high = rules.work[BOX_LOW], rules.work[BOX_HIGH]
    after, excess = wealth, 0.0
    # The second attempt chooses assets as they are held, for when `target`'s are out of reach.
    for attempt in range(1 + rules.discrete):
        for j in range(held.size):
            weights[j] = held[j] / wealth if keep[j] or attempt else target[j]
        choose_assets(weights, rules, chosen_low, chosen_high)
        after, keeping, converged = wealth, True, False
        for step in range(2 * _ITERATIONS):
            # A fee that is due at one wealth and not at the other leaves the rule no solution.
            keeping &= step < _ITERATIONS
            for j in range(held.size):
                weights[j] = held[j] / after if keep[j] else target[j]
                pinned = min(max(weights[j], chosen_low[j]), chosen_high[j])
                low[j] = pinned if keeping & keep[j] else chosen_low[j]
                high[j] = pinned if keeping & keep[j] else chosen_high[j]
            if not fit(weights, rules, low, high, RESCALE):
                if keeping:
                    keeping = False
                    continue
                copy(rules.ranges[FEASIBLE], weights)
                choose_assets(weights, rules, chosen_low, chosen_high)
            excess = volume(held, weights, after) - budget
            if excess > 0:
                for j in range(held.size):
                    low[j] = weights[j] if keeping & keep[j] else chosen_low[j]
                    high[j] = weights[j] if keeping & keep[j] else chosen_high[j]
                excess = hold_back(held, weights, after, budget, rules)
            cost = cost_of(held, wealth, weights, after, rules.rates, rules.fee)
            before, after = after, max(wealth - cost, RUINED)
            converged = abs(after - before) <= tolerance * wealth
            if converged and (excess <= 0 or not keeping):
                break
            keeping &= not converged
        if not converged and budget < np.inf:
            excess = max(excess, rules.fee)
        if excess <= 0:
            return after, 0.0
    return after, excess / wealth
