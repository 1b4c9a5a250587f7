"""The rows of a table of positions: whose each is, and its figures."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from portfolio.market.holdings import symbols, terms
from portfolio.market.holdings.columns import Columns, figures
from portfolio.market.names import CASH
from portfolio.market.reading import vocabulary
from portfolio.market.reading.date_spelling import is_date
from portfolio.market.reading.grid import quoted
from portfolio.market.reading.numbers import is_missing, is_number
from portfolio.market.reading.records import TOTALS, Records
from portfolio.market.reading.vocabulary import currency_of, fold, word
from portfolio.support.errors import InputError

DATE = "<date>"


@dataclass(frozen=True, eq=False)
class Row:
    """`owner` is an asset, CASH, or None if the `name` means neither. Absent figures are NaN.

    `at` is the row of the grid. Titles, empty rows and repeated headers start a new `section`.
    """

    at: int
    place: str
    cells: list[str]
    name: str
    owner: str | None
    amount: float
    value: float = math.nan
    price: float = math.nan
    cost: float = math.nan
    currency: str | None = None
    account: tuple[str, ...] = ()
    section: int = 0
    is_short: bool = False
    kinds: tuple[str, ...] = ()
    """What each cell is like, so that rows can be compared: see `kind_of`."""

    def __str__(self) -> str:
        return f"{quoted(self.name)} on {self.place}" if self.name else self.place

    @property
    def dated(self) -> bool:
        return DATE in self.kinds

    @property
    def worth(self) -> float:
        """Money, as far as the row tells it."""
        priced = self.amount * (1 if self.owner == CASH and math.isnan(self.price) else self.price)
        return priced if math.isnan(self.value) else self.value

    @property
    def total_label(self) -> str:
        """The cell that calls it a total, or seems to, as 'Total Bond Market' does."""
        cells = [self.name] if self.name else self.cells
        return next((cell for cell in cells if is_total(cell) or _mentions_total(cell)), "")


def is_total(label: str) -> bool:
    return word(label) in TOTALS or word(label) in terms.ACCOUNT_VALUE


def words_in(text: str) -> list[str]:
    return [fold(part) for part in re.findall(r"[^\W\d_]+", text)]


@lru_cache(maxsize=4096)
def kind_of(cell: str, label: str = "") -> str:
    """What the cells of lots have in common: 'Lot 1' and 'Lot 2' are of one kind."""
    if is_missing(cell) or word(label) in terms.REMARK:
        return ""
    if is_date(cell) or (len(cell) == 8 and cell.isdecimal() and "date" in label.lower()):
        return DATE
    if is_number(cell):
        return "lot" if word(label) in terms.LOT else "<number>"
    found = words_in(cell)
    return "lot" if found[:1] == ["lot"] else "".join(found)


def read_rows(
    table: Records, columns: Columns, assets: Sequence[str], notes: list[str]
) -> list[Row]:
    """The rows with an amount or a value, and those without that name a holding."""
    names = table.texts(columns.symbol)
    owners = symbols.match(names, assets)
    figured = [k for k in (columns.amount, columns.value) if k is not None]
    kept = []
    for at, (name, cells) in enumerate(zip(names, table.rows, strict=True)):
        has_figure = any(is_number(cells[k]) for k in figured)
        blank = all(is_missing(cells[k]) for k in figured)
        kept.append(has_figure or (name in owners and not (blank and owners[name] == CASH)))
        titled = sum(map(bool, cells)) == 1 and (len(cells) > 2 or len(name.split()) != 1)
        empty_cash = name in owners and not any(map(is_number, cells))
        if not (kept[-1] or titled or empty_cash or any(map(is_total, cells))):
            notes.append(
                f"{table.place(at).capitalize()} of the holdings has no amount, and is left out."
            )
    return _rows(table.keep(kept), columns, owners, notes)


def _rows(table: Records, columns: Columns, owners: dict[str, str], notes: list[str]) -> list[Row]:
    amounts = _amounts(table, columns)
    values = amounts if columns.unit != "shares" else figures(table, columns.value)
    prices = figures(table, columns.price)
    costs = figures(table, next(iter(table.find(terms.COST)), None))
    notes += [note for note in table.notes if note not in notes]
    sections = np.cumsum(np.diff(table.body, prepend=0) > 1)
    accounts, currencies = table.find(terms.ACCOUNT), table.find(vocabulary.CURRENCY)
    sides = table.find(terms.SIDE)
    rows: list[Row] = []
    account: tuple[str, ...] = ()
    for at, (name, cells) in enumerate(zip(table.texts(columns.symbol), table.rows, strict=True)):
        if any(cells[k] for k in accounts):
            account = tuple(cells[k] for k in accounts)
        money = columns.amount if columns.value is None else columns.value
        stated = (cells[money], table.labels[money], *(cells[k] for k in currencies))
        row = Row(
            int(table.body[at]),
            table.place(at),
            cells,
            "" if is_missing(name) and name not in owners else name,
            owners.get(name),
            amount=float(amounts[at]),
            value=float(values[at]),
            price=float(prices[at]),
            cost=float(costs[at]),
            currency=next(filter(None, map(currency_of, stated)), None),
            account=account,
            section=int(sections[at]),
            kinds=tuple(map(kind_of, cells, table.labels)),
            is_short=any(fold(cells[k]) == "short" for k in sides),
        )
        is_cash = row.owner is None and _is_cash(row, columns)
        rows.append(replace(row, owner=CASH) if is_cash else row)
    return rows


def _amounts(table: Records, columns: Columns) -> np.ndarray:
    numbers, label = table.numbers(columns.amount), table.labels[columns.amount]
    if columns.unit != "weight":
        if numbers.percent is not None:
            raise InputError(f"{quoted(label)} holds percentages. Name the column 'weight'.")
        return numbers.values
    bare = numbers.values if numbers.percent is None else numbers.values[~numbers.percent]
    # A spreadsheet stores 25% as 0.25, whatever the header says.
    most_as_fractions = 1.5 if vocabulary.says_percent(label) else 10

    return numbers.fractions(bool(np.nansum(bare) > most_as_fractions))


def _is_cash(row: Row, columns: Columns) -> bool:
    """Cash under another name: a currency, or a fund whose shares are worth 1."""
    if any(map(is_total, row.cells)) or (not row.name and row.total_label):
        return False
    price = row.price
    if math.isnan(price) and columns.unit == "shares" and row.amount:
        price = row.value / row.amount
    at_par = math.isnan(price) or abs(price - 1) < 0.005
    if not row.name and any(map(terms.CASH_NAME.fullmatch, row.cells)):
        # Beside shares and their price, 'Cash' is the kind of account.
        return at_par or not any(fold(cell) == "cash" for cell in row.cells)
    return at_par and bool(
        row.name in vocabulary.CURRENCIES
        or terms.CASH_FUND_SYMBOL.fullmatch(row.name)
        or (not row.total_label and any(map(terms.CASH_FUND_NAME.search, row.cells)))
    )


def _mentions_total(text: str) -> bool:
    found = words_in(text)
    return bool(terms.TOTAL_WORDS & {*found[:1], *found[-1:]})
