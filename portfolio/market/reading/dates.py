"""A column of dates, with day and month settled once for all of its rows."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from datetime import date, datetime
from itertools import chain

import numpy as np

from portfolio.market.reading.date_spelling import YEAR_FIRST, Spelled, spell, spell_number
from portfolio.market.reading.dialect import Dialect
from portfolio.market.reading.grid import quoted
from portfolio.market.reading.time_zones import on_own_dates
from portfolio.support.errors import InputError

DAY = 86_400
_YEARS = (1700, 2200)
_NO_DATE = np.iinfo(np.int64).min
_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_ZONED = re.compile(r"(Z|UTC|GMT|:\d\d ?[+-]\d\d:?\d\d|^\d{9,})$")
_AS_ISO = "Write the dates as 2020-01-31."

Speller = Callable[[str], Spelled | None]


def speller(dialect: Dialect, *, numbers: bool) -> Speller:
    """What counts as a date. With `numbers`, so do 20200131 and a spreadsheet's 43861."""

    def any_spelling(text: str) -> Spelled | None:
        return spell(text) or (spell_number(text) if numbers else None)

    def given_format(text: str) -> Spelled | None:
        pattern = str(dialect.date_format)
        for candidate in text, text.partition(" ")[0]:
            try:
                moment = datetime.strptime(candidate, pattern)
            except (ValueError, re.error):
                continue
            day = moment.day if re.search("%[djxcF]", pattern) else 0
            seconds = 3600 * moment.hour + 60 * moment.minute + moment.second
            return Spelled((moment.year, moment.month, day), YEAR_FIRST, seconds)
        # Another of the files, or a workbook's own dates, may need no format.
        found = any_spelling(text)
        return found and (found if found.orders == YEAR_FIRST else found._replace(orders=()))

    return given_format if dialect.date_format else any_spelling


def settle(
    texts: Sequence[str], spelled: Sequence[Spelled], place: Callable[[int], str], dialect: Dialect
) -> tuple[np.ndarray, list[str]]:
    """Seconds since 1970, on the clock of the file, for distinct texts in the file's order."""
    numbers = np.fromiter(chain(*(found.numbers for found in spelled)), np.int64).reshape(-1, 3)
    kinds = {found.orders for found in spelled}

    def named(row: int) -> str:
        return f"{quoted(texts[row])} on {place(row)}"

    if () in kinds:
        row = next(row for row, found in enumerate(spelled) if not found.orders)
        raise InputError(f"{named(row)} does not fit --date-format {dialect.date_format}.")
    fixed = np.array([found.orders == YEAR_FIRST for found in spelled])
    open_kinds = sorted(kinds - {YEAR_FIRST}, key=len)
    readings = {
        order: np.where(fixed, _days(numbers, "ymd"), _days(numbers, order))
        for order in (open_kinds[0] if open_kinds else YEAR_FIRST)
    }
    valid = {order: days for order, days in readings.items() if (days != _NO_DATE).all()}
    if not valid:
        raise InputError(_impossible(readings, named))
    if "ymd" in valid and any(_step(days) < _step(valid["ymd"]) for days in valid.values()):
        del valid["ymd"]  # Few write 20/01/31, and it would have the rows jump about.
    example = int(fixed.argmin())
    order, notes = _choose(valid, texts[example], named(example), dialect)
    days = valid[order]
    seconds = np.array([found.seconds for found in spelled])
    if (numbers[0] < 100).all() and not dialect.date_format:
        _refuse_days_as_years(days, named(0), dialect)
    if len({_shape(text) for text in texts[:: 1 + len(texts) // 300]}) > 1 or (
        open_kinds and fixed.any()
    ):
        _refuse_half_converted(days, named)
    seconds = np.minimum(seconds, DAY - 1)
    if _ZONED.search(texts[0]):
        days, seconds, more = on_own_dates(days, seconds)
        notes += more
    return days * DAY + seconds, notes


def _days(numbers: np.ndarray, order: str) -> np.ndarray:
    year, month, day = (numbers[:, order.index(part)] for part in "ymd")
    # Prices are of the past, so a two-digit year is the latest that is not far ahead.
    century = np.where(2000 + year <= date.today().year + 5, 2000, 1900)
    year = np.where(year < 100, year + century, year)
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    first, after = (
        start.astype("datetime64[D]").astype(np.int64) for start in (months, months + 1)
    )
    days = np.where(day == 0, after - 1, first + day - 1)
    real = (month >= 1) & (month <= 12) & (days < after) & (year >= _YEARS[0]) & (year <= _YEARS[1])
    return np.where(real, days, _NO_DATE)


def _impossible(readings: dict[str, np.ndarray], named: Callable[[int], str]) -> str:
    failures = {order: days == _NO_DATE for order, days in readings.items()}
    if (never := np.all(list(failures.values()), axis=0)).any():
        return f"{named(int(never.argmax()))} is not a date of the calendar. Correct it."
    return (
        f"{named(int(failures['mdy'].argmax()))} has the day first, but "
        f"{named(int(failures['dmy'].argmax()))} has not. {_AS_ISO}"
    )


def _choose(
    valid: dict[str, np.ndarray], text: str, named: str, dialect: Dialect
) -> tuple[str, list[str]]:
    first = next(iter(valid))
    if all(np.array_equal(days, valid[first]) for days in valid.values()):
        return first, []
    even = [order for order, days in valid.items() if _evenly_spaced(days)]
    if "." in text and "dmy" in (even or valid):
        return "dmy", []  # Nobody who writes dates with points puts the month first.
    if len(even) == 1:
        remedy = dialect.remedy(" --date-format overrides this.", "")
        return even[0], [
            f"Dates such as {quoted(text)} are read {_NAMES[even[0]]}, the only way in which they "
            f"are evenly spaced.{remedy}"
        ]
    orders = even or list(valid)
    options = " or ".join(f"--date-format {_format(order, text)}" for order in orders)
    raise InputError(
        f"Dates such as {named} may be {' or '.join(_NAMES[order] for order in orders)}, and no "
        f"row settles it. {dialect.remedy(f'Give {options}.', _AS_ISO)}"
    )


def _step(days: np.ndarray) -> float:
    """The usual distance from one row to the next."""
    return float(np.median(np.abs(np.diff(days)))) if len(days) > 1 else 0.0


def _refuse_days_as_years(days: np.ndarray, named: str, dialect: Dialect) -> None:
    """'13-Jan', '14-Jan' are not the Januaries of two years, if other months follow."""
    yearly = np.isin(np.abs(np.diff(days)), (365, 366)).sum() > len(days) / 2
    if yearly and _step(np.unique(days)) < 100:
        remedy = dialect.remedy(f"Give --date-format. If they have no year: {_AS_ISO}", _AS_ISO)
        raise InputError(f"It is not clear which part of {named} is the year. {remedy}")


def _evenly_spaced(days: np.ndarray) -> bool:
    """Weekdays fill five sevenths of their span; dates read the wrong way round, under half."""
    gaps = np.diff(np.unique(days))
    return gaps.size < 2 or bool(np.median(gaps) > 0.55 * gaps.mean())


def _format(order: str, text: str) -> str:
    mark = next((mark for mark in "/-." if mark in text), "/")
    year = "%Y" if re.search(r"\d{4}", text) else "%y"
    return mark.join(year if part == "y" else f"%{part}" for part in order)


def _shape(text: str) -> str:
    """The marks and the year's length, which one program would write alike in every row."""
    found = re.match(r"(\d{4})?\d*([-/.])\d+[-/.](\d{4})?", text)
    return f"{bool(found[1])}{found[2]}{bool(found[3])}" if found else ""


def _refuse_half_converted(days: np.ndarray, named: Callable[[int], str]) -> None:
    """A spreadsheet set for another country swaps day and month where it can, and only there."""
    steps = np.diff(days)
    backward = steps < 0 if (steps > 0).sum() >= (steps < 0).sum() else steps > 0
    if backward.sum() > 1:
        raise InputError(
            f"The dates are spelled in two ways and go out of order at "
            f"{named(int(backward.argmax()) + 1)}: a spreadsheet may have swapped day and month in "
            "some rows. Export the file again, and do not save it from the spreadsheet."
        )
