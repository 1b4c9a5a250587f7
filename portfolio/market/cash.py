"""What cash earns."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cache
from numbers import Real
from pathlib import Path

import numpy as np
import pandas as pd

from portfolio.market import bundled
from portfolio.market.inflation import Inflation
from portfolio.market.market import Date, Dates, Market, day_numbers, fingerprint_of, iso
from portfolio.market.rates import from_discount, read_rates
from portfolio.market.reading.sources import name_of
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
    """What cash earns.

    Attributes:
        annual: An effective annual rate, or such rates by the date on which each was quoted.
        description: A phrase such as "2.00% a year".
        fingerprint: A digest of the dated rates, and empty for a constant one.
        notes: Sentences on how the rates were read, and on what inflation does to cash.
        real: Whether `annual` is what cash earns beyond inflation.
        inflation: The inflation of the run, once `beside` has been told of it.
    """

    annual: float | pd.Series
    description: str
    fingerprint: str = ""
    notes: tuple[str, ...] = ()
    real: bool = False
    inflation: Inflation | None = None

    @classmethod
    def constant(cls, annual: float) -> CashRate:
        if not -0.5 < annual < 1:
            raise InputError(f"--cash-rate {annual:g} is not plausible. Write 2% a year as 0.02.")
        return cls(annual, f"{annual:.2%} a year")

    def beside(self, inflation: Inflation, *, real_assumptions: bool) -> CashRate:
        """This rate in a run with `inflation`, with a note on whether cash keeps its value.

        Beside assumptions that are after inflation, a constant rate is after inflation too.
        """
        if self.inflation is not None:
            return self
        cash = replace(self, inflation=inflation)
        if isinstance(self.annual, pd.Series):
            return cash
        if real_assumptions:
            earns = "keep pace with inflation"
            if self.annual:
                earns = f"beat inflation by {self.annual:.2%} a year"
            note = f"All money is in today's prices, and cash is taken to {earns}."
            description = f"{self.description} above inflation"
            return replace(cash, real=True, description=description, notes=(*self.notes, note))
        if inflation.fingerprint:
            loses = "loses value whenever prices rise faster"
        elif inflation.rate > max(self.annual, 0):
            loss = 1 - (1 + self.annual) / (1 + inflation.rate)
            loses = f"loses {loss:.2%} of its value a year"
        else:
            return cash
        note = (
            f"Cash earns {self.description} before inflation, so it {loses}. If it earns more, "
            "give --cash-rate."
        )
        return replace(cash, notes=(*self.notes, note))

    def annual_before(self, date: Date) -> float:
        """The rate to expect on `date`, before inflation: the last one quoted before that day."""
        rate = float(self._before(pd.DatetimeIndex([date]))[0])
        if self.real and self.inflation is not None:
            return (1 + rate) * (1 + self.inflation.annual_before(date)) - 1
        return rate

    def before(self, date: pd.Timestamp) -> CashRate:
        """Without the quotes from `date` on, which no day up to `date` uses."""
        if not isinstance(self.annual, pd.Series):
            return self
        known = self.annual.iloc[: max(int((self.annual.index < date).sum()), 1)]
        return replace(self, annual=known, fingerprint=fingerprint_of(known.to_frame()))

    def growth(self, dates: Dates) -> np.ndarray:
        """What one unit grows to from each date to the next, before inflation."""
        days = pd.DatetimeIndex(pd.Index(dates))
        growth = (1 + self._before(days[:-1])) ** (np.diff(day_numbers(days)) / 365)
        if self.real and self.inflation is not None:
            levels = self.inflation.level(days)
            return growth * levels[1:] / levels[:-1]
        return growth

    def _before(self, dates: pd.DatetimeIndex) -> np.ndarray:
        if not isinstance(self.annual, pd.Series):
            return np.full(len(dates), self.annual)
        quoted = day_numbers(self.annual.index)
        days = day_numbers(dates)
        if (days < quoted[0] - _GRACE_DAYS).any():
            raise InputError(
                f"A cash rate is needed for {iso(days.min())}, and {self.description} start on "
                f"{iso(quoted[0])}. Give a later date, or another --cash-rate."
            )
        return self.annual.to_numpy()[np.maximum(np.searchsorted(quoted, days) - 1, 0)]


def load_cash_rate(spec: object, market: Market, *, offline: bool = False) -> CashRate:
    """`spec` is an effective annual rate, "tbill", or a file or pandas object of rates by date."""
    if isinstance(spec, CashRate):
        return spec
    if isinstance(spec, str):
        if spec.casefold() == TBILL:
            return _treasury_bills(market, offline)
        try:
            number = float(spec)
        except ValueError:
            if not Path(spec).suffix and not Path(spec).exists():
                raise InputError(
                    f"--cash-rate must be a number such as 0.02, tbill or a file, not '{spec}'."
                    + did_you_mean(spec, [TBILL])
                ) from None
        else:
            return CashRate.constant(number)
    if isinstance(spec, Real):
        return CashRate.constant(float(spec))
    rates, notes, real = read_rates(spec)
    name = name_of(spec)
    first_price = day_numbers(market.prices.index[:1])[0]
    if len(rates.days) > 50 and rates.days[-1] < first_price - 365:
        raise InputError(
            f"The rates in {name} end on {iso(rates.days[-1])}, long before the prices start on "
            f"{iso(first_price)}. Give rates for the dates of the prices."
        )
    return replace(_dated(rates, f"the rates in {name}", notes, market), real=real)


@cache
def _bundled_bills() -> Series:
    return read_rates(bundled.TREASURY_BILLS).annual


def _treasury_bills(market: Market, offline: bool) -> CashRate:
    """Yahoo's if the prices are, or if the bundled series does not span them."""
    rates = _bundled_bills()
    notes = []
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
            rates = Series(quotes.days, from_discount(quotes.values / 100))
            notes = downloads.notes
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
