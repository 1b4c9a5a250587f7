"""A household as figures by year: all that the simulator and the rules need to know of it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from portfolio.household.file import DEFERRED, TAX_FREE, TAXABLE, Account, Household
from portfolio.household.holdings import value_holdings
from portfolio.household.lives import EVERYONE, Lives
from portfolio.household.market import Investments, read_market
from portfolio.household.objective import Objective
from portfolio.household.schedule import Schedule
from portfolio.household.taxes.law import (
    MEDICARE_LAG,
    Records,
    Statute,
    own_law,
    read_statute,
    us_law,
)

Array = NDArray[np.float64]

# Only sets the scale of the objective.
_ROUGH_RETURN = 0.02


@dataclass(frozen=True, eq=False)
class Model:
    """With its `household`, the other fields are all that came from files, and are saved.

    Attributes:
        values: Of the file's accounts, with holdings valued.
        statute: The US law, if it applies.
        notes: On how the files were read.
    """

    household: Household
    lives: Lives
    market: Investments
    values: dict[str, float]
    statute: Statute | None
    notes: tuple[str, ...] = ()

    @classmethod
    def of(cls, household: Household) -> Model:
        market, notes = read_market(household)
        values = {}
        for name, account in household.accounts.items():
            if account.value is None:
                positions = value_holdings(household, name, market.assets)
                values[name] = float(positions.total)
                notes += positions.notes
            else:
                values[name] = account.value
        is_us = household.tax is not None and household.tax.system == "us"
        statute = read_statute() if is_us else None
        return cls(household, Lives.of(household), market, values, statute, tuple(notes))

    def as_dict(self) -> dict[str, Any]:
        return {
            "people": list(self.lives.names),
            "death_rates": self.lives.death_rates.tolist(),
            "market": self.market.as_dict(),
            "values": self.values,
            "statute": self.statute,
        }

    @classmethod
    def from_dict(cls, household: Household, stored: Mapping[str, Any]) -> Model:
        lives = Lives(tuple(stored["people"]), np.array(stored["death_rates"], dtype=float))
        market = Investments.from_dict(stored["market"])
        return cls(household, lives, market, dict(stored["values"]), stored["statute"])

    @cached_property
    def schedule(self) -> Schedule:
        return Schedule.of(self.household, self.lives)

    @property
    def years(self) -> NDArray[np.int_]:
        return self.schedule.years

    @property
    def ages(self) -> dict[str, NDArray[np.int_]]:
        return {name: self.years - person.born for name, person in self.household.people.items()}

    @property
    def survival(self) -> Array:
        return self.lives.survival

    @property
    def first_spending(self) -> int:
        """The index of the first year of spending."""
        return self.household.first_spending_year - self.household.start

    @property
    def shares(self) -> Array:
        """What each status spends to live as well as everyone together does on 1."""
        together = np.arange(self.lives.statuses) == EVERYONE
        return np.where(together, 1.0, self.household.spending.survivor)

    def living(self, status: int) -> list[str]:
        return [name for name in self.lives.names if self.lives.is_alive(name)[status]]

    @property
    def savings(self) -> float:
        return sum(self.values.values())

    @cached_property
    def accounts(self) -> dict[str, Account]:
        """The file's, each with its value and owner, and then any that the plan may open."""
        household = self.household
        accounts = {}
        for name, account in household.accounts.items():
            filled = {"value": self.values[name], "owner": household.owner_of(account)}
            if account.kind == TAXABLE and account.basis is None:
                filled["basis"] = self.values[name]
            accounts[name] = account.model_copy(update=filled)
        if household.tax is None:
            return accounts
        held = [(account.kind, account.owner) for account in accounts.values()]
        wanted: list[tuple[str, str | None]] = []
        if all(kind != TAXABLE for kind, _ in held):
            wanted.append((TAXABLE, None))
        if household.tax.converts:
            wanted += [(TAX_FREE, owner) for kind, owner in held if kind == DEFERRED]
        for kind, owner in dict.fromkeys(wanted):
            if (kind, owner) in held:
                continue
            name = f"{owner}-{kind}" if owner and self.lives.is_couple else kind
            while name in accounts:
                name = f"new-{name}"
            accounts[name] = Account(kind=kind, owner=owner, value=0.0)
        return accounts

    @property
    def opened(self) -> list[str]:
        return [name for name in self.accounts if name not in self.household.accounts]

    def pool_of(self, name: str) -> tuple[str, int]:
        """The kind and the index of the owner under which the simulator keeps an account."""
        account = self.accounts[name]
        # With no tax and no taxable account, the first one stands in to take what is left over.
        has_taxable = any(each.kind == TAXABLE for each in self.accounts.values())
        if account.kind == TAXABLE or (not has_taxable and name == next(iter(self.accounts))):
            return TAXABLE, 0
        return account.kind, self.lives.names.index(account.owner) if account.owner else 0

    def share_of_taxable(self, person: str) -> float:
        """Of today's taxable money. An account with no owner is half each."""
        shares = []
        sizes = []
        for account in self.accounts.values():
            if account.kind == TAXABLE:
                shares.append(0.5 if account.owner is None else float(account.owner == person))
                sizes.append(account.value or 0.0)
        return float(np.average(shares, weights=sizes if any(sizes) else None))

    @property
    def law_year(self) -> int | None:
        return None if self.statute is None else int(self.statute["year"])

    @cached_property
    def laws(self) -> Records:
        """Shaped (years, statuses)."""
        household = self.household
        columns = []
        for status in range(self.lives.statuses):
            if self.statute is None or household.tax is None:
                columns.append(own_law(household.tax, self.lives.horizon))
                continue
            born = [household.people[name].born for name in self.living(status)]
            inflation = household.investing.inflation
            columns.append(us_law(self.statute, self.years, born, inflation, household.tax.state))
        return np.stack(columns, axis=1)

    @property
    def tax_matters(self) -> bool:
        """Whether any rate is above zero."""
        tax = self.household.tax
        if tax is None:
            return False
        return bool(self.laws["bracket_steps"].any() or tax.gains or tax.heirs_rate)

    @property
    def opening_surcharges(self) -> Array:
        """What each person on Medicare pays in the first years, for the income before the plan."""
        tax = self.household.tax
        if tax is None or not tax.past_income:
            return np.zeros(MEDICARE_LAG)
        law = self.laws[0, EVERYONE]
        # Those incomes are in the dollars of their own years.
        prices = (1 + self.household.investing.inflation) ** (
            np.arange(MEDICARE_LAG) - MEDICARE_LAG
        )
        incomes = np.array(tax.past_income) / prices
        return (incomes[:, None] > law["medicare_starts"]) @ law["medicare_steps"]

    @property
    def first_claims(self) -> dict[str, int]:
        """Claiming ages to start from: the middle of each range."""
        return {name: ages[len(ages) // 2] for name, ages in self.schedule.claiming_ages().items()}

    def gross_income(self, claims: Mapping[str, int]) -> Array:
        """Pensions, Social Security and saving, shaped (years, statuses)."""
        schedule = self.schedule
        regular = schedule.total(schedule.pensions) + schedule.total(schedule.saving)
        return regular + schedule.benefits_by_status(claims)

    @cached_property
    def objective(self) -> Objective:
        household = self.household
        spends = np.arange(self.lives.horizon) >= self.first_spending
        discounts = (1 + _ROUGH_RETURN) ** -np.arange(self.lives.horizon)
        prices = discounts[:, None] * self.lives.chances
        income = self.savings + (prices * self.gross_income(self.first_claims)).sum()
        expenses = (prices * self.schedule.total(self.schedule.expenses)).sum()
        # A plan that starts spending at a great age must provide for reaching it.
        cost_of_spending = (prices * self.shares)[spends].sum() / self.survival[spends][0]
        legacy = household.preferences.legacy
        cost_of_estate = legacy * discounts @ -np.diff(self.survival, append=0.0)
        steady = max(income - expenses, 0.1 * income) / (cost_of_spending + cost_of_estate)
        steady = min(steady, household.spending.most or np.inf)
        return Objective(
            risk_aversion=household.preferences.risk_aversion,
            legacy=legacy,
            need=household.spending.need,
            unit=float(max(steady, household.spending.need, 1e-6)),
            years=float(self.survival[spends].sum()),
        )
