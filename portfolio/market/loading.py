"""The one way in for prices."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from portfolio.market import bundled, checks
from portfolio.market.alignment import ALIGNMENT_RULE, trading_days
from portfolio.market.market import Finding, Market, iso
from portfolio.market.names import CASH, asset_list
from portfolio.market.price_files import PriceFiles
from portfolio.market.reading.dialect import Dialect
from portfolio.market.reading.grid import listed, quoted
from portfolio.market.returns import UNITS
from portfolio.market.series import Series, tabulate
from portfolio.market.yahoo import YAHOO, download_prices
from portfolio.support.errors import InputError
from portfolio.support.files import printable


def load_market(
    assets: str | Sequence[str] | None = None,
    prices: object = None,
    *,
    offline: bool = False,
    price_column: str | None = None,
    date_format: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    returns: bool | str = False,
    currency: str | None = None,
) -> Market:
    """Read `prices`, or download `assets` from Yahoo; with neither, take the bundled sample.

    Args:
        assets: Yahoo symbols, or the assets to take from `prices`.
        prices: A file, a folder, a pandas object, a list of these, or a mapping from asset to one
            of these.
        offline: Use cached downloads only.
        price_column: The column to read, in place of the adjusted close.
        date_format: The files' dates, such as "%d/%m/%Y".
        decimal: The files' decimal mark, "." or ",".
        encoding: The files' encoding, such as "cp1252".
        returns: True if the tables hold returns, or "percent" or "fraction" to give their unit too.
        currency: Convert downloads to this currency.

    Returns:
        A market, whose `prices` are a DataFrame of dates by assets. Its `notes` say how they were
        read, and its `findings` what looks wrong.
    """
    wanted = asset_list(assets)
    dialect = Dialect(price_column, date_format, decimal, encoding)
    if not isinstance(returns, bool) and returns not in UNITS:
        raise InputError(f"--returns-in must be percent or fraction, not {returns!r}.")
    given = prices is not None and not (isinstance(prices, list | tuple) and not prices)
    if not given and (returns or dialect != Dialect()):
        raise InputError(
            "--returns, --price-column, --date-format, --decimal and --encoding describe files. "
            "Give --prices, or leave them out."
        )
    if wanted and not given:
        series, currency, notes, findings, splits = download_prices(
            wanted, currency, offline=offline
        )
        market = _market(series, YAHOO, notes, findings)
        market = replace(market, currency=currency, downloaded=True, splits=splits, named=True)
        return market.in_next_shares()

    files = PriceFiles(wanted, dialect, returns)
    series = files.read(prices if given else bundled.STOCKS)
    stated, mixed = checks.check_currencies(series) if given else ("USD", [])
    if currency is not None and currency.upper() != stated:
        raise InputError(
            "--currency converts downloads only. Leave it out, or give --assets without --prices."
        )
    if not given:
        sample = _market(series, bundled.SOURCE, [bundled.NOTE], [])
        return replace(sample, currency=stated, is_sample=True, findings=_in_one(sample.findings))
    market = _market(series, _described(prices), files.notes, files.findings + mixed, bool(returns))
    return replace(market, currency=stated, named=bool(wanted), real=tuple(files.real))


def as_market(prices: object, assets: Sequence[str] | None) -> Market:
    """`prices` itself if it is loaded already."""
    if not isinstance(prices, Market):
        return load_market(assets, prices)
    if assets is not None:
        raise InputError("These prices are loaded already. Give the assets to load_market.")
    return prices


def _in_one(findings: tuple[Finding, ...]) -> tuple[Finding, ...]:
    """A newcomer cannot mend the sample, so one line about it is enough."""
    if len(findings) < 2:
        return findings
    assets = sorted({finding.asset for finding in findings if finding.asset})
    message = (
        f"The sample has jumps or stale prices in {listed(assets)}; they are kept as they are."
    )
    return (Finding("jump", None, None, message),)


def _described(prices: object) -> str:
    if isinstance(prices, list | tuple):
        more = f" and {len(prices) - 3} more" if len(prices) > 3 else ""
        return ", ".join(dict.fromkeys(map(_described, prices[:3]))) + more
    if isinstance(prices, str | os.PathLike):
        return printable(Path(prices).absolute().name)
    return "a pandas table" if isinstance(prices, pd.DataFrame | pd.Series) else "your own tables"


def _market(
    series: Mapping[str, Series],
    source: str,
    notes: list[str],
    findings: list[Finding],
    from_returns: bool = False,
) -> Market:
    if CASH in series:
        raise InputError(
            f"'{CASH}' is the name of the cash account. Rename that asset in a price file, or "
            "leave it out with --assets; what cash earns is set by --cash-rate."
        )
    if not series:
        raise InputError("There are no prices: every cell is empty.")
    lost = checks.total_losses(series, from_returns=from_returns)
    sound = {}
    for name, each in series.items():
        sound[name], found = checks.without_bad_prices(name, each, lost.get(name))
        findings = findings + found
        if np.isnan(sound[name].values).all():
            raise InputError(f"{quoted(name)} has no price above zero. Leave it out with --assets.")
    prices, unadjusted = tabulate(sound)
    if (empty := np.isnan(prices.to_numpy()).all(axis=1)).any():
        prices = prices[~empty]
        unadjusted = None if unadjusted is None else unadjusted[~empty]
        notes = [*notes, f"Dates with no price at all are left out: {empty.sum():,}."]
    for name, day in lost.items():
        prices.loc[iso(day) :, name] = 0.0
        findings = [*findings, checks.describe_loss(name, day)]
    findings = findings + checks.check_prices(prices, from_returns=from_returns)
    if np.isnan(prices.to_numpy()).any():
        skipped = len(prices) - len(trading_days(prices))
        cost = f" This leaves out {skipped:,} of {len(prices):,} dates." if skipped else ""
        notes = [*notes, ALIGNMENT_RULE + cost]
        if skipped > 0.4 * len(prices):
            message = (
                f"The assets share only {len(prices) - skipped:,} of {len(prices):,} dates. Check "
                "that all have the same frequency and are dated alike, at month end for instance."
            )
            findings.append(Finding("calendar", None, None, message))
    return Market(
        prices,
        unadjusted,
        source,
        tuple(notes),
        checks.by_urgency(findings),
        from_returns=from_returns,
    )
