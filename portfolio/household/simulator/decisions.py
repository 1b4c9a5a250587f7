"""What a rule wants to spend and hold. `layout.rule_type` has the formulas."""

from __future__ import annotations

from typing import Any

from portfolio.household.arithmetic import ONE, ZERO, greater, inlined, lesser, positive
from portfolio.household.simulator.layout import (
    HOLDING_KNOTS,
    SPENDING_KNOTS,
    STOCKS,
    WHOLE,
    Record,
    lanes,
)


@inlined
def choose_spending(block: Record, fixed: Record, year: Record, rule: Record) -> None:
    for f in lanes(block):
        deferred = block.deferred[0, f] + block.deferred[1, f]
        tax_free = block.tax_free[0, f] + block.tax_free[1, f]
        means = block.taxable[f] + tax_free + rule.deferred_worth * deferred
        base = rule.spend_start
        for knot in range(SPENDING_KNOTS):
            base += rule.spend_bends[knot] * positive(means - rule.spend_knots[knot])
        block.means[f] = means
        block.base[f] = base
    if rule.has_rails:
        _steer_by_rails(block, fixed, rule)
    for f in lanes(block):
        free = positive(block.means[f] - rule.reserve)
        wanted = block.base[f] + rule.memory * block.withdrawal[f] + rule.rate * free
        least = greater(year.need, fixed.uncut * block.level[f] * year.share)
        block.spending[f] = lesser(greater(wanted, least), year.most)


@inlined
def _steer_by_rails(block: Record, fixed: Record, rule: Record) -> None:
    """Guyton and Klinger's rules. `growth` is still last year's."""
    for f in lanes(block):
        free = positive(block.means[f] - rule.reserve)
        withdrawal = block.withdrawal[f]
        lost_money = block.growth[f] < fixed.deflator
        is_high = withdrawal > rule.first_rate * free
        withdrawal *= fixed.deflator if lost_money & is_high else ONE
        cut = rule.rail_step if withdrawal > rule.upper_rail * free else ZERO
        rise = rule.rail_step if withdrawal < rule.lower_rail * free else ZERO
        block.withdrawal[f] = withdrawal * (ONE - cut + rise)


@inlined
def choose_holdings(block: Record, rule: Record) -> None:
    for f in lanes(block):
        kept = lesser(block.means[f] + rule.net_income - block.spending[f], rule.hold_top)
        position = rule.hold_start
        for knot in range(HOLDING_KNOTS):
            position += rule.hold_bends[knot] * positive(kept - rule.hold_knots[knot])
        block.position[f] = lesser(positive(position), ONE)


@inlined
def find_growth(block: Record, mixes: Any, returns: Any) -> None:
    """`returns` is shaped (parts, mixes, lanes): the first mix's growth, and then the changes."""
    for f in lanes(block):
        block.growth[f] = returns[WHOLE, 0, f]
    for m in range(1, len(mixes)):
        mix = mixes[m]
        for f in lanes(block):
            along = lesser(positive(block.position[f] - mix.start), mix.width)
            block.growth[f] += along * returns[WHOLE, m, f]


@inlined
def find_taxed_parts(block: Record, mixes: Any, returns: Any) -> None:
    """The share and growth of the stocks in each mix, and the interest that the rest pays."""
    first = mixes[0]
    for f in lanes(block):
        block.stock_growth[f] = returns[STOCKS, 0, f]
        block.stock_share[f] = first.stock_share
        block.interest_yield[f] = first.interest_yield
    for m in range(1, len(mixes)):
        mix = mixes[m]
        for f in lanes(block):
            along = lesser(positive(block.position[f] - mix.start), mix.width)
            block.stock_growth[f] += along * returns[STOCKS, m, f]
            block.stock_share[f] += along * mix.stock_share
            block.interest_yield[f] += along * mix.interest_yield


@inlined
def remember_spending(block: Record, year: Record) -> None:
    per_share = ONE / year.share
    for f in lanes(block):
        block.level[f] = block.spending[f] * per_share
        block.withdrawal[f] = block.spending[f] - block.base[f]
