"""Income, saving and expenses as amounts by year and by who is alive."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from portfolio.household.file import SOCIAL_SECURITY, Flow, Household, Income
from portfolio.household.lives import EVERYONE, Lives, Stories
from portfolio.household.social_security import Worker

Array = NDArray[np.float64]
Claims = Mapping[str, int]
"""The age at which each Social Security benefit with a `claim` starts, by the income's name."""


@dataclass(frozen=True, eq=False)
class Schedule:
    """Each entry of `pensions`, `saving` and `expenses` is shaped (years, statuses)."""

    household: Household
    lives: Lives
    pensions: dict[str, Array]
    saving: dict[str, Array]
    expenses: dict[str, Array]

    @classmethod
    def of(cls, household: Household, lives: Lives) -> Schedule:
        pensions = {}
        for name, income in household.income.items():
            if income.kind != SOCIAL_SECURITY:
                owner = pension_owner(household, income)
                share = np.where(lives.is_alive(owner), 1.0, income.survivor or 0.0)
                pensions[name] = np.outer(_amounts(household, income, owner), share)
        saving = {}
        for name, entry in household.saving.items():
            payer = household.payer_of(entry)
            amounts = _amounts(household, entry, payer, household.first_spending_year - 1)
            saving[name] = np.outer(amounts, lives.is_alive(payer))
        expenses = {
            name: np.outer(_amounts(household, entry, entry.owner), lives.is_alive(entry.owner))
            for name, entry in household.expenses.items()
        }
        return cls(household, lives, pensions, saving, expenses)

    @property
    def years(self) -> NDArray[np.int_]:
        return self.household.start + np.arange(self.lives.horizon)

    def total(self, entries: Mapping[str, Array]) -> Array:
        return sum(entries.values(), np.zeros((self.lives.horizon, self.lives.statuses)))

    def claiming_ages(self) -> dict[str, range]:
        """The ages that are still open to each benefit with a `claim`."""
        choices = {}
        for name, income in self.household.income.items():
            if isinstance(income.claim, int):
                choices[name] = range(income.claim, income.claim + 1)
            elif income.claim is not None:
                born = self.household.people[str(self.household.owner_of(income))].born
                earliest = max(income.claim[0], self.household.start - born)
                choices[name] = range(earliest, income.claim[1] + 1)
        return choices

    def benefits(self, claims: Claims, stories: Stories) -> dict[str, Array]:
        """Social Security by entry, shaped (stories, years).

        A survivor's benefit depends on the year of the death, and so on more than the status.
        """
        widowed = self.household.start + stories.years_together
        amounts = {}
        for name, (together, alone) in self._benefits(claims, widowed).items():
            paid = np.where(stories.status == EVERYONE, together, 0.0)
            for status, benefit in alone.items():
                paid = np.where(stories.status == status, benefit, paid)
            amounts[name] = paid
        return amounts

    def benefits_by_status(self, claims: Claims) -> Array:
        """All Social Security, shaped (years, statuses), as if a death had only just fallen."""
        total = self.total({})
        for together, alone in self._benefits(claims, self.years).values():
            total[:, EVERYONE] += together
            for status, benefit in alone.items():
                total[:, status] += benefit.diagonal()
        return total

    def _benefits(
        self, claims: Claims, widowed: NDArray[np.int_]
    ) -> dict[str, tuple[Array, dict[int, Array]]]:
        """By entry: what it pays while everyone is alive, and in each survivor's status."""
        household = self.household
        entries = {
            household.owner_of(income): name
            for name, income in household.income.items()
            if income.kind == SOCIAL_SECURITY
        }
        workers = {}
        for person in self.lives.names:
            entry = entries.get(person)
            amount = household.income[entry].amount if entry else 0.0
            workers[person] = Worker(household.people[person].born, amount, claims.get(entry or ""))
        benefits = {}
        for index, person in enumerate(self.lives.names):
            if person not in entries:
                continue
            worker = workers[person]
            together = worker.own_benefit(self.years)
            alone = {}
            if self.lives.is_couple:
                other = self.lives.names[1 - index]
                together = together + worker.top_up(workers[other], self.years)
                alone[1 + index] = worker.as_survivor(workers[other], widowed, self.years)
                if other not in entries:
                    alone[2 - index] = workers[other].as_survivor(worker, widowed, self.years)
            benefits[entries[person]] = together, alone
        return benefits


def pension_owner(household: Household, income: Income) -> str | None:
    """With no owner named, it is the household's; or the first person's, if it has a `survivor`."""
    if income.owner is None and income.survivor is not None:
        return next(iter(household.people), None)
    return income.owner


def _amounts(
    household: Household, flow: Flow, owner: str | None, default_end: int | None = None
) -> Array:
    years = np.arange(household.start, household.last_year + 1)
    first = household.start
    last = household.last_year if default_end is None else default_end
    if flow.first is not None:
        first = max(first, household.year_of(flow.first, owner))
    if flow.until is not None:
        last = household.year_of(flow.until, owner)
    if flow.year is not None:
        first = last = household.year_of(flow.year, owner)
    amounts = flow.amount * (1 + flow.grows) ** (years - first)
    if not flow.indexed:
        amounts /= (1 + household.investing.inflation) ** (years - household.start)
    return np.where((first <= years) & (years <= last), amounts, 0.0)
