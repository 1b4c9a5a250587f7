"""The `Objective`, compiled, and the chance of falling short."""

from __future__ import annotations

import numpy as np

from portfolio.household.arithmetic import (
    ONE,
    ZERO,
    Real,
    exp,
    greater,
    inlined,
    lesser,
    log,
)
from portfolio.household.objective import SHORTFALL_WEIGHT
from portfolio.household.simulator.layout import Record, lanes

_EXTRA_LOSS = np.float32(SHORTFALL_WEIGHT - 1)


@inlined
def _utility(fixed: Record, spending: Real) -> Real:
    logarithm = log(spending * fixed.per_unit)
    power = fixed.power
    return logarithm if power == ZERO else (exp(power * logarithm) - ONE) * (ONE / power)


@inlined
def score_year(block: Record, fixed: Record, year: Record) -> None:
    for f in lanes(block):
        missing = block.unpaid[f] + year.need - block.spending[f]
        short = ONE if missing > fixed.tolerance else ZERO
        block.short[f] = short
        # Survival only falls, so this keeps the chance of living to the first shortfall.
        block.failure[f] = greater(block.failure[f], short * year.survival)
        block.score[f] -= year.survival * fixed.unpaid_price * block.unpaid[f]
    if not year.spends:
        return
    for f in lanes(block):
        utility = _utility(fixed, greater(block.level[f], year.floor))
        shortfall = _EXTRA_LOSS * lesser(utility - fixed.need_utility, ZERO)
        below_floor = year.floor_slope * lesser(block.level[f] - year.floor, ZERO)
        block.score[f] += year.survival * (utility + shortfall + below_floor)


@inlined
def score_estate(block: Record, fixed: Record, year: Record) -> None:
    weight = year.deaths * fixed.legacy
    if weight == ZERO:
        return
    for f in lanes(block):
        deferred = block.deferred[0, f] + block.deferred[1, f]
        tax_free = block.tax_free[0, f] + block.tax_free[1, f]
        estate = block.taxable[f] + tax_free + fixed.heirs_keep * deferred
        yearly = fixed.need + estate * fixed.per_legacy
        below_floor = fixed.estate_slope * lesser(yearly - fixed.estate_floor, ZERO)
        utility = _utility(fixed, greater(yearly, fixed.estate_floor))
        block.score[f] += weight * (utility + below_floor)
