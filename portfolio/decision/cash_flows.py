"""From deposits, withdrawals and a table of flows to the money of each stage."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from portfolio.market import Flows
from portfolio.model.rules import Floats
from portfolio.payments import Payment, payments
from portfolio.settings import STAGES_A_YEAR, Settings
from portfolio.support.errors import InputError

# A year from here on is one of the calendar.
_CALENDAR = 1000


def stage_flows(
    settings: Settings, table: Flows | None, stages: int, this_year: int | None
) -> Floats:
    """Net money paid in at the end of each stage: a year's is spread equally over its stages.

    `this_year` is the calendar year in which the plan starts, if it has only one.
    """
    a_year = STAGES_A_YEAR[settings.rebalance]
    years = math.ceil(stages / a_year)
    yearly = by_year("--deposit", payments("--deposit", settings.deposit), years)
    yearly -= by_year("--withdraw", payments("--withdraw", settings.withdraw), years)
    for written, amount in zip(table.years, table.amounts, strict=True) if table else ():
        if written >= _CALENDAR and this_year is None:
            raise InputError(
                f"The flows name the calendar year {written}, and this plan has no single start. "
                "Count the years from 1."
            )
        offset = (this_year or 0) - 1 if written >= _CALENDAR else 0
        if not 1 <= written - offset <= years:
            raise InputError(
                f"The flows name the year {written}, outside the plan's years {1 + offset} to "
                f"{years + offset}. Change --years, or delete that row."
            )
        yearly[written - offset - 1] += amount
    return np.repeat(yearly / a_year, a_year)[:stages]


def by_year(flag: str, given: Sequence[Payment], years: int) -> Floats:
    yearly = np.zeros(years)
    for payment in given:
        if (latest := payment.last or payment.first) > years:
            raise InputError(
                f"{flag} {payment} names year {latest}, outside the plan's years 1 to {years}. "
                "Years count from 1: change them, or --years."
            )
        yearly[payment.first - 1 : payment.last] += payment.amount
    return yearly
