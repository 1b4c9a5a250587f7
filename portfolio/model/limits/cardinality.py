"""How many assets are held, and the least weight of any that is (the buy-in threshold)."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from portfolio.model.kernels import Floats, copy, shared_kernel
from portfolio.model.limits.bounds import sum_of
from portfolio.model.rules import FLOOR, HIGH, LOW, SLACK, TradingRules
from portfolio.support.errors import InputError

if TYPE_CHECKING:
    from cvxpy import Constraint

    from portfolio.model.limits.program import TradingProgram


def check(rules: TradingRules) -> None:
    low, floor, high, _ = rules.ranges[:, :-1]
    required = low[low > 0]
    optional = np.sort(floor[(low == 0) & (high > 0)])
    if required.size > rules.most:
        raise InputError(
            f"{required.size} assets have a minimum weight, but --max-assets is {rules.most}. "
            "Raise it or drop some minimums."
        )
    if rules.fewest > required.size + optional.size:
        raise InputError(
            f"--min-assets is {rules.fewest}, but only {required.size + optional.size} assets can "
            "be held. Lower it or add assets."
        )
    least = np.append(required, optional[: max(0, rules.fewest - required.size)])
    if cash := rules.ranges[LOW, -1]:
        least = np.append(least, cash)
    if least.sum() > 1 + SLACK:
        raise InputError(
            f"The smallest holdings allowed add up to {sum_of(least)}, more than 100%. "
            "Lower --min-weight, --min-assets or the minimums in --limits."
        )


def excess(rules: TradingRules, weights: Floats) -> Floats:
    assets = weights[..., :-1]
    floor = rules.ranges[FLOOR, :-1]
    missing = rules.fewest - np.count_nonzero(assets, axis=-1, keepdims=True)
    return np.concatenate([np.where(assets > 0, floor - assets, 0.0), missing * floor.min()], -1)


def constraints(rules: TradingRules, program: TradingProgram) -> list[Constraint]:
    """A cut that holds in the relaxation, then yes-or-no choices with wealth as their big M."""
    import cvxpy as cp

    _, floor, high, _ = rules.ranges[:, :-1]
    money = program.money[:, :-1]
    found = []
    if rules.most < high.size and (rules.ranges[HIGH] < 1).any():
        slots = np.divide(1, high, out=np.zeros_like(high), where=high > 0)
        found.append(money @ slots[:, None] <= rules.most * program.after)
    if not rules.discrete or program.relaxed:
        return found
    held = program.choice(money.shape)
    wealth = program.highest[: money.shape[0], None]
    found.append(money <= cp.multiply(wealth * high, held))
    if floor.any():
        least = program.least_left(program.lowest[: money.shape[0], None])
        found.append(money >= program.after @ floor[None] - cp.multiply(wealth * floor, 1 - held))
        found.append(money >= cp.multiply(least * floor, held))
    if program.integer:
        found += [cp.sum(held, axis=1) <= rules.most, cp.sum(held, axis=1) >= rules.fewest]
    return found


@shared_kernel
def choose_assets(weights: Floats, rules: TradingRules, low: Floats, high: Floats) -> None:
    """Fill `low` and `high` with each asset's range, once the largest are chosen to be held."""
    required, floor, ceiling = rules.ranges[LOW], rules.ranges[FLOOR], rules.ranges[HIGH]
    copy(required, low)
    copy(ceiling, high)
    if not rules.discrete:
        return
    assets = weights.size - 1
    # The number chosen, and the least and the most that they and cash can add up to.
    count = 0
    least = low[assets]
    most = high[assets]
    for j in range(assets):
        if low[j] > 0 or (high[j] > 0 and weights[j] > floor[j] / 2):
            low[j] = floor[j]
            count += 1
            least += low[j]
            most += high[j]
        else:
            high[j] = 0.0
    while count > rules.most or least > 1 + SLACK:
        out = -1
        for j in range(assets):
            droppable = high[j] > 0 and required[j] == 0
            if droppable and (out < 0 or weights[j] < weights[out]):
                out = j
        if out < 0:
            return
        count -= 1
        least -= low[out]
        most -= high[out]
        low[out] = high[out] = 0.0
    while count < rules.fewest or (most < 1 - SLACK and count < rules.most):
        new = -1
        for j in range(assets):
            addable = high[j] == 0 and ceiling[j] > 0
            if addable and (new < 0 or weights[j] > weights[new]):
                new = j
        if new < 0:
            return
        low[new] = floor[new]
        high[new] = ceiling[new]
        count += 1
        most += high[new]
