"""The one trading rule, obeyed by the planner, the backtest and the order list.

With money `h` held and target weights `w`, wealth after trading solves

    v = sum(h) - sum_j order_cost(v w_j - h_j)

over the assets other than cash, and the holdings become `v w`.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from portfolio.model.costs import NO_TRADE, CostRule, cost_rate, rebalancing_cost
from portfolio.model.kernels import Floats, inline_kernel, sum_up

# Costs of up to 50% converge to full precision in this many fixed-point iterations.
ITERATIONS = 60


@dataclass(frozen=True, eq=False)
class Trade:
    """The state after trading, in the money of the holdings. `traded` is negative for a sale."""

    wealth: float
    holdings: Floats
    traded: Floats
    cost: float


def trade(holdings: ArrayLike, weights: ArrayLike, rates: ArrayLike, fee: float = 0.0) -> Trade:
    """Move `holdings` to `weights`, both with cash last, at the cost `rates` and a `fee`."""
    by_asset = np.full(np.size(holdings) - 1, rates, float)
    return trade_under(holdings, weights, CostRule(by_asset, float(fee)))


def trade_under(holdings: ArrayLike, weights: ArrayLike, rule: CostRule) -> Trade:
    """Move `holdings` to `weights`, both with cash last, at the costs of `rule`."""
    before = np.array(holdings, dtype=float)
    target = np.array(weights, dtype=float)
    wealth = wealth_after(before, target, rule)
    after = wealth * target
    traded = (after - before)[:-1]
    traded[np.abs(traded) <= NO_TRADE * before.sum()] = 0.0
    return Trade(wealth, after, traded, float(before.sum()) - wealth)


@inline_kernel
def wealth_after(held: Floats, weights: Floats, rule: CostRule) -> float:
    """The rule's `v`; 0 where the fees would take everything.

    With a fee the rule can have several solutions, since an asset that is untouched at one `v`
    is traded at any other. The largest is the one meant, so the fewest fees are tried first.
    """
    wealth = after = sum_up(held)
    for orders in range(rule.rates.size + 1):
        after = _after_variable_costs(held, weights, wealth - orders * rule.fee, rule)
        if not rule.fee:
            break
        set_aside = wealth - after
        if rebalancing_cost(held, wealth, weights, after, rule) < set_aside + rule.fee / 2:
            break
    return max(after, 0.0)


@inline_kernel
def _after_variable_costs(held: Floats, weights: Floats, budget: float, rule: CostRule) -> float:
    """Solve the rule as if each order kept its side and rate, and repeat until they do.

    For proportional costs this is Newton's method, and exact within a step for each asset.
    """
    after = budget
    for _ in range(rule.rates.size + ITERATIONS):
        level = budget
        slope = 1.0
        for j in range(rule.rates.size):
            rate = cost_rate(after * weights[j] - held[j], j, rule)
            signed_rate = rate if after * weights[j] > held[j] else -rate
            level += signed_rate * held[j]
            slope += signed_rate * weights[j]
        if level / slope == after:
            break
        after = level / slope
    return after
