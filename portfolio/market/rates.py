"""Files of interest rates, turned from however they are quoted into effective annual rates."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from portfolio.market.market import day_numbers, iso
from portfolio.market.reading import vocabulary
from portfolio.market.reading.dated import DatedTable, dated_tables
from portfolio.market.reading.dialect import SELF_DESCRIBING
from portfolio.market.reading.grid import Grid, listed, quoted
from portfolio.market.reading.headers import Heading, headings
from portfolio.market.reading.qualifiers import (
    AVERAGES,
    PERIODS,
    PRICE_BASES,
    RATIO_UNITS,
    Header,
    Meaning,
    parse_header,
)
from portfolio.market.reading.records import single_source
from portfolio.market.reading.sources import blamed
from portfolio.market.reading.vocabulary import fold, word, words
from portfolio.market.series import Series, one_a_day
from portfolio.support.errors import InputError

_THREE_MONTH_BILLS = words("dtb3 tb3ms wtb3ms irx 13_weeks_bank_discount")
_THREE_MONTH_YIELDS = words("dgs3mo gs3m 3_mo 3_month 13_weeks_coupon_equivalent")
# Treasury bills by their days to run, as the Federal Reserve and the Treasury name them.
_DISCOUNT_RATES = {
    28: words("dtb4wk tb4wk wtb4wk 4_weeks_bank_discount"),
    91: _THREE_MONTH_BILLS,
    182: words("dtb6 tb6ms wtb6ms 26_weeks_bank_discount"),
    364: words("dtb1yr tb1yr wtb1yr 52_weeks_bank_discount"),
}
_BOND_EQUIVALENT_YIELDS = {
    28: words("dgs1mo gs1m wgs1mo 1_mo 4_weeks_coupon_equivalent"),
    91: _THREE_MONTH_YIELDS | words("wgs3mo"),
    182: words("dgs6mo gs6m wgs6mo 6_mo 26_weeks_coupon_equivalent"),
}
# Other series that central banks publish, always as annual rates in percent.
_PUBLISHED = re.compile(
    r"[dw]?gs\d+|dff|ff|fedfunds|dfedtar[ul]?|effr|obfr|ior[br]|ioer|sofr.*|dprime|ecb[dm].*"
    r"|(?:ir3tib|irstci|irltlt)01.*|intgst.*|iu[dm][a-z]{4}|rifs.*"
)
_PER_PERIOD = words("rf")
_RATE = words(
    "rate rates yield cash cash_rate interest interest_rate zins zinssatz taux tasa tasso rente"
)
_PLAIN_NAMES = _RATE | words("risk_free risk_free_rate rf tbill tbills tbill_rate bills")
# 'Monthly average' says how often a rate is quoted, and not what time it is for.
_FREQUENCY = re.compile(
    r"(?i)\b(?:daily|weekly|monthly|quarterly)(?= (?:av|data|series|treasury|effective fed))"
)
_NEVER_ASSUMED = {Meaning.REAL, Meaning.LOG, Meaning.BASIS_POINTS}
_PLAIN_FORM = "Give annual rates under 'rate %' or 'rate (fraction)'."
# From the first on, bare numbers are percent. Up to the second they may be fractions.
_SURELY_PERCENT, _MOST_AS_FRACTION = 1.0, 0.25
# Since 2002 rates near 0.1% have been common, and rates near 10% rare.
_LOW_RATES_SINCE = day_numbers(["2002-01-01"])[0]
_HIGHEST_SINCE, _LOWEST_EVER, _LARGEST_STEP = 0.08, -0.02, 0.025


class Rates(NamedTuple):
    """Effective `annual` rates by date, which are beyond inflation if `real`."""

    annual: Series
    notes: list[str]
    real: bool


def from_discount(rate: np.ndarray, days: int = 91) -> np.ndarray:
    """A bill costs 1 - rate * days/360, and is rolled over for a year."""
    return (1 - rate * days / 360) ** (-365 / days) - 1


def from_bond_equivalent(rate: np.ndarray, days: int = 91) -> np.ndarray:
    """A bill earns rate * days/365, and is rolled over for a year."""
    return (1 + rate * days / 365) ** (365 / days) - 1


def read_rates(given: object) -> Rates:
    """Read a file or a pandas object of interest rates by date."""
    source = single_source(given, "rates")
    with blamed(source.label):
        table = _first_table(source.grids(SELF_DESCRIBING))
        heads = headings(table)
        column = _rate_column(table, heads)
        head = heads[column]
        label = head.asset or head.field
        header = _checked_header(table, column)
        values, signed = table.rates(column, label)
        rows, findings, _ = one_a_day(label or "rate", table.seconds, Series(table.days, values))
        rows = rows.quoted()
        if not len(rows.days):
            raise InputError("It has no rates.")
        # Yahoo's file of ^IRX has only 'Close' in it.
        names = {word(head.asset)} if head.asset else set(map(fold, re.split("[_ ]", source.stem)))
        with np.errstate(invalid="ignore", over="ignore", divide="ignore"):
            known = _of_known_series(rows, names, header)
            annual, reading = known or _as_labelled(rows, label, header, signed)
        if (odd := ~((annual > -0.5) & (annual < 3))).any():
            raise InputError(
                f"{rows.values[odd][0]:g} on {iso(rows.days[odd][0])} is not a plausible interest "
                "rate. Give annual rates, not prices."
            )
    real = header.says(Meaning.REAL)
    if real:
        reading += ", beyond inflation"
    what = f"The column {quoted(label)} is" if label else "The rates are"
    notes = [f"{what} read as {reading}: {annual.mean():.2%} a year on average.", *table.notes]
    notes += [finding.message for finding in findings]
    return Rates(Series(rows.days, annual), [f"{source.short}: {note}" for note in notes], real)


def _first_table(grids: list[Grid]) -> DatedTable:
    """FRED's workbooks open with a sheet of notes."""
    tables = []
    failures = []
    for grid in grids:
        try:
            tables += dated_tables(grid, SELF_DESCRIBING)
        except InputError as error:
            failures.append(error)
    if not tables:
        raise failures[-1]
    tables = [table for table in tables if table.columns_of("numbers")] or tables[:1]
    if len(tables) > 1:
        raise InputError("It holds several tables. Keep only the one with the rates.")
    return tables[0]


def _rate_column(table: DatedTable, heads: dict[int, Heading]) -> int:
    numeric = table.columns_of("numbers")
    if len(numeric) == 1:
        return numeric[0]
    if not numeric:
        raise InputError("It has dates, but no column of numbers beside them.")
    labels = {k: heads[k].field or heads[k].asset for k in numeric}
    for names in (
        _THREE_MONTH_BILLS,
        _THREE_MONTH_YIELDS,
        _PER_PERIOD,
        _RATE,
        *vocabulary.PRICE_RANKS,
    ):
        if len(found := [k for k in numeric if word(labels[k]) in names]) == 1:
            return found[0]
    raise InputError(
        f"It is not clear which of {listed(list(labels.values()))} is the rate. Name that "
        "column 'rate'."
    )


def _checked_header(table: DatedTable, column: int) -> Header:
    """All that stands above the column. Of a rate known to be annual, 'daily' is the frequency."""
    rows = [row for row in table.header if not fold(row[table.date_column]).startswith("freq")]
    above = [row[column] for row in rows if row[column]]
    header = parse_header(_FREQUENCY.sub("", " ".join(above)))
    is_published = any(_PUBLISHED.fullmatch(word(text)) for text in above)
    is_bill = any(word(text) in _THREE_MONTH_BILLS | _THREE_MONTH_YIELDS for text in above)
    if header.says(Meaning.YEARLY) or is_published or is_bill:
        header = replace(header, meanings=header.meanings - PERIODS)
    understood = RATIO_UNITS | PRICE_BASES | AVERAGES
    header.require(understood, _PLAIN_FORM)
    header.require_agreement(table.captions, (understood | PERIODS) - _NEVER_ASSUMED)
    return header


def _of_known_series(
    rows: Series, names: set[str], header: Header
) -> tuple[np.ndarray, str] | None:
    """The annual rates of a series that is known by its name, and how they were read."""
    if header.says(Meaning.FRACTION) or header.says(Meaning.BASIS_POINTS):
        return None
    rates = rows.values / 100
    for days, known in _DISCOUNT_RATES.items():
        if names & known:
            return from_discount(rates, days), f"discount rates on {days}-day bills, in percent"
    for days, known in _BOND_EQUIVALENT_YIELDS.items():
        if names & known:
            return from_bond_equivalent(rates, days), f"yields on {days}-day bills, in percent"
    if names & _PER_PERIOD and len(rates) > 1 and header.label.endswith("RF"):
        periods = 365.25 / np.diff(rows.days).mean()
        return (1 + rates) ** periods - 1, "each period's return, in percent"
    if any(map(_PUBLISHED.fullmatch, names)):
        return rates, "effective annual rates in percent"
    return None


def _as_labelled(rows: Series, name: str, header: Header, signed: bool) -> tuple[np.ndarray, str]:
    """The annual rates, in the unit that the header, the cells or their size shows."""
    largest = np.abs(rows.values).max()
    if signed or header.says(Meaning.PERCENT):
        rates, unit = rows.values / 100, "in percent"
    elif header.says(Meaning.BASIS_POINTS):
        rates, unit = rows.values / 10_000, "in basis points"
    elif header.says(Meaning.FRACTION):
        rates, unit = rows.values, "as fractions"
    elif largest >= _SURELY_PERCENT:
        rates, unit = rows.values / 100, "in percent"
    elif _are_fractions(rows, name):
        rates, unit = rows.values, "with 0.02 for 2% (name it 'rate %' if it is in percent)"
    else:
        raise InputError(
            f"A rate of {largest:g} may be {largest:g}% or {largest:.0%}. Name the column "
            "'rate %' or 'rate (fraction)'."
        )
    if header.says(Meaning.LOG):
        return np.expm1(rates), f"continuously compounded annual rates {unit}"
    return rates, f"effective annual rates {unit}"


def _are_fractions(rows: Series, name: str) -> bool:
    """Whether small bare numbers are fractions, and not the percent of a time of low rates."""
    values = rows.values
    recent = values[rows.days >= _LOW_RATES_SINCE]
    if values.max() > _MOST_AS_FRACTION or values.min() < _LOWEST_EVER:
        return False
    # Percent is published to two or three decimals, and fractions mostly need more.
    if not np.allclose(values, values.round(3), rtol=0, atol=1e-9):
        return True
    if (recent > _HIGHEST_SINCE).any():
        return False
    if not np.allclose(values, values.round(2), rtol=0, atol=1e-9) or not values.any():
        return True
    sudden = (np.abs(np.diff(values)) > _LARGEST_STEP) & (np.diff(rows.days) < 40)
    is_plain_name = not name or parse_header(name).is_one_of(_PLAIN_NAMES)
    return is_plain_name and not sudden.any()
