"""A rule's books in many futures: every amount, by year and by account."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from portfolio.household.model import Model
from portfolio.household.objective import Objective, Score

Array = NDArray[np.float64]
Flags = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Books:
    """Arrays are shaped (futures, years), in today's money.

    Each future goes on to the end of the life table with one person still alive, so that great
    ages have figures. Weigh its years by `survival`, as `quantiles` does.

    Attributes:
        people: How many are alive, as long as anyone is.
        alive: The same with the last death drawn, so 0 after it.
        survival: The chance that anyone is alive.
        savings: At the start of the year, as are the `balances`.
        income: The sum of the `sources`, which include saving.
        expenses: Those that were paid; the rest are `unpaid`.
        tax: All of it, with the `penalty` and the `medicare` surcharges.
        growth: The real gross return after fees.
        estate: Savings at the end of the year, after the heirs' tax.
        short: Whether the need or an expense was missed.
        ordinary: Income before deductions, without Social Security and with `interest`.
        gains: Net realised gains, and dividends.
        draws: What is paid out of each account, with what was `required` and without `conversions`.
        deposits: Saving, and income that was left over.
        conversions: Out of each deferred account.
        paid: Whether each expense was paid in full, or was not due.
    """

    model: Model
    years: NDArray[np.int_]
    people: NDArray[np.int_]
    alive: NDArray[np.int_]
    survival: Array
    savings: Array
    income: Array
    spending: Array
    expenses: Array
    unpaid: Array
    tax: Array
    growth: Array
    estate: Array
    short: Flags
    ordinary: Array
    gains: Array
    social_security: Array
    interest: Array
    penalty: Array
    medicare: Array
    sources: dict[str, Array]
    balances: dict[str, Array]
    draws: dict[str, Array]
    deposits: dict[str, Array]
    conversions: dict[str, Array]
    required: dict[str, Array]
    weights: dict[str, Array]
    paid: dict[str, Flags]

    @property
    def deaths(self) -> Array:
        """The chance that the last death ends each year. Books that stop early end all lives."""
        return -np.diff(self.survival, append=0.0)

    def quantiles(self, values: ArrayLike, levels: Sequence[float]) -> Array:
        """Of each year's `values` among the living, shaped (levels, years)."""
        weights = self.survival + 1e-300
        columns = zip(np.asarray(values).T, weights.T, strict=True)
        return np.column_stack([_quantiles(*column, levels) for column in columns])

    def estate_quantiles(self, levels: Sequence[float]) -> Array:
        return _quantiles(self.estate.ravel(), self.deaths.ravel(), levels)

    def expense_chances(self) -> dict[str, float]:
        """The chance that each expense is paid in full whenever it is due in life."""
        return {name: self._chance_of_never(~paid) for name, paid in self.paid.items()}

    def _chance_of_never(self, happens: Flags) -> float:
        return float(1 - (self.survival * happens).max(axis=1).mean())

    @property
    def score(self) -> Score:
        objective, scores = self._scores()
        worth = max(float(objective.worth(scores.mean())), 0.0)
        return Score(worth, self._chance_of_never(self.short))

    @property
    def worths(self) -> Array:
        """Of each future, as if it were certain."""
        objective, scores = self._scores()
        return np.maximum(objective.worth(scores), 0.0)

    def _scores(self) -> tuple[Objective, Array]:
        model = self.model
        spending_years = self.survival * (np.arange(len(self.years)) >= model.first_spending)
        objective = replace(model.objective, years=max(spending_years.sum(axis=1).mean(), 1e-9))
        is_alone = self.people < len(model.lives.names)
        level = self.spending / np.where(is_alone, model.household.spending.survivor, 1.0)
        scores = spending_years * objective.year_score(level, model.survival[: len(self.years)])
        scores -= self.survival * objective.unpaid_price * self.unpaid
        scores += self.deaths * objective.estate_score(self.estate)
        return objective, scores.sum(axis=1)

    def table(self, futures: int = 200) -> pd.DataFrame:
        """A row for each year in which anyone is alive, in the first `futures`."""
        future, year = np.nonzero(self.alive[:futures])
        columns: dict[str, NDArray[np.generic]] = {"alive": self.alive}
        for name in "savings", "income", "spending", "expenses", "tax", "growth":
            columns[name] = getattr(self, name)
        for name, balances in self.balances.items():
            if name not in self.model.opened or balances.any():
                columns[f"balance:{name}"] = balances
        columns |= {f"weight:{asset}": weights for asset, weights in self.weights.items()}
        if self.model.household.tax is not None:
            columns |= {
                name: getattr(self, name) for name in ("ordinary", "gains", "social_security")
            }
        rows = {name: values[future, year] for name, values in columns.items()}
        return pd.DataFrame({"future": future, "year": self.years[year], **rows})


def _quantiles(values: Array, weights: Array, levels: Sequence[float]) -> Array:
    return np.quantile(values, levels, weights=weights / weights.max(), method="inverted_cdf")
