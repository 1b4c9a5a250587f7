"""What the user has today, in money, and the prices at which orders are written."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from portfolio.errors import InputError
from portfolio.market import Holdings, Market, read_holdings
from portfolio.scenarios.tree import CASH
from portfolio.settings import Settings

# A weekend and a holiday; a quote that lags the others by more points to a halt.
_STALE = pd.Timedelta(days=4)


@dataclass(frozen=True, eq=False)
class Quotes:
    """Each asset's last share `price`, its `date` and whether it is `adjusted`.

    Where there are no share prices, `table` is None and `reason` says why.
    """

    table: pd.DataFrame | None
    reason: str = ""

    @classmethod
    def last_of(cls, market: Market) -> Quotes:
        if market.from_returns:
            return cls(None, "The data are returns, not share prices, so orders are in money.")
        rows = {}
        for asset, prices in market.prices.dropna(axis=1, how="all").items():
            date = prices.last_valid_index()
            # It must be of the same row, or a split between the two would be missed.
            traded = math.nan if market.unadjusted is None else market.unadjusted[asset][date]
            rows[asset] = (traded, date, False) if traded > 0 else (prices[date], date, True)
        return cls(pd.DataFrame.from_dict(rows, "index", columns=["price", "date", "adjusted"]))

    def describe(self, traded: Iterable[str]) -> list[str]:
        """Sentences on the prices of orders in the assets `traded`."""
        if self.table is None:
            return [self.reason]
        used, last = self.table.loc[list(traded)], self.table["date"].max()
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


NO_QUOTES = Quotes(None, "A tree has no prices, so orders are in money.")


@dataclass(frozen=True, eq=False)
class Account:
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
    holdings: Any, settings: Settings, assets: Sequence[str], quotes: Quotes
) -> Account | None:
    """The account that `holdings` and the capital describe; None if neither is given."""
    capital = settings.capital
    if holdings is None:
        if capital is None:
            return None
        return Account(pd.Series([0.0] * len(assets) + [capital], [*assets, CASH]))
    read = read_holdings(holdings, assets)
    money, notes = read.amounts.astype(float), list(read.notes)
    if read.unit == "weight":
        if capital is None and settings.fixed_fee:
            raise InputError(
                "--fixed-fee is money, and the holdings are weights. Give --capital, or holdings "
                "in shares or money."
            )
        return Account(money * (capital or 1.0), given=read, per_unit=not capital, notes=read.notes)
    if read.unit == "shares":
        money = _valued(money, quotes)
    if capital is not None and abs(capital - money.sum()) > 0.005:
        notes.append(
            f"The holdings are worth {money.sum():,.2f}, which is used in place of --capital. To "
            f"invest more, add it to their {CASH} row."
        )
    return Account(money, given=read, notes=tuple(notes))


def _valued(shares: pd.Series, quotes: Quotes) -> pd.Series:
    if quotes.table is None:
        raise InputError(
            "The holdings are in shares, and there are no share prices to value them at. Give "
            "them in money (a column 'value') or as weights (a column 'weight')."
        )
    prices = quotes.table["price"].reindex(shares.index)
    prices[CASH] = 1.0
    if (unpriced := shares.index[(shares != 0) & prices.isna()]).size:
        raise InputError(
            f"The holdings include '{unpriced[0]}', which has no price before the plan's date. "
            "Give a later --as-of, or remove it from the holdings."
        )
    return shares * prices.fillna(0.0)
