"""Files of interest rates, turned from however they are quoted into effective annual rates."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from portfolio.market.market import iso
from portfolio.market.reading import vocabulary
from portfolio.market.reading.dated import DatedTable, dated_tables
from portfolio.market.reading.dialect import SELF_DESCRIBING
from portfolio.market.reading.grid import Grid, listed, quoted
from portfolio.market.reading.headers import Heading, headings
from portfolio.market.reading.numbers import Numbers
from portfolio.market.reading.records import single_source
from portfolio.market.reading.sources import blamed
from portfolio.market.reading.vocabulary import fold, word, words
from portfolio.market.series import Series, one_a_day
from portfolio.support.errors import InputError

_TERM_DAYS = 91
_DISCOUNT = words("dtb3 tb3ms wtb3ms irx 13_weeks_bank_discount")
_BOND_EQUIVALENT = words("dgs3mo gs3m 3_mo 3_month 13_weeks_coupon_equivalent")
_PER_PERIOD = words("rf")
_RATE = words(
    "rate rates yield cash cash_rate interest interest_rate zins zinssatz taux tasa tasso rente"
)
# Bare numbers up to the first are fractions, as on the command line; from the second, percent.
_SURELY_FRACTIONS, _SURELY_PERCENT = 0.25, 1.0


def from_discount(rate: np.ndarray) -> np.ndarray:
    """A 91-day bill costs 1 - rate * 91/360, and is rolled over for a year."""
    return (1 - rate * _TERM_DAYS / 360) ** (-365 / _TERM_DAYS) - 1


def from_bond_equivalent(rate: np.ndarray) -> np.ndarray:
    """A 91-day bill earns rate * 91/365."""
    return (1 + rate * _TERM_DAYS / 365) ** (365 / _TERM_DAYS) - 1


def read_rates(given: Any) -> tuple[Series, list[str]]:
    """Effective annual rates by date, and notes on how they were read."""
    source = single_source(given, "rates")
    with blamed(source.label):
        table = _first_table(source.grids(SELF_DESCRIBING))
        heads = headings(table)
        column = _rate_column(table, heads)
        head = heads[column]
        label = head.asset or head.field
        numbers = table.numbers(column, label)
        marked = numbers.percent is not None
        rows = Series(table.days, numbers.values)
        rows, findings, _ = one_a_day(label or "rate", table.seconds, rows)
        if not len((rows := rows.quoted()).days):
            raise InputError("It has no rates.")
        # Yahoo's file of ^IRX has only 'Close' in it.
        names = {word(head.asset)} | (
            {*map(fold, re.split("[_ ]", source.stem))} if not head.asset else set()
        )
        context = " ".join(row[column] for row in table.header)
        _refuse_mixed_units(numbers, table)
        annual, reading = _annual(rows, names, marked or vocabulary.says_percent(context), context)
        if (odd := ~((annual > -0.5) & (annual < 3))).any():
            raise InputError(
                f"{rows.values[odd][0]:g} on {iso(rows.days[odd][0])} is not a plausible interest "
                "rate. Give annual rates, not prices."
            )
    what = f"The column {quoted(label)} is" if label else "The rates are"
    notes = [f"{what} read as {reading}: {annual.mean():.2%} a year on average.", *table.notes]
    notes += [finding.message for finding in findings]
    return Series(rows.days, annual), [f"{source.short}: {note}" for note in notes]


def _first_table(grids: list[Grid]) -> DatedTable:
    """FRED's workbooks open with a sheet of notes."""
    tables, failures = [], []
    for grid in grids:
        try:
            tables += dated_tables(grid, SELF_DESCRIBING)
        except InputError as error:
            failures.append(error)
    if not tables:
        raise failures[-1]
    if len(tables := [table for table in tables if table.columns_of("numbers")] or tables[:1]) > 1:
        raise InputError("It holds several tables. Keep only the one with the rates.")
    return tables[0]


def _rate_column(table: DatedTable, heads: dict[int, Heading]) -> int:
    numeric = table.columns_of("numbers")
    if len(numeric) == 1:
        return numeric[0]
    if not numeric:
        raise InputError("It has dates, but no column of numbers beside them.")
    labels = {k: heads[k].field or heads[k].asset for k in numeric}
    for names in _DISCOUNT, _BOND_EQUIVALENT, _PER_PERIOD, _RATE, *vocabulary.PRICE_RANKS:
        if len(found := [k for k in numeric if word(labels[k]) in names]) == 1:
            return found[0]
    raise InputError(
        f"It is not clear which of {listed(list(labels.values()))} is the rate. Name that "
        "column 'rate'."
    )


def _refuse_mixed_units(numbers: Numbers, table: DatedTable) -> None:
    if (
        numbers.percent is not None
        and (bare := ~numbers.percent & (np.abs(numbers.values) > 0)).any()
    ):
        place = table.grid.place(table.body[bare.argmax()])
        raise InputError(f"The rate on {place} has no percent sign, and others have. Add it.")


def _annual(rows: Series, names: set[str], percent: bool, label: str) -> tuple[np.ndarray, str]:
    values = rows.values
    with np.errstate(invalid="ignore", over="ignore", divide="ignore"):
        if names & _DISCOUNT:
            return from_discount(values / 100), "discount rates on 3-month bills, in percent"
        if names & _BOND_EQUIVALENT:
            return from_bond_equivalent(values / 100), "yields on 3-month bills, in percent"
        if names & _PER_PERIOD and len(values) > 1 and label.strip().endswith("RF"):
            periods = 365.25 / np.diff(rows.days).mean()
            return (1 + values / 100) ** periods - 1, "each period's return, in percent"
    largest = np.abs(values).max()
    fraction = re.search("fraction|decimal", label, re.IGNORECASE)
    if percent or (largest >= _SURELY_PERCENT and not fraction):
        return values / 100, "effective annual rates in percent"
    if fraction or largest <= _SURELY_FRACTIONS:
        return (
            values,
            "effective annual rates, 0.02 being 2% (name it 'rate %' if it is in percent)",
        )
    raise InputError(
        f"A rate of {largest:g} may be {largest:g}% or {largest:.0%}. Name the column 'rate %' or "
        "'rate (fraction)'."
    )
