"""Small tables whose columns are known by name, such as holdings and limits."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa

from portfolio.errors import InputError
from portfolio.files import unescape_cell
from portfolio.market.reading.dialect import SELF_DESCRIBING
from portfolio.market.reading.grid import TEXT, Grid, cell_text, quoted
from portfolio.market.reading.numbers import NumberReader, Numbers, is_number, is_unit
from portfolio.market.reading.separators import SPACES
from portfolio.market.reading.sources import Source, sources_in
from portfolio.market.reading.vocabulary import fold, word, words

TOTALS = words(
    """total totals sum subtotal grand_total account_total positions_total portfolio_total
    total_value summe gesamt gesamtwert totale totaal razem summa"""
)
_MOST_ROWS = 100_000
_SEARCHED_ROWS = 60


@dataclass(frozen=True, eq=False)
class Records:
    """The rows under a header. `labels` are all empty if the table has none."""

    grid: Grid
    labels: list[str]
    body: np.ndarray

    def find(self, names: frozenset[str]) -> list[int]:
        return [k for k, label in enumerate(self.labels) if {word(label), fold(label)} & names]

    def texts(self, column: int) -> list[str]:
        cells = self.grid.columns[column].take(self.body).to_pylist()
        return [unescape_cell(cell_text(cell)) for cell in cells]

    def numbers(self, column: int) -> Numbers:
        numbers = self._reader.read(self.grid.columns[column].take(self.body), self.labels[column])
        if (endless := np.isinf(numbers.values)).any():
            place = self.place(int(endless.argmax()))
            raise InputError(f"{quoted(self.labels[column])} is infinite on {place}. Correct it.")
        return numbers

    def place(self, row: int) -> str:
        return self.grid.place(self.body[row])

    def keep(self, rows: list[bool]) -> Records:
        return Records(self.grid, self.labels, self.body[np.array(rows, dtype=bool)])

    @property
    def notes(self) -> list[str]:
        return [*self.grid.notes, *self._reader.notes]

    @property
    def encoding_hint(self) -> str:
        return "".join(f" {note}" for note in self.grid.notes)

    @cached_property
    def _reader(self) -> NumberReader:
        def figures() -> Iterator[pa.Array]:
            for column, cells in enumerate(self.grid.columns):
                if cells.type == TEXT:
                    yield pa.array(list(filter(is_number, self.texts(column))), TEXT)

        return NumberReader(SELF_DESCRIBING, self.grid.separator, figures, self.place, series=False)


def single_source(given: Any, what: str) -> Source:
    sources = sources_in(given)
    if len(sources) > 1:
        raise InputError(f"'{given}' holds {len(sources)} files. Give the one with the {what}.")
    return sources[0]


def read_records(source: Source, recognised: Callable[[str], bool]) -> Records:
    """The header is the row, on any sheet, with the most `recognised` names and no numbers."""
    found = [_records(grid, recognised) for grid in source.grids(SELF_DESCRIBING)]
    records = max(found, key=lambda each: sum(map(recognised, each.labels)))
    if not len(records.body):
        raise InputError("It has no rows of data.")
    _check_widths(records)
    return records


def _records(grid: Grid, recognised: Callable[[str], bool]) -> Records:
    if len(grid) > _MOST_ROWS:
        raise InputError(f"Its {len(grid):,} rows are past the limit of {_MOST_ROWS:,}.")
    filled = np.flatnonzero(grid.filled())
    if grid.labels:
        return Records(grid, list(grid.labels[-1]), filled)
    rows = grid.rows(filled)

    def merit(at: int) -> tuple[int, int]:
        row = rows[at]
        return (
            (0, 0) if any(map(is_number, row)) else (sum(map(recognised, row)), sum(map(bool, row)))
        )

    top = max(range(min(len(rows), _SEARCHED_ROWS)), key=merit, default=None)
    if top is None or not merit(top)[0]:
        return Records(grid, [""] * len(grid.columns), filled)
    header = rows[top]
    data = [
        at > top and row != header and not row[0].startswith("# ") and not all(map(is_unit, row))
        for at, row in enumerate(rows)
    ]
    return Records(grid, header, filled[np.array(data)])


def _check_widths(records: Records) -> None:
    """An unquoted 1,200 becomes two cells, and would be read as 1."""
    grid = records.grid
    if grid.widths is None or not any(records.labels):
        return
    above = [
        at for at, row in enumerate(grid.rows(range(records.body[0]))) if row == records.labels
    ]
    named = int(grid.widths[above[0]])
    for at, row in zip(records.body, grid.rows(records.body), strict=True):
        short = grid.separator == SPACES and grid.widths[at] < named
        if any(map(is_number, row)) and (any(row[named:]) or short):
            raise InputError(
                f"{grid.place(at).capitalize()} has {grid.widths[at]} cells, and the header "
                f"{named}. Give each row a cell for each column, and put quotes round any that "
                f"holds the separator {grid.separator!r}."
            )
