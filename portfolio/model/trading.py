"""The one trading rule, obeyed by the planner, the backtest and the order list.

With money `h` held, target weights `w`, cost rates `c` and a fee `f`, wealth after trading solves

    v = sum(h) - sum_j c_j |v w_j - h_j| - f * (number of assets traded)

over the assets other than cash, and the holdings become `v w`.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numba.extending import register_jitable
from numpy.typing import ArrayLike

from portfolio.model.rules import Floats, inline_kernel, sum_up
from portfolio.support.errors import InputError
from swarm.compiled import kernel

# A difference below this share of wealth is rounding, not a trade, and pays no fee.
NO_TRADE = 1e-10


@dataclass(frozen=True)
class Costs:
    """`rate` is a share of the money traded; `fixed_fee` is per unit of initial wealth."""

    rate: float = 0.001
    per_asset: Mapping[str, float] = field(default_factory=dict)
    fixed_fee: float = 0.0

    def __post_init__(self) -> None:
        for rate in (self.rate, *self.per_asset.values()):
            if not 0 <= rate < 1:
                raise InputError(
                    f"A trading cost of {rate * 1e4:g} bp is impossible. "
                    "Give at least 0 and less than 10,000."
                )
        if not 0 <= self.fixed_fee < 1:
            raise InputError(
                f"The fixed fee is {self.fixed_fee:.2%} of wealth. It must be at least 0 and "
                "less than all of it: check --fixed-fee against --capital."
            )

    def rates(self, assets: Sequence[str]) -> Floats:
        return np.array([self.per_asset.get(asset, self.rate) for asset in assets], dtype=float)


@dataclass(frozen=True, eq=False)
class Trade:
    """The state after trading, in the money of the holdings. `traded` is negative for a sale."""

    wealth: float
    holdings: Floats
    traded: Floats
    cost: float


def trade(holdings: ArrayLike, weights: ArrayLike, rates: ArrayLike, fee: float = 0.0) -> Trade:
    """Move `holdings` to `weights`, both with cash last, at the cost `rates` and a `fee`."""
    before, target = np.array(holdings, dtype=float), np.array(weights, dtype=float)
    wealth = wealth_after(before, target, np.full(before.size - 1, rates, float), float(fee))
    after = wealth * target
    traded = (after - before)[:-1]
    traded[np.abs(traded) <= NO_TRADE * before.sum()] = 0.0
    return Trade(wealth, after, traded, float(before.sum()) - wealth)


@register_jitable
def order_cost(value: Any, rate: Any, fee: float, wealth: float) -> Any:
    """What it costs to buy or sell `value` of an asset. It takes numbers or arrays."""
    return rate * np.abs(value) + fee * (np.abs(value) > NO_TRADE * wealth)


@kernel(allocates=False, inline=True, strict=True)
def cost_of(
    held: Floats, wealth: float, weights: Floats, after: float, rates: Floats, fee: float
) -> float:
    """The cost of moving from `held`, worth `wealth`, to `after * weights`."""
    cost = 0.0
    for j in range(rates.size):
        cost += order_cost(after * weights[j] - held[j], rates[j], fee, wealth)
    return cost


@inline_kernel
def wealth_after(held: Floats, weights: Floats, rates: Floats, fee: float) -> float:
    """The rule's `v`; 0 where the fees would take everything.

    With a fee the rule can have several solutions, since an asset that is untouched at one `v`
    is traded at any other. The largest is the one meant, so the fewest fees are tried first.
    """
    wealth = after = sum_up(held)
    for fees in range(rates.size + 1):
        # Newton's method on a convex piecewise-linear function: exact within one step a piece.
        budget = after = wealth - fees * fee
        for _ in range(rates.size + 2):
            level, slope = budget, 1.0
            for j in range(rates.size):
                signed = rates[j] if after * weights[j] > held[j] else -rates[j]
                level, slope = level + signed * held[j], slope + signed * weights[j]
            if level / slope == after:
                break
            after = level / slope
        if not fee or cost_of(held, wealth, weights, after, rates, fee) < wealth - after + fee / 2:
            break
    return max(after, 0.0)
