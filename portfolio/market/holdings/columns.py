"""Which columns of a table give the assets, the amounts held, and the figures that check them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

import numpy as np

from portfolio.market.holdings import broker_words, symbols
from portfolio.market.reading import vocabulary
from portfolio.market.reading.date_spelling import is_date
from portfolio.market.reading.grid import listed, quoted
from portfolio.market.reading.numbers import currency_in, is_number
from portfolio.market.reading.qualifiers import MULTIPLES, RATIO_UNITS, Meaning
from portfolio.market.reading.records import Records
from portfolio.market.reading.vocabulary import word, words
from portfolio.support.errors import InputError

Unit = Literal["shares", "money", "weight"]

# In order of preference. An orders.csv is read as the holdings after its trades.
AMOUNTS: tuple[tuple[Unit, frozenset[str]], ...] = (
    ("shares", broker_words.SHARES_AFTER),
    ("money", broker_words.VALUE_AFTER),
    ("shares", broker_words.SHARES),
    ("money", broker_words.MONEY),
    ("weight", broker_words.WEIGHT),
)
_AMOUNT_NAMES = broker_words.VAGUE.union(*(group for _, group in AMOUNTS))
_NAMES = _AMOUNT_NAMES | broker_words.SYMBOL
_SUMMARY_NAMES = broker_words.ACCOUNT_VALUE.union(*broker_words.CASH_BALANCES, {"cash"})
_OTHER_NAMES = (
    broker_words.PRICE
    | broker_words.ACTION
    | broker_words.LEDGER
    | vocabulary.DATE
    | vocabulary.CURRENCY
)
_SCALE = words("unit units scale")
_PLAIN_FORM = "Give what is held today under 'shares', 'value' or 'weight'."


def is_known(label: str) -> bool:
    return word(label) in _NAMES or label == "%"


def is_section_header(row: list[str]) -> bool:
    """Interactive Brokers starts each table with its title and the word 'Header'."""
    return row[1:2] == ["Header"]


def is_header(row: list[str]) -> bool:
    """Whether a row starts a table."""
    if is_section_header(row):
        return True
    if any(map(is_number, row)):
        return False
    found = {word(cell) for cell in row}
    if found & broker_words.ACCOUNT and found & _SUMMARY_NAMES:
        return True
    known = len(found & _NAMES) + len(found & _OTHER_NAMES)
    needed = 2 if found & _AMOUNT_NAMES else 3
    return known >= needed and not any(map(is_date, row))


@dataclass(frozen=True)
class Columns:
    """The columns of a table of positions.

    Attributes:
        symbol: The one that names the assets.
        amount: The one that says how much is held.
        unit: What that amount is in.
        value: The one of money, if any. It may be `amount` itself.
        price: The one of the price of a share, if amounts are shares.
    """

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
        price = next((k for k in table.find(broker_words.PRICE) if k in numeric), None)
        named = _amount_columns(table, numeric)
        value = next((found[0] for unit, found in named if unit == "money"), None)
        names_shares = any(unit == "shares" for unit, _ in named)
        if not names_shares and price is not None and (factors := _factors(table, price, numeric)):
            shares, product = factors
            return cls(symbol, shares, "shares", product if value is None else value, price)
        if not named:
            unit = _unit_of_only_column(table, numeric)
            return cls(symbol, numeric[0], unit, numeric[0] if unit == "money" else None)
        unit, (first, *more) = named[0]
        if more and table.labels[first] == table.labels[more[0]]:
            raise InputError(f"It has two columns {quoted(table.labels[first])}. Keep one.")
        return cls(symbol, first, unit, value, price if unit == "shares" else None)


def _amount_columns(table: Records, numeric: list[int]) -> list[tuple[Unit, list[int]]]:
    """The columns named for each unit, best first. A target or a cost is a last resort."""
    held = [k for k in numeric if not _word_for_not_held(table, k)]
    for among in held, numeric:
        named = [
            (unit, [k for k in among if _is_named(table, k, names)]) for unit, names in AMOUNTS
        ]
        if named := [(unit, found) for unit, found in named if found]:
            return named
    return []


def _is_named(table: Records, column: int, names: frozenset[str]) -> bool:
    header = table.parsed_header(column)
    return column in table.find(names) or (header.multiple != 1 and header.is_one_of(names))


def _word_for_not_held(table: Records, column: int) -> str:
    asides = table.parsed_header(column).asides
    if "close" in asides:  # A value at the previous close is of today's shares.
        return ""
    return next((aside for aside in asides if aside in broker_words.NOT_HELD), "")


def check_amounts(table: Records, columns: Columns) -> None:
    """Refuse a header, a title or a cell that says the amounts are not simply what is held.

    Brokers' headers are too many to list, so other words and other columns pass.
    """
    header = table.parsed_header(columns.amount)
    if other := _word_for_not_held(table, columns.amount):
        raise InputError(
            f"The column {quoted(header.label)} has the word {quoted(other)}, so it may not be "
            f"what is held today. {_PLAIN_FORM}"
        )
    units = RATIO_UNITS if columns.unit == "weight" else MULTIPLES | {Meaning.PENCE}
    header.require(units | {Meaning.NOMINAL}, _PLAIN_FORM)
    if columns.unit == "money" and header.multiple == 1:
        table.refuse_thousands_as_decimals(columns.amount)
    if columns.unit == "money" or (columns.unit == "shares" and columns.value is None):
        unit_cells = [text for k in table.find(_SCALE) for text in table.texts(k)]
        header.require_agreement([*table.captions, *unit_cells], set(Meaning) - MULTIPLES)
    elif columns.value is not None and columns.price is None:
        money = table.parsed_header(columns.value)
        money.require_agreement(table.captions, set(Meaning) - MULTIPLES)


def currency_column(table: Records, column: int) -> int | None:
    """The one that gives the currency of `column`: 'Price Currency', or else 'Currency'."""
    name = word(table.labels[column])
    own = {name + currency for currency in vocabulary.CURRENCY}
    own |= {currency + name for currency in vocabulary.CURRENCY}
    found = table.find(frozenset(own)) or table.find(vocabulary.CURRENCY)
    return found[0] if found else None


def figures(table: Records, column: int | None) -> np.ndarray:
    """A column that only bears witness: NaN where it is absent or cannot be read."""
    if column is not None:
        with suppress(InputError):
            return table.figures(column).values * table.parsed_header(column).multiple
    return np.full(len(table.body), np.nan)


def _symbol_column(table: Records, assets: Sequence[str]) -> int:
    """The column that names most of the assets: an export may have symbols, names and ISINs."""
    named = table.find(broker_words.SYMBOL)

    def merit(column: int) -> tuple[int, bool, bool, bool]:
        found = set(symbols.match(table.texts(column), assets).values())
        symbol = word(table.labels[column]).startswith(("symbol", "ticker"))
        return len(found & set(assets)), symbol, column in named, bool(found)

    return max(range(len(table.labels)), key=merit)


def _factors(table: Records, price: int, numeric: list[int]) -> tuple[int, int] | None:
    """Whatever they are called, shares are what the price multiplies to give a value."""
    columns = {k: figures(table, k) for k in numeric}
    prices = columns.pop(price)
    money = table.find(broker_words.MONEY | broker_words.COST | broker_words.WEIGHT)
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
    label = table.labels[numeric[0]]
    # 'Gain ($)' is money too, but not the money that is held.
    is_other_figure = words(label.replace("/", " ")) & broker_words.NOT_HELD
    if len(numeric) == 1 and not is_other_figure:
        cells = list(filter(is_number, table.texts(numeric[0])))
        if "%" in label or all("%" in text for text in cells):
            return "weight"
        if all(map(currency_in, cells)) or re.search(r"[$€£]|\b(USD|EUR|GBP|CHF)\b", label):
            return "money"
    shown = [table.labels[k] for k in numeric if table.labels[k]]
    raise InputError(
        f"It is not clear whether {listed(shown) or 'it'} holds shares, money or weights. Give it "
        "a header with 'asset' and one of 'shares', 'value' and 'weight'."
    )
