"""From a table of assumptions to the moments of a year's simple return."""

from __future__ import annotations

import re
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from portfolio.market import names
from portfolio.market.assumptions import columns
from portfolio.market.assumptions.figures import Array, Assumptions
from portfolio.market.assumptions.objects import as_table
from portfolio.market.correlations import nearest_correlation
from portfolio.market.reading.grid import listed, quoted
from portfolio.market.reading.numbers import is_number
from portfolio.market.reading.qualifiers import (
    AVERAGES,
    RATIO_UNITS,
    Header,
    Meaning,
    parse_asset_name,
)
from portfolio.market.reading.records import TOTALS, Records, read_records, single_source
from portfolio.market.reading.sources import Source, blamed
from portfolio.market.reading.vocabulary import word
from portfolio.support.errors import InputError

# A bare number from here on was more likely meant as percent than as a fraction.
_DOUBTFUL = {"return": 0.5, "volatility": 1.0}
_LARGEST = 10.0
# In percent, the usual return and volatility are above these, and hardly any is below the last.
_USUAL_PERCENT, _LEAST_PERCENT = (1.0, 3.0), 0.25
# Correlations are usually typed to two decimals.
_ROUNDING = 0.01
_ANNUALISED = re.compile(r"annuali[sz]ed", re.IGNORECASE)


def read_assumptions(source: object) -> Assumptions:
    """Read the table `asset,return,volatility`, with a column of correlations for each asset.

    Figures are fractions, or percent if the cell or its header says so. Any may be blank, and one
    triangle of the correlations is enough. The header of the returns may call them real, or
    compound; those are turned into arithmetic means.

    Args:
        source: A path; a DataFrame with the assets in its index or in a column; a dict by asset,
            such as `{"Stocks": {"return": 0.07, "volatility": 0.18}}`, or by column; or an
            `Assumptions`, which is returned as it is.

    Raises:
        InputError: If a figure is implausible, a name or a qualifier is unknown, a name is
            repeated, or the correlations contradict each other.
    """
    if isinstance(source, Assumptions):
        return source
    opened = single_source(as_table(source), "assumptions")
    with blamed(f"the assumptions in {opened.label}"):
        records, name_column = _asset_rows(_records(opened))
        columns.refuse_dates(records)
        return _without_inflation(_assumptions(records, name_column))


def _records(source: Source) -> Records:
    """The header of a bare matrix of correlations is known by repeating the names of the rows."""
    records = read_records(source, columns.is_known)
    if any(records.labels):
        return records
    named_rows = {names.key(row[0]) for row in records.rows if any(map(is_number, row))}
    return read_records(source, lambda label: bool(label) and names.key(label) in named_rows)


def _assumptions(records: Records, name_column: int) -> Assumptions:
    assets = _assets(records, name_column)
    found = columns.find_columns(records, name_column, assets)
    figures = [k for k in (found.returns, found.volatilities) if k is not None]
    returns = _figures(records, "return", found.returns, figures)
    volatilities = _figures(records, "volatility", found.volatilities, figures)
    correlations = _correlations(records, found.correlations, assets)
    notes = [*records.notes, *found.notes]
    unmarked = [k for k in figures if not records.parsed_header(k).meanings & RATIO_UNITS]
    if unmarked and _all_in_percent(records, figures):
        notes.append("The returns and volatilities in the assumptions are read as percent.")
    header = Header("") if found.returns is None else records.parsed_header(found.returns)
    real = header.says(Meaning.REAL)
    if found.returns is not None:
        for asset in assets:
            _refuse_own_measure(asset, header)
        notes += _describe_returns(header)
    if header.says(Meaning.COMPOUND):
        returns = _arithmetic(returns, volatilities, assets)
    return Assumptions(tuple(assets), returns, volatilities, correlations, tuple(notes), real)


def _refuse_own_measure(asset: str, header: Header) -> None:
    """A row such as 'TIPS (real)' may be measured otherwise than the rest of its column."""
    said = parse_asset_name(asset).meanings if "(" in asset else frozenset()
    for meaning in said - header.meanings - columns.ASSUMED:
        raise InputError(
            f"The name {quoted(asset)} says that its figures are {meaning.value}, and the header "
            f"{quoted(header.label)} does not. Give all rows in the measure that the header names."
        )


def _describe_returns(header: Header) -> list[str]:
    notes = []
    label = quoted(header.label)
    if header.says(Meaning.REAL):
        notes.append(f"The assumptions are read as after inflation, as {label} says.")
    if header.says(Meaning.COMPOUND):
        notes.append(
            f"The compound returns under {label} are turned into arithmetic means, which are "
            "higher by about half the variance."
        )
    is_averaged = header.meanings & AVERAGES or re.search("(?i)mean|average", header.label)
    if _ANNUALISED.search(header.label) and not is_averaged:
        remedy = "Name the column 'compound return' or 'arithmetic return'."
        # As a name it mostly means compound, and as an aside only 'a year'.
        if _ANNUALISED.search(header.label.partition("(")[0]):
            raise InputError(f"{label} may be a compound return or an arithmetic mean. {remedy}")
        notes.append(f"{label} is read as an arithmetic mean, though it may be compound. {remedy}")
    return notes


def _arithmetic(compound: Array, volatilities: Array, assets: list[str]) -> Array:
    """The mean returns of lognormal years with these compound returns.

    Mean growth m, compound growth g and the volatility s have g = m / sqrt(1 + s²/m²).
    """
    lacking = np.isnan(volatilities) & ~np.isnan(compound)
    if lacking.any():
        raise InputError(
            f"{quoted(assets[lacking.argmax()])} has a compound return and no volatility, so its "
            "mean is not known. Give the volatility, or arithmetic means under 'return'."
        )
    squared = (1 + compound) ** 2
    return np.sqrt((squared + np.sqrt(squared**2 + 4 * squared * volatilities**2)) / 2) - 1


def _without_inflation(read: Assumptions) -> Assumptions:
    """Published tables list inflation among their assets, but nobody can hold it."""
    rows = [k for k, name in enumerate(read.assets) if not names.is_inflation(name)]
    if len(rows) == len(read.assets):
        return read
    if not rows:
        raise InputError("It names only inflation, which is no asset. Give a row for each asset.")
    left_out = listed([name for name in read.assets if names.is_inflation(name)])
    note = (
        f"Left out of the assumptions, as inflation is no asset: {left_out}. Only --inflation "
        "takes inflation off the returns."
    )
    return Assumptions(
        tuple(read.assets[k] for k in rows),
        read.returns[rows],
        read.volatilities[rows],
        read.correlations[np.ix_(rows, rows)],
        (*read.notes, note),
        read.real,
    )


def _asset_rows(records: Records) -> tuple[Records, int]:
    """The table without totals and footnotes, and its column of names."""
    candidates = records.find(columns.ASSET) or records.unnamed_columns()
    if not candidates:
        columns.refuse_dates(records)
        raise InputError(
            "It needs the header asset,return,volatility, then each asset's name above its "
            "correlations."
        )
    labels = set(map(names.key, records.labels)) - {""}

    def merit(column: int) -> tuple[int, bool]:
        texts = records.texts(column)
        return len(labels & set(map(names.key, texts))), not all(map(is_number, texts))

    column = max(candidates, key=merit)

    def is_data(row: list[str]) -> bool:
        name = row[column]
        if names.key(name) in labels:
            return True
        has_figures = any(map(is_number, row[:column] + row[column + 1 :]))
        is_prose = len(name.split()) > 2 or not name
        is_total = any(word(cell) in TOTALS for cell in ([name] if name else row))
        return not is_total and (has_figures or not is_prose)

    return records.keep(list(map(is_data, records.rows))), column


def _assets(records: Records, column: int) -> list[str]:
    assets = records.texts(column)
    if not assets:
        raise InputError("It names no asset. Give a row for each.")
    seen = set()
    for row, asset in enumerate(assets):
        place = records.place(row)
        if not asset:
            raise InputError(f"There are figures but no asset on {place}. Add its name.")
        if names.key(asset) == names.key(names.CASH):
            raise InputError(
                f"Cash is always there, and earns --cash-rate. Delete {place}, or rename the asset."
            )
        if names.key(asset) in seen:
            raise InputError(f"{quoted(asset)} is listed a second time on {place}. Keep one row.")
        seen.add(names.key(asset))
    return assets


def _figures(records: Records, what: str, column: int | None, figures: list[int]) -> Array:
    """The returns or the volatilities as fractions. `figures` are the columns of both."""
    if column is None:
        return np.full(len(records.body), np.nan)
    written = records.numbers(column).values

    def refuse(rows: NDArray[np.bool_], remedy: str) -> None:
        if rows.any():
            row = int(rows.argmax())
            shown = records.texts(column)[row].removesuffix("e0")
            remedy = remedy.format(shown=shown, fraction=written[row] / 100)
            raise InputError(f"The {what} on {records.place(row)} is {shown}. {remedy}")

    values = written / _divisor(records, what, column, figures, refuse)
    refuse(values > _LARGEST, f"The limit is {_LARGEST:,.0%} a year.")
    if what == "return":
        refuse(values <= -1, "A mean return must be above -100%.")
    else:
        refuse(values < 0, "A standard deviation cannot be negative.")
    return values


def _divisor(
    records: Records,
    what: str,
    column: int,
    figures: list[int],
    refuse: Callable[[NDArray[np.bool_], str], None],
) -> int:
    """What turns a column into fractions. Figures whose unit is in doubt are refused."""
    numbers = records.numbers(column)
    header = records.parsed_header(column)
    nonzero = np.abs(numbers.values) > 0
    if numbers.percent is not None:
        refuse(nonzero & ~numbers.percent, "Others have a percent sign, so give this one too.")
        return 100
    if header.says(Meaning.BASIS_POINTS):
        return 10_000
    if header.says(Meaning.PERCENT):
        # A spreadsheet stores 7% as 0.07, whatever the header says.
        in_percent = [k for k in figures if records.parsed_header(k).says(Meaning.PERCENT)]
        if not any((np.abs(records.numbers(k).values) >= 1).any() for k in in_percent):
            refuse(nonzero, "That may be percent or a fraction. Write each figure with its % sign.")
        return 100
    if not header.says(Meaning.FRACTION) and _all_in_percent(records, figures):
        return 100
    doubtful = np.abs(numbers.values) >= _DOUBTFUL[what]
    refuse(doubtful, "If that is {shown}%, write {shown}% or {fraction:g}.")
    return 1


def _all_in_percent(records: Records, figures: list[int]) -> bool:
    """Whether the returns and the volatilities are both bare numbers that only percent explains."""
    if len(figures) < 2:
        return False
    for column, usual in zip(figures, _USUAL_PERCENT, strict=True):
        numbers = records.numbers(column)
        sizes = np.abs(numbers.values[np.abs(numbers.values) > 0])
        if numbers.percent is not None or not sizes.size:
            return False
        if np.median(sizes) < usual or sizes.min() < _LEAST_PERCENT:
            return False
    return True


def _correlations(records: Records, by_asset: dict[str, int], assets: list[str]) -> Array:
    given = np.full((len(assets), len(assets)), np.nan)
    for asset, column in by_asset.items():
        given[:, assets.index(asset)] = records.numbers(column).fractions()
    diagonal = np.eye(len(assets), dtype=bool)
    faults = {
        "It must be 1 or blank. Give correlations, not covariances, with each column under its "
        "asset's name.": diagonal & (np.abs(given - 1) > 1e-6),
        "It must be from -1 to 1, such as 0.3 or 30%.": np.abs(given) > 1 + 1e-6,
        "The other way round it is {mirror:g}. Make them equal, or leave one blank.": (
            np.abs(given - given.T) > 1e-6
        ),
    }
    for remedy, wrong in faults.items():
        if wrong.any():
            row, other = np.argwhere(wrong)[0]
            raise InputError(
                f"The correlation of {quoted(assets[row])} with {quoted(assets[other])} on "
                f"{records.place(row)} is {given[row, other]:g}. "
                + remedy.format(mirror=given[other, row])
            )
    given = np.where(diagonal, 1.0, np.clip(np.fmax(given, given.T), -1, 1))
    _check_possible(given, assets)
    return given


def _check_possible(given: Array, assets: list[str]) -> None:
    """Refuse correlations that no filling of the blanks makes positive semi-definite."""
    possible = nearest_correlation(np.nan_to_num(given), ~np.isnan(given))
    moved = np.nan_to_num(np.abs(possible - given))
    if moved.max() > _ROUNDING:
        worst = np.sort(np.argsort(-moved.sum(axis=0), kind="stable")[:3])
        raise InputError(
            "No market can have these correlations: some mix of the assets would have a negative "
            f"variance. Check first those among {listed([assets[k] for k in worst])}."
        )
