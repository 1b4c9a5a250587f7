"""Tables of inflation, turned from however they are quoted into a price index."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
import pandas as pd

from portfolio.market.market import iso
from portfolio.market.reading import vocabulary
from portfolio.market.reading.dated import DatedTable, dated_tables
from portfolio.market.reading.dialect import SELF_DESCRIBING
from portfolio.market.reading.grid import Grid, listed, quoted
from portfolio.market.reading.records import single_source
from portfolio.market.reading.sources import blamed
from portfolio.market.reading.vocabulary import word
from portfolio.market.series import Series, one_a_day
from portfolio.support.errors import InputError

DAYS_A_YEAR = 365.25

# What a header may say. The first three are in order of how firmly they say it.
_CHANGE = re.compile(r"%|percent|pct|rate|change|fraction|yoy|\bmom\b|_pc[1ha]$", re.IGNORECASE)
_LEVEL = re.compile(r"index|indice|level|deflator", re.IGNORECASE)
_INFLATION = re.compile(r"inflaci|inflation|inflazione|inflatie|teuerung", re.IGNORECASE)
_CPI = re.compile(r"cpi|hicp|\b(rpi|vpi|ipc|pce)", re.IGNORECASE)
_ANNUAL = re.compile(r"annual|year|yoy|y/y|12.?m|_pc[1a]$", re.IGNORECASE)
_PERIODIC = re.compile(r"month|quarter|\bmom\b|qoq|m/m|q/q|_pch$", re.IGNORECASE)
_PERCENT = re.compile(r"_pc[1ha]$", re.IGNORECASE)
_FRACTION = re.compile(r"fraction|decimal", re.IGNORECASE)

# A usual year's inflation is below the first as a fraction, and above the second in percent.
_SURELY_FRACTION, _SURELY_PERCENT = 0.15, 0.6
# An index is usually based at 100, and few rates in percent stay above this.
_INDEX_SIZE = 30.0
# Rates over twelve months share eleven with the next row. A month's own rates share none.
_OVERLAPPING, _SEPARATE = 0.85, 0.7
_ROWS_FOR_A_TREND, _ROWS_FOR_A_CORRELATION = 12, 36


def read_price_index(given: Any) -> tuple[Series, list[str]]:
    """The price level by date, from an index or from rates; and notes on how it was read."""
    if isinstance(given, pd.Series | pd.DataFrame) and _indexed_by_year(given):
        given = given.rename_axis("year")
    source = single_source(given, "inflation")
    with blamed(source.label):
        table, column, label = _column(source.grids(SELF_DESCRIBING))
        numbers = table.numbers(column, label)
        marked = np.zeros(len(table.body), bool) if numbers.percent is None else numbers.percent
        if (signed := bool(marked.any())) and (bare := ~marked & (abs(numbers.values) > 0)).any():
            place = table.grid.place(table.body[bare.argmax()])
            raise InputError(f"The rate on {place} has no percent sign, and others have. Add it.")
        rows = Series(table.days, numbers.values)
        rows, findings, _ = one_a_day(label or "inflation", table.seconds, rows)
        if len((rows := rows.quoted()).days) < 2:
            raise InputError("It needs two dates or more. For one rate, give --inflation a number.")
        if not signed and _is_index(rows, label):
            index, reading = rows, "a price index"
        else:
            index, reading = _chained(rows, label, signed)
        if (odd := ~((index.values > 0) & np.isfinite(index.values))).any():
            raise InputError(
                f"Read as {reading}, it gives no positive price level on "
                f"{iso(index.days[odd][0])}. Correct that row."
            )
    mean = (index.values[-1] / index.values[0]) ** (DAYS_A_YEAR / np.ptp(index.days)) - 1
    what = f"The column {quoted(label)} is" if label else "The figures are"
    notes = [
        f"{what} read as {reading}: {mean:.2%} a year from {iso(index.days[0])} to "
        f"{iso(index.days[-1])}. Any later dates go on at the rate of its last ten years.",
        *table.notes,
        *(finding.message for finding in findings),
    ]
    return index, [f"{source.short}: {note}" for note in notes]


def _indexed_by_year(table: pd.Series | pd.DataFrame) -> bool:
    """Beside a column of dates, whole numbers in the index only count the rows."""
    labels, index = pd.DataFrame(table).columns, table.index
    if index.dtype.kind not in "iu" or any(word(str(k)) in vocabulary.DATE for k in labels):
        return False
    return bool(((index >= 1800) & (index <= 2200)).all())


def _column(grids: list[Grid]) -> tuple[DatedTable, int, str]:
    """The one column of numbers, or else the one that is named for prices or for inflation."""
    found, failures = [], []
    for grid in grids:
        try:
            for table in dated_tables(grid, SELF_DESCRIBING):
                found += [(table, k, _label(table, k)) for k in table.columns_of("numbers")]
        except InputError as error:  # FRED's workbooks open with a sheet of notes.
            failures.append(error)
    if not found:
        raise failures[-1] if failures else InputError("It has no numbers beside its dates.")
    for pattern in "", _CPI, _INFLATION:
        if len(named := [each for each in found if re.search(pattern, each[2])]) == 1:
            return named[0]
    raise InputError(
        f"It is not clear which of {listed([label for *_, label in found])} to use. Keep one, or "
        "name it 'cpi' or 'inflation'."
    )


def _label(table: DatedTable, column: int) -> str:
    """The header, with a row of units under it if there is one."""
    dated = [
        at for at, row in enumerate(table.header) if vocabulary.is_known(row[table.date_column])
    ]
    rows = table.header[dated[-1] if dated else -1 :]
    return " ".join(row[column] for row in rows).strip()


def _is_index(rows: Series, label: str) -> bool:
    if _CHANGE.search(label):
        return False
    if _LEVEL.search(label):
        return True
    looks = _looks_like_an_index(rows)
    named = False if _INFLATION.search(label) else True if _CPI.search(label) else None
    if looks is None and (named is False or (named and len(rows.days) >= _ROWS_FOR_A_TREND)):
        return bool(named)
    if looks is not None and named in (None, looks):
        return looks
    raise InputError(
        f"Figures such as {rows.values[-1]:g} may be a price index or rates of inflation. Name "
        "the column 'index', 'inflation %' or 'inflation (fraction)'."
    )


def _looks_like_an_index(rows: Series) -> bool | None:
    """An index is positive, and mostly rises or is large. Rates wander. None means in doubt."""
    values = rows.values
    if values.min() <= 0:
        return False
    changes = np.diff(np.log(values)) * DAYS_A_YEAR / np.diff(rows.days)
    rising = len(values) >= _ROWS_FOR_A_TREND and (changes > 0).mean() >= 0.85
    steady = np.median(np.abs(changes)) < _SURELY_FRACTION
    if rising or (steady and np.median(values) >= _INDEX_SIZE):
        return True
    wandering = not steady and np.median(values) < _INDEX_SIZE and (changes < 0).any()
    return False if wandering or values.max() < _SURELY_FRACTION else None


def _chained(rows: Series, label: str, signed: bool) -> tuple[Series, str]:
    """Rates compounded into an index that is 1 a period before the first of them ends."""
    months = round(float(np.median(np.diff(rows.days))) * 12 / DAYS_A_YEAR)
    if not 1 <= months <= 12:
        raise InputError("Rates must be by month, quarter or year. Otherwise give a price index.")
    annual = months == 12 or _are_annual(rows.values, label)
    covered = 1.0 if annual else months / 12
    percent = signed or _in_percent(rows.values, label, covered)
    rates = rows.values / (100 if percent else 1)
    told = months == 12 or _ANNUAL.search(label) or _PERIODIC.search(label)
    if not told and not annual and np.median(rates) > _SURELY_FRACTION * covered:
        raise _unknown_period()

    ends = pd.DatetimeIndex(rows.days.astype("datetime64[D]"))
    if (ends.day == 1).all():  # FRED dates a period by its first day.
        ends = ends + pd.DateOffset(months=months) - pd.Timedelta(days=1)
    start = ends[0] + pd.Timedelta(days=1) - pd.DateOffset(months=months) - pd.Timedelta(days=1)
    days = ends.insert(0, start).to_numpy().astype("datetime64[D]").astype(np.int64)
    periods = np.round(np.diff(days) * 12 / DAYS_A_YEAR) / (12 * covered)
    if (gap := periods > 1.01).any():
        raise InputError(
            f"It has no rate between {iso(days[gap.argmax()])} and {iso(days[gap.argmax() + 1])}. "
            "Fill in the gap, or give a price index."
        )
    with np.errstate(over="ignore", invalid="ignore"):
        levels = np.append(1.0, np.cumprod((1 + rates) ** periods))
    kind = "annual rates" if annual else "each period's own rate"
    return Series(days, levels), f"{kind}, {'in percent' if percent else '0.02 being 2%'}"


def _are_annual(rates: np.ndarray, label: str) -> bool:
    """Whether monthly or quarterly rates are those of a whole year."""
    if _ANNUAL.search(label) or _PERIODIC.search(label):
        return bool(_ANNUAL.search(label))
    if len(rates) >= _ROWS_FOR_A_CORRELATION and np.ptp(rates[1:]) and np.ptp(rates[:-1]):
        persistence = np.corrcoef(rates[1:], rates[:-1])[0, 1]
        if not _SEPARATE < persistence < _OVERLAPPING:
            return bool(persistence >= _OVERLAPPING)
    raise _unknown_period()


def _unknown_period() -> InputError:
    return InputError(
        "Each rate may be that of a year or of the row's own period. Name the column 'annual "
        "inflation', or 'monthly inflation' or 'quarterly inflation'."
    )


def _in_percent(rates: np.ndarray, label: str, years: float) -> bool:
    usual = float(np.median(np.abs(rates[rates != 0]))) if rates.any() else 0.0
    if _FRACTION.search(label):
        return False
    if vocabulary.says_percent(label) or _PERCENT.search(label):
        # A spreadsheet stores 3% as 0.03, whatever the header says.
        if not 0 < np.abs(rates).max() < _SURELY_FRACTION * years:
            return True
    elif usual <= _SURELY_FRACTION * years:
        return False
    # Figures that all lie near 1 may be growth factors.
    elif usual >= _SURELY_PERCENT * years and not (np.abs(rates - 1) < _SURELY_FRACTION).all():
        return True
    raise InputError(
        f"A rate of {usual:g} may be {usual:g}% or {usual:.0%}. Write each with its % sign, or "
        "name the column 'inflation (fraction)'."
    )
