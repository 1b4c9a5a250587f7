"""Each asset's quotes, whether the table is wide, long or of one asset."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache

import numpy as np
import pandas as pd

from portfolio.market.names import key
from portfolio.market.reading import vocabulary
from portfolio.market.reading.dated import DatedTable
from portfolio.market.reading.dates import DAY
from portfolio.market.reading.grid import cell_text, listed, quoted
from portfolio.market.reading.headers import Heading, headings, is_plain_field, is_ticker_like
from portfolio.market.reading.numbers import Numbers, currency_in
from portfolio.market.reading.price_column import are_bars, choose, rank
from portfolio.market.reading.vocabulary import word
from portfolio.support.errors import InputError
from portfolio.support.files import unescape_cell

_ROW_COUNTERS = {"", "unnamed0", "index", "no", "nr", "row", "id", "x"}
_DATE_PARTS = vocabulary.DATE | {"quarter", "weekday"}
_BEST_SYMBOLS = {"symbol", "ticker", "tic", "ric"}


@dataclass(frozen=True, eq=False)
class Quotes:
    """One asset's rows, in the file's order. `traded` are its closes before adjustment."""

    days: np.ndarray
    seconds: np.ndarray
    numbers: Numbers
    traded: np.ndarray | None = None
    currency: str | None = None


@dataclass(frozen=True, eq=False)
class Offer:
    """An asset that a table has. Its cells are read only if it is wanted. No name: ask the file."""

    name: str
    label: str
    read: Callable[[], Quotes]
    captions: Sequence[str] = ()


@dataclass(eq=False)
class Layout:
    table: DatedTable
    returns: bool = False
    alone: bool = True
    notes: list[str] = field(default_factory=list)

    def offers(self) -> list[Offer]:
        table = self.table
        heads = headings(table, alone=self.alone)
        self._labels = {k: head.field or head.asset for k, head in heads.items()}
        self._numbers = cache(lambda column: table.numbers(column, self._labels[column]))
        self._captions = table.captions
        self._with_delistings = cache(self._delisted)
        symbols = self._symbol_column()
        numeric = [k for k in table.columns_of("numbers") if k != symbols and not self._is_index(k)]
        if not numeric:
            raise InputError("It has dates, but no column of numbers beside them.")
        if symbols is not None and (offers := self._long(symbols, numeric, heads)):
            return offers
        if any(head.field for head in heads.values()):
            return self._by_field(heads, numeric)
        return self._wide(numeric)

    def _symbol_column(self) -> int | None:
        """A column named as one, or else the text that tells the rows of a date apart."""
        table = self.table
        labels = self._labels
        rows = len(table.body)
        repeats = len(table.times) < 0.75 * rows

        def merit(column: int) -> tuple[int, bool, bool]:
            codes = table.distinct(column)[1].astype(np.int64)
            pairs = len(pd.unique(codes * rows + np.searchsorted(table.times, table.seconds)))
            return pairs, word(labels[column]) in _BEST_SYMBOLS, column in named

        texts = table.columns_of("text")
        named = [
            k for k in table.columns_of("text", "numbers") if word(labels[k]) in vocabulary.SYMBOL
        ]
        named = [k for k in named if k in texts or (repeats and not self._is_index(k))]
        candidates = named or (texts if repeats else [])
        if len(candidates) < 2:
            return next(iter(candidates), None)
        # A column with a new text in every row, such as a time or a remark, names no asset.
        few = [k for k in candidates if k in named or 2 * len(table.distinct(k)[0]) <= rows]
        return max(few, key=merit, default=None)

    def _is_index(self, column: int) -> bool:
        """Row numbers, and the year or month repeated beside the date, are no prices."""
        label = word(self._labels[column])
        if is_ticker_like(self._labels[column]) and column > self.table.date_column:
            return False
        if label not in _ROW_COUNTERS and label not in _DATE_PARTS:
            return False
        texts = [cell_text(cell) for cell in self.table.cells(column)[:50].to_pylist()]
        if not all(text.isdecimal() for text in texts):
            return False
        beside_others = len(self.table.columns_of("numbers")) > 1
        counts = len(texts) > 1 and set(np.abs(np.diff([float(text) for text in texts]))) == {1}
        unnamed_first = column < self.table.date_column and label in ("", "unnamed0")
        return beside_others and (label in _DATE_PARTS or counts or unnamed_first)

    def _long(self, symbols: int, numeric: list[int], heads: dict[int, Heading]) -> list[Offer]:
        names, codes = self.table.distinct(symbols)
        first = {key(name): at for at, name in reversed(list(enumerate(names)))}
        if len(first) < len(names):  # 'shy' and 'SHY' are one asset.
            codes = np.array([first[key(name)] for name in names])[codes]
        fields = any(head.field for head in heads.values())
        named = word(self._labels[symbols]) in vocabulary.SYMBOL
        dates = len(np.unique(self.table.times // DAY))
        if (not named and (len(names) < 2 or len(names) > dates * 500 or ":" in names[0][:3])) or (
            not fields and len(numeric) > 1 and dates == len(codes)
        ):
            return []
        price, traded = self._price_columns(numeric)
        if "" in names[1:] and (own := codes != names.index("")).sum() == len(names) - 1:
            # Each symbol stands once, over its rows, as merged cells leave it.
            codes = codes[np.maximum.accumulate(np.where(own, np.arange(len(codes)), 0))]
        order = np.argsort(codes.astype(np.uint16) if len(names) < 2**16 else codes, kind="stable")
        groups = np.split(order, np.cumsum(np.bincount(codes, minlength=len(names)))[:-1])
        if (
            "" in names
            and not np.isnan(self._numbers(price).values[rows := groups[names.index("")]]).all()
        ):
            place = self.table.grid.place(self.table.body[rows[0]])
            raise InputError(f"{place.capitalize()} has a price and no symbol. Fill it in.")
        return [
            self._offer(unescape_cell(name), price, traded, rows)
            for name, rows in zip(names, groups, strict=True)
            if name and len(rows)
        ]

    def _by_field(self, heads: dict[int, Heading], numeric: list[int]) -> list[Offer]:
        by_asset: dict[str, list[int]] = {}
        for column in numeric:
            by_asset.setdefault(heads[column].asset, []).append(column)
        if len(by_asset) > 1:
            by_asset.pop("", None)
        offers = []
        for name, columns in by_asset.items():
            # yfinance writes a failed download as empty prices, at times with a volume of zero.
            ranks = [rank(self._labels[k], self.table.dialect, self.returns) for k in columns]
            if len(by_asset) == 1 or set(ranks) != {None}:
                offers.append(self._offer(name, *self._price_columns(columns)))
        if not offers:
            self._price_columns(numeric)
        if len(by_asset) == 1 and not self.table.dialect.price_column:
            unknown = [self._labels[k] for k in numeric if not vocabulary.is_known(self._labels[k])]
            self._note_left_out(
                "as not being the asset's price", unknown if len(numeric) > 1 else []
            )
        empty = {head.asset for head in heads.values()} - {offer.name for offer in offers} - {""}
        self._note_left_out("for having no prices", sorted(empty) if len(by_asset) > 1 else [])
        return offers

    def _wide(self, numeric: list[int]) -> list[Offer]:
        labels = self._labels
        table = self.table
        if table.dialect.price_column:
            self._price_columns(numeric)
        if unnamed := [k for k in numeric if not labels[k]]:
            if len(numeric) == 1:
                return [self._offer("", numeric[0], None)]
            raise InputError(
                f"Column {unnamed[0] + 1} has numbers and no name. Put a header row above the "
                "data, such as 'date,SPY,TLT' or 'date,open,high,low,close'."
            )
        if 4 <= len(numeric) <= 8 and not self.returns:
            self._refuse_bars(numeric)
        extras = [k for k in numeric if is_plain_field(labels[k])] if len(numeric) > 1 else []
        self._note_left_out("for being no price", [labels[k] for k in extras])
        for kind, why in ("text", "for holding text"), ("empty", "for having no prices"):
            self._note_left_out(why, [labels[k] for k in table.columns_of(kind) if labels[k]])
        return [
            self._offer(labels[column], column, None) for column in numeric if column not in extras
        ]

    def _refuse_bars(self, numeric: list[int]) -> None:
        """Open, high, low and close in a language that we lack must not pass for four assets."""
        for start in range(len(numeric) - 3):
            try:
                bars = np.column_stack(
                    [self._numbers(k).values for k in numeric[start : start + 4]]
                )
            except InputError:
                continue  # It is reported if that asset is wanted.
            if are_bars(bars):
                raise InputError(
                    f"Its columns {listed([self._labels[k] for k in numeric])} behave like one "
                    "asset's open, high, low and close. Name the close with --price-column."
                )

    def _price_columns(self, columns: list[int]) -> tuple[int, int | None]:
        choice = choose({k: self._labels[k] for k in columns}, self.table.dialect, self.returns)
        if choice.note and choice.note not in self.notes:
            self.notes.append(choice.note)
        return choice.price, choice.traded

    def _offer(
        self, name: str, price: int, traded: int | None, rows: np.ndarray | slice = slice(None)
    ) -> Offer:
        def read() -> Quotes:
            numbers = self._with_delistings(price) if self.returns else self._numbers(price)
            percent = None if numbers.percent is None else numbers.percent[rows]
            seconds = self.table.seconds[rows]
            return Quotes(
                self.table.days if isinstance(rows, slice) else seconds // DAY,
                seconds,
                Numbers(numbers.values[rows], percent),
                None if traded is None else self._numbers(traded).values[rows],
                self._currency(price, rows),
            )

        return Offer(name, self._labels[price], read, self._captions)

    def _delisted(self, column: int) -> Numbers:
        """CRSP keeps what a holder got on delisting apart from the last period's return."""
        returns = self._numbers(column)
        found = [k for k, name in self._labels.items() if word(name) in vocabulary.DELISTING_RETURN]
        if not found or word(self._labels[column]) != "ret":
            return returns
        last = self._numbers(found[0]).values
        before = np.where(returns.values >= -1, returns.values, 0.0)
        self.notes.append(f"Delisting returns are included: {quoted(self._labels[found[0]])}.")
        return Numbers(np.where(last >= -1, (1 + before) * (1 + last) - 1, returns.values))

    def _currency(self, price: int, rows: np.ndarray | slice) -> str | None:
        row = 0 if isinstance(rows, slice) else int(rows[-1])
        for column in self.table.columns_of("text"):
            if word(self._labels[column]) in vocabulary.CURRENCY:
                return self.table.cells(column)[row].as_py()
        if isinstance(rows, slice):
            return self._numbers(price).currency
        return currency_in(cell_text(self.table.cells(price)[row].as_py()))

    def _note_left_out(self, why: str, names: list[str]) -> None:
        if names:
            self.notes.append(f"Left out {why}: {listed(names)}.")
