"""A user's own figures for each asset's return and volatility, and for their correlations."""

from __future__ import annotations

import hashlib
import json
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from portfolio.market import names
from portfolio.market.correlations import nearest_correlation
from portfolio.market.reading import vocabulary
from portfolio.market.reading.grid import listed, quoted
from portfolio.market.reading.numbers import is_missing, is_number
from portfolio.market.reading.records import TOTALS, Records, read_records, single_source
from portfolio.market.reading.sources import blamed
from portfolio.market.reading.vocabulary import word, words
from portfolio.support.errors import InputError

Array = NDArray[np.float64]

_COLUMNS = {
    "asset": vocabulary.SYMBOL | words("asset_class class anlage anlageklasse"),
    "return": vocabulary.RETURN - words("daily_return monthly_return")
    | words(
        """mean mean_return expected_return exp_return arithmetic_return annual_return
        return_pct return_percent erwartete_rendite"""
    ),
    "volatility": words(
        """volatility vol risk sigma std stdev std_dev standard_deviation annual_volatility
        expected_volatility volatility_pct volatility_percent volatilität volatilité volatilidad"""
    ),
}
_KNOWN = frozenset().union(*_COLUMNS.values())
_CORRELATION_WITH = re.compile(r"^corr(elation)?[\s._:-]+((with|to)[\s_]+)?", re.IGNORECASE)
_OTHER_MEASURE = re.compile(r"geom|compound|cagr|\blog|month|daily|quarter", re.IGNORECASE)
# A bare number from here on was more likely meant as percent than as a fraction.
_DOUBTFUL = {"return": 0.5, "volatility": 1.0}
_LARGEST = 10.0
# Correlations are usually typed to two decimals.
_ROUNDING = 0.01


@dataclass(frozen=True, eq=False)
class Assumptions:
    """The moments of a year's simple return, as fractions, with NaN for a blank.

    Attributes:
        assets: The names.
        returns: The arithmetic means, shaped (assets,).
        volatilities: The standard deviations, shaped (assets,).
        correlations: Symmetric, shaped (assets, assets), with a diagonal of ones.
        notes: Sentences on where the figures come from, or on how they were read.
        real: Whether the figures are already after inflation, and so are never deflated.
    """

    assets: tuple[str, ...]
    returns: Array
    volatilities: Array
    correlations: Array
    notes: tuple[str, ...] = ()
    real: bool = False

    def __post_init__(self) -> None:
        for name in "returns", "volatilities", "correlations":
            values = np.array(getattr(self, name), dtype=float)
            values.flags.writeable = False
            object.__setattr__(self, name, values)

    @property
    def fingerprint(self) -> str:
        """A digest of the names and figures; how the source spelled them does not count."""
        figures = np.concatenate([self.returns, self.volatilities, self.correlations.ravel()])
        content = json.dumps([self.assets, (figures.round(12) + 0.0).tolist(), self.real])
        return hashlib.sha256(content.encode()).hexdigest()[:16]

    def check_complete(self) -> None:
        """Refuse blanks, which only prices could fill. A riskless asset needs no correlations."""
        remedy = "Fill it in, or give prices from which to estimate it."
        for what, values in ("return", self.returns), ("volatility", self.volatilities):
            if (blank := np.isnan(values)).any():
                asset = quoted(self.assets[blank.argmax()])
                raise InputError(f"The assumptions have no {what} for {asset}. {remedy}")
        risky = self.volatilities > 0
        if (pairs := np.argwhere(np.isnan(self.correlations) & np.outer(risky, risky))).size:
            pair = " and ".join(quoted(self.assets[k]) for k in pairs[0])
            raise InputError(f"The assumptions have no correlation of {pair}. {remedy}")


LONG_RUN = Assumptions(
    assets=("Stocks", "Bonds"),
    returns=np.array([0.086, 0.028]),
    volatilities=np.array([0.179, 0.087]),
    correlations=np.array([[1.0, 0.16], [0.16, 1.0]]),
    notes=(
        "These are built-in long-run figures for the US from 1872 to 2025, after inflation, "
        "computed from Robert Shiller's series: stocks returned 8.6% a year with a volatility of "
        "17.9%, and ten-year Treasuries 2.8% with 8.7%, at a correlation of 0.16. The US has been "
        "among the luckiest markets, so the future may well be worse.",
    ),
    real=True,
)


def read_assumptions(source: Any) -> Assumptions:
    """Read the table `asset,return,volatility`, with a column of correlations for each asset.

    Figures are fractions, or percent if the cell or its header says so. Any may be blank, and one
    triangle of the correlations is enough.

    Args:
        source: A path, a DataFrame, or an `Assumptions`, which is returned as it is.

    Raises:
        InputError: If a figure is implausible, a name is unknown or repeated, or the correlations
            contradict each other.
    """
    if isinstance(source, Assumptions):
        return source
    opened = single_source(source, "assumptions")
    with blamed(f"the assumptions in {opened.label}"):
        records = read_records(opened, lambda label: word(label) in _KNOWN)
        records, column = _asset_rows(records)
        assets = _assets(records, column)
        figures, pairs, notes = _columns(records, column, assets)
        returns, volatilities = (_figures(records, figures, what) for what in _DOUBTFUL)
        correlations = _correlations(records, pairs, assets)
        return Assumptions(
            tuple(assets), returns, volatilities, correlations, (*records.notes, *notes)
        )


def _asset_rows(records: Records) -> tuple[Records, int]:
    """The table without totals and footnotes, and its column of names."""
    unnamed = [k for k, label in enumerate(records.labels) if not label and any(records.texts(k))]
    candidates = records.find(_COLUMNS["asset"]) or unnamed * any(records.labels)
    if not candidates:
        raise InputError(
            "It needs the header asset,return,volatility, then each asset's name above its "
            "correlations."
        )
    keys = set(map(names.key, records.labels)) - {""}
    column = max(
        candidates,
        key=lambda k: (
            len(keys & set(map(names.key, records.texts(k)))),
            not all(map(is_number, records.texts(k))),
        ),
    )

    def is_data(row: list[str]) -> bool:
        name, others = row[column], row[:column] + row[column + 1 :]
        prose = (len(name.split()) > 2 or not name) and not any(map(is_number, others))
        return names.key(name) in keys or not (prose or word(name) in TOTALS)

    return records.keep(list(map(is_data, records.grid.rows(records.body)))), column


def _assets(records: Records, column: int) -> list[str]:
    assets, seen = records.texts(column), set()
    if not assets:
        raise InputError("It names no asset. Give a row for each.")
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


def _columns(
    records: Records, name_column: int, assets: list[str]
) -> tuple[dict[str, int], dict[str, int], list[str]]:
    """The columns of returns and volatilities, those of each asset's correlations, and notes."""
    figures: dict[str, int] = {}
    pairs: dict[str, int] = {}
    unused = []
    for column, label in enumerate(records.labels):
        if column == name_column:
            continue
        texts = [text for text in records.texts(column) if not is_missing(text)]
        asset = names.find(label, assets) or names.find(_CORRELATION_WITH.sub("", label), assets)
        what = next((what for what in _DOUBTFUL if word(label) in _COLUMNS[what]), None)
        if name := asset or what:
            if (pairs if asset else figures).setdefault(name, column) != column:
                raise InputError(f"It has two columns for {quoted(name)}. Keep one.")
        elif not any(map(is_number, texts)) or (column < name_column and not label):
            unused += [label] * bool(label and texts)
        elif not label:
            raise InputError(f"Column {column + 1} has numbers and no header. Name it.")
        else:
            hint = names.suggestion(label, [*_DOUBTFUL, *assets])
            raise InputError(
                f"The column {quoted(label)} is neither return, volatility nor an asset with a "
                f"row of its own.{hint} Correct the name, add the row, or delete the column."
                f"{records.encoding_hint}"
            )
    if not figures and not pairs:
        raise InputError("It has no column of figures. Give return, volatility or correlations.")
    notes = [f"Columns of the assumptions that are not used: {listed(unused)}."] * bool(unused)
    return figures, pairs, notes


def _figures(records: Records, columns: dict[str, int], what: str) -> Array:
    if what not in columns:
        return np.full(len(records.body), np.nan)
    numbers, label = records.numbers(columns[what]), records.labels[columns[what]]
    if _OTHER_MEASURE.search(label):
        raise InputError(
            f"The column {quoted(label)} is another measure. Give the arithmetic mean and the "
            "standard deviation of a year's simple return."
        )

    def refuse(rows: NDArray[np.bool_], remedy: str) -> None:
        if rows.any():
            row = int(rows.argmax())
            shown = records.texts(columns[what])[row].removesuffix("e0")
            remedy = remedy.format(shown=shown, fraction=numbers.values[row] / 100)
            raise InputError(f"The {what} on {records.place(row)} is {shown}. {remedy}")

    bare = np.abs(numbers.values) > 0
    if numbers.percent is not None:
        refuse(bare & ~numbers.percent, "Others have a percent sign, so give this one too.")
    elif vocabulary.says_percent(label):
        # A spreadsheet stores 7% as 0.07, whatever the header says.
        marked = [k for k in columns.values() if vocabulary.says_percent(records.labels[k])]
        if not any((np.abs(records.numbers(k).values) >= 1).any() for k in marked):
            refuse(bare, "That may be percent or a fraction. Write each figure with its % sign.")
    else:
        doubtful = np.abs(numbers.values) >= _DOUBTFUL[what]
        refuse(doubtful, "If that is {shown}%, write {shown}% or {fraction:g}.")
    values = numbers.fractions(vocabulary.says_percent(label))
    refuse(values > _LARGEST, f"The limit is {_LARGEST:,.0%} a year.")
    if what == "return":
        refuse(values <= -1, "A mean return must be above -100%.")
    else:
        refuse(values < 0, "A standard deviation cannot be negative.")
    return values


def _correlations(records: Records, columns: dict[str, int], assets: list[str]) -> Array:
    given = np.full((len(assets), len(assets)), np.nan)
    for asset, column in columns.items():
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
