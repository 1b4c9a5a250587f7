"""A year's tax, compiled. `law` is a record of `law_type`.

`ordinary` is income before deductions, without Social Security. `gains` are long-term, with
qualified dividends. `interest` is the part of `ordinary` that counts as investment income.
"""

from __future__ import annotations

from typing import Any

from portfolio.household.arithmetic import HALF, ONE, ZERO, Real, inlined, lesser, positive
from portfolio.household.taxes.law import GAINS_BRACKETS, MEDICARE_TIERS, US_BRACKETS

Record = Any


@inlined
def _by_brackets(income: Real, starts: Any, steps: Any, count: int) -> Real:
    tax = ZERO
    for bracket in range(count):
        tax += steps[bracket] * positive(income - starts[bracket])
    return tax


@inlined
def own_tax(law: Record, ordinary: Real, gains: Real, benefits: Real) -> Real:
    on_income = _by_brackets(
        ordinary + benefits, law.bracket_starts, law.bracket_steps, law.brackets
    )
    return on_income + law.flat_gains_rate * gains


@inlined
def gross_income(law: Record, ordinary: Real, gains: Real, benefits: Real) -> Real:
    """Adjusted gross income, with the part of Social Security that is taxed."""
    provisional = ordinary + gains + HALF * benefits
    between = positive(lesser(provisional, law.benefit_starts[1]) - law.benefit_starts[0])
    above = positive(provisional - law.benefit_starts[1])
    taxed = law.benefit_shares[0] * lesser(between, benefits) + law.benefit_shares[1] * above
    return ordinary + gains + lesser(taxed, law.benefit_shares[1] * benefits)


@inlined
def _on_gains(law: Record, beneath: Real, gains: Real) -> Real:
    """Gains are stacked on top of the ordinary income `beneath` them."""
    tax = ZERO
    for bracket in range(GAINS_BRACKETS):
        above = positive(beneath + gains - law.gains_starts[bracket])
        tax += law.gains_steps[bracket] * lesser(above, gains)
    return tax


@inlined
def us_income_tax(law: Record, gross: Real, gains: Real, investment_income: Real) -> Real:
    """Federal tax on adjusted `gross` income, and the state's flat rate on the taxable part."""
    senior = positive(law.senior_deduction - law.senior_rate * positive(gross - law.senior_start))
    taxable = positive(gross - law.deduction - law.seniors * senior)
    taxable_gains = lesser(gains, taxable)
    beneath = taxable - taxable_gains
    stacked = _by_brackets(beneath, law.bracket_starts, law.bracket_steps, US_BRACKETS)
    stacked += _on_gains(law, beneath, taxable_gains)
    unstacked = _by_brackets(taxable, law.bracket_starts, law.bracket_steps, US_BRACKETS)
    regular = lesser(stacked, unstacked)

    exemption = positive(law.exemption - law.exemption_rate * positive(gross - law.exemption_start))
    base = positive(gross - exemption)
    base_gains = lesser(gains, base)
    minimum = _by_brackets(base - base_gains, law.minimum_starts, law.minimum_steps, 2)
    minimum += _on_gains(law, beneath, base_gains)

    invested = lesser(investment_income, positive(gross - law.investment_start))
    federal = regular + positive(minimum - regular) + law.investment_rate * invested
    return federal + law.state_rate * taxable


@inlined
def medicare_surcharge(law: Record, gross: Real) -> Real:
    """What this year's income will cost each person on Medicare two years from now."""
    surcharge = ZERO
    for tier in range(MEDICARE_TIERS):
        reached = ONE if gross > law.medicare_starts[tier] else ZERO
        surcharge += reached * law.medicare_steps[tier]
    return surcharge
