"""Paying for a year out of several accounts, with that year's tax.

First, required distributions are taken, and further deferred money up to the rule's level of
income. That is converted if conversions are allowed, and otherwise paid out. What is still needed
comes from:

    1. tax-free money, for the share `tax_free_first` of it
    2. the taxable account
    3. deferred money, for up to `headroom` more income
    4. tax-free money
    5. the rest of the deferred money
    6. money that bears the penalty: recent conversions, deferred money, tax-free earnings

The older owner's money goes first. What is left over is put in the taxable account.

The draws depend on the tax, and the tax on the draws. Tax is piecewise linear in them with a slope
below 1, so the secant method finds the tax that pays for itself in two or three rounds.
"""

from __future__ import annotations

import numpy as np

from portfolio.household.arithmetic import ONE, TINY, ZERO, greater, inlined, lesser, positive
from portfolio.household.simulator.layout import OWNERS, Record, lanes
from portfolio.household.taxes.formulas import gross_income, medicare_surcharge, us_income_tax
from portfolio.household.taxes.law import CONVERSION_WAIT

_STEEPEST = np.float32(0.9)
# The secant method can circle a kink. Plain repetition cannot, so it takes over.
_SECANT_ROUNDS = 8


@inlined
def pay_from_one_pool(block: Record, year: Record) -> None:
    """With no tax, it does not matter which account pays."""
    net_income = year.pensions + year.benefits + year.saving_taxable - year.expenses
    for f in lanes(block):
        cash = block.taxable[f] + net_income
        block.unpaid[f] = positive(-cash)
        block.spending[f] = lesser(block.spending[f], positive(cash))
        block.taxable[f] = positive(cash - block.spending[f])


@inlined
def pay_from_accounts(
    block: Record, t: int, fixed: Record, year: Record, law: Record, rule: Record
) -> None:
    _open_year(block, t, year)
    _distribute(block, t, fixed, year, law, rule)
    _find_what_can_be_drawn(block, year)
    rounds = 0
    is_settled = False
    while True:
        _draw(block, fixed, year, rule)
        if is_settled or rounds == fixed.rounds:
            break
        _assess(block, year, law)
        is_settled = _improve_guess(block, rounds, fixed)
        rounds += 1
    _take_draws(block, year)
    _close_year(block, fixed, year, law)


@inlined
def _open_year(block: Record, t: int, year: Record) -> None:
    if t == 0:  # What is held today is unknown, so it is taken to need no rebalancing.
        for f in lanes(block):
            block.stocks[f] = block.stock_share[f] * block.taxable[f]
    for f in lanes(block):
        block.basis[f] += year.step_up * (block.taxable[f] - block.basis[f])
        block.gain_share[f] = ONE - block.basis[f] / greater(block.taxable[f], TINY)
        block.medicare[f] = year.on_medicare * block.surcharges[0, f]
        block.surcharges[0, f] = block.surcharges[1, f]
    for owner in range(OWNERS):
        for f in lanes(block):
            required = year.required_share[owner] * block.deferred[owner, f]
            block.required[owner, f] = required
            block.deferred[owner, f] += year.saving_deferred[owner] - required
            block.tax_free[owner, f] += year.saving_tax_free[owner]
            block.principal[owner, f] += year.saving_tax_free[owner] * year.prices


@inlined
def _distribute(
    block: Record, t: int, fixed: Record, year: Record, law: Record, rule: Record
) -> None:
    """Draw deferred money up to the rule's level of income, to convert it or to pay it out."""
    benefit_share = law.benefit_shares[1] if law.is_us else ONE
    other_income = year.pensions + benefit_share * year.benefits
    for f in lanes(block):
        required = block.required[0, f] + block.required[1, f]
        income = other_income + required + block.interest_yield[f] * block.taxable[f]
        level = lesser(positive(rule.fill + rule.fill_slope * block.means[f]), rule.fill_most)
        block.planned[f] = positive(level - income)
        block.can_first[f] = positive(level + rule.headroom - greater(level, income))
        block.distributed[f] = required
    converts = ONE if fixed.converts else ZERO
    for owner in range(OWNERS):
        available = ONE if fixed.converts else ONE - year.early[owner]
        for f in lanes(block):
            taken = lesser(block.planned[f], available * block.deferred[owner, f])
            block.planned[f] -= taken
            block.deferred[owner, f] -= taken
            block.distributed[f] += taken
            block.converted[owner, f] = converts * taken
            block.tax_free[owner, f] += converts * taken
        if year.early[owner]:
            this_year = block.recent[owner, t % CONVERSION_WAIT]
            for f in lanes(block):
                this_year[f] = block.converted[owner, f] * year.prices
                block.principal[owner, f] += this_year[f]


@inlined
def _find_what_can_be_drawn(block: Record, year: Record) -> None:
    per_price = ONE / year.prices
    for owner in range(OWNERS):
        if year.early[owner]:
            for f in lanes(block):
                recent = ZERO
                for age in range(CONVERSION_WAIT):
                    recent += block.recent[owner, age, f]
                balance = block.tax_free[owner, f]
                principal = lesser(positive(block.principal[owner, f] * per_price), balance)
                seasoned = positive((block.principal[owner, f] - recent) * per_price)
                block.open_tax_free[owner, f] = lesser(seasoned, principal)
                block.waiting[owner, f] = principal - block.open_tax_free[owner, f]
        else:
            for f in lanes(block):
                block.open_tax_free[owner, f] = block.tax_free[owner, f]
                block.waiting[owner, f] = ZERO
    for f in lanes(block):
        early = year.early[0] * block.deferred[0, f] + year.early[1] * block.deferred[1, f]
        deferred = (ONE - year.early[0]) * block.deferred[0, f]
        deferred += (ONE - year.early[1]) * block.deferred[1, f]
        tax_free = block.open_tax_free[0, f] + block.open_tax_free[1, f]
        waiting = block.waiting[0, f] + block.waiting[1, f]
        block.can_early[f] = early
        block.can_deferred[f] = deferred
        block.can_first[f] = lesser(block.can_first[f], deferred)
        block.can_tax_free[f] = tax_free
        block.can_waiting[f] = waiting
        balance = block.tax_free[0, f] + block.tax_free[1, f]
        block.can_earnings[f] = positive(balance - tax_free - waiting)


@inlined
def _draw(block: Record, fixed: Record, year: Record, rule: Record) -> None:
    """The draws that pay for the year if the tax is as guessed, and the income that they make."""
    net_income = year.pensions + year.benefits + year.saving_taxable - year.expenses
    for f in lanes(block):
        paid_out = block.distributed[f] - block.converted[0, f] - block.converted[1, f]
        surplus = net_income + paid_out - block.spending[f] - block.tax[f]
        needed = positive(-surplus)
        tax_free = lesser(rule.tax_free_first * needed, block.can_tax_free[f])
        needed -= tax_free
        sale = lesser(needed, block.taxable[f])
        needed = positive(needed - sale)
        deferred = lesser(needed, block.can_first[f])
        needed = positive(needed - deferred)
        more_tax_free = lesser(needed, positive(block.can_tax_free[f] - tax_free))
        needed = positive(needed - more_tax_free)
        more_deferred = lesser(needed, positive(block.can_deferred[f] - deferred))
        needed = positive(needed - more_deferred)
        waiting = lesser(needed, block.can_waiting[f])
        needed = positive(needed - waiting)
        early = lesser(needed, block.can_early[f])
        needed = positive(needed - early)
        earnings = lesser(needed, block.can_earnings[f])
        block.unmet[f] = positive(needed - earnings)
        block.kept[f] = positive(block.taxable[f] - sale) + positive(surplus)
        block.from_tax_free[f] = tax_free + more_tax_free
        block.from_deferred[f] = deferred + more_deferred
        block.from_waiting[f] = waiting
        block.from_early[f] = early
        block.from_earnings[f] = earnings
    for f in lanes(block):
        kept = block.kept[f]
        stocks = block.stock_share[f] * kept
        others_sold = positive(block.taxable[f] - block.stocks[f] - (kept - stocks))
        realised = block.gain_share[f] * (positive(block.stocks[f] - stocks) + others_sold)
        interest = block.interest_yield[f] * kept
        taxed_early = block.from_early[f] + block.from_earnings[f]
        withdrawn = block.distributed[f] + block.from_deferred[f] + taxed_early
        block.realised[f] = realised
        block.interest[f] = interest
        block.ordinary[f] = year.pensions + withdrawn + interest
        block.gains[f] = positive(realised - block.losses[f]) + fixed.dividend_yield * stocks
        block.penalised[f] = block.from_waiting[f] + taxed_early


@inlined
def _assess(block: Record, year: Record, law: Record) -> None:
    if law.is_us:
        for f in lanes(block):
            gains = block.gains[f]
            gross = gross_income(law, block.ordinary[f], gains, year.benefits)
            tax = us_income_tax(law, gross, gains, gains + block.interest[f])
            block.gross[f] = gross
            block.assessed[f] = tax + law.penalty_rate * block.penalised[f] + block.medicare[f]
        return
    # This is `own_tax`, with the loop over lanes put innermost.
    for f in lanes(block):
        block.assessed[f] = law.flat_gains_rate * block.gains[f]
    for bracket in range(law.brackets):
        start = law.bracket_starts[bracket] - year.benefits
        step = law.bracket_steps[bracket]
        for f in lanes(block):
            block.assessed[f] += step * positive(block.ordinary[f] - start)


@inlined
def _improve_guess(block: Record, rounds: int, fixed: Record) -> bool:
    """One step of the secant method. Returns whether every guess was right already."""
    steepest = _STEEPEST if 0 < rounds < _SECANT_ROUNDS else ZERO
    wrong = np.int32(0)
    for f in lanes(block):
        guess = block.tax[f]
        error = block.assessed[f] - guess
        moved = guess - block.last_guess[f]
        slope = (block.assessed[f] - block.last_assessed[f]) * moved / (moved * moved + TINY)
        block.last_guess[f] = guess
        block.last_assessed[f] = block.assessed[f]
        block.tax[f] = positive(guess + error / (ONE - lesser(positive(slope), steepest)))
        wrong = np.int32(wrong + np.int32(abs(error) > fixed.tolerance))
    return bool(wrong == 0)


@inlined
def _take_draws(block: Record, year: Record) -> None:
    for owner in range(OWNERS):
        early = year.early[owner]
        for f in lanes(block):
            deferred = lesser(block.from_deferred[f], (ONE - early) * block.deferred[owner, f])
            penalised = lesser(block.from_early[f], early * block.deferred[owner, f])
            block.from_deferred[f] -= deferred
            block.from_early[f] -= penalised
            block.deferred[owner, f] = positive(block.deferred[owner, f] - deferred - penalised)

            balance = block.tax_free[owner, f]
            held_back = positive(balance - block.open_tax_free[owner, f] - block.waiting[owner, f])
            tax_free = lesser(block.from_tax_free[f], block.open_tax_free[owner, f])
            waiting = lesser(block.from_waiting[f], block.waiting[owner, f])
            earnings = lesser(block.from_earnings[f], held_back)
            block.from_tax_free[f] -= tax_free
            block.from_waiting[f] -= waiting
            block.from_earnings[f] -= earnings
            block.tax_free[owner, f] = positive(balance - tax_free - waiting - earnings)
            block.principal[owner, f] -= (tax_free + waiting) * year.prices


@inlined
def _close_year(block: Record, fixed: Record, year: Record, law: Record) -> None:
    for f in lanes(block):
        # When the money runs out, spending goes first, then expenses, and last the tax.
        beyond_spending = positive(block.unmet[f] - block.spending[f])
        block.spending[f] = positive(block.spending[f] - block.unmet[f])
        block.unpaid[f] = lesser(beyond_spending, year.expenses)
        block.tax[f] = positive(block.tax[f] - positive(beyond_spending - year.expenses))

        kept = block.kept[f]
        reinvested = block.interest[f] + fixed.dividend_yield * block.stock_share[f] * kept
        basis = block.basis[f] + block.realised[f] + kept - block.taxable[f] + reinvested
        block.basis[f] = positive(basis) * fixed.deflator if kept > ZERO else ZERO
        block.losses[f] = positive(block.losses[f] - block.realised[f]) * fixed.deflator
        block.taxable[f] = kept
    if law.is_us:
        for f in lanes(block):
            block.surcharges[1, f] = medicare_surcharge(law, block.gross[f])


@inlined
def grow_one_pool(block: Record) -> None:
    for f in lanes(block):
        block.taxable[f] *= block.growth[f]


@inlined
def grow_accounts(block: Record) -> None:
    for f in lanes(block):
        block.stocks[f] = block.taxable[f] * block.stock_growth[f]
        block.taxable[f] *= block.growth[f]
        for owner in range(OWNERS):
            block.deferred[owner, f] *= block.growth[f]
            block.tax_free[owner, f] *= block.growth[f]
