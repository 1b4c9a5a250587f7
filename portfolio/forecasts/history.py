"""Which past prices the estimates use, and which assets have enough of them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from portfolio.market.alignment import awaited
from portfolio.support.errors import InputError

DAYS_A_YEAR = 365.25
STAGE_YEARS = {"monthly": 1 / 12, "quarterly": 1 / 4, "yearly": 1.0}
MIN_RETURNS = 6
MIN_DAYS = 180
ENOUGH = f"{MIN_RETURNS + 1} prices over {MIN_DAYS} days"


@dataclass(frozen=True, eq=False)
class History:
    """Prices by row and asset, NaN where there is no quote. `days` counts from 1970."""

    assets: tuple[str, ...]
    days: NDArray[np.int64]
    prices: NDArray[np.float64]

    @classmethod
    def of(cls, prices: pd.DataFrame) -> History:
        if not isinstance(getattr(prices, "index", None), pd.DatetimeIndex):
            raise InputError("Past prices must be a DataFrame with dates as its index.")
        table = pd.DataFrame(prices).sort_index()
        values = table.to_numpy(dtype=float, na_value=np.nan)
        values = np.where(np.isfinite(values) & (values > 0), values, np.nan)
        dates = pd.DatetimeIndex(table.index).tz_localize(None).to_numpy()
        days = dates.astype("datetime64[D]").astype(np.int64)
        quoted = ~np.isnan(values).all(axis=1)
        return cls(tuple(map(str, table.columns)), days[quoted], values[quoted])

    @cached_property
    def quoted(self) -> NDArray[np.bool_]:
        return ~np.isnan(self.prices)

    @property
    def last_date(self) -> pd.Timestamp:
        return pd.Timestamp(np.datetime64(int(self.days[-1]), "D"))

    def window(self, rows: int, years: float) -> History:
        """The last `years` of the first `rows` rows."""
        first = np.searchsorted(self.days, self.days[rows - 1] - years * DAYS_A_YEAR) if rows else 0
        return History(self.assets, self.days[first:rows], self.prices[first:rows])

    def only(self, assets: tuple[str, ...]) -> History:
        position = {asset: column for column, asset in enumerate(self.assets)}
        prices = self.prices[:, [position[asset] for asset in assets]]
        quoted = ~np.isnan(prices).all(axis=1)
        return History(assets, self.days[quoted], prices[quoted])

    def frame(self) -> pd.DataFrame:
        dates = pd.DatetimeIndex(self.days.astype("datetime64[D]"), name="date")
        return pd.DataFrame(self.prices, index=dates, columns=list(self.assets), copy=True)

    def spans(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """The days of each asset's first and last quote; meaningless for one with none."""
        if not self.days.size:
            return (np.zeros(len(self.assets), dtype=np.int64),) * 2
        first, last = self.quoted.argmax(axis=0), -1 - self.quoted[::-1].argmax(axis=0)
        return self.days[first], self.days[last]

    def years(self) -> NDArray[np.float64]:
        """The time from each asset's first quote to its last."""
        first, last = self.spans()
        return (last - first) / DAYS_A_YEAR

    def long_enough(self) -> NDArray[np.bool_]:
        first, last = self.spans()
        return (self.quoted.sum(axis=0) > MIN_RETURNS) & (last - first >= MIN_DAYS)

    def listed(self, date: pd.Timestamp) -> NDArray[np.bool_]:
        """The assets not yet given up as delisted on `date`, a day after the last row."""
        if not self.days.size or self.quoted[-1].all():
            return np.asarray(self.quoted.any(axis=0))
        prices = self.frame()
        waiting = awaited(prices.reindex(prices.index.append(pd.DatetimeIndex([date]))))
        # Long after the last row, silence says that the file ends, not that an asset does.
        return self.quoted[-1] | waiting[-1 if waiting[-1].any() else -2]

    def aligned(self) -> History:
        """The rows on which every listed asset has a quote."""
        if self.quoted.all():
            return self
        complete = ~awaited(self.frame()).any(axis=1)
        return History(self.assets, self.days[complete], self.prices[complete])

    def shortage(self, column: int) -> str:
        """What an asset has, for a message about too little history."""
        days = self.days[self.quoted[:, column]]
        span = int(days[-1] - days[0]) if days.size else 0
        return f"'{self.assets[column]}' has {days.size} prices over {span} days"

    def check(self) -> None:
        if not self.assets:
            raise InputError("The past prices have no assets. Give a column for each.")
        if (short := np.flatnonzero(~self.long_enough())).size:
            raise InputError(
                f"Too little history: {self.shortage(int(short[0]))}, and the estimates need "
                f"{ENOUGH}. Give a longer history, raise --lookback-years or leave it out."
            )
