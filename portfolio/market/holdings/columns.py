"""Which columns of a table give the assets, the amounts held, and the figures that check them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from portfolio.market.holdings import symbols, terms
from portfolio.market.reading import vocabulary
from portfolio.market.reading.date_spelling import is_date
from portfolio.market.reading.grid import listed, quoted
from portfolio.market.reading.numbers import currency_in, is_number
from portfolio.market.reading.records import Records
from portfolio.market.reading.vocabulary import word, words
from portfolio.support.errors import InputError

Unit = Literal["shares", "money", "weight"]

# In order of preference. An orders.csv is read as the holdings after its trades.
AMOUNTS: tuple[tuple[Unit, frozenset[str]], ...] = (
    ("shares", words("shares_after")),
    ("money", words("value_after")),
    ("shares", terms.SHARES),
    ("money", terms.MONEY),
    ("weight", terms.WEIGHT),
)
_AMOUNT_NAMES = terms.VAGUE.union(*(group for _, group in AMOUNTS))
_NAMES = _AMOUNT_NAMES | terms.SYMBOL
_SUMMARY_NAMES = terms.ACCOUNT_VALUE.union(*terms.CASH_BALANCES, {"cash"})
_OTHER_NAMES = terms.PRICE | terms.ACTION | terms.LEDGER | vocabulary.DATE | vocabulary.CURRENCY


def is_known(label: str) -> bool:
    return word(label) in _NAMES or label == "%"


def is_header(row: list[str]) -> bool:
    """Whether a row starts a table. Interactive Brokers says so in its second cell."""
    if row[1:2] == ["Header"]:
        return True
    if any(map(is_number, row)):
        return False
    found = {word(cell) for cell in row}
    if found & terms.ACCOUNT and found & _SUMMARY_NAMES:
        return True
    known = len(found & _NAMES) + len(found & _OTHER_NAMES)
    return known >= (2 if found & _AMOUNT_NAMES else 3) and not any(map(is_date, row))


@dataclass(frozen=True)
class Columns:
    """`value` is the column of money, which may be the `amount` itself."""

    symbol: int
    amount: int
    unit: Unit
    value: int | None = None
    price: int | None = None

    @classmethod
    def of(cls, table: Records, assets: Sequence[str]) -> Columns:
        symbol = _symbol_column(table, assets)
        others = (k for k in range(len(table.labels)) if k != symbol)
        numeric = [k for k in others if any(map(is_number, table.texts(k)))]
        price = next((k for k in table.find(terms.PRICE) if k in numeric), None)
        named = [
            (unit, found)
            for unit, group in AMOUNTS
            if (found := [k for k in table.find(group) if k in numeric])
        ]
        value = next((found[0] for unit, found in named if unit == "money"), None)
        counted = any(unit == "shares" for unit, _ in named)
        if not counted and price is not None and (pair := _factors(table, price, numeric)):
            return cls(symbol, pair[0], "shares", pair[1] if value is None else value, price)
        if not named:
            unit = _unit_of_only_column(table, numeric)
            return cls(symbol, numeric[0], unit, numeric[0] if unit == "money" else None)
        unit, (first, *more) = named[0]
        if more and table.labels[first] == table.labels[more[0]]:
            raise InputError(f"It has two columns {quoted(table.labels[first])}. Keep one.")
        return cls(symbol, first, unit, value, price if unit == "shares" else None)


def figures(table: Records, column: int | None) -> np.ndarray:
    """A column that only bears witness: NaN where it is absent or cannot be read."""
    try:
        if column is not None:
            return table.figures(column).values
    except InputError:
        pass
    return np.full(len(table.body), np.nan)


def _symbol_column(table: Records, assets: Sequence[str]) -> int:
    """The column that names most of the assets: an export may have symbols, names and ISINs."""
    named = table.find(terms.SYMBOL)

    def merit(column: int) -> tuple[int, bool, bool, bool]:
        found = set(symbols.match(table.texts(column), assets).values())
        symbol = word(table.labels[column]).startswith(("symbol", "ticker"))
        return len(found & set(assets)), symbol, column in named, bool(found)

    return max(range(len(table.labels)), key=merit)


def _factors(table: Records, price: int, numeric: list[int]) -> tuple[int, int] | None:
    """Whatever they are called, shares are what the price multiplies to give a value."""
    columns = {k: figures(table, k) for k in numeric}
    prices = columns.pop(price)
    money = table.find(terms.MONEY | terms.COST | terms.WEIGHT)
    for shares in (k for k in columns if k not in money):
        product = np.where(prices == 1, np.nan, columns[shares] * prices)
        for value in (k for k in columns if k != shares):
            known = np.isfinite(product + columns[value]) & (product != 0)
            fits = np.isclose(product, columns[value], rtol=0.002)[known]
            if fits.size and fits.mean() >= 0.5:
                return shares, value
    return None


def _unit_of_only_column(table: Records, numeric: list[int]) -> Unit:
    if not numeric:
        raise InputError(
            "It has no column of numbers. Give rows such as 'SPY,10' under 'asset,shares'."
        )
    if len(numeric) == 1:
        label, cells = table.labels[numeric[0]], list(filter(is_number, table.texts(numeric[0])))
        if "%" in label or all("%" in text for text in cells):
            return "weight"
        if all(map(currency_in, cells)) or re.search(r"[$€£]|\b(USD|EUR|GBP|CHF)\b", label):
            return "money"
    shown = [table.labels[k] for k in numeric if table.labels[k]]
    raise InputError(
        f"It is not clear whether {listed(shown) or 'it'} holds shares, money or weights. Give it "
        "a header with 'asset' and one of 'shares', 'value' and 'weight'."
    )
