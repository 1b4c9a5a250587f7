"""From deposits, withdrawals and a table of flows to the money of each stage."""

from __future__ import annotations

import datetime
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from portfolio.market import Flows
from portfolio.model.kernels import Floats
from portfolio.options import STAGES_A_YEAR
from portfolio.payments import Payment, payments
from portfolio.settings import Settings
from portfolio.support.errors import InputError

# A year from here on is one of the calendar.
_CALENDAR = 1000
_DAYS_A_YEAR = 365.25
# Beside wealth of this much or more, a payment of under 1 looks like a rate.
_WEALTH_IN_MONEY = 1000
_SMALLEST_RATE = 0.001


class _Spread(NamedTuple):
    """`amount` is paid in at the end of each of `stages`, which count from 0."""

    amount: float
    stages: range
    note: str = ""


@dataclass(frozen=True)
class CashFlows:
    """The money that goes in and out of a plan, and when.

    Attributes:
        deposits: Those given one by one, as are the `withdrawals`.
        table: Those given as a table, by year of the plan or of the calendar.
        start: The day on which the plan starts, if it has only one.
        solve_for: "deposit" or "withdrawal", if the size of those is sought.
        continued: Whether this carries on an earlier plan, which has paid all that was due so far.
    """

    deposits: tuple[Payment, ...] = ()
    withdrawals: tuple[Payment, ...] = ()
    table: Flows | None = None
    stages_a_year: int = 1
    start: datetime.date | None = None
    solve_for: str | None = None
    continued: bool = False

    @classmethod
    def of(
        cls,
        settings: Settings,
        table: Flows | None,
        start: datetime.date | None,
        *,
        continued: bool = False,
    ) -> CashFlows:
        return cls(
            deposits=payments("--deposit", settings.deposit),
            withdrawals=payments("--withdraw", settings.withdraw),
            table=table,
            stages_a_year=STAGES_A_YEAR[settings.rebalance],
            start=start,
            solve_for=settings.solve_for,
            continued=continued,
        )

    @property
    def spends(self) -> bool:
        """Whether any withdrawal is named. Even one that comes to nothing makes a goal."""
        in_table = self.table is not None and min(self.table.amounts, default=0.0) < 0
        return bool(self.withdrawals) or in_table or self.solve_for == "withdrawal"

    def years(self, stages: int) -> int:
        """The years that so many `stages` reach into."""
        return math.ceil(stages / self.stages_a_year)

    def by_stage(self, stages: int) -> Floats:
        """Net money paid in at the end of each stage. A year's is spread over its stages."""
        paid_in, taken_out = self.in_and_out(stages)
        net = paid_in - taken_out
        net[np.abs(net) <= 1e-14 * paid_in] = 0.0  # What is left where they cancel is rounding.
        return net

    def in_and_out(self, stages: int) -> tuple[Floats, Floats]:
        """By stage: the deposits and the withdrawals, before they are set against each other."""
        paid_in = np.zeros(stages)
        taken_out = np.zeros(stages)
        for spread in self._spreads(stages):
            side = paid_in if spread.amount > 0 else taken_out
            side[list(spread.stages)] += abs(spread.amount)
        return paid_in, taken_out

    def notes(self, stages: int) -> list[str]:
        """Sentences on flows that are skipped, or paid at another time than one might think."""
        return list(dict.fromkeys(each.note for each in self._spreads(stages) if each.note))

    def check_against(self, wealth: float | None) -> None:
        """Ask about an amount that is so small beside `wealth` that it is probably not money."""
        if wealth is None or wealth < _WEALTH_IN_MONEY:
            return
        kinds = [
            ("--deposit", "deposit", self.deposits),
            ("--withdraw", "withdrawal", self.withdrawals),
        ]
        for flag, noun, given in kinds:
            for payment in given:
                # The amounts that are scaled only give proportions.
                if payment.fixed or self.solve_for != noun:
                    _check_is_money(flag, payment.amount, wealth)

    def _spreads(self, stages: int) -> Iterator[_Spread]:
        for payment in self.deposits:
            yield from self._of_payment("--deposit", payment, 1, stages)
        for payment in self.withdrawals:
            yield from self._of_payment("--withdraw", payment, -1, stages)
        if self.table is None:
            return
        for year, amount in zip(self.table.years, self.table.amounts, strict=True):
            if year >= _CALENDAR:
                yield self._of_calendar_year(year, amount, stages)
            elif 1 <= year <= self.years(stages):
                yield self._of_plan_year(year, amount, stages)
            else:
                raise _outside_the_plan(year, 1, self.years(stages))

    def _of_payment(self, flag: str, payment: Payment, sign: int, stages: int) -> Iterator[_Spread]:
        latest = payment.last or payment.first
        if latest > self.years(stages):
            raise InputError(
                f"{flag} {payment} names year {latest}, outside the plan's years 1 to "
                f"{self.years(stages)}. Years count from 1: change them, or --years."
            )
        amount = sign * payment.amount
        if payment.last is not None:
            for year in range(payment.first, payment.last + 1):
                yield self._of_plan_year(year, amount, stages)
            return
        # With no last year it is a rate, which simply stops with the plan.
        note = ""
        if part := stages % self.stages_a_year:
            note = (
                f"The plan ends part of the way through year {self.years(stages)}. A payment with "
                f"no last year makes only {part / self.stages_a_year:.0%} of its amount then."
            )
        first = (payment.first - 1) * self.stages_a_year
        yield _Spread(amount / self.stages_a_year, range(first, stages), note)

    def _of_plan_year(self, year: int, amount: float, stages: int) -> _Spread:
        """All of the year's `amount`, even if the plan ends before that year does."""
        end = year * self.stages_a_year
        within = range(end - self.stages_a_year, min(end, stages))
        note = _paid_in_full(f"year {year}") if end > stages else ""
        return _Spread(amount / len(within), within, note)

    def _of_calendar_year(self, year: int, amount: float, stages: int) -> _Spread:
        """Paid over the year of stages that ends nearest to the end of the calendar `year`."""
        if self.start is None:
            raise InputError(
                f"The flows name the calendar year {year}, and this plan has no single start. "
                "Count the years from 1."
            )
        a_year = self.stages_a_year
        days_left = datetime.date(self.start.year, 12, 31).toordinal() - self.start.toordinal()
        this_year_ends = round(a_year * days_left / _DAYS_A_YEAR)
        end = this_year_ends + a_year * (year - self.start.year)
        if year < self.start.year or (self.continued and end < 1):
            return _Spread(0.0, range(0), self._skipped(this_year_ends))
        if end - a_year >= stages:
            last_year = self.start.year + math.ceil((stages - this_year_ends) / a_year)
            raise _outside_the_plan(year, self.start.year, last_year)
        within = range(max(end - a_year, 0), min(max(end, 1), stages))
        if end < a_year and self.continued:
            return _Spread(amount / a_year, within)
        note = _paid_in_full(str(year)) if end > stages else ""
        if end < a_year:
            note = (
                f"{year} is well under way, and all of its flow is taken as still to come, by the "
                f"end of stage {within.stop}. Take what has been paid already out of that row."
            )
        return _Spread(amount / len(within), within, note)

    def _skipped(self, this_year_ends: int) -> str:
        assert self.start is not None
        over = self.continued and this_year_ends == 0
        first = self.start.year + 1 if over else self.start.year
        return f"The flows of the years before {first} are past, so those rows are skipped."


def _paid_in_full(year: str) -> str:
    return f"The plan ends part of the way through {year}, and makes that year's flows in full."


def _outside_the_plan(year: int, first: int, last: int) -> InputError:
    return InputError(
        f"The flows name the year {year}, outside the plan's years {first} to {last}. "
        "Change --years, or delete that row."
    )


def _check_is_money(flag: str, amount: float, wealth: float) -> None:
    if _SMALLEST_RATE <= amount < 1:
        raise InputError(
            f"{flag} is money a year, and {amount:g} is next to nothing beside {wealth:,.0f}. Did "
            f"you mean {100 * amount:g}% of that? Then give {flag} {amount * wealth:.0f}."
        )
    has_three_decimals = amount == round(amount, 3) != round(amount, 2)
    if has_three_decimals and 1 <= amount < min(1000, wealth / 1000):
        raise InputError(
            f"{flag} {amount:g} can be read in two ways. Did you mean {1000 * amount:,.0f}? Write "
            f"{1000 * amount:.0f}, or else {amount:.2f}."
        )
