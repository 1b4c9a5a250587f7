"""A plan's future by year, in poor, typical and good markets."""

from __future__ import annotations

from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from portfolio.household.advice.records import Outcome
from portfolio.household.books import Books
from portfolio.household.result import HouseholdResult

Floats = NDArray[np.float64]

MARKETS = {"poor": 0.1, "typical": 0.5, "good": 0.9}
# Tables end once anyone is less likely than this to be alive.
UNLIKELY_ALIVE = 0.05
_PERCENTILES = (10, 25, 50, 75, 90)
# The futures that stand for a kind of market lie this near it in their rank by savings.
_NEAR = 0.04
_FUTURES = 1024
_FEWEST_FUTURES = 256


def years_shown(result: HouseholdResult) -> int:
    """How many years matter: to a great age, and at least to the first year of spending."""
    model = result.model
    likely = int((model.survival >= UNLIKELY_ALIVE).sum())
    return max(likely, model.first_spending + 1)


def has_goal(result: HouseholdResult) -> bool:
    """Whether there is anything whose chance of being paid means something."""
    return bool(result.household.spending.need or result.household.expenses)


def stock_share(result: HouseholdResult, weights: dict[str, float]) -> float:
    market = result.model.market
    held = np.array([weights.get(asset, 0.0) for asset in market.assets])
    return float(held[market.stocks].sum())


class Outlook:
    """Figures by year for one rule, on fresh futures in which nobody dies early."""

    def __init__(
        self, result: HouseholdResult, rule: str | None = None, *, shift: float = 0.0
    ) -> None:
        self._futures = max(round(_FUTURES * min(result.effort, 1)), _FEWEST_FUTURES)
        self.books = result.books(rule, shift=shift, futures=self._futures, together=True)
        self._result = result
        self._rule = rule
        self._shift = shift
        self.count = years_shown(result)
        self.years = result.model.years[: self.count]

    def percentiles(self, values: Floats) -> pd.DataFrame:
        """The columns `p10` to `p90` of a figure by future and year."""
        table = np.percentile(values[:, : self.count], _PERCENTILES, axis=0).T
        return pd.DataFrame(table, self.years, [f"p{level}" for level in _PERCENTILES])

    @cached_property
    def spending(self) -> pd.DataFrame:
        return self.percentiles(self.books.spending)

    @cached_property
    def savings(self) -> pd.DataFrame:
        return self.percentiles(self.books.savings)

    @cached_property
    def with_deaths(self) -> Books:
        """The same markets with deaths drawn, for chances and for what is left."""
        if len(self._result.household.people) < 2:
            return self.books
        return self._result.books(self._rule, shift=self._shift, futures=self._futures)

    @cached_property
    def estate(self) -> dict[str, float]:
        """What is left, by the kind of market."""
        amounts = self.with_deaths.estate_quantiles(list(MARKETS.values()))
        return dict(zip(MARKETS, map(float, amounts), strict=True))

    def spending_in(self, year: int, market: str) -> float:
        return float(self.spending[f"p{round(100 * MARKETS[market])}"][year])

    def mean_in(self, market: str, values: Floats) -> Floats:
        """Each year's mean over the futures whose savings are then those of such a market."""
        futures = len(self._by_savings)
        low = int((MARKETS[market] - _NEAR) * futures)
        high = int((MARKETS[market] + _NEAR) * futures) + 1
        chosen = np.take_along_axis(values[:, : self.count], self._by_savings[low:high], axis=0)
        return chosen.mean(axis=0)

    @cached_property
    def _by_savings(self) -> NDArray[np.intp]:
        return np.argsort(self.books.savings[:, : self.count], axis=0, kind="stable")


def outcome(result: HouseholdResult) -> Outcome:
    first = result.model.first_spending
    spending = result.today.spending
    if first > 0:
        spending = Outlook(result).spending["p50"].iloc[first]
    return Outcome(
        spending=float(spending),
        spending_year=int(result.model.years[first]),
        stocks=stock_share(result, result.today.weights),
        worth=float(result.worth),
        need_chance=float(result.need_chance) if has_goal(result) else None,
    )
