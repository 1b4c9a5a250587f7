"""The limit on money bought plus sold at one date: the one that depends on the holdings.

Where drift has carried the weights further outside their limits than one date's trading can mend,
the turnover limit wins, and all of its allowance goes to getting back inside.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from portfolio.model.kernels import Floats, copy, shared_kernel
from portfolio.model.limits.bounds import CASH_FIRST
from portfolio.model.limits.groups import fit
from portfolio.model.rules import BOX_HIGH, BOX_LOW, NEAREST, TradingRules

if TYPE_CHECKING:
    from cvxpy import Constraint, Expression

    from portfolio.model.limits.program import TradingProgram

CONFLICT = (
    "The weights can drift further outside their limits than --max-turnover lets one trade mend. "
    "Wherever they have, all of the allowance is spent on getting back inside."
)
# The objective lost for each unit of turnover that the other limits would need beyond the
# allowance. It is far above any gain, so a plan that meets all limits always wins.
BREACH_PENALTY = 1e4


def excess(rules: TradingRules, held: Floats, money: Floats) -> Floats:
    traded = np.abs(money - held)[..., :-1].sum(axis=-1, keepdims=True)
    return traded / held.sum() - rules.turnover[0]


def constraints(
    rules: TradingRules, program: TradingProgram, spare: float, overrun: Expression | float
) -> list[Constraint]:
    """Stay `spare` inside the limit, or pass it by the variable `overrun`."""
    import cvxpy as cp

    caps = np.maximum(rules.turnover[program.stage] - spare, 0.0)
    if not (nodes := np.flatnonzero(np.isfinite(caps))).size:
        return []
    needed = cp.sum(program.bought + program.sold, axis=1) - overrun
    return [needed[nodes] <= cp.multiply(caps[nodes], program.wealth[nodes])]


@shared_kernel
def volume(held: Floats, weights: Floats, after: float) -> float:
    total = 0.0
    for j in range(held.size - 1):
        total += abs(after * weights[j] - held[j])
    return total


@shared_kernel
def hold_back(
    held: Floats, weights: Floats, after: float, budget: float, rules: TradingRules
) -> float:
    """Pull `weights` toward the least trade within the box of `rules`, until it fits `budget`.

    If even that trade is too large, make as much of it as fits, and return by how much it was.
    """
    low, high, nearest = rules.work[BOX_LOW], rules.work[BOX_HIGH], rules.work[NEAREST]
    cash = held.size - 1
    spare = 1.0
    wanted = 0.0
    for j in range(cash):
        nearest[j] = min(max(held[j] / after, low[j]), high[j])
        spare -= nearest[j]
        wanted += max(weights[j] - nearest[j], 0.0)
    # Money that may not stay in cash goes where `weights` want it.
    share = max(spare - high[cash], 0.0) / max(wanted, 1e-300)
    for j in range(cash):
        nearest[j] += min(share, 1.0) * max(weights[j] - nearest[j], 0.0)
    nearest[cash] = 0.0
    if not fit(nearest, rules, low, high, CASH_FIRST):
        copy(weights, nearest)
    wanted = volume(held, weights, after)
    forced = volume(held, nearest, after)
    budget *= 1 - 1e-12
    if forced - budget > 1e-13 * after:
        _trade_part(held, nearest, after, budget / forced, weights)
        return forced - budget
    share = max(budget - forced, 0.0) / (wanted - forced) if wanted > forced else 0.0
    for j in range(held.size):
        between = nearest[j] + share * (weights[j] - nearest[j])
        # Rounding must not carry it past either end, which may be a limit.
        lower = min(nearest[j], weights[j])
        upper = max(nearest[j], weights[j])
        weights[j] = min(max(between, lower), upper)
    return 0.0


@shared_kernel
def _trade_part(held: Floats, aim: Floats, after: float, share: float, weights: Floats) -> None:
    """Go `share` of the way to `aim`, selling more and buying less if cash would be overdrawn."""
    cash = held.size - 1
    idle = 1.0
    sales = purchases = 1e-300
    for j in range(cash):
        idle -= held[j] / after
        sales += max(held[j] / after - aim[j], 0.0)
        purchases += max(aim[j] - held[j] / after, 0.0)
    overdraft = max(share * (purchases - sales) - idle, 0.0)
    bought = max(share * purchases - overdraft / 2, 0.0)
    sold = max(share * sales, bought - idle)
    for j in range(cash):
        move = aim[j] - held[j] / after
        weights[j] = held[j] / after + move * (bought / purchases if move > 0 else sold / sales)
        weights[j] = max(weights[j], 0.0)
    weights[cash] = 0.0 if overdraft > 0 else max(idle + sold - bought, 0.0)
