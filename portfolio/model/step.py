"""One stage, compiled: trade toward a policy's targets, earn the returns, pay the cash flow."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from portfolio.model.costs import rebalancing_cost
from portfolio.model.kernels import (
    Flags,
    Floats,
    copy,
    inline_kernel,
    shared_kernel,
    strict_inline_kernel,
)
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
    TradingRules,
)
from portfolio.model.trading import ITERATIONS

# The wealth of a ruined path. It is above 0 so that weights remain defined.
RUINED = 1e-100


class _Order(NamedTuple):
    """A wish to move the money `held`, worth `wealth`, to `target` without touching `keep`.

    At most `allowance` may be bought plus sold, and wealth is to be found within `precision`.
    """

    target: Floats
    keep: Flags
    held: Floats
    wealth: float
    allowance: float
    precision: float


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
            held[j] = 0.0
        held[-1] = RUINED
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
    wealth = RUINED
    kept = 0.0
    wanted = 0.0
    for j in range(held.size):
        weights[j] = 0.0 if keep[j] | (rules.ranges[HIGH, j] == 0) else max(target[j], 0.0)
        wealth += held[j]
        wanted += weights[j]
        kept += held[j] if keep[j] else 0.0
    # What fits at a coarse tolerance must still fit at a fine one.
    allowance = max(turnover - 3 * tolerance, 0.0) * wealth
    order = _Order(target, keep, held, wealth, allowance, tolerance * wealth)

    # Most orders meet every limit as they are, so that is tried first.
    after, settled = _settle_freely(order, kept, wanted, weights, rules)
    if settled:
        fits = allowance == np.inf or volume(held, weights, after) <= allowance
        if fits and plainly_allowed(weights, rules):
            return after, 0.0
    return _execute_at_limits(order, weights, rules)


@inline_kernel
def _settle_freely(
    order: _Order, kept: float, wanted: float, weights: Floats, rules: TradingRules
) -> tuple[float, bool]:
    """Scale `weights`, which add up to `wanted`, to what the `kept` money and the costs leave.

    It ignores the limits, and returns wealth after trading and whether that has settled.
    """
    held = order.held
    after = order.wealth
    for _ in range(ITERATIONS):
        if wanted <= 0 or after <= kept:
            break
        left = 1 - kept / after
        scale = left / wanted
        per_unit = 1 / after
        for j in range(held.size):
            weights[j] = held[j] * per_unit if order.keep[j] else weights[j] * scale
        wanted = left
        guess = after
        after = order.wealth - rebalancing_cost(held, order.wealth, weights, guess, rules.costs)
        if abs(after - guess) <= order.precision:
            return after, True
    return after, False


@shared_kernel
def _execute_at_limits(order: _Order, weights: Floats, rules: TradingRules) -> tuple[float, float]:
    """Hold the target's largest assets; or, if turnover puts them out of reach, today's."""
    for j in range(weights.size):
        weights[j] = order.held[j] / order.wealth if order.keep[j] else order.target[j]
    after, excess = _execute_on_largest(order, weights, rules)
    if excess > 0 and rules.discrete:
        for j in range(weights.size):
            weights[j] = order.held[j] / order.wealth
        after, excess = _execute_on_largest(order, weights, rules)
    return after, max(excess, 0.0) / order.wealth


@shared_kernel
def _execute_on_largest(order: _Order, weights: Floats, rules: TradingRules) -> tuple[float, float]:
    """Choose the assets by `weights`, and trade. Kept assets are traded only if they must be.

    It returns wealth after trading, and the money traded beyond the allowance.
    """
    choose_assets(weights, rules, rules.work[CHOSEN_LOW], rules.work[CHOSEN_HIGH])
    after, excess, settled = _settle(order, np.True_, order.wealth, weights, rules)
    if excess > 0 or not settled:
        after, excess, settled = _settle(order, np.False_, after, weights, rules)
    # A fee that is due at one wealth and not at the other leaves the rule no solution.
    if not settled and order.allowance < np.inf:
        excess = max(excess, rules.costs.fee)
    return after, excess


@shared_kernel
def _settle(
    order: _Order, keeping: np.bool_, after: float, weights: Floats, rules: TradingRules
) -> tuple[float, float, bool]:
    """Fit the weights to the limits and pay the costs in turn, from the guess `after`.

    It returns wealth after trading, the excess over the allowance, and whether they settled.
    """
    held = order.held
    excess = 0.0
    for _ in range(ITERATIONS):
        for j in range(held.size):
            weights[j] = held[j] / after if order.keep[j] else order.target[j]
        _set_box(order.keep, keeping, weights, rules)
        if not fit(weights, rules, rules.work[BOX_LOW], rules.work[BOX_HIGH], RESCALE):
            if keeping:
                break
            copy(rules.ranges[FEASIBLE], weights)
            choose_assets(weights, rules, rules.work[CHOSEN_LOW], rules.work[CHOSEN_HIGH])
        excess = volume(held, weights, after) - order.allowance
        if excess > 0:
            _set_box(order.keep, keeping, weights, rules)
            excess = hold_back(held, weights, after, order.allowance, rules)
        guess = after
        cost = rebalancing_cost(held, order.wealth, weights, guess, rules.costs)
        after = max(order.wealth - cost, RUINED)
        if abs(after - guess) <= order.precision:
            return after, excess, True
    return after, excess, False


@strict_inline_kernel
def _set_box(keep: Flags, keeping: np.bool_, weights: Floats, rules: TradingRules) -> None:
    """Give each asset its chosen range; while `keeping`, pin the kept ones at their `weights`."""
    for j in range(weights.size):
        low = rules.work[CHOSEN_LOW, j]
        high = rules.work[CHOSEN_HIGH, j]
        if keeping and keep[j]:
            low = high = min(max(weights[j], low), high)
        rules.work[BOX_LOW, j] = low
        rules.work[BOX_HIGH, j] = high
