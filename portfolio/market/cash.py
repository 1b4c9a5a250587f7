"""What cash earns."""

from __future__ import annotations

import os
from dataclasses import dataclass, replace
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from portfolio.market import bundled
from portfolio.market.market import Market, day_numbers, fingerprint_of, iso
from portfolio.market.rates import from_discount, read_rates
from portfolio.market.series import Series, tabulate
from portfolio.market.yahoo import Downloads, UnavailableError
from portfolio.support.errors import InputError, did_you_mean

TBILL = "tbill"
_YAHOO_BILLS = "^IRX"
# Rates move slowly, so a series may start this much after the first date that needs it.
_GRACE_DAYS = 7
_OLD_DAYS = 45


@dataclass(frozen=True, eq=False)
class CashRate:
    """`annual` is an effective annual rate, or such rates by the date on which each was quoted."""

    annual: float | pd.Series
    description: str
    fingerprint: str = ""
    notes: tuple[str, ...] = ()

    def annual_before(self, date: Any) -> float:
        """The last rate quoted before `date`."""
        return float(self._before(pd.DatetimeIndex([date]))[0])

    def before(self, date: Any) -> CashRate:
        """Without the quotes from `date` on, which no day up to `date` uses."""
        if not isinstance(self.annual, pd.Series):
            return self
        known = self.annual.iloc[: max(int((self.annual.index < date).sum()), 1)]
        return replace(self, annual=known, fingerprint=fingerprint_of(known.to_frame()))

    def growth(self, dates: Any) -> np.ndarray:
        """What one unit grows to from each date to the next, over calendar days."""
        dates = pd.DatetimeIndex(dates)
        return (1 + self._before(dates[:-1])) ** (np.diff(day_numbers(dates)) / 365)

    def _before(self, dates: pd.DatetimeIndex) -> np.ndarray:
        if not isinstance(self.annual, pd.Series):
            return np.full(len(dates), self.annual)
        quoted, days = day_numbers(self.annual.index), day_numbers(dates)
        if (days < quoted[0] - _GRACE_DAYS).any():
            raise InputError(
                f"A cash rate is needed for {iso(days.min())}, and {self.description} start on "
                f"{iso(quoted[0])}. Give a later date, or another --cash-rate."
            )
        return self.annual.to_numpy()[np.maximum(np.searchsorted(quoted, days) - 1, 0)]


def load_cash_rate(spec: Any, market: Market, *, offline: bool = False) -> CashRate:
    """`spec` is an effective annual rate, "tbill", or a file or pandas object of rates by date."""
    if isinstance(spec, CashRate):
        return spec
    if isinstance(spec, str):
        if spec.casefold() == TBILL:
            return _treasury_bills(market, offline)
        try:
            spec = float(spec)
        except ValueError:
            if not Path(spec).suffix and not Path(spec).exists():
                raise InputError(
                    f"--cash-rate must be a number such as 0.02, tbill or a file, not '{spec}'."
                    + did_you_mean(spec, [TBILL])
                ) from None
    if isinstance(spec, Real):
        if not -0.5 < float(spec) < 1:
            raise InputError(f"--cash-rate {spec} is not plausible. Write 2% a year as 0.02.")
        return CashRate(float(spec), f"{float(spec):.2%} a year")
    rates, notes = read_rates(spec)
    name = f"'{Path(spec).name}'" if isinstance(spec, str | os.PathLike) else "your table"
    first_price = day_numbers(market.prices.index[:1])[0]
    if len(rates.days) > 50 and rates.days[-1] < first_price - 365:
        raise InputError(
            f"The rates in {name} end on {iso(rates.days[-1])}, long before the prices start on "
            f"{iso(first_price)}. Give rates for the dates of the prices."
        )
    return _dated(rates, f"the rates in {name}", notes, market)


def _treasury_bills(market: Market, offline: bool) -> CashRate:
    """Yahoo's if the prices are, or if the bundled series does not span them."""
    rates, notes = read_rates(bundled.TREASURY_BILLS)[0], []
    description = "the bundled 3-month Treasury bill rates"
    first, last = day_numbers(market.prices.index[[0, -1]])
    spanned = rates.days[0] - _GRACE_DAYS <= first and last <= rates.days[-1] + _GRACE_DAYS
    if market.downloaded or not spanned:
        downloads = Downloads(offline)
        try:
            quotes = downloads.get(_YAHOO_BILLS)
        except UnavailableError:
            notes.append(
                f"Downloads are off and {_YAHOO_BILLS} is not in the cache, so tbill is the "
                f"bundled series, {iso(rates.days[0])} to {iso(rates.days[-1])}."
            )
        else:
            if quotes is None:
                raise InputError(
                    f"Yahoo has no {_YAHOO_BILLS}. Give --cash-rate a number or a file."
                )
            rates, notes = Series(quotes.days, from_discount(quotes.values / 100)), downloads.notes
            description = f"Yahoo's 3-month Treasury bill rates ({_YAHOO_BILLS})"
    if market.currency not in (None, "USD"):
        notes.append(f"tbill is a rate on US dollars, and the prices are in {market.currency}.")
    return _dated(rates, description, notes, market)


def _dated(rates: Series, description: str, notes: list[str], market: Market) -> CashRate:
    last_price = day_numbers(market.prices.index[-1:])[0]
    if last_price - rates.days[-1] > _OLD_DAYS:
        notes = [
            *notes,
            f"The cash rates end on {iso(rates.days[-1])}, before the prices do. Any later date "
            f"gets the last rate, {rates.values[-1]:.2%} a year.",
        ]
    table = tabulate({"rate": rates})[0]
    return CashRate(table["rate"], description, fingerprint_of(table), tuple(notes))
