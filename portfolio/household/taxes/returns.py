"""The formulas of a year's tax, for callers outside the simulator."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from portfolio.household.taxes.formulas import gross_income, own_tax, us_income_tax
from portfolio.household.taxes.law import Array, Records, read_statute, us_law
from portfolio.support.errors import InputError
from swarm.compiled import kernel


def us_tax(
    *,
    ordinary: float = 0.0,
    gains: float = 0.0,
    social_security: float = 0.0,
    interest: float = 0.0,
    ages: int | Sequence[int],
    year: int | None = None,
    inflation: float = 0.025,
    state: float = 0.0,
) -> float:
    """A year's US income tax with the standard deduction, in the dollars of the law's year.

    Medicare surcharges and the penalty on early withdrawals are not part of it.

    Args:
        ordinary: Pensions, withdrawals from deferred accounts, conversions and interest.
        gains: Long-term gains and qualified dividends, or a net loss as a negative amount.
        social_security: All benefits, whether taxed or not.
        interest: The part of `ordinary` that is interest, for the 3.8% investment tax.
        ages: One age for a single filer, or two for a joint return.
        year: By default that of the law. Later, thresholds that are not indexed have worn away.
        inflation: The yearly rate at which they do.
        state: A flat rate on federal taxable income.
    """
    statute = read_statute()
    year = statute["year"] if year is None else year
    if year < statute["year"]:
        raise InputError(f"The law is that of {statute['year']}. Give that year or a later one.")
    born = [year - age for age in np.atleast_1d(ages)]
    if len(born) not in (1, 2):
        raise InputError("ages must have one age for a single filer, or two for a joint return.")
    if not (0 <= interest <= ordinary and social_security >= 0 and np.isfinite(gains)):
        raise InputError(
            "ordinary and social_security must be 0 or more, and interest is a part of ordinary."
        )
    law = us_law(statute, np.arange(statute["year"], year + 1), born, inflation, state)[-1:]
    loss_limit = statute["capital-loss"]["limit"] / (1 + inflation) ** (year - statute["year"])
    loss = min(max(-gains, 0.0), loss_limit)
    return float(
        income_taxes(law, ordinary - loss, max(gains, 0.0), social_security, interest - loss)[0]
    )


def income_taxes(
    law: Records, ordinary: ArrayLike, gains: ArrayLike, benefits: ArrayLike, interest: ArrayLike
) -> Array:
    """The tax under each record of `law`, to whose shape the amounts are broadcast."""
    amounts = [
        np.broadcast_to(each, law.shape).ravel() for each in (ordinary, gains, benefits, interest)
    ]
    taxes = np.zeros(law.size)
    if law["is_us"].any() or law["brackets"].any():
        _fill_taxes(law.flatten(), np.array(amounts, dtype=float), taxes)
    return taxes.reshape(law.shape)


@kernel(allocates=False)
def _fill_taxes(laws: Any, amounts: Array, taxes: Array) -> None:
    for row in range(len(laws)):
        law = laws[row]
        ordinary = amounts[0, row]
        gains = amounts[1, row]
        benefits = amounts[2, row]
        if law.is_us:
            gross = gross_income(law, ordinary, gains, benefits)
            taxes[row] = us_income_tax(law, gross, gains, max(gains + amounts[3, row], 0.0))
        else:
            taxes[row] = own_tax(law, ordinary, gains, benefits)
