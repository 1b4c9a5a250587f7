"""A grid as a table: a header, and rows that each have a date."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from portfolio.market.reading import vocabulary
from portfolio.market.reading.date_columns import NoDatesError, split_at_dates
from portfolio.market.reading.date_spelling import with_octobers_restored
from portfolio.market.reading.dates import DAY, settle, speller
from portfolio.market.reading.dialect import Dialect
from portfolio.market.reading.grid import TEXT, Grid, distinct, emptied
from portfolio.market.reading.numbers import NumberReader, Numbers, is_missing, is_number, is_unit
from portfolio.market.reading.rows import body_rows, check_widths, first_row, header_rows
from portfolio.market.reading.vocabulary import word
from portfolio.support.errors import InputError

_SAMPLED = 3


@dataclass(frozen=True, eq=False)
class DatedTable:
    """`header` holds the rows just above the data, top first.

    `seconds` count from 1970, one for each row; `times` are their different values, in order.
    """

    grid: Grid
    date_column: int
    header: list[list[str]]
    body: np.ndarray
    seconds: np.ndarray
    times: np.ndarray
    dialect: Dialect
    remarks: list[str]
    _distinct: dict[int, tuple[list[str], np.ndarray]] = field(default_factory=dict, init=False)

    @property
    def notes(self) -> list[str]:
        return [*self.grid.notes, *self.remarks, *self._reader.notes]

    def cells(self, column: int) -> pa.Array:
        cells = self.grid.columns[column]
        first = self.body[0]
        last = self.body[-1]
        whole = last - first + 1 == len(self.body)
        return cells[first : last + 1] if whole else cells.take(self.body)

    def distinct(self, column: int) -> tuple[list[str], np.ndarray]:
        """The different texts of a column, and each row's place among them."""
        if column not in self._distinct:
            self._distinct[column] = distinct(self.cells(column))
        return self._distinct[column]

    def numbers(self, column: int, label: str) -> Numbers:
        cells = self.cells(column)
        name = word(label)
        if cells.type == TEXT and name in vocabulary.RETURN | vocabulary.DELISTING_RETURN:
            # CRSP, SAS and Stata give the reason for a missing return as a letter.
            cells = emptied(cells, pc.match_substring_regex(cells, r"^\.?[A-Za-z]$"))
        numbers = self._reader.read(cells, label)
        signed = name in vocabulary.SIGNED_PRICE
        return replace(numbers, values=np.abs(numbers.values)) if signed else numbers

    def rates(self, column: int, label: str) -> tuple[np.ndarray, bool]:
        """A column's numbers, and whether they have percent signs. All must, or none."""
        numbers = self.numbers(column, label)
        if numbers.percent is None:
            return numbers.values, False
        bare = ~numbers.percent & (np.abs(numbers.values) > 0)
        if bare.any():
            place = self.grid.place(self.body[bare.argmax()])
            raise InputError(f"The rate on {place} has no percent sign, and others have. Add it.")
        return numbers.values, True

    @property
    def captions(self) -> list[str]:
        """The text around the header: titles, which have a single cell, and a row of units."""
        rows = [[cell for cell in row if cell] for row in self.header]
        titles = [cells[0] for cells in rows[:-1] if len(cells) == 1]
        units = [cell for cells in rows[1:] if all(map(is_unit, cells)) for cell in cells]
        return list(dict.fromkeys(titles + units))

    @cached_property
    def kinds(self) -> dict[int, str]:
        """Each column but the dates is of 'numbers', of 'text' or 'empty'."""
        others = (k for k in range(len(self.grid.columns)) if k != self.date_column)
        return {column: self._kind(column) for column in others}

    def _kind(self, column: int) -> str:
        cells = self.cells(column)
        if cells.null_count == len(cells):
            return "empty"
        if cells.type != TEXT:
            return "numbers"
        if all(text and is_number(text) for text in cells[-_SAMPLED:].to_pylist()):
            return "numbers"
        # A column of text may hold the symbols, whose places are then needed as well.
        last = cells[-1].as_py()
        named = last and not is_missing(last) and not is_number(last)
        found = self.distinct(column)[0] if named else cells.drop_null().unique()[:500].to_pylist()
        texts = [text for text in found[:500] if text and not is_missing(text)]
        if not texts:
            return "empty"
        return "numbers" if 2 * sum(map(is_number, texts)) >= len(texts) else "text"

    def columns_of(self, *kinds: str) -> list[int]:
        return sorted(column for kind in kinds for column in self._by_kind[kind])

    @cached_property
    def _by_kind(self) -> dict[str, list[int]]:
        return {
            kind: [k for k, own in self.kinds.items() if own == kind]
            for kind in ("numbers", "text", "empty")
        }

    @cached_property
    def days(self) -> np.ndarray:
        return self.seconds // DAY

    @cached_property
    def _reader(self) -> NumberReader:
        return NumberReader(
            self.dialect,
            self.grid.separator,
            lambda: map(self.cells, self.columns_of("numbers")),
            lambda row: self.grid.place(self.body[row]),
        )


def dated_tables(grid: Grid, dialect: Dialect) -> list[DatedTable]:
    """One table, or several that stand side by side with dates of their own."""
    return [_table(part, column, dialect) for part, column in split_at_dates(grid, dialect)]


def _table(grid: Grid, column: int, dialect: Dialect) -> DatedTable:
    texts, codes = distinct(grid.columns[column])
    texts = with_octobers_restored(texts)
    spelled = list(map(speller(dialect, numbers=False), texts))
    others = [text for text, found in zip(texts, spelled, strict=True) if found is None]
    if sum(map(is_number, others)) > len(texts) - len(others):
        spelled = list(map(speller(dialect, numbers=True), texts))
    dated = np.array([found is not None for found in spelled])[codes]
    if not dated.any():
        raise NoDatesError("None of its dates is understood. Write them as 2020-01-31.")
    filled = grid.filled()
    first = 0 if grid.labels else first_row(grid, column, dated, filled)
    header = [list(row) for row in grid.labels or header_rows(grid, column, first, filled)]
    body, remarks = body_rows(grid, column, header, first, dated, filled)
    header, more = check_widths(grid, column, header, first, body)

    codes = codes[body]
    used = pd.unique(codes)
    found = [spelling for code in used.tolist() if (spelling := spelled[code])]
    seconds = np.zeros(len(texts), dtype=np.int64)
    seconds[used], notes = settle(
        [texts[k] for k in used],
        found,
        lambda k: grid.place(body[(codes == used[k]).argmax()]),
        dialect,
    )
    times = np.unique(seconds[used])
    notes = remarks + more + notes
    return DatedTable(grid, column, header, body, seconds[codes], times, dialect, notes)
