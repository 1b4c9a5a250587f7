"""Prices as an account meets them: what each asset is worth, and whether it can be traded."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from portfolio.market import CashRate, Inflation
from portfolio.market.market import day_numbers
from portfolio.scenarios.tree import CASH

# A suspension and a delisting look alike at first, and only time tells them apart.
DELISTED_AFTER_DAYS = 90
_NAMES_SHOWN = 5


class Tape:
    """A row for each day of a backtest and a column for each asset, then one for cash.

    `marks` holds the last known price, and is for valuing only; a trade needs `quoted`.
    """

    def __init__(
        self,
        prices: pd.DataFrame,
        days: pd.DatetimeIndex,
        cash_rate: CashRate,
        inflation: Inflation,
    ) -> None:
        level = inflation.level(days)
        prices = inflation.deflate(prices)
        self.days = days
        self.names = pd.Index([*prices.columns, CASH])
        self.cash = np.cumprod(np.append(1.0, cash_rate.growth(days))) * level[0] / level
        self._columns = {name: column for column, name in enumerate(self.names)}
        self._prices = prices
        self._rows = prices.index.get_indexer(days)
        self._known = prices.ffill().fillna(0.0).to_numpy()
        self.marks = np.column_stack([self._known[self._rows], self.cash])

        quoted = (prices > 0).to_numpy()
        numbers = day_numbers(prices.index)[:, None]
        last_quote = np.fmax.accumulate(np.where(quoted, numbers, np.nan))
        overdue = (numbers - last_quote > DELISTED_AFTER_DAYS)[self._rows]
        self.quoted = np.column_stack([quoted[self._rows], np.ones(len(days), dtype=bool)])
        self.delisted = np.zeros_like(self.quoted)
        self.delisted[1:, :-1] = overdue[1:] & ~overdue[:-1]

    def unquoted(self, row: int) -> set[str]:
        """The assets that cannot be traded on the day."""
        return {self.names[column] for column in np.flatnonzero(~self.quoted[row]).tolist()}

    def columns_of(self, names: Sequence[str]) -> NDArray[np.int64]:
        return np.array([self._columns[name] for name in names])

    def marks_before(self, row: int) -> NDArray[np.float64]:
        """The last prices dated before the day: all that a decision may value holdings by."""
        earlier = self._rows[row] - 1
        known = self._known[earlier] if earlier >= 0 else np.zeros(len(self.names) - 1)
        return np.append(known, self.cash[max(row - 1, 0)])

    def past(self, row: int) -> pd.DataFrame:
        """Earlier prices of the assets that can be traded: a copy, with no way to later rows."""
        return self._prices.iloc[: self._rows[row], self.quoted[row, :-1]].copy()

    def notes(self) -> list[str]:
        """The rules for late listings, suspensions and delistings, where they apply."""
        notes = []
        if late := self._named(self.quoted & (self.marks[0] == 0)):
            notes.append(
                f"Listed after the start: {late}. Equal weights take an asset in at the first "
                "rebalance with a quote, and the plans once it has enough history; buy-and-hold "
                "never does."
            )
        falls_silent = np.vstack([self.quoted[:1], self.quoted[:-1]]) & ~self.quoted
        if lost := self._named(falls_silent & (self.marks == 0)):
            notes.append(f"Fell to 0, so that any holding is lost: {lost}.")
        if silent := self._named(falls_silent & (self.marks > 0)):
            notes.append(
                f"No longer quoted: {silent}. A holding without a quote is not traded and keeps "
                f"its last value; after {DELISTED_AFTER_DAYS} days it counts as delisted, and that "
                "value is paid out in cash."
            )
        if back := self._named(self.quoted & np.logical_or.accumulate(self.delisted)):
            notes.append(
                f"Quoted again after counting as delisted: {back}. No strategy gained or lost by "
                "the change of price in between."
            )
        return notes

    def _named(self, events: NDArray[np.bool_]) -> str:
        """The assets that have an event, each with the day of its first."""
        named = [
            f"'{self.names[int(column)]}' ({self.days[int(events[:, column].argmax())].date()})"
            for column in np.flatnonzero(events.any(axis=0))
        ]
        more = len(named) - _NAMES_SHOWN
        return ", ".join(named[:_NAMES_SHOWN]) + (f" and {more} more" if more > 0 else "")
