"""From target weights to orders that a broker takes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from portfolio.model import Problem, trade
from portfolio.scenarios.tree import CASH

Floats = NDArray[np.float64]

# Fractional shares, and orders in money, are given to this many decimals.
DECIMALS = 6
# A trade below this share of wealth is a solver's rounding.
_CRUMB = 1e-6


def make_orders(
    problem: Problem, money: Floats, weights: Floats, prices: Floats | None, *, fractional: bool
) -> tuple[pd.DataFrame, dict[str, float]]:
    """The orders that take `money`, cash last, near to `weights`; and their totals.

    They can always be paid for. Without `prices` they are in money.
    """
    assets = problem.tree.assets
    unit = np.ones(len(assets)) if prices is None else prices
    lots = unit * (10.0**-DECIMALS if fractional or prices is None else 1.0)
    rounding = _Rounding(problem, money, weights, lots)
    value = rounding.trades() + 0.0
    cost, after = rounding.costs(value), rounding.after(value)
    wealth = max(after.sum(), 1e-300)

    quoted = np.full(len(assets), np.nan) if prices is None else prices
    orders = pd.DataFrame(
        {
            "asset": [*assets, CASH],
            "action": [*np.select([value > 0, value < 0], ["buy", "sell"], "hold"), "cash"],
            "shares": np.append((value / quoted).round(9), np.nan),
            "price": np.append(quoted, np.nan),
            "value": np.append(value, after[-1] - money[-1]),
            "cost": np.append(cost, 0.0),
            "shares_after": np.append((after[:-1] / quoted).round(9), np.nan),
            "value_before": money,
            "value_after": after,
            "weight_after": after / wealth,
            "target_weight": weights,
        }
    ).astype({"action": str})
    totals = {
        "wealth": money.sum(),
        "bought": value[value > 0].sum(),
        "sold": np.abs(value[value < 0]).sum(),
        "costs": cost.sum(),
        "cash_left": after[-1],
        "distance": np.abs(after / wealth - weights).sum() / 2,
    }
    return orders, {name: float(total) for name, total in totals.items()}


def breach(problem: Problem, money: Floats, after: Floats) -> float:
    """By how much, in shares of wealth, moving from `money` to `after` misses the limits."""
    rules, weights = problem.rules, after / max(after.sum(), 1e-300)
    turnover = np.abs(after - money)[:-1].sum() / money.sum()
    least = np.where(weights > 0, rules.floor, rules.low)
    missing = max(rules.fewest - np.count_nonzero(weights[:-1]), 0)
    # Whole shares always leave some cash, so --no-cash is not counted.
    excess = [
        (weights - rules.high)[:-1],
        least - weights,
        rules.members @ weights - rules.caps,
        np.array([turnover - problem.turnover_caps[0], missing * rules.floor[:-1].min()]),
    ]
    return float(np.maximum(np.concatenate(excess) - 1e-9, 0.0).sum())


@dataclass(frozen=True, eq=False)
class _Rounding:
    """Rounds the ideal trades to multiples of `lots`, the money in each asset's smallest order."""

    problem: Problem
    money: Floats
    weights: Floats
    lots: Floats

    @property
    def fee(self) -> float:
        return self.problem.costs.fixed_fee * self.money.sum()

    def costs(self, value: Floats) -> Floats:
        return self.problem.rates * np.abs(value) + self.fee * (value != 0)

    def after(self, value: Floats) -> Floats:
        cash = self.money[-1] - value.sum() - self.costs(value).sum()
        return np.append(self.money[:-1] + value, cash)

    def trades(self) -> Floats:
        """Round every trade down, make it affordable, then add single lots while that helps."""
        held, wealth = self.money[:-1], self.money.sum()
        ideal = trade(self.money, self.weights, self.problem.rates, self.fee).traded
        closing = self.weights[:-1] <= _CRUMB**2
        ideal[(np.abs(ideal) < _CRUMB * wealth) & ~closing] = 0.0
        # A position is closed to its last fraction of a share.
        value = self._affordable(np.where(closing, -held, self._rounded_down(ideal)))
        movable = (ideal != 0) & ~closing
        best = self._rank(value)
        while True:
            options = []
            for asset in np.flatnonzero(movable):
                option = value.copy()
                option[asset] += np.sign(ideal[asset]) * self.lots[asset]
                option[asset] = max(option[asset], -held[asset])
                options.append((self._rank(option), asset, option))
            if not options or (choice := min(options, key=lambda each: each[0]))[0] >= best:
                return value
            best, asset, value = choice
            movable[asset] = abs(value[asset]) < abs(ideal[asset]) and self._coarse[asset]

    @property
    def _coarse(self) -> NDArray[np.bool_]:
        """Lots worth a second step. Finer ones would take thousands to change anything."""
        return self.lots > 1e-3 * self.money.sum()

    def _rounded_down(self, value: Floats) -> Floats:
        return np.trunc((value / self.lots).round(9)) * self.lots

    def _affordable(self, value: Floats) -> Floats:
        """Sell the last lots that were rounded away, or else buy less, until cash is not short."""
        value = value.copy()
        while (short := -self.after(value)[-1]) > 0:
            buying = value > 0
            if not buying.any():
                # Only sales that fetch less than their fee can be to blame.
                value[np.argmax(value + self.costs(value))] = 0.0
                continue
            kept = max(1 - short / value[buying].sum() - 1e-12, 0.0)
            fewer = np.floor(value * kept / self.lots) * self.lots
            value = np.where(buying, np.minimum(fewer, value), value)
        return value

    def _rank(self, value: Floats) -> tuple[bool, float, float]:
        """Lower is better: first solvency, then the limits, then the distance from the target."""
        after = self.after(value)
        distance = float(((after / max(after.sum(), 1e-300) - self.weights) ** 2).sum())
        return bool(after[-1] < 0), breach(self.problem, self.money, after), distance
