"""Small tables whose columns are known by name, such as holdings and limits."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
import pyarrow as pa

from portfolio.market.reading.dialect import SELF_DESCRIBING
from portfolio.market.reading.grid import TEXT, Grid, cell_text, emptied, quoted
from portfolio.market.reading.numbers import NumberReader, Numbers, is_missing, is_number, is_unit
from portfolio.market.reading.qualifiers import Header, parse_header
from portfolio.market.reading.separators import SPACES
from portfolio.market.reading.sources import Source, sources_in
from portfolio.market.reading.vocabulary import fold, word, words
from portfolio.support.errors import InputError
from portfolio.support.files import unescape_cell

TOTALS = words(
    """total totals sum subtotal grand_total account_total positions_total portfolio_total
    total_value summe gesamt gesamtwert totale totaal razem summa"""
)
_FORMULA_ERROR = re.compile(r"#(?:REF|VALUE|WERT|VALEUR|DIV/0|NUM|NULL)!|#NAME\?")
_ROUND_THOUSANDS = re.compile(r"\D*[1-9]\d{0,2}[.,]\d00\D*")
_MOST_ROWS = 100_000
_SEARCHED_ROWS = 60


@dataclass(frozen=True, eq=False)
class Records:
    """The rows under a header. `labels` are all empty if the table has none.

    `body` and `header` are rows of the grid.
    """

    grid: Grid
    labels: list[str]
    body: np.ndarray
    header: int | None = None

    def find(self, names: frozenset[str]) -> list[int]:
        return [k for k, label in enumerate(self.labels) if {word(label), fold(label)} & names]

    def unnamed_columns(self) -> list[int]:
        """The filled columns that a header leaves blank, as pandas does above its index."""
        if not any(self.labels):
            return []
        return [k for k, label in enumerate(self.labels) if not label and any(self.texts(k))]

    def parsed_header(self, column: int) -> Header:
        """The column's label, with its unit if a row of units stands under the header."""
        label = self.labels[column]
        unit = self._units[column]
        return parse_header(label if is_missing(unit) else f"{label} ({unit.strip('()[]')})")

    @cached_property
    def _units(self) -> list[str]:
        if self.header is not None and self.header + 1 < len(self.grid):
            (below,) = self.grid.rows([self.header + 1])
            if all(map(is_unit, below)):
                return ["" if _is_type(cell) else cell for cell in below]
        return [""] * len(self.labels)

    @cached_property
    def captions(self) -> list[str]:
        """The text of the titles and footnotes: each cell outside the header and the body."""
        outside = self.grid.filled()
        outside[self.body] = False
        rows = self.grid.rows(np.flatnonzero(outside))
        cells = [cell for row in rows if row not in (self.labels, self._units) for cell in row]
        return [cell for cell in cells if cell and not is_number(cell)]

    def texts(self, column: int) -> list[str]:
        cells = self.grid.columns[column].take(self.body).to_pylist()
        return [unescape_cell(cell_text(cell)) for cell in cells]

    def numbers(self, column: int) -> Numbers:
        numbers = self._reader.read(self.grid.columns[column].take(self.body), self.labels[column])
        if (endless := np.isinf(numbers.values)).any():
            place = self.place(int(endless.argmax()))
            raise InputError(f"{quoted(self.labels[column])} is infinite on {place}. Correct it.")
        return numbers

    def refuse_formula_errors(self, column: int) -> None:
        """For a column in which a blank means nothing is wanted, as a broken formula does not."""
        for row, text in enumerate(self.texts(column)):
            if _FORMULA_ERROR.fullmatch(text):
                raise InputError(f"{self.place(row).capitalize()} has {text}. Mend the formula.")

    def refuse_thousands_as_decimals(self, column: int) -> None:
        """Money has no third decimal, so a column of 12.000 and 7.500 hardly means 12 and 7.5."""
        texts = self.texts(column)
        marked = [row for row, text in enumerate(texts) if re.search(r"\d[.,]\d", text)]
        if not marked or not all(_ROUND_THOUSANDS.fullmatch(texts[row]) for row in marked):
            return
        value = abs(self.numbers(column).values[marked[0]])
        if value < 1000:
            raise InputError(
                f"{quoted(texts[marked[0]])} on {self.place(marked[0])} may be {value:g} or "
                f"{1000 * value:.0f}. Write amounts without a thousands mark."
            )

    def figures(self, column: int) -> Numbers:
        """As `numbers`, but a cell of text counts as empty."""
        cells = self.grid.columns[column].take(self.body)
        words = pa.array([not is_number(text) for text in self.texts(column)], pa.bool_())
        return self._reader.read(emptied(cells, words), self.labels[column])

    def place(self, row: int) -> str:
        return self.grid.place(self.body[row])

    def keep(self, rows: list[bool]) -> Records:
        return replace(self, body=self.body[np.array(rows, dtype=bool)])

    def check_shape(self) -> None:
        """An unquoted 1,200 becomes two cells, and would be read as 1."""
        grid = self.grid
        if not len(self.body):
            raise InputError("It has no rows of data.")
        if grid.widths is None or self.header is None:
            return
        named = int(grid.widths[self.header])
        for at, row in zip(self.body, self.rows, strict=True):
            short = grid.separator == SPACES and grid.widths[at] < named
            if any(map(is_number, row)) and (any(row[named:]) or short):
                raise InputError(
                    f"{grid.place(at).capitalize()} has {grid.widths[at]} cells, and the header "
                    f"{named}. Give each row a cell for each column, and put quotes round any "
                    f"that holds the separator {grid.separator!r}."
                )

    @cached_property
    def rows(self) -> list[list[str]]:
        return self.grid.rows(self.body)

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


def _is_type(unit: str) -> bool:
    """Whether a cell in a row of units says only how the column is stored, or is a rule."""
    return fold(unit) in ("", "text", "float", "number", "unit", "units") and unit != "%"


def single_source(given: object, what: str) -> Source:
    sources = sources_in(given)
    if len(sources) > 1:
        raise InputError(f"'{given}' holds {len(sources)} files. Give the one with the {what}.")
    return sources[0]


def read_records(source: Source, recognised: Callable[[str], bool]) -> Records:
    """The header is the row, on any sheet, with the most `recognised` names and no numbers."""
    found = [tables_in(grid, recognised)[-1] for grid in source.grids(SELF_DESCRIBING)]
    records = max(found, key=lambda each: sum(map(recognised, each.labels)))
    records.check_shape()
    return records


def tables_in(
    grid: Grid,
    recognised: Callable[[str], bool],
    is_header: Callable[[list[str]], bool] = lambda row: False,
) -> list[Records]:
    """What stands above the first header, then a table for the best row and each `is_header`."""
    if len(grid) > _MOST_ROWS:
        raise InputError(f"Its {len(grid):,} rows are past the limit of {_MOST_ROWS:,}.")
    filled = np.flatnonzero(grid.filled())
    if grid.labels:
        return [Records(grid, list(grid.labels[-1]), filled)]
    rows = grid.rows(filled)

    def merit(at: int) -> tuple[int, int]:
        row = rows[at]
        if any(map(is_number, row)):
            return 0, 0
        return sum(map(recognised, row)), sum(map(bool, row))

    top = max(range(min(len(rows), _SEARCHED_ROWS)), key=merit, default=0)
    starts = [at for at, row in enumerate(rows) if is_header(row) or (at == top and merit(at)[0])]
    tables = [Records(grid, [""] * len(grid.columns), filled[: starts[0] if starts else None])]
    for start, stop in pairwise([*starts, len(rows)]):
        header = rows[start]
        data = [
            at
            for at, row in enumerate(rows[start:stop], start)
            if row != header and not row[0].startswith("# ") and not all(map(is_unit, row))
        ]
        tables.append(Records(grid, header, filled[data], int(filled[start])))
    return tables
