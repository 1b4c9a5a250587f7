"""What an account's file of holdings is worth, fund by fund."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import pandas as pd

from portfolio.household.file import Household
from portfolio.market import Holdings, load_market, names, read_holdings
from portfolio.market.holdings.statement import read_positions
from portfolio.market.names import CASH
from portfolio.market.reading.dialect import SELF_DESCRIBING
from portfolio.market.reading.grid import listed, quoted
from portfolio.market.reading.records import single_source
from portfolio.market.reading.sources import blamed
from portfolio.market.reading.vocabulary import CURRENCIES
from portfolio.plan.account import NO_QUOTES, Quotes, open_account
from portfolio.settings import Settings
from portfolio.support.errors import InputError

_HEADINGS = ("stocks", "bonds", "bills")
_PENCE = "GBp"
_DOLLARS = ("CAD", "AUD", "NZD", "SGD", "HKD", "TWD", "MXN")


@dataclass(frozen=True, eq=False)
class Positions:
    """One account's holdings.

    Attributes:
        money: What each fund that it holds is worth, and then its CASH.
        prices: The price of a share, for the funds that have one, held or not.
        notes: Sentences on how the file was read.
    """

    money: pd.Series
    prices: dict[str, float]
    notes: tuple[str, ...]

    @property
    def total(self) -> float:
        return float(self.money.sum())


def asset_of_funds(household: Household, assets: Sequence[str]) -> dict[str, str]:
    """The asset that each fund stands for: `investing.funds`, then the assets themselves."""
    funds = {}
    for fund, given in household.investing.funds.items():
        asset = names.find(given, list(dict.fromkeys([*assets, CASH])))
        if asset is None:
            raise InputError(
                f"investing.funds.{fund} is {given!r}, which is not among the assets."
                + names.suggestion(given, list(assets))
            )
        funds[fund] = asset
    for asset in assets:
        if asset != CASH and not names.find(asset, list(funds)):
            funds[asset] = asset
    return funds


def value_holdings(household: Household, account: str, assets: Sequence[str]) -> Positions:
    """Value shares at the last of `investing.prices`, or else at the file's own figures."""
    key = f"accounts.{account}.holdings"
    path = household.accounts[account].holdings
    quotes = _quotes(household)
    try:
        funds = _funds_in(path, list(asset_of_funds(household, assets)))
        read = read_holdings(path, funds)
        if read.unit == "weight":
            raise InputError(
                "It gives weights, which do not say what the account is worth. Give shares, or "
                "money in a column 'value'."
            )
        _check_currency(household, quotes, read)
        own_quotes = _with_stated_prices(quotes, read)
        opened = open_account(read, Settings(), funds, own_quotes)
    except InputError as error:
        raise InputError(f"{key}: {error}") from error
    assert opened is not None
    money = opened.money[(opened.money > 0) | (opened.money.index == CASH)]
    prices: dict[Hashable, float] = {}
    for table in quotes.table, own_quotes.table:
        prices |= {} if table is None else table["price"].to_dict()
    notes = [f"Account {quoted(account)}: {note}" for note in opened.notes]
    if quotes.table is not None:
        quoted_funds = list(quotes.table.index)
        found = [names.find(fund, quoted_funds) for fund in money.index]
        notes += quotes.describe(filter(None, found)) if any(found) else []
    return Positions(
        money,
        {str(fund): float(price) for fund, price in prices.items() if price > 0},
        tuple(notes),
    )


def _quotes(household: Household) -> Quotes:
    if not household.investing.prices:
        return NO_QUOTES
    return Quotes.last_of(load_market(prices=list(household.investing.prices)))


def _check_currency(household: Household, quotes: Quotes, read: Holdings) -> None:
    """The account's value is added to the file's other amounts, so it must be in their money."""
    stated = read.valuation
    found = quotes.currency or (stated and (stated.currency or stated.price_currency))
    own = (household.currency or "").upper()
    if quotes.currency == _PENCE:
        raise InputError("The prices are in pence. Give them in pounds.")
    # A bare $ is read as US dollars, but may be any other.
    may_be_own = found in (own, _PENCE) or (found == "USD" and own in _DOLLARS)
    if found and own in CURRENCIES and not may_be_own:
        raise InputError(
            f"Its money is in {found}, and the household's in {own}. Convert it, or give the "
            "account's value in place of its holdings."
        )


def _funds_in(path: str | None, known: Sequence[str]) -> list[str]:
    """Every fund in the file, by its `known` name if it has one."""
    source = single_source(path, "holdings")
    # "Stocks" in a broker's file is a heading or a subtotal, unless it is a row of its own.
    symbols = [name for name in known if names.key(name) not in _HEADINGS]
    with blamed(f"the holdings in {source.label}"):
        rows = read_positions(source.grids(SELF_DESCRIBING), symbols).rows
    funds = {}
    for row in rows:
        if row.owner != CASH and row.name:
            fund = row.owner or names.find(row.name, known) or row.name
            funds[names.key(fund)] = fund
    return list(funds.values())


def _with_stated_prices(quotes: Quotes, read: Holdings) -> Quotes:
    """The quotes under the holdings' own names, with the file's price for a fund that has none."""
    quoted_funds = [] if quotes.table is None else list(quotes.table.index)
    stated = read.valuation.table if read.valuation and read.unit == "shares" else pd.DataFrame()
    rows = {}
    for fund in read.amounts.index.drop(CASH):
        if quotes.table is not None and (found := names.find(fund, quoted_funds)):
            rows[fund] = [quotes.table[column][found] for column in ("price", "low", "high")]
        elif fund in stated.index:
            price = stated["value"][fund] / stated["shares"][fund]
            rows[fund] = [price, 0.0, math.inf]
    unpriced = [fund for fund, held in read.amounts.drop(CASH).items() if held and fund not in rows]
    if unpriced and read.unit == "shares":
        raise InputError(
            f"It gives shares of {listed(list(map(str, unpriced)))}, with no price. Name a file of "
            "prices in investing.prices, or add a column 'value'."
        )
    if not rows:
        return NO_QUOTES
    table = pd.DataFrame.from_dict(rows, "index", dtype=float, columns=["price", "low", "high"])
    return Quotes(table, currency=quotes.currency)
