"""What a trade costs. Every simulator and solver takes its costs from here.

An order of `value`, negative for a sale, costs

    cost_rate(value) * |value| + fee

and nothing if it is not placed. To add a term, give its numbers to `Costs` and `CostRule`, and
write it in `cost_rate` and, for cvxpy, in `cost_program`.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from portfolio.model.kernels import Floats, hot_kernel, strict_inline_kernel
from portfolio.support.errors import InputError

if TYPE_CHECKING:
    from cvxpy import Expression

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

    @property
    def proportional(self) -> bool:
        """Whether twice the order costs twice as much. The quickest searches rely on it."""
        return not self.fixed_fee

    def rates(self, assets: Sequence[str]) -> Floats:
        return np.array([self.per_asset.get(asset, self.rate) for asset in assets], dtype=float)

    def rule(self, assets: Sequence[str]) -> CostRule:
        return CostRule(self.rates(assets), float(self.fixed_fee))


class CostRule(NamedTuple):
    """`Costs` as the kernels take them: `rates` by asset, without cash, and the `fee` an order."""

    rates: Floats
    fee: float

    def in_units(self, worth: float) -> CostRule:
        """The same rule for amounts in money, one unit of wealth being `worth` so much."""
        return self._replace(fee=float(self.fee * worth))


@strict_inline_kernel
def cost_rate(value: float, asset: int, rule: CostRule) -> float:
    """The share of an order's `value` that it costs, apart from the fee."""
    return rule.rates[asset]


def cost_program(bought: Expression, sold: Expression, rule: CostRule) -> Expression:
    """`variable_cost` for cvxpy, summed over the assets in each row. It must be convex."""
    return (bought + sold) @ rule.rates


@strict_inline_kernel
def variable_cost(value: float, asset: int, rule: CostRule) -> float:
    """What an order costs, apart from the fee."""
    return cost_rate(value, asset, rule) * abs(value)


@strict_inline_kernel
def order_cost(value: float, asset: int, wealth: float, rule: CostRule) -> float:
    """What it costs a portfolio worth `wealth` to buy or sell `value` of an asset."""
    fee = rule.fee if abs(value) > NO_TRADE * wealth else 0.0
    return variable_cost(value, asset, rule) + fee


@strict_inline_kernel
def rebalancing_cost(
    held: Floats, wealth: float, weights: Floats, after: float, rule: CostRule
) -> float:
    """The cost of moving from the money `held`, worth `wealth`, to `after * weights`."""
    cost = 0.0
    for j in range(rule.rates.size):
        cost += order_cost(after * weights[j] - held[j], j, wealth, rule)
    return cost


@strict_inline_kernel
def share_lost(
    before: Floats, after: Floats, wealth: float, rule: CostRule, with_fees: bool
) -> float:
    """The share of `wealth`, above 0, that a move between two sets of weights costs.

    This is to first order: it leaves out that the costs themselves shrink the orders.
    """
    cost = 0.0
    for j in range(rule.rates.size):
        value = wealth * (after[j] - before[j])
        cost += order_cost(value, j, wealth, rule) if with_fees else variable_cost(value, j, rule)
    return cost / wealth


def order_costs(values: Floats, wealth: float, rule: CostRule) -> Floats:
    """`order_cost` of each of `values`, whose last axis runs over the assets."""
    rows = np.array(values, dtype=float, order="C").reshape(-1, rule.rates.size)
    _replace_by_costs(rows, float(wealth), rule)
    return rows.reshape(np.shape(values))


@hot_kernel
def _replace_by_costs(rows: Floats, wealth: float, rule: CostRule) -> None:
    for row in rows:
        for j in range(row.size):
            row[j] = order_cost(row[j], j, wealth, rule)
