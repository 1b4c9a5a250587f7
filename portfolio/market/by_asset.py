"""Tables of fractions by date and asset, such as signals and a benchmark's weights."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd

from portfolio.market import names
from portfolio.market.market import iso
from portfolio.market.reading.dated import DatedTable, dated_tables
from portfolio.market.reading.dialect import SELF_DESCRIBING
from portfolio.market.reading.grid import quoted
from portfolio.market.reading.headers import headings
from portfolio.market.reading.qualifiers import (
    RATIO_UNITS,
    Header,
    Meaning,
    meanings_in_prose,
    parse_asset_name,
    parse_header,
)
from portfolio.market.reading.sizes import check_cells
from portfolio.market.reading.sources import Source
from portfolio.market.reading.vocabulary import word, words
from portfolio.support.errors import InputError

_DIVISORS = {Meaning.PERCENT: 100.0, Meaning.BASIS_POINTS: 10_000.0, Meaning.FRACTION: 1.0}
_REMARKS = words("note notes comment comments remark remarks memo source")
_LAST_BRACKETS = re.compile(r"\s*(?:[(\[][^()\[\]]*[)\]]|%)\s*$")


@dataclass(frozen=True, eq=False)
class ByAsset:
    """`values` has rising dates, and 0 for an empty cell. A stated unit has been divided out."""

    values: pd.DataFrame
    unit_stated: bool
    notes: list[str]


@dataclass(frozen=True, eq=False)
class _Column:
    name: str
    values: np.ndarray
    unit_stated: bool


def read_by_asset(source: Source, understood: Collection[Meaning], remedy: str) -> ByAsset:
    """Read a column for each asset, or rows of date, asset and value.

    Args:
        source: The file or table.
        understood: What a header may say of the figures, apart from their unit.
        remedy: A sentence that shows the plain form.
    """
    tables = [
        table
        for grid in source.grids(SELF_DESCRIBING)
        for table in dated_tables(grid, SELF_DESCRIBING)
    ]
    if len(tables) != 1:
        raise InputError("It must hold one table, with one column of dates.")
    (table,) = tables
    labels = {k: head.asset or head.field for k, head in headings(table).items()}
    remarks = [k for k in table.columns_of("text") if word(labels[k]) in _REMARKS]
    for column in remarks:
        _check_remarks(table.distinct(column)[0], understood, remedy)
    texts = [k for k in table.columns_of("text") if k not in remarks]
    numeric = [k for k in table.columns_of("numbers", "empty") if labels[k]]
    if len(numeric) < len(table.columns_of("numbers")) or not numeric:
        raise InputError(f"Each column of numbers needs an asset's name above it. {remedy}")
    is_long = len(texts) == 1 and len(numeric) == 1
    if texts and not is_long:
        raise InputError(f"The column {quoted(labels[texts[0]])} holds text. {remedy}")

    parse = parse_header if is_long else parse_asset_name
    columns = [_column(table, k, parse(labels[k]), understood, remedy) for k in numeric]
    stated = [column.unit_stated for column in columns if np.nan_to_num(column.values).any()]
    if any(stated) and not all(stated):
        raise InputError("Some columns state their unit, such as %, and others do not. Add it.")
    values = _from_long(table, texts[0], columns[0]) if is_long else _from_wide(table, columns)
    if not np.isfinite(values.to_numpy()).all():
        raise InputError(f"It has an infinite value. {remedy}")
    if len(set(map(names.key, values.columns))) < values.shape[1]:
        raise InputError("It names an asset twice. Keep one of the two.")
    values.index = pd.DatetimeIndex(values.index.to_numpy().astype("datetime64[D]"), name="date")
    return ByAsset(values, any(stated), table.notes)


def _check_remarks(cells: list[str], understood: Collection[Meaning], remedy: str) -> None:
    for cell in cells:
        if not meanings_in_prose(cell).issubset(understood):
            raise InputError(f"The note {quoted(cell)} may change what the figures mean. {remedy}")


def _column(
    table: DatedTable, column: int, header: Header, understood: Collection[Meaning], remedy: str
) -> _Column:
    header.require({*understood, *RATIO_UNITS}, remedy)
    header.require_agreement(table.captions, understood)
    name = _LAST_BRACKETS.sub("", header.label) if header.meanings else header.label
    values, has_signs = table.rates(column, header.label)
    if has_signs:
        return _Column(name, values / 100, unit_stated=True)
    for unit, divisor in _DIVISORS.items():
        if header.says(unit):
            return _Column(name, values / divisor, unit_stated=True)
    return _Column(name, values, unit_stated=False)


def _from_wide(table: DatedTable, columns: list[_Column]) -> pd.DataFrame:
    values = np.column_stack([column.values for column in columns])
    frame = pd.DataFrame(values, table.days, [column.name for column in columns])
    if frame.index.has_duplicates:
        twice = frame.index[frame.index.duplicated()][0]
        raise InputError(f"It has two rows for {iso(twice)}. Keep one.")
    return frame.sort_index().fillna(0.0)


def _from_long(table: DatedTable, asset_column: int, column: _Column) -> pd.DataFrame:
    assets, codes = table.distinct(asset_column)
    if "" in assets:
        raise InputError("A row has no asset. Fill it in.")
    check_cells(len(table.times), len(assets))
    keys = pd.MultiIndex.from_arrays([table.days, np.array(assets, dtype=object)[codes]])
    if keys.has_duplicates:
        row = int(keys.duplicated().argmax())
        asset = quoted(assets[codes[row]])
        raise InputError(f"It has two rows for {asset} on {iso(table.days[row])}. Keep one.")
    return pd.Series(column.values, keys).unstack().sort_index().fillna(0.0)


def last_row_before(table: pd.DataFrame, date: pd.Timestamp) -> int | None:
    """The position of the row that a decision on `date` may use, if there is one."""
    earlier = int(table.index.searchsorted(date.normalize()))
    return earlier - 1 if earlier else None
