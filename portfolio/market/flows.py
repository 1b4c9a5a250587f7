"""Money paid in or taken out, year by year."""

from __future__ import annotations

import hashlib
import json
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from portfolio.market.reading.grid import listed, quoted
from portfolio.market.reading.numbers import is_missing, is_number
from portfolio.market.reading.records import TOTALS, Records, read_records, single_source
from portfolio.market.reading.sources import blamed
from portfolio.market.reading.vocabulary import word, words
from portfolio.support.errors import InputError

_COLUMNS = {
    "year": words("year years yr calendar_year plan_year jahr année año anno ano jaar år rok"),
    "amount": words(
        """amount amounts flow flows cash_flow net_flow net_cash_flow net_amount betrag montant
        importe importo bedrag belopp kwota"""
    ),
}
_KNOWN = frozenset().union(*_COLUMNS.values())
_WITHDRAWAL = words("withdrawal withdraw outflow out entnahme auszahlung retrait")
_SHORTER_PERIOD = re.compile(r"month|week|quarter", re.IGNORECASE)
_LAST_YEAR = 9999


@dataclass(frozen=True)
class Flows:
    """Deposits are positive and withdrawals negative.

    Attributes:
        years: Distinct and rising, as they were written: counted from 1, or calendar years.
        amounts: The net money of each year.
        notes: Sentences on how the table was read.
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


def read_flows(source: Any) -> Flows:
    """Read the table `year,amount`. The rows of one year add up.

    Args:
        source: A path, a DataFrame, a Series or dict of amounts by year, or a `Flows`, which is
            returned as it is.

    Raises:
        InputError: If a column is missing, a cell is blank, or a year is not a whole number.
    """
    if isinstance(source, Flows):
        return source
    if isinstance(source, pd.DataFrame) and source.shape[1] == 1 and not _starts_at_0(source):
        source = source.rename_axis(str(source.index.name or "year"))
    elif isinstance(source, Mapping | pd.Series):
        source = pd.DataFrame(list(source.items()), columns=list(_COLUMNS))
    opened = single_source(source, "flows")
    with blamed(f"the flows in {opened.label}"):
        records = read_records(opened, lambda label: word(label) in _KNOWN)
        year, amount = _columns(records)
        rows = records.grid.rows(records.body)
        records = records.keep([_is_data(row, year, amount) for row in rows])
        if not len(records.body):
            raise InputError("It has no rows of data.")
        years, amounts = _years(records, year), _amounts(records, amount)
        distinct = sorted(set(years.tolist()))
        totals = tuple(math.fsum(amounts[years == each]) for each in distinct)
        unused = [text for k, text in enumerate(records.labels) if text and k not in (year, amount)]
        notes = [f"Columns of the flows that are not used: {listed(unused)}."] * bool(unused)
        return Flows(tuple(distinct), totals, (*records.notes, *notes))


def _starts_at_0(table: pd.DataFrame) -> bool:
    return table.index.equals(pd.RangeIndex(len(table)))


def _columns(records: Records) -> tuple[int, int]:
    found = {name: records.find(group) for name, group in _COLUMNS.items()}
    for name, columns in found.items():
        if len(columns) > 1:
            raise InputError(f"It has two columns for the {name}. Keep one.")
    if found["year"] and found["amount"]:
        return found["year"][0], found["amount"][0]
    filled = [k for k in range(len(records.labels)) if any(records.texts(k))]
    if not any(records.labels) and len(filled) == 2 and is_number(records.texts(filled[0])[0]):
        return filled[0], filled[1]
    raise InputError("It needs the header year,amount, with a negative amount for a withdrawal.")


def _is_data(row: list[str], year: int, amount: int) -> bool:
    """Totals and footnotes are not."""
    if row[year][:1].isdigit():
        return True
    return is_number(row[amount]) and not any(word(cell) in TOTALS for cell in row)


def _years(records: Records, column: int) -> np.ndarray:
    texts = records.texts(column)
    if all(is_number(text) or is_missing(text) for text in texts):
        years = records.numbers(column).values
        wrong = ~((years == np.floor(years)) & (np.abs(years) <= _LAST_YEAR))
    else:
        wrong = np.array([not is_number(text) for text in texts])
    if wrong.any():
        row = int(wrong.argmax())
        raise InputError(
            f"The year on {records.place(row)} is {quoted(texts[row].removesuffix('e0'))}. Give "
            "each row one whole year, such as 5 or 2035."
        )
    return years.astype(int)


def _amounts(records: Records, column: int) -> np.ndarray:
    numbers, label = records.numbers(column), records.labels[column]
    if _SHORTER_PERIOD.search(label):
        raise InputError(f"The column {quoted(label)} is not by the year. Give a year's amounts.")
    if numbers.currency and " and " in numbers.currency:
        raise InputError(f"The amounts are in {numbers.currency}. Give them in one currency.")
    rows = records.grid.rows(records.body)
    withdrawal = np.array([any(word(cell) in _WITHDRAWAL for cell in row) for row in rows])
    faults = {
        "is blank. Write 0, or delete the row.": np.isnan(numbers.values),
        "is a percentage. Give money.": numbers.percent,
        "is called a withdrawal but is positive. Give it a minus sign.": (
            withdrawal & (numbers.values > 0)
        ),
    }
    for fault, wrong in faults.items():
        if wrong is not None and wrong.any():
            raise InputError(f"The amount on {records.place(int(wrong.argmax()))} {fault}")
    return numbers.values
