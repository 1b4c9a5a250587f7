"""The cells of one table, before anything is known of what they mean."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from decimal import Decimal
from numbers import Real

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from portfolio.market.reading.sizes import check_cells

TEXT = pa.large_string()
_QUOTED_LENGTH = 40


@dataclass(frozen=True, eq=False)
class Grid:
    """Each column is trimmed text, or floats if the source stores numbers. Empty is null.

    `lines` numbers the rows as the user's editor does, and `widths` counts the cells that each
    line of text had. `labels` are header rows that the source keeps apart from its data.
    """

    columns: Sequence[pa.Array]
    lines: np.ndarray
    separator: str | None = None
    widths: np.ndarray | None = None
    labels: Sequence[Sequence[str]] | None = None
    sheet: str = ""
    notes: tuple[str, ...] = ()

    @classmethod
    def of_rows(cls, rows: Sequence[Sequence[object]], sheet: str = "") -> Grid:
        width = max(map(len, rows), default=0)
        check_cells(len(rows), width)
        columns = [
            text_column(row[k] if k < len(row) else "" for row in rows) for k in range(width)
        ]
        return cls(columns, np.arange(1, len(rows) + 1), sheet=sheet)

    def __len__(self) -> int:
        return len(self.lines)

    def rows(self, positions: Iterable[int]) -> list[list[str]]:
        chosen = pa.array(list(positions), pa.int64())
        if not len(chosen):
            return []
        taken = pa.RecordBatch.from_arrays(list(self.columns), [""] * len(self.columns)).take(
            chosen
        )
        return [list(row) for row in zip(*map(texts_of, taken.columns), strict=True)]

    def only(self, first: int, stop: int) -> Grid:
        """The columns from `first` up to `stop`."""
        labels = self.labels and [row[first:stop] for row in self.labels]
        return replace(self, columns=self.columns[first:stop], labels=labels, widths=None)

    def place(self, row: int) -> str:
        return f"{'line' if self.separator else 'row'} {self.lines[row]}"

    def filled(self) -> np.ndarray:
        """True for each row that has anything in it."""
        found = np.zeros(len(self), dtype=bool)
        for column in self.columns:
            found |= as_mask(column.is_valid())
            if len(open_rows := np.flatnonzero(~found)) < 10:
                found[open_rows] = list(map(any, self.rows(open_rows)))
                break
        return found


def cell_text(value: object) -> str:
    """A stored value as text. A fraction gets an exponent, which no decimal comma can mistake."""
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, Real | Decimal) and not isinstance(value, bool):
        number = float(value)
        if number.is_integer() and abs(number) < 1e19:
            return str(int(number))
        text = repr(number)
        return "" if text == "nan" else text if text[-1] == "f" or "e" in text else f"{text}e0"
    if isinstance(value, date) and value == value:  # NaT is a date too
        return value.isoformat(" ") if isinstance(value, datetime) else value.isoformat()
    return "" if value is None or str(value) in ("NaT", "<NA>") else str(value)


def text_column(values: Iterable[object]) -> pa.Array:
    return pa.array([cell_text(value) or None for value in values], TEXT)


def texts_of(cells: pa.Array) -> list[str]:
    if cells.type == TEXT:
        return [cell or "" for cell in cells.to_pylist()]
    return list(map(cell_text, cells.to_pylist()))


def distinct(column: pa.Array) -> tuple[list[str], np.ndarray]:
    """The different texts of a column, and each row's place among them."""
    coded = pc.dictionary_encode(column, null_encoding="encode")
    return texts_of(coded.dictionary), coded.indices.to_numpy()


def emptied(cells: pa.Array, where: pa.Array) -> pa.Array:
    # Not `if_else`, which garbles a sliced column of text in older releases of Arrow.
    return (
        cells.take(pa.array(np.arange(len(cells)), mask=as_mask(where)))
        if where.true_count
        else cells
    )


def as_mask(flags: pa.Array) -> np.ndarray:
    return np.asarray(flags.fill_null(False).to_numpy(zero_copy_only=False))


def quoted(text: str) -> str:
    """A cell as a message shows it: short, and on one line."""
    text = "".join(c if c.isprintable() else repr(c)[1:-1] for c in " ".join(text[:200].split()))
    return f"'{text}'" if len(text) <= _QUOTED_LENGTH else f"'{text[:_QUOTED_LENGTH]}...'"


def listed(names: Sequence[str], most: int = 8) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(quoted, names[:most])) + more
