"""What money is worth from date to date."""

from __future__ import annotations

import os
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from portfolio.market.market import day_numbers, fingerprint_of, iso
from portfolio.market.price_index import DAYS_A_YEAR, read_price_index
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

    def level(self, dates: Any) -> NDArray[np.float64]:
        """The price level on each of `dates`. Only ratios of levels mean anything.

        An index gives its last entry dated on or before the date. More than a period past its
        end, it goes on at the rate of its last ten years.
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
        levels = self.levels[np.searchsorted(self.days, days, side="right") - 1]
        beyond = days - self.days[-1]
        overdue = beyond > np.diff(self.days[-13:]).max()
        return levels * (1 + self.annual_before(None)) ** (overdue * beyond / DAYS_A_YEAR)

    def deflate(self, prices: pd.DataFrame) -> pd.DataFrame:
        """`prices` in the money of one date, without the rows from before the index starts."""
        if self.days is not None and (known := _days(prices.index) >= self.days[0]).any():
            prices = prices[known]
        return (
            prices.div(self.level(prices.index), axis=0)
            if self.rate or self.fingerprint
            else prices
        )

    def annual_before(self, date: Any = None) -> float:
        """The annual rate to expect: the constant, or the compound mean of the last ten years.

        Args:
            date: Only entries dated before it count. None takes them all.
        """
        if self.days is None or self.levels is None:
            return self.rate
        known = len(self.days) if date is None else np.searchsorted(self.days, _days([date])[0])
        if known < 2:
            raise InputError(
                f"Inflation before {iso(_days([date])[0])} is not known: {self.description} "
                f"starts on {iso(self.days[0])}. Give a series that starts earlier, or a number."
            )
        last = known - 1
        start = self.days[last] - _TRAILING_YEARS * DAYS_A_YEAR
        first = np.abs(self.days[:last] - start).argmin()
        years = (self.days[last] - self.days[first]) / DAYS_A_YEAR
        return float((self.levels[last] / self.levels[first]) ** (1 / years) - 1)


def load_inflation(spec: Any) -> Inflation:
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
    name = f"'{Path(spec).name}'" if isinstance(spec, str | os.PathLike) else "your table"
    fingerprint = fingerprint_of(tabulate({"level": index})[0].round(9))
    return Inflation(
        0.0, f"the inflation in {name}", fingerprint, tuple(notes), index.days, index.values
    )


def _constant(spec: Any) -> float | None:
    """The rate that `spec` is, or None if it is a table."""
    if spec is None:
        return 0.0
    if not isinstance(spec, str | Real):
        return None
    text = str(spec).strip()
    percent = text.endswith("%")
    try:
        rate = float(text.removesuffix("%").replace(",", ".")) / (100 if percent else 1)
    except ValueError:
        if Path(text).suffix or (text and Path(text).exists()):
            return None
        raise InputError(
            f"--inflation must be a number such as 0.025 or a file, not '{spec}'."
        ) from None
    if not (-0.5 < rate <= 10 if percent else abs(rate) < _DOUBTFUL):
        raise InputError(f"--inflation {spec} is not plausible. Write 3% a year as 0.03 or 3%.")
    return rate


def _days(dates: Any) -> NDArray[np.int64]:
    return day_numbers(pd.DatetimeIndex(dates).tz_localize(None))
