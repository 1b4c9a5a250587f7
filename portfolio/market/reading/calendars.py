"""Tables of statistics offices, whose dates may be spread over rows, columns or both.

Each is rearranged to have one column of dates, all of one frequency.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

import numpy as np

from portfolio.market.reading import vocabulary
from portfolio.market.reading.date_spelling import is_date, month_named
from portfolio.market.reading.grid import Grid, text_column
from portfolio.market.reading.numbers import is_missing, is_number
from portfolio.market.reading.vocabulary import word

_MOST_ROWS, _SEARCHED_ROWS = 50_000, 40
_YEAR = re.compile(r"((?:18|19|20|21)\d\d)(?:\.0| \[YR\d{4}\])?")
_MONTH_CODE = re.compile(r"(?i)M(0?[1-9]|1[0-2])")
_QUARTER_CODE = re.compile(r"(?i)(?:Q|T|Qtr ?|Quarter )0?([1-4])")
_QUARTER = re.compile(r"(?i)\d{4}[- ]?Q[1-4]|Q[1-4][- /]?\d{4}")
# Eurostat flags a figure with a letter, and writes a colon for none.
_FLAG = re.compile(r"(?<=\d) [a-z]{1,2}$|^:( [a-z]+)?$")
_MONTHLY, _QUARTERLY, _YEARLY = 1, 3, 12


@dataclass(frozen=True)
class _Row:
    line: int
    cells: list[str]


def with_one_date_column(grid: Grid) -> Grid:
    """`grid` itself if it is an ordinary table. Titles stay above the header."""
    if len(grid) > _MOST_ROWS:
        return grid
    given = [_Row(0, list(labels)) for labels in grid.labels or ()]
    filled = np.flatnonzero(grid.filled())
    given += [
        _Row(int(grid.lines[at]), row) for at, row in zip(filled, grid.rows(filled), strict=True)
    ]
    rows = _months_across(given) or _dates_across(given) or _year_beside_month(given) or given
    rows = _of_finest_frequency(rows)
    if rows == given:
        return grid
    width = max(len(row.cells) for row in rows)
    padded = [row.cells + [""] * (width - len(row.cells)) for row in rows]
    columns = [text_column(cells) for cells in zip(*padded, strict=True)]
    lines = np.array([row.line for row in rows])
    return replace(grid, columns=columns, lines=lines, widths=None, labels=None)


def _months_across(rows: list[_Row]) -> list[_Row] | None:
    """A row for each year, and a column for each month or quarter."""
    for at, header in enumerate(rows[:_SEARCHED_ROWS]):
        parts = _parts_of_a_year(header.cells)
        if not parts:
            continue
        named = [k for k, cell in enumerate(header.cells) if word(cell) in vocabulary.DATE]
        year_columns = named or range(min(parts))
        figures = []
        for row in rows[at + 1 :]:
            if year := next(filter(None, (_year(row.cells[k]) for k in year_columns)), None):
                figures += [_figure(row, year + part, column) for column, part in parts.items()]
        if figures:
            return [*_titles(rows[:at]), _Row(header.line, ["date", ""]), *figures]
    return None


def _dates_across(rows: list[_Row]) -> list[_Row] | None:
    """A column for each date, and a row for each series; or for each year, and each month."""
    for at, header in enumerate(rows[:_SEARCHED_ROWS]):
        dates = _dates_in_header(header.cells)
        if not dates:
            continue
        below = [row for row in rows[at + 1 :] if any(_has_figure(row, k) for k in dates)]
        if not below:
            return None
        names = [" ".join(filter(None, row.cells[: min(dates)])) for row in below]
        if parts := _parts_of_a_year(names):
            figures = [
                _figure(below[row], year + part, column)
                for column, year in dates.items()
                for row, part in parts.items()
            ]
            return [*_titles(rows[:at]), _Row(header.line, ["date", ""]), *figures]
        figures = [
            _Row(below[0].line, [date, *(_FLAG.sub("", row.cells[column]) for row in below)])
            for column, date in dates.items()
        ]
        return [*_titles(rows[:at]), _Row(header.line, ["date", *names]), *figures]
    return None


def _year_beside_month(rows: list[_Row]) -> list[_Row] | None:
    """A column of years, which may name each only once, and one of months or quarters."""
    for column in range(1, len(rows[0].cells) if rows else 0):
        parts = [_part(row.cells[column]) for row in rows]
        dated = [at for at, part in enumerate(parts) if part]
        if len(dated) < 2 or not _year(rows[dated[0]].cells[column - 1]):
            continue
        above = [_with_date(row, column, row.cells[column - 1]) for row in rows[: dated[0]]]
        figures = []
        year = ""
        for at in dated:
            year = _year(rows[at].cells[column - 1]) or year
            figures.append(_with_date(rows[at], column, year + parts[at]))
        return above + figures
    return None


def _of_finest_frequency(rows: list[_Row]) -> list[_Row]:
    """The UK's office lists the years, then the quarters, then the months, in one column."""
    lengths = [_months_covered(row.cells[0]) if row.cells else None for row in rows]
    frequent = [n for n in (_MONTHLY, _QUARTERLY, _YEARLY) if lengths.count(n) > 1]
    if len(frequent) < 2:
        return rows
    return [row for row, n in zip(rows, lengths, strict=True) if n is None or n == frequent[0]]


def _months_covered(text: str) -> int | None:
    if _year(text):
        return _YEARLY
    if _QUARTER.fullmatch(text):
        return _QUARTERLY
    is_month = is_date(text) and len(re.findall(r"\d+|[^\W\d]{3,}", text)) == 2
    return _MONTHLY if is_month else None


def _parts_of_a_year(cells: list[str]) -> dict[int, str]:
    """The place of each of the twelve months, or else of the four quarters; empty if any lacks."""
    numbered = [cell.lstrip("0") for cell in cells]
    for start in range(1, len(cells) - 11):
        if numbered[start : start + 12] == [str(month) for month in range(1, 13)]:
            return {start + month: f"-{month + 1:02}" for month in range(12)}
    places: dict[str, int] = {}
    for at, cell in enumerate(cells):
        places.setdefault(_part(cell), at)
    months = {at: part for part, at in places.items() if part.startswith("-")}
    quarters = {at: part for part, at in places.items() if part.startswith("Q")}
    if len(months) == 12:
        return months
    return quarters if len(quarters) == 4 else {}


def _dates_in_header(cells: list[str]) -> dict[int, str]:
    """The dates that head a row's later columns: two or more, with no other figure beside them."""
    dates = {k: _year(cell) or cell for k, cell in enumerate(cells) if _year(cell) or is_date(cell)}
    if len(dates) < 2 or any(is_number(cell) for k, cell in enumerate(cells) if k not in dates):
        return {}
    years = [int(date) for date in dates.values() if _year(date)]
    if len(years) == len(dates):
        return dates if set(np.diff(years)) in ({1}, {-1}) else {}
    return dates if len(dates) > 2 else {}


def _year(text: str) -> str:
    found = _YEAR.fullmatch(text)
    return found[1] if found else ""


def _part(text: str) -> str:
    """What follows the year in the date of a month or a quarter: '-03' or 'Q1'. Else empty."""
    if found := _QUARTER_CODE.fullmatch(text):
        return f"Q{found[1]}"
    found = _MONTH_CODE.fullmatch(text)
    month = int(found[1]) if found else month_named(text)
    return f"-{month:02}" if month else ""


def _has_figure(row: _Row, column: int) -> bool:
    return is_number(_FLAG.sub("", row.cells[column]))


def _figure(row: _Row, date: str, column: int) -> _Row:
    text = _FLAG.sub("", row.cells[column])
    return _Row(row.line, [date, "" if is_missing(text) else text])


def _with_date(row: _Row, month_column: int, date: str) -> _Row:
    """`row` with `date` in place of both its year and its month."""
    before, after = row.cells[: month_column - 1], row.cells[month_column + 1 :]
    return _Row(row.line, [*before, date, *after])


def _titles(rows: list[_Row]) -> list[_Row]:
    """All the lines above a header as one title, so that none is taken for a header or a date."""
    text = "; ".join(" ".join(filter(None, row.cells)) for row in rows)
    return [_Row(rows[0].line, [f"Title: {text}"])] if rows else []
