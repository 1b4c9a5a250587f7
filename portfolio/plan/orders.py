"""From target weights to orders that a broker takes."""

from __future__ import annotations

import numpy as np
import pandas as pd

from portfolio.model import Problem
from portfolio.model.kernels import Floats
from portfolio.plan.rounding import Rounding, shares_of
from portfolio.scenarios.tree import CASH

# Fractional shares, and orders in money, are given to this many decimals.
DECIMALS = 6


def make_orders(
    problem: Problem, money: Floats, weights: Floats, prices: Floats | None, *, fractional: bool
) -> tuple[pd.DataFrame, dict[str, float]]:
    """The orders that take `money`, cash last, near to `weights`; and their totals.

    They can always be paid for. Without `prices` they are in money.
    """
    assets = problem.tree.assets
    unit = np.ones(len(assets)) if prices is None else prices
    lots = unit * (10.0**-DECIMALS if fractional or prices is None else 1.0)
    rounding = Rounding(problem, money, weights, lots)
    value = rounding.trades()
    cost = rounding.costs(value)
    after = rounding.after(value)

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
            "weight_after": shares_of(after),
            "target_weight": weights,
        }
    ).astype({"action": str})
    totals = {
        "wealth": money.sum(),
        "bought": value[value > 0].sum(),
        "sold": np.abs(value[value < 0]).sum(),
        "costs": cost.sum(),
        "cash_left": after[-1],
        "distance": np.abs(shares_of(after) - weights).sum() / 2,
    }
    return orders, {name: float(total) for name, total in totals.items()}
