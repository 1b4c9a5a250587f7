"""Money paid in or taken out, year by year."""

from __future__ import annotations

import hashlib
import json
import math
import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from portfolio.market import flow_signs
from portfolio.market.reading import vocabulary
from portfolio.market.reading.grid import listed, quoted
from portfolio.market.reading.numbers import is_missing, is_number
from portfolio.market.reading.other_columns import check_other_columns
from portfolio.market.reading.qualifiers import (
    MULTIPLES,
    PRICE_BASES,
    Meaning,
    meanings_in_prose,
)
from portfolio.market.reading.records import TOTALS, Records, read_records, single_source
from portfolio.market.reading.sources import blamed
from portfolio.market.reading.vocabulary import fold, word, words
from portfolio.support.errors import InputError

_YEAR = words(
    """year years yr calendar_year plan_year start_year first_year from_year year_from from start
    year_end jahr année año anno ano jaar år rok"""
)
_LAST_YEAR = words("end_year last_year final_year to_year year_to until_year until through to end")
_NOT_YEARS = re.compile(r"(?i)\b(?:age|months?|quarters?)\b")
_HARMLESS = words(
    """age ages your_age my_age spouse_age balance end_balance ending_balance closing_balance
    opening_balance running_total cumulative cumulative_amount cumulative_flow
    date category type kind event goal purpose who owner
    account currency"""
)
_EACH_YEAR = frozenset({Meaning.YEARLY})
_UNDERSTOOD = MULTIPLES | PRICE_BASES | _EACH_YEAR
_PLAIN_FORM = "Give a year's amounts under the header year,amount, with withdrawals negative."
_LATEST, _LONGEST = 9999, 200


@dataclass(frozen=True)
class Flows:
    """Deposits are positive and withdrawals negative.

    Attributes:
        years: Distinct and rising, as they were written: counted from 1, or calendar years.
        amounts: The net money of each year.
        notes: Sentences on how the table was read.
        real: Whether the amounts are in today's money. None if the table does not say.
    """

    years: tuple[int, ...]
    amounts: tuple[float, ...]
    notes: tuple[str, ...] = ()
    real: bool | None = None

    @property
    def fingerprint(self) -> str:
        """A digest of the years and amounts; how the source spelled them does not count."""
        content = json.dumps([self.years, [round(amount, 6) + 0.0 for amount in self.amounts]])
        return hashlib.sha256(content.encode()).hexdigest()[:16]


@dataclass(frozen=True)
class _Columns:
    """`money` holds the columns of amounts: a net one, one for each direction, or all three."""

    year: int
    last_year: int | None
    money: list[int]


def read_flows(source: object) -> Flows:
    """Read the table `year,amount`. The rows of one year add up.

    A column `end_year` repeats an amount in each year up to that one. Amounts may go without signs
    if a column `type` says which way each goes, or if they stand under `deposit` and `withdrawal`.

    Args:
        source: A path, a DataFrame, a Series or dict of amounts by year, or a `Flows`, which is
            returned as it is.

    Raises:
        InputError: If a column is missing or not understood, a cell is blank, or a year is not a
            whole number.
    """
    if isinstance(source, Flows):
        return source
    opened = single_source(_as_table(source), "flows")
    with blamed(f"the flows in {opened.label}"):
        records = read_records(opened, lambda label: _is_year(label) or flow_signs.is_money(label))
        columns = _columns(records)
        records = records.keep([_is_data(row, columns) for row in records.rows])
        if not len(records.body):
            raise InputError("It has no rows of data.")
        return _flows(records, columns)


def _as_table(source: object) -> object:
    if isinstance(source, Mapping | pd.Series):
        name = str(getattr(source, "name", ""))
        label = name if flow_signs.is_money(name) else "amount"
        return pd.DataFrame(list(source.items()), columns=["year", label])
    if isinstance(source, pd.DataFrame) and not any(map(_is_year, map(str, source.columns))):
        counts_rows = source.index.equals(pd.RangeIndex(len(source)))
        return source if counts_rows else source.rename_axis(str(source.index.name or "year"))
    return source


def _flows(records: Records, columns: _Columns) -> Flows:
    first_years = _years(records, columns.year)
    last_years = _last_years(records, columns, first_years)
    figures = {column: _money(records, column, columns) for column in columns.money}
    amounts, sign_column, notes = flow_signs.signed_amounts(records, figures)
    stated = {meaning for k in columns.money for meaning in records.parsed_header(k).meanings}
    used = [k for k in (columns.year, columns.last_year, sign_column) if k is not None]
    notes += check_other_columns(
        records,
        [*used, *columns.money],
        what="flows",
        harmless=_HARMLESS,
        # Beside a single year, 'yearly' may mean that the amount repeats.
        assumed=stated - {Meaning.YEARLY} if columns.last_year is None else stated | _EACH_YEAR,
        expected=["year", "end_year", "amount"],
        remedy=_PLAIN_FORM,
    )
    if columns.last_year is not None:
        until = quoted(records.labels[columns.last_year])
        notes.append(f"Each of the flows is paid in every year up to and including its {until}.")

    by_year = defaultdict(list)
    for first, last, amount in zip(first_years, last_years, amounts, strict=True):
        for year in range(first, last + 1):
            by_year[year].append(amount)
    years = sorted(by_year)
    totals = tuple(math.fsum(by_year[year]) for year in years)
    return Flows(tuple(years), totals, (*records.notes, *notes), _are_real(records, stated))


def _is_year(label: str) -> bool:
    return word(label) in _YEAR


def _columns(records: Records) -> _Columns:
    if not any(records.labels):
        filled = [k for k in range(len(records.labels)) if any(records.texts(k))]
        if len(filled) == 2 and is_number(records.texts(filled[0])[0]):
            return _Columns(filled[0], None, [filled[1]])
    last_years = [k for k, label in enumerate(records.labels) if fold(label) in _LAST_YEAR]
    years = [k for k in records.find(_YEAR) if k not in last_years]
    money = [k for k, label in enumerate(records.labels) if flow_signs.is_money(label)]
    if not years or not money:
        raise InputError(
            "It needs the header year,amount, with a negative amount for a withdrawal."
        )
    for found in years, last_years:
        if len(found) > 1:
            shown = listed([records.labels[k] for k in found])
            raise InputError(f"It has two columns for the year: {shown}. Keep one.")
    if _NOT_YEARS.search(label := records.labels[years[0]]):
        raise InputError(f"{quoted(label)} may not count years. Count them from 1, or as 2035.")
    last_year = next((k for k in last_years if any(records.texts(k))), None)
    running = [k for k in money if records.parsed_header(k).says(Meaning.CUMULATIVE)]
    if len(running) == len(money):
        records.parsed_header(money[0]).require(_UNDERSTOOD, _PLAIN_FORM)
    return _Columns(years[0], last_year, [k for k in money if k not in running])


def _is_data(row: list[str], columns: _Columns) -> bool:
    """Totals and footnotes are not."""
    if row[columns.year][:1].isdigit():
        return True
    has_amount = any(is_number(row[k]) for k in columns.money)
    return has_amount and not any(word(cell) in TOTALS for cell in row)


def _years(records: Records, column: int) -> list[int]:
    texts = records.texts(column)
    if all(is_number(text) or is_missing(text) for text in texts):
        years = records.numbers(column).values
        wrong = ~((years == np.floor(years)) & (np.abs(years) <= _LATEST))
    else:
        wrong = np.array([not is_number(text) for text in texts])
    if wrong.any():
        row = int(wrong.argmax())
        name = records.labels[column].lower() or "year"
        raise InputError(
            f"The {name} on {records.place(row)} is {quoted(texts[row].removesuffix('e0'))}. Give "
            "each row one whole year there, such as 5 or 2035."
        )
    return [int(year) for year in years]


def _last_years(records: Records, columns: _Columns, first_years: list[int]) -> list[int]:
    if columns.last_year is None:
        return first_years
    last_years = _years(records, columns.last_year)
    for row, (first, last) in enumerate(zip(first_years, last_years, strict=True)):
        if not 0 <= last - first <= _LONGEST:
            raise InputError(
                f"The flow on {records.place(row)} runs from year {first} to year {last}. Give its "
                "first and its last year, both counted from 1 or both of the calendar."
            )
    return last_years


def _money(records: Records, column: int, columns: _Columns) -> np.ndarray:
    """A column's amounts in whole units, with their signs as written and NaN for a blank."""
    header = records.parsed_header(column)
    header.require(_UNDERSTOOD, _PLAIN_FORM, names=flow_signs.NAMES)
    header.require_agreement(records.captions, PRICE_BASES | _EACH_YEAR)
    if columns.last_year is not None and re.search("(?i)total", header.label):
        raise InputError(f"{quoted(header.label)} may be for all the years together. {_PLAIN_FORM}")
    records.refuse_formula_errors(column)
    if header.multiple == 1:
        records.refuse_thousands_as_decimals(column)
    numbers = records.numbers(column)
    if numbers.percent is not None:
        place = records.place(int(numbers.percent.argmax()))
        raise InputError(f"The amount on {place} is a percentage. Give money.")
    named = {text for k in records.find(vocabulary.CURRENCY) for text in records.texts(k) if text}
    for currencies in " and ".join(sorted(named)), numbers.currency or "":
        if " and " in currencies:
            raise InputError(f"The amounts are in {currencies}. Give them in one currency.")
    return numbers.values * header.multiple


def _are_real(records: Records, stated: set[Meaning]) -> bool | None:
    """What the headers say of inflation, or else what the titles do."""
    in_titles = {meaning for text in records.captions for meaning in meanings_in_prose(text)}
    said = stated & PRICE_BASES or in_titles & PRICE_BASES
    if len(said) > 1:
        raise InputError("Its amounts are called both real and nominal. Give all in today's money.")
    return Meaning.REAL in said if said else None
