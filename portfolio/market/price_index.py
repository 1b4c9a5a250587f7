"""Tables of inflation, turned from however they are quoted into a price index."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from portfolio.market.market import iso
from portfolio.market.reading import vocabulary
from portfolio.market.reading.calendars import with_one_date_column
from portfolio.market.reading.dated import DatedTable, dated_tables
from portfolio.market.reading.dialect import SELF_DESCRIBING
from portfolio.market.reading.grid import Grid, listed, quoted
from portfolio.market.reading.qualifiers import PERIODS, RATIO_UNITS, Header, Meaning, parse_header
from portfolio.market.reading.records import single_source
from portfolio.market.reading.sources import blamed
from portfolio.market.reading.vocabulary import word
from portfolio.market.series import Series, one_a_day
from portfolio.support.errors import InputError

DAYS_A_YEAR = 365.25

# What a header may say. The first three are in order of how firmly they say it.
_CHANGE = re.compile(
    r"(?i)%|percent|pct|\brates?\b|_rate|rate$|change|fraction|yoy|\bmom\b|\bbps\b|basis point"
    r"|veränderung|variation|_pc[1ha]$|totl\.?zg|65[79][ns]$|\brch_"
)
_LEVEL = re.compile(r"(?i)index|[ií]ndice|level|deflator|= ?100")
_INFLATION = re.compile(r"(?i)inflaci|inflation|inflazione|inflatie|teuerung")
_CPI = re.compile(r"(?i)cpi|hicp|\b(rpi|vpi|ipc|pce)|price index|preisindex")
_VALUE = re.compile(r"(?i)^(obs.?)?(value|valeur|wert)$")
# The codes are those of FRED, the World Bank, the OECD and Eurostat.
_ANNUAL = re.compile(r"(?i)(?<!base )year(?!s)|vorjahr|_pc[1a]$|659[ns]$|rch_a")
_PERIODIC = re.compile(r"(?i)month|quarter|(previous|prior) period|vormonat|_pch$|657[ns]$|rch_m")
_PERCENT = re.compile(r"(?i)_pc[1ha]$|totl\.?zg|65[79][ns]$|\brch_")
_OTHER_SPAN = re.compile(
    r"(?i)\b(?:[2-9].months?|(?:[2-9]|\d\d).years?) (?:percent |% )?change|net change"
)
_MOVING_BASE = re.compile(r"(?i)(?:previous|preceding|last|prior)[\w ]* ?= ?100")
_UNDERSTOOD = PERIODS | RATIO_UNITS | {Meaning.NOMINAL, Meaning.COMPOUND, Meaning.ARITHMETIC}
_PLAIN_FORM = "Give price levels under date,index, or each year's rate under year,inflation %."

# A usual year's inflation is below the first as a fraction, and above the second in percent.
_SURELY_FRACTION, _SURELY_PERCENT = 0.15, 0.6
# An index is usually based at 100, and few rates in percent stay above this.
_INDEX_SIZE = 30.0
# Rates over twelve months share eleven with the next row. A month's own rates share none.
_OVERLAPPING, _SEPARATE = 0.85, 0.7
_ROWS_FOR_A_TREND, _ROWS_FOR_A_CORRELATION = 12, 36


def read_price_index(given: object) -> tuple[Series, list[str]]:
    """The price level by date, from an index or from rates; and notes on how it was read."""
    if isinstance(given, pd.Series | pd.DataFrame) and _indexed_by_year(given):
        given = given.rename_axis("year")
    source = single_source(given, "inflation")
    with blamed(source.label):
        table, column, label = _column(source.grids(SELF_DESCRIBING))
        values, signed = table.rates(column, label)
        rows = Series(table.days, values)
        rows, findings, _ = one_a_day(label or "inflation", table.seconds, rows)
        rows = rows.quoted()
        if len(rows.days) < 2:
            raise InputError("It needs two dates or more. For one rate, give --inflation a number.")
        index, reading = _as_index(rows, label, _title(table, column), signed)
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


def _as_index(rows: Series, label: str, title: str, signed: bool) -> tuple[Series, str]:
    """The price levels, and how they were read. The title counts where the label says little."""
    says_kind = _CHANGE.search(label) or _LEVEL.search(label)
    described = label if says_kind else f"{title} {label}".strip()
    if _MOVING_BASE.search(f"{title} {label}"):
        raise InputError(f"Its base moves with each period, so it is no price level. {_PLAIN_FORM}")
    if not says_kind and _is_large_and_steady(rows):
        described = label  # Whatever a title says of rates, these are none.
    header = parse_header(described)
    if not signed and _is_index(rows, described):
        _refuse_other_measure(parse_header(label), _UNDERSTOOD | {Meaning.CUMULATIVE})
        return rows, "a price index"
    _refuse_other_measure(header, _UNDERSTOOD)
    if _OTHER_SPAN.search(described):
        raise InputError(f"Its changes are not percent of a year or of one period. {_PLAIN_FORM}")
    if _is_large_and_steady(rows) and not (signed or header.meanings & RATIO_UNITS):
        raise _index_or_rates(rows)
    return _chained(rows, header, signed)


def _refuse_other_measure(header: Header, understood: frozenset[Meaning]) -> None:
    """A label may name both a frequency and a span, as 'monthly, annual rate' does."""
    replace(header, meanings=header.meanings - PERIODS).require(understood, _PLAIN_FORM)


def _indexed_by_year(table: pd.Series | pd.DataFrame) -> bool:
    """Beside a column of dates, whole numbers in the index only count the rows."""
    labels = pd.DataFrame(table).columns
    index = table.index
    if index.dtype.kind not in "iu" or any(word(str(k)) in vocabulary.DATE for k in labels):
        return False
    return bool(((index >= 1800) & (index <= 2200)).all())


def _column(grids: list[Grid]) -> tuple[DatedTable, int, str]:
    """The one column of numbers, or else the one that is named for prices or for inflation."""
    found = []
    failures = []
    for grid in grids:
        try:
            for table in dated_tables(with_one_date_column(grid), SELF_DESCRIBING):
                found += [(table, k, _label(table, k)) for k in table.columns_of("numbers")]
        except InputError as error:  # FRED's workbooks open with a sheet of notes.
            failures.append(error)
    if not found:
        raise failures[-1] if failures else InputError("It has no numbers beside its dates.")
    levels = [each for each in found if not _CHANGE.search(each[2])]
    for among, pattern in (
        (found, ""),
        (found, _CPI),
        (found, _INFLATION),
        (levels, _CPI),
        (found, _VALUE),
    ):
        if len(named := [each for each in among if re.search(pattern, each[2])]) == 1:
            return named[0]
    raise InputError(
        f"It is not clear which of {listed([label for *_, label in found])} to use. Keep one, or "
        "name it 'cpi' or 'inflation'."
    )


def _title(table: DatedTable, column: int) -> str:
    """What says which kind the figures are: above the header, or alike in every row."""
    texts = [row[k] for row in table.header for k in (table.date_column, column)]
    for other in table.columns_of("text"):
        different = table.distinct(other)[0]
        texts += different if len(different) == 1 else []
    lines = dict.fromkeys(line for text in texts for line in text.split("; "))
    return "; ".join(line for line in lines if _CHANGE.search(line) or _LEVEL.search(line))


def _label(table: DatedTable, column: int) -> str:
    """The header, with a row of units under it if there is one."""
    dated = [
        at for at, row in enumerate(table.header) if vocabulary.is_known(row[table.date_column])
    ]
    first = dated[-1] if dated else len(table.header) - 1
    # Without a word for the dates, the header is all the rows that leave their column blank.
    while not dated and first > 0 and not table.header[first - 1][table.date_column]:
        first -= 1
    rows = table.header[first:]
    return " ".join(row[column] for row in rows).strip()


def _is_index(rows: Series, label: str) -> bool:
    if _CHANGE.search(label):
        return False
    if _LEVEL.search(label):
        return True
    looks_so = _looks_like_an_index(rows)
    if _INFLATION.search(label):
        if not looks_so:
            return False
    elif _CPI.search(label):
        if looks_so or (looks_so is None and len(rows.days) >= _ROWS_FOR_A_TREND):
            return True
        if rows.values.min() < 0 and np.median(rows.values) < _INDEX_SIZE:
            return False
    elif looks_so is not None:
        return looks_so
    raise _index_or_rates(rows)


def _index_or_rates(rows: Series) -> InputError:
    return InputError(
        f"Figures such as {rows.values[-1]:g} may be a price index or rates of inflation. Name "
        "the column 'index', 'inflation %' or 'inflation (fraction)'."
    )


def _is_large_and_steady(rows: Series) -> bool:
    return bool(np.median(rows.values) >= _INDEX_SIZE and _looks_like_an_index(rows))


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


def _chained(rows: Series, header: Header, signed: bool) -> tuple[Series, str]:
    """Rates compounded into an index that is 1 a period before the first of them ends."""
    months = round(float(np.median(np.diff(rows.days))) * 12 / DAYS_A_YEAR)
    if not 1 <= months <= 12:
        raise InputError("Rates must be by month, quarter or year. Otherwise give a price index.")
    stated = _stated_as_annual(header, months)
    annual = _look_annual(rows.values) if stated is None else stated
    covered = 1.0 if annual else months / 12
    if signed:
        divisor, unit = 100, "in percent"
    elif header.says(Meaning.BASIS_POINTS):
        divisor, unit = 10_000, "in basis points"
    elif _in_percent(rows.values, header, covered):
        divisor, unit = 100, "in percent"
    else:
        divisor, unit = 1, "0.02 being 2%"
    rates = rows.values / divisor
    if stated is None and not annual and np.median(rates) > _SURELY_FRACTION * covered:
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
    return Series(days, levels), f"{kind}, {unit}"


def _stated_as_annual(header: Header, months: int) -> bool | None:
    """Whether each rate is a whole year's, or its own period's. None if nothing says."""
    if header.says(Meaning.YEARLY) or _ANNUAL.search(header.label):
        return True
    stated_years = header.period_years
    if stated_years is not None and round(12 * stated_years) != months:
        raise InputError(
            f"{quoted(header.label)} names another period than its rows have, which are {months} "
            f"months apart. {_PLAIN_FORM}"
        )
    if months == 12:
        return True
    return False if stated_years or _PERIODIC.search(header.label) else None


def _look_annual(rates: np.ndarray) -> bool:
    """Whether monthly or quarterly rates are those of a whole year."""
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


def _in_percent(rates: np.ndarray, header: Header, years: float) -> bool:
    usual = float(np.median(np.abs(rates[rates != 0]))) if rates.any() else 0.0
    if header.says(Meaning.FRACTION):
        return False
    if header.says(Meaning.PERCENT) or _PERCENT.search(header.label):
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
