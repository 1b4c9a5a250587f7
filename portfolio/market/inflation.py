"""What money is worth from date to date."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from portfolio.market.market import Date, Dates, day_numbers, fingerprint_of, iso
from portfolio.market.price_index import DAYS_A_YEAR, read_price_index
from portfolio.market.reading.sources import name_of
from portfolio.market.series import tabulate
from portfolio.support.errors import InputError

_TRAILING_YEARS = 10
# A bare number from here on was more likely meant as percent than as a fraction.
_DOUBTFUL = 0.25
_CONSTANT_BASE = day_numbers(["2000-01-01"])[0]


@dataclass(frozen=True, eq=False)
class Inflation:
    """A constant annual rate, or a price index.

    Attributes:
        rate: The constant rate; not used if there is an index.
        description: A phrase such as "2.50% a year".
        fingerprint: A digest of the index, and empty for a constant rate.
        notes: Sentences on how the index was read.
        days: The index's dates, rising, in days since 1970.
        levels: Its value on each.
    """

    rate: float
    description: str
    fingerprint: str = ""
    notes: tuple[str, ...] = ()
    days: NDArray[np.int64] | None = None
    levels: NDArray[np.float64] | None = None

    @property
    def is_given(self) -> bool:
        """False for the default, under which money keeps its value."""
        return bool(self.rate or self.fingerprint)

    def level(self, dates: Dates) -> NDArray[np.float64]:
        """The price level on each of `dates`, as it was known that day. Only ratios mean anything.

        From each entry of an index, the level goes on at the rate of the ten years up to that
        entry. The next entry then corrects it by no more than the surprise.
        """
        days = _days(dates)
        if self.days is None or self.levels is None:
            return (1 + self.rate) ** ((days - _CONSTANT_BASE) / DAYS_A_YEAR)
        if (days < self.days[0]).any():
            raise InputError(
                f"The price level is needed for {iso(days.min())}, and {self.description} starts "
                f"on {iso(self.days[0])}. Give a series that starts earlier, a later start or a "
                "shorter --lookback-years, or a number such as --inflation 0.025."
            )
        latest = np.searchsorted(self.days, days, side="right") - 1
        years_since = (days - self.days[latest]) / DAYS_A_YEAR
        return self.levels[latest] * (1 + self._trailing_rates[latest]) ** years_since

    def past_levels(self, dates: Dates, today: Date) -> NDArray[np.float64]:
        """The price level on each of `dates` as it looks from `today`, for estimates of risk.

        The entries dated before `today` are joined by steady growth, since a period's inflation
        that fell on one day would look like a crash. No later entry counts.
        """
        levels = self.level(dates)
        if self.days is None or self.levels is None:
            return levels
        days = _days(dates)
        known = self._entries_before(today)
        joined = np.exp(np.interp(days, self.days[:known], np.log(self.levels[:known])))
        return np.where(days < self.days[known - 1], joined, levels)

    def covered(self, prices: pd.DataFrame) -> pd.DataFrame:
        """`prices` without the rows from before the index starts."""
        if self.days is None:
            return prices
        within = _days(prices.index) >= self.days[0]
        return prices[within] if within.any() else prices

    def deflate(self, prices: pd.DataFrame) -> pd.DataFrame:
        """The `covered` prices in the money of one date."""
        if not self.is_given:
            return prices
        prices = self.covered(prices)
        return prices.div(self.level(prices.index), axis=0)

    def annual_before(self, date: Date | None = None) -> float:
        """The annual rate to expect: the constant, or the compound mean of the last ten years.

        Args:
            date: Only entries dated before it count. None takes them all.
        """
        if self.days is None:
            return self.rate
        known = len(self.days) if date is None else self._entries_before(date)
        return float(self._trailing_rates[known - 1])

    def _entries_before(self, date: Date) -> int:
        """How many there are. Fewer than two give no rate, and are refused."""
        assert self.days is not None
        day = _days([date])[0]
        known = int(np.searchsorted(self.days, day))
        if known < 2:
            raise InputError(
                f"Inflation before {iso(day)} is not known: {self.description} starts on "
                f"{iso(self.days[0])}. Give a series that starts earlier, or a number."
            )
        return known

    @cached_property
    def _trailing_rates(self) -> NDArray[np.float64]:
        """At each entry, the compound annual rate since the entry nearest to ten years before.

        The first entry takes the rate of the first period, in which no plan can be made.
        """
        assert self.days is not None and self.levels is not None
        last = np.maximum(np.arange(len(self.days)), 1)
        midpoints = (self.days[:-1] + self.days[1:]) / 2
        nearest = np.searchsorted(midpoints, self.days[last] - _TRAILING_YEARS * DAYS_A_YEAR)
        first = np.minimum(nearest, last - 1)
        years = (self.days[last] - self.days[first]) / DAYS_A_YEAR
        return (self.levels[last] / self.levels[first]) ** (1 / years) - 1


def load_inflation(spec: object) -> Inflation:
    """Inflation from whatever `--inflation` may be.

    Args:
        spec: An annual rate such as 0.025 or "2.5%"; a file or pandas object with a price index,
            or rates of inflation, by date or year; None for none; or an `Inflation`, which is
            returned as it is.

    Raises:
        InputError: If a rate is implausible, or a table could be read in more than one way.
    """
    if isinstance(spec, Inflation):
        return spec
    if (rate := _constant(spec)) is not None:
        return Inflation(rate, f"{rate:.2%} a year")
    index, notes = read_price_index(spec)
    name = name_of(spec)
    fingerprint = fingerprint_of(tabulate({"level": index})[0].round(9))
    return Inflation(
        0.0, f"the inflation in {name}", fingerprint, tuple(notes), index.days, index.values
    )


def _constant(spec: object) -> float | None:
    """The rate that `spec` is, or None if it is a table."""
    if spec is None:
        return 0.0
    if not isinstance(spec, str | Real):
        return None
    text = str(spec).strip()
    percent = text.endswith("%")
    try:
        rate = float(text.removesuffix("%").replace(",", "."))
    except ValueError:
        if Path(text).suffix or (text and Path(text).exists()):
            return None
        raise InputError(
            f"--inflation must be a number such as 0.025 or a file, not '{spec}'."
        ) from None
    if percent:
        rate /= 100
    plausible = -0.5 < rate <= 10 if percent else abs(rate) < _DOUBTFUL
    if not plausible:
        raise InputError(f"--inflation {spec} is not plausible. Write 3% a year as 0.03 or 3%.")
    return rate


def _days(dates: Dates) -> NDArray[np.int64]:
    return day_numbers(pd.DatetimeIndex(pd.Index(dates)).tz_localize(None))
