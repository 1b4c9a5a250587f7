"""What the user has today, in money, and the prices at which orders are written."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from portfolio.errors import InputError
from portfolio.market import Market, read_holdings
from portfolio.scenarios.tree import CASH
from portfolio.settings import Settings


@dataclass(frozen=True, eq=False)
class Quotes:
    """Each asset's last share price before the decision; None if there are no such prices."""

    prices: pd.Series | None
    notes: tuple[str, ...]

    @classmethod
    def last_of(cls, market: Market) -> Quotes:
        if market.from_returns:
            return cls(None, ("The data are returns, not share prices, so orders are in money.",))
        past = market.prices
        adjusted, day = past.ffill().iloc[-1], f"{past.index[-1]:%Y-%m-%d}"
        # The unadjusted price must be of the same row, or a split between the two would be missed.
        traded = pd.Series(float("nan"), index=past.columns)
        if market.unadjusted is not None:
            for asset in past.columns[adjusted.notna()]:
                traded[asset] = market.unadjusted[asset].loc[past[asset].dropna().index[-1]]
        unknown = past.columns[adjusted.notna() & ~(traded > 0)]
        notes = [f"Orders are priced at the last closes up to {day}; today's prices will differ."]
        if unknown.size:
            which = "" if unknown.size == adjusted.count() else f" for {', '.join(unknown)}"
            notes.append(
                f"No unadjusted prices are known{which}, so the orders use the adjusted ones. "
                "After a later dividend or split these are not what a share cost."
            )
        return cls(traded.where(traded > 0, adjusted), tuple(notes))


NO_QUOTES = Quotes(None, ("A tree has no prices, so orders are in money.",))


@dataclass(frozen=True, eq=False)
class Account:
    """Money by asset, CASH last. `opening` marks a first purchase out of cash."""

    money: pd.Series
    opening: bool
    in_weights: bool = False
    notes: tuple[str, ...] = ()

    @property
    def holdings(self) -> pd.Series | None:
        return None if self.opening else self.money


def open_account(
    holdings: Any, settings: Settings, assets: Sequence[str], quotes: Quotes
) -> Account | None:
    """The account that `holdings` and the capital describe; None if neither is given."""
    capital = settings.capital
    if holdings is None:
        if capital is None:
            return None
        return Account(pd.Series([0.0] * len(assets) + [capital], [*assets, CASH]), opening=True)
    read = read_holdings(holdings, assets)
    money, notes = read.amounts.astype(float), list(read.notes)
    if read.unit == "weight":
        if capital is None and settings.fixed_fee:
            raise InputError(
                "--fixed-fee is money, and the holdings are weights. Give --capital, or holdings "
                "in shares or money."
            )
        return Account(money * (capital or 1.0), opening=False, in_weights=True, notes=read.notes)
    if read.unit == "shares":
        money = _valued(money, quotes)
    if capital is not None and abs(capital - money.sum()) > 0.005:
        notes.append(
            f"The holdings are worth {money.sum():,.2f}, which is used in place of --capital. To "
            f"invest more, add it to their {CASH} row."
        )
    return Account(money, opening=False, notes=tuple(notes))


def _valued(shares: pd.Series, quotes: Quotes) -> pd.Series:
    if quotes.prices is None:
        raise InputError(
            "The holdings are in shares, and there are no share prices to value them at. Give "
            "them in money (a column 'value') or as weights (a column 'weight')."
        )
    prices = quotes.prices.reindex(shares.index)
    prices[CASH] = 1.0
    if (unpriced := shares.index[(shares != 0) & prices.isna()]).size:
        raise InputError(
            f"The holdings include '{unpriced[0]}', which has no price before the plan's date. "
            "Give a later --as-of, or remove it from the holdings."
        )
    return shares * prices.fillna(0.0)
