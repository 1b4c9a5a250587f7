"""The downloaded prices of several assets, all in one currency."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from portfolio.market.market import Finding, Split, iso
from portfolio.market.reading.grid import listed, quoted
from portfolio.market.series import Series
from portfolio.market.yahoo.downloads import Downloads
from portfolio.support.errors import InputError

YAHOO = "Yahoo Finance"
# The case matters: GBp is pence, and GBP pounds.
_SUBUNITS = {
    "GBp": ("GBP", 100),
    "GBX": ("GBP", 100),
    "ILA": ("ILS", 100),
    "KWF": ("KWD", 1000),
    "USX": ("USD", 100),
    "ZAc": ("ZAR", 100),
    "ZAC": ("ZAR", 100),
}
_OLDEST_RATE_DAYS = 7


class Downloaded(NamedTuple):
    """Each asset's prices, all in one `currency`."""

    series: dict[str, Series]
    currency: str | None
    notes: list[str]
    findings: list[Finding]
    splits: tuple[Split, ...]


def download_prices(assets: Sequence[str], currency: str | None, *, offline: bool) -> Downloaded:
    """Convert to `currency`. By default that is dollars if any asset has them, or the first's."""
    if currency is not None and (
        _SUBUNITS.keys() & {currency, currency.upper()} or not re.fullmatch("[A-Za-z]{3}", currency)
    ):
        raise InputError(f"--currency must be a code such as USD, EUR or GBP, not {currency!r}.")
    downloads = Downloads(offline)
    found = {asset.upper(): downloads.get(asset.upper()) for asset in assets}
    series = {symbol: each for symbol, each in found.items() if each is not None}
    if unknown := [symbol for symbol in found if symbol not in series]:
        raise InputError(
            f"Yahoo has no prices for {listed(unknown)}. Check the spelling on finance.yahoo.com: "
            "a class of shares takes a dash (BRK-B), and an exchange outside the US an ending "
            "(VOD.L, SAP.DE)."
        )
    notes = ["Prices are Yahoo's closes, adjusted for splits and dividends."]
    series = {symbol: _in_whole_units(symbol, each, notes) for symbol, each in series.items()}
    own = [each.currency for each in series.values() if each.currency]
    usual = "USD" if "USD" in own else next(iter(own), None)
    target = currency.upper() if currency else usual
    for source in dict.fromkeys(code for code in own if code != target):
        symbols = [symbol for symbol, each in series.items() if each.currency == source]
        pair = f"{source}{target}=X"
        if (rates := downloads.get(pair)) is None:
            raise InputError(
                f"Yahoo has no exchange rate {pair} for {listed(symbols)}. Choose another "
                "--currency, or leave those assets out."
            )
        notes.append(
            f"Converted from {source} to {target} at each day's {pair}: {listed(symbols)}."
        )
        series |= {
            symbol: _converted(symbol, series[symbol], rates, target, notes) for symbol in symbols
        }
    if unstated := [symbol for symbol, each in series.items() if not each.currency]:
        notes.append(f"Yahoo states no currency for {listed(unstated)}, so it is not converted.")
    notes += downloads.notes
    return Downloaded(series, target, notes, downloads.findings, tuple(downloads.splits))


def _scaled(series: Series, factor: float | np.ndarray, currency: str | None) -> Series:
    traded = None if series.traded is None else series.traded * factor
    return Series(series.days, series.values * factor, traded, currency)


def _in_whole_units(symbol: str, series: Series, notes: list[str]) -> Series:
    if series.currency is None or series.currency not in _SUBUNITS:
        return series
    whole, parts = _SUBUNITS[series.currency]
    notes.append(
        f"{quoted(symbol)} is quoted in {series.currency}, and is divided by {parts:,} to give "
        f"{whole}."
    )
    return _scaled(series, 1 / parts, whole)


def _converted(
    symbol: str, series: Series, rates: Series, target: str | None, notes: list[str]
) -> Series:
    """At the day's rate, or the last one before it; never at a later one."""
    rates = rates.rows(rates.values > 0)
    rows = np.searchsorted(rates.days, series.days, side="right") - 1
    known = rows >= 0
    known[known] = series.days[known] - rates.days[rows[known]] <= _OLDEST_RATE_DAYS
    if not known.any():
        raise InputError(
            f"Yahoo has no exchange rates for the dates of {quoted(symbol)}. Leave it out."
        )
    if not known.all():
        lost = series.days[~known]
        notes.append(
            f"{len(lost):,} prices of {quoted(symbol)}, between {iso(lost[0])} and "
            f"{iso(lost[-1])}, are left out for want of an exchange rate."
        )
    return _scaled(series.rows(known), rates.values[rows[known]], target)
