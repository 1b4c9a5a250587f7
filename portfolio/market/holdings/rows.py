"""The rows of a table of positions: whose each is, and its figures."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from portfolio.market.holdings import broker_words, symbols
from portfolio.market.holdings.columns import Columns, check_amounts, currency_column, figures
from portfolio.market.names import CASH
from portfolio.market.reading import vocabulary
from portfolio.market.reading.date_spelling import is_date
from portfolio.market.reading.grid import quoted
from portfolio.market.reading.numbers import is_missing, is_number
from portfolio.market.reading.qualifiers import Meaning
from portfolio.market.reading.records import TOTALS, Records
from portfolio.market.reading.vocabulary import currency_of, fold, word
from portfolio.support.errors import InputError

DATE = "<date>"


@dataclass(frozen=True, eq=False)
class Row:
    """One row of a table of positions. A figure that it lacks is NaN.

    Attributes:
        at: The row of the grid.
        place: Its line, as a message names it.
        cells: Its text.
        name: Its symbol, which may be empty.
        owner: The asset that it holds, CASH, or None if the name means neither.
        amount: The shares, money or weight held.
        value: What the file says that it is worth.
        price: The file's price of a share.
        cost: What was paid, for the row or for a share.
        currency: That of its value, if the file says.
        price_currency: That of its price, if the file says.
        account: The cells that name its account.
        section: Titles, empty rows and repeated headers start a new one.
        is_short: Whether a cell calls it a short position.
        kinds: What each cell is like, so that rows can be compared: see `kind_of`.
        identity: Its description, ISIN and the like, folded.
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
    price_currency: str | None = None
    account: tuple[str, ...] = ()
    section: int = 0
    is_short: bool = False
    kinds: tuple[str, ...] = ()
    identity: tuple[str, ...] = ()

    def __str__(self) -> str:
        return f"{quoted(self.name)} on {self.place}" if self.name else self.place

    @property
    def dated(self) -> bool:
        return DATE in self.kinds

    @property
    def dates(self) -> int:
        return self.kinds.count(DATE)

    @property
    def worth(self) -> float:
        """Money, as far as the row tells it."""
        if not math.isnan(self.value):
            return self.value
        if self.owner == CASH and math.isnan(self.price):
            return self.amount
        return self.amount * self.price

    @property
    def total_label(self) -> str:
        """The cell that calls it a total, or seems to, as 'Total Bond Market' does."""
        cells = [self.name] if self.name else self.cells
        return next((cell for cell in cells if is_total(cell) or _mentions_total(cell)), "")


def is_total(label: str) -> bool:
    return word(label) in TOTALS or word(label) in broker_words.ACCOUNT_VALUE


def words_in(text: str) -> list[str]:
    return [fold(part) for part in re.findall(r"[^\W\d_]+", text)]


@lru_cache(maxsize=4096)
def kind_of(cell: str, label: str = "") -> str:
    """What the cells of lots have in common: 'Lot 1' and 'Lot 2' are of one kind."""
    if is_missing(cell) or word(label) in broker_words.REMARK:
        return ""
    is_compact_date = len(cell) == 8 and cell.isdecimal() and "date" in label.lower()
    if is_date(cell) or is_compact_date:
        return DATE
    if is_number(cell):
        return "lot" if word(label) in broker_words.LOT else "<number>"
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
        is_blank_cash = owners.get(name) == CASH and all(is_missing(cells[k]) for k in figured)
        keep = has_figure or (name in owners and not is_blank_cash)
        kept.append(keep)
        if not keep and not _is_decoration(name, cells, is_blank_cash):
            notes.append(
                f"{table.place(at).capitalize()} of the holdings has no amount, and is left out."
            )
    table = table.keep(kept)
    check_amounts(table, columns)
    return _rows(table, columns, owners, notes)


def _is_decoration(name: str, cells: list[str], is_blank_cash: bool) -> bool:
    """Whether a row without an amount is a title, a total or a heading, and so needs no note."""
    has_one_cell = sum(map(bool, cells)) == 1
    may_be_a_lone_symbol = len(cells) <= 2 and len(name.split()) == 1
    is_title = has_one_cell and not may_be_a_lone_symbol
    is_heading_of_cash = is_blank_cash and not any(map(is_number, cells))
    return is_title or is_heading_of_cash or any(map(is_total, cells))


def _rows(table: Records, columns: Columns, owners: dict[str, str], notes: list[str]) -> list[Row]:
    amounts = _amounts(table, columns)
    values = figures(table, columns.value) if columns.unit == "shares" else amounts
    prices = figures(table, columns.price)
    costs = figures(table, next(iter(table.find(broker_words.COST)), None))
    notes += [note for note in table.notes if note not in notes]
    money = columns.amount if columns.value is None else columns.value
    currencies = _currencies(table, money)
    price_currencies = currencies if columns.price is None else _currencies(table, columns.price)
    sections = np.cumsum(np.diff(table.body, prepend=0) > 1)
    accounts = table.find(broker_words.ACCOUNT)
    sides = table.find(broker_words.SIDE)
    identifiers = [k for k in table.find(broker_words.IDENTITY) if k != columns.symbol]

    rows: list[Row] = []
    account: tuple[str, ...] = ()
    for at, (name, cells) in enumerate(zip(table.texts(columns.symbol), table.rows, strict=True)):
        if any(cells[k] for k in accounts):
            account = tuple(cells[k] for k in accounts)
        row = Row(
            at=int(table.body[at]),
            place=table.place(at),
            cells=cells,
            name="" if is_missing(name) and name not in owners else name,
            owner=owners.get(name),
            amount=float(amounts[at]),
            value=float(values[at]),
            price=float(prices[at]),
            cost=float(costs[at]),
            currency=currencies[at],
            price_currency=price_currencies[at],
            account=account,
            section=int(sections[at]),
            is_short=any(fold(cells[k]) == "short" for k in sides),
            kinds=tuple(map(kind_of, cells, table.labels)),
            identity=tuple(_identity(cells[k]) for k in identifiers),
        )
        is_cash = row.owner is None and _is_cash(row, columns)
        rows.append(replace(row, owner=CASH) if is_cash else row)
    return rows


def _currencies(table: Records, column: int) -> list[str | None]:
    """Of each figure in a column: as its cell says, or its header, or a column of currencies."""
    label = table.labels[column]
    beside = currency_column(table, column)
    found = []
    for cells in table.rows:
        texts = cells[column], label, "" if beside is None else cells[beside]
        found.append(next(filter(None, map(currency_of, texts)), None))
    return found


def _identity(cell: str) -> str:
    """A lot may have its date or its number in place of a description."""
    kind = kind_of(cell)
    is_of_a_lot = kind in ("", DATE) or broker_words.LOT & {kind, *words_in(cell)}
    return "" if is_of_a_lot else fold(cell)


def _amounts(table: Records, columns: Columns) -> np.ndarray:
    numbers = table.numbers(columns.amount)
    header = table.parsed_header(columns.amount)
    if columns.unit != "weight":
        if numbers.percent is not None:
            raise InputError(f"{quoted(header.label)} holds percentages. Name the column 'weight'.")
        return numbers.values * header.multiple
    if header.says(Meaning.BASIS_POINTS) and numbers.percent is None:
        return numbers.values / 10_000
    # A spreadsheet stores 25% as 0.25, whatever the header says.
    most_as_fractions = 1.5 if header.says(Meaning.PERCENT) else 10
    return numbers.fractions(bool(np.nansum(numbers.without_percent_sign()) > most_as_fractions))


def _is_cash(row: Row, columns: Columns) -> bool:
    """Cash under another name: a currency, or a fund or a deposit whose shares are worth 1."""
    if any(map(is_total, row.cells)) or (not row.name and row.total_label):
        return False
    price = row.price
    if math.isnan(price) and columns.unit == "shares" and row.amount:
        price = row.value / row.amount
    at_par = math.isnan(price) or abs(price - 1) < 0.005
    if not row.name and any(map(broker_words.CASH_NAME.fullmatch, row.cells)):
        # Beside shares and their price, 'Cash' is the kind of account.
        return at_par or not any(fold(cell) == "cash" for cell in row.cells)
    if not at_par:
        return False
    if row.name in vocabulary.CURRENCIES or broker_words.CASH_FUND_SYMBOL.fullmatch(row.name):
        return True
    return not row.total_label and any(map(broker_words.CASH_FUND_NAME.search, row.cells))


def _mentions_total(text: str) -> bool:
    found = words_in(text)
    return bool(broker_words.TOTAL_WORDS & {*found[:1], *found[-1:]})
