"""What the user has today, in money, and the prices at which orders are written."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from portfolio.market import Holdings, Market, read_holdings
from portfolio.scenarios.tree import CASH
from portfolio.settings import Settings
from portfolio.support.errors import InputError

# A weekend and a holiday; a quote that lags the others by more points to a halt.
_STALE = pd.Timedelta(days=4)
_YEAR = pd.Timedelta(days=365)


@dataclass(frozen=True, eq=False)
class Quotes:
    """Each asset's last share `price`, its `date` and whether it is `adjusted`.

    Its `low` and `high` are of the year before. Where there are no share prices, `table` is None
    and `reason` says why.
    """

    table: pd.DataFrame | None
    reason: str = ""
    currency: str | None = None

    @classmethod
    def last_of(cls, market: Market, whole: Market | None = None) -> Quotes:
        """If `market` is the past of a `whole`, holdings may have been valued on a later day."""
        if market.from_returns:
            return cls(None, "The data are returns, not share prices, so orders are in money.")
        rows = {
            asset: _last_quote(market, whole or market, str(asset))
            for asset in market.prices.dropna(axis=1, how="all")
        }
        columns = ["price", "date", "adjusted", "low", "high"]
        return cls(pd.DataFrame.from_dict(rows, "index", columns=columns), currency=market.currency)

    def describe(self, traded: Iterable[str]) -> list[str]:
        """Sentences on the prices of orders in the assets `traded`."""
        if self.table is None:
            return [self.reason]
        used = self.table.loc[list(traded)]
        last = self.table["date"].max()
        notes = [f"Orders are priced at the closes of {last:%Y-%m-%d}; today's prices will differ."]
        for asset, date in used["date"][last - used["date"] > _STALE].items():
            notes.append(
                f"'{asset}' was last quoted on {date:%Y-%m-%d}, so its order has a stale price. If "
                "it is halted, plan again once it trades."
            )
        if (adjusted := used.index[used["adjusted"]]).size:
            which = "" if adjusted.size == len(used) else f" for {', '.join(adjusted)}"
            notes.append(
                f"No unadjusted prices are known{which}, so the orders use the adjusted ones. "
                "After a later dividend or split these are not what a share cost."
            )
        return notes


def _last_quote(
    market: Market, whole: Market, asset: str
) -> tuple[float, pd.Timestamp, bool, float, float]:
    """A row of the table of `Quotes`."""
    quoted = market.prices[asset].dropna()
    date = quoted.index[-1]
    # It must be of the same row, or a split between the two would be missed.
    traded = math.nan if market.unadjusted is None else market.unadjusted[asset][date]
    is_adjusted = not traded > 0
    price = quoted[date] if is_adjusted else traded
    scale = price / quoted[date] if price else 1.0
    history = whole.prices[asset]
    last_year = history[history.index >= date - _YEAR]
    return price, date, is_adjusted, scale * last_year.min(), scale * last_year.max()


NO_QUOTES = Quotes(None, "A tree has no prices, so orders are in money.")


@dataclass(frozen=True, eq=False)
class OpeningPositions:
    """Money by asset, CASH last."""

    money: pd.Series
    given: Holdings | None = None
    """None for a first purchase out of the capital."""
    per_unit: bool = False
    """Whether the portfolio's size is unknown, and counted as 1."""
    notes: tuple[str, ...] = ()

    @property
    def holdings(self) -> pd.Series | None:
        return None if self.given is None else self.money


def open_account(
    holdings: Any,
    settings: Settings,
    assets: Sequence[str],
    quotes: Quotes,
    *,
    leave_unmatched: bool = False,
) -> OpeningPositions | None:
    """The account that `holdings` and the capital describe; None if neither is given."""
    capital = settings.capital
    if holdings is None:
        if capital is None:
            return None
        return OpeningPositions(pd.Series([0.0] * len(assets) + [capital], [*assets, CASH]))
    read = read_holdings(holdings, assets, leave_unmatched=leave_unmatched)
    money = read.amounts.astype(float)
    notes = list(read.notes)
    if read.unit == "weight":
        if capital is None and settings.fixed_fee:
            raise InputError(
                "--fixed-fee is money, and the holdings are weights. Give --capital, or holdings "
                "in shares or money."
            )
        money = money * capital if capital else money / money.sum()
        return OpeningPositions(money, given=read, per_unit=not capital, notes=read.notes)
    money = _in_money(read, quotes, notes)
    if capital is not None and abs(capital - money.sum()) > 0.005:
        notes.append(
            f"The holdings are worth {money.sum():,.2f}, which is used in place of --capital. To "
            f"invest more, add it to their {CASH} row."
        )
    return OpeningPositions(money, given=read, notes=tuple(notes))


def _in_money(read: Holdings, quotes: Quotes, notes: list[str]) -> pd.Series:
    money = read.amounts.astype(float)
    stated = read.valuation
    if quotes.table is None:
        return _at_stated_values(read, notes) if read.unit == "shares" else money
    if read.unit == "shares":
        money = _valued(money, quotes.table["price"])
        notes += stated.check(quotes.table, quotes.currency) if stated else []
    if stated is None or (stated.currency and stated.currency == quotes.currency):
        return money
    rate = stated.exchange_rate(quotes.table["price"])
    prices_in = quotes.currency or stated.price_currency
    if rate > 0 and money[CASH]:
        notes.append(
            f"The cash, {money[CASH]:,.2f}, is in another currency than the prices, and is "
            f"converted at {rate:.4g}, the rate that the holdings' own values imply."
        )
        money[CASH] *= rate
    elif stated.currency and prices_in and prices_in != stated.currency:
        raise InputError(
            f"The holdings have money in {stated.currency}, and the prices are in {prices_in}. "
            "Convert it, or download the prices with --currency."
        )
    return money


def _at_stated_values(read: Holdings, notes: list[str]) -> pd.Series:
    money = read.amounts.astype(float)
    stated = read.valuation
    held = money.drop(CASH)[lambda shares: shares > 0]
    if stated is None or not held.index.isin(stated.table.index).all():
        raise InputError(
            "The holdings are in shares, and there are no share prices to value them at. Give "
            "them in money (a column 'value') or as weights (a column 'weight')."
        )
    stated.check_one_currency()
    money.update(held * stated.table["value"] / stated.table["shares"])
    notes.append("There are no share prices, so the holdings count at the values that they state.")
    return money


def _valued(shares: pd.Series, prices: pd.Series) -> pd.Series:
    prices = prices.reindex(shares.index)
    prices[CASH] = 1.0
    if (unpriced := shares.index[(shares != 0) & prices.isna()]).size:
        raise InputError(
            f"The holdings include '{unpriced[0]}', which has no price before the plan's date. "
            "Give a later --as-of, or remove it from the holdings."
        )
    return shares * prices.fillna(0.0)
