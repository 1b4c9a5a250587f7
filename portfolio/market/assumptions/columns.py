"""Which columns of a table of assumptions hold the returns, volatilities and correlations."""

from __future__ import annotations

import re
from dataclasses import dataclass

from portfolio.market import names
from portfolio.market.reading import vocabulary
from portfolio.market.reading.date_spelling import is_date
from portfolio.market.reading.grid import listed, quoted
from portfolio.market.reading.numbers import is_missing, is_number
from portfolio.market.reading.other_columns import check_other_columns
from portfolio.market.reading.qualifiers import (
    AVERAGES,
    PRICE_BASES,
    RATIO_UNITS,
    Meaning,
    parse_header,
)
from portfolio.market.reading.records import Records
from portfolio.market.reading.vocabulary import word, words
from portfolio.support.errors import InputError

ASSET = vocabulary.SYMBOL | words("asset_class class anlage anlageklasse")
RETURN = vocabulary.RETURN | words("mean mu average erwartete_rendite")
VOLATILITY = words(
    """volatility volatilities vol risk sigma sd std stdev std_dev std_deviation standard_deviation
    volatilität volatilité volatilidad"""
)
PLAIN_FORM = (
    "The plain form is asset,return,volatility, with the mean and the standard deviation of a "
    "year's simple return, and then a column of correlations under each asset's name."
)
ASSUMED = frozenset({Meaning.NOMINAL, Meaning.ARITHMETIC, Meaning.YEARLY, Meaning.PERCENT})

_OF_ANY_FIGURE = ASSUMED | RATIO_UNITS | PRICE_BASES
_UNDERSTOOD = {"return": _OF_ANY_FIGURE | {Meaning.COMPOUND}, "volatility": _OF_ANY_FIGURE}
_NAMES = {"return": RETURN, "volatility": VOLATILITY}
_HARMLESS = ASSET | words(
    """sharpe sharpe_ratio sortino sortino_ratio information_ratio yield dividend_yield duration
    beta skew skewness kurtosis drawdown max_drawdown maximum_drawdown var cvar weight weights
    allocation current_weight market_cap market_weight horizon time_horizon years region currency
    category type group hedged liquid esg"""
)
_CORRELATION_WITH = re.compile(r"^corr(elation)?[\s._:-]+((with|to)[\s_]+)?", re.IGNORECASE)
_YEAR = re.compile(r"\b(?:19|20)\d\d\b")


@dataclass(frozen=True)
class Columns:
    """The column of each kind of figure that the table has, and of each asset's correlations."""

    returns: int | None
    volatilities: int | None
    correlations: dict[str, int]
    notes: list[str]


def is_known(label: str) -> bool:
    return (
        word(label) in ASSET or word(label) in vocabulary.DATE or kind_of_figure(label) is not None
    )


def kind_of_figure(label: str) -> str | None:
    """Either "return" or "volatility", whatever its qualifiers; None for any other label."""
    header = parse_header(label)
    if header.only_qualifies and header.meanings & AVERAGES:  # Such as 'CAGR' or 'Arithmetic'.
        return "return"
    return next((kind for kind, known in _NAMES.items() if header.is_one_of(known)), None)


def find_columns(records: Records, name_column: int, assets: list[str]) -> Columns:
    correlations: dict[str, int] = {}
    candidates: dict[str, list[int]] = {kind: [] for kind in _NAMES}
    for column, label in enumerate(records.labels):
        if column == name_column:
            continue
        asset = names.find(label, assets) or names.find(_CORRELATION_WITH.sub("", label), assets)
        if asset in correlations:
            raise InputError(f"It has two columns for {quoted(asset)}. Keep one.")
        if asset:
            correlations[asset] = column
        elif kind := kind_of_figure(label):
            candidates[kind].append(column)
    returns = _choose(records, "return", candidates["return"])
    volatilities = _choose(records, "volatility", candidates["volatility"])

    figures = [*candidates["return"], *candidates["volatility"]]
    used = [k for k in (returns, volatilities) if k is not None]
    stated = {meaning for k in used for meaning in records.parsed_header(k).meanings}
    notes = check_other_columns(
        records,
        [name_column, *figures, *correlations.values()],
        what="assumptions",
        harmless=_HARMLESS,
        assumed=ASSUMED | stated,
        expected=[*_NAMES, *assets],
        remedy=PLAIN_FORM,
    )
    if not used and not correlations:
        raise InputError(f"It has no column of figures. {PLAIN_FORM}")
    if len(figures) > len(used):
        chosen = listed([records.labels[k] for k in used])
        notes.append(f"Of the figures in the assumptions, those under {chosen} are used.")
    return Columns(returns, volatilities, correlations, notes)


def refuse_dates(records: Records) -> None:
    """Assumptions hold on every date, so a backtest would use dated ones before their time."""
    for column, label in enumerate(records.labels):
        cells = [text for text in records.texts(column) if not is_missing(text)]
        named = word(label) in vocabulary.DATE or "date" in label.lower()
        numbered = named and all(is_number(cell) and len(cell) >= 4 for cell in cells)
        if cells and (numbered or all(map(is_date, cells))):
            raise InputError(
                f"The column {quoted(label) if label else column + 1} has dates, and assumptions "
                "apply on every date, even before they were made. For views that change with "
                "time, give --signal FILE:MONTHS. For one set of views, delete the column."
            )


def _choose(records: Records, kind: str, columns: list[int]) -> int | None:
    """The one column of its `kind` to read. An arithmetic mean is preferred to a compound one."""
    filled = [k for k in columns if not all(map(is_missing, records.texts(k)))]
    headers = {k: records.parsed_header(k) for k in filled or columns[:1]}
    usable = [k for k, header in headers.items() if header.meanings <= _UNDERSTOOD[kind]]
    arithmetic = [k for k in usable if not headers[k].says(Meaning.COMPOUND)]
    named_so = [k for k in arithmetic if headers[k].says(Meaning.ARITHMETIC)]
    best = named_so or arithmetic or usable or list(headers)[:1]
    if not best:
        return None
    # Last year's arithmetic mean is no substitute for this year's compound one.
    newer = [k for k in usable if 0 < _year(headers[best[0]].label) < _year(headers[k].label)]
    rivals = sorted({*best, *newer})
    if len(rivals) > 1:
        raise InputError(
            f"It has {len(rivals)} columns that may be the {kind}: "
            f"{listed([records.labels[k] for k in rivals])}. Keep one."
        )
    header = headers[best[0]]
    header.require(_UNDERSTOOD[kind], PLAIN_FORM, names=_NAMES[kind])
    if kind == "return":
        header.require_agreement(records.captions, ASSUMED)
    return best[0]


def _year(label: str) -> int:
    return max(map(int, _YEAR.findall(label)), default=0)
