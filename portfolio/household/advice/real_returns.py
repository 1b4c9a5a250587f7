"""A file of past returns after inflation, as a table of calendar years by the plan's assets."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from portfolio.market import Market, load_market, names
from portfolio.market.reading.grid import listed, quoted
from portfolio.support.errors import InputError

# Words of a header that say no more than is assumed of the file already.
_HARMLESS = re.compile(r"\b(real|total|returns?|yearly|annual|index|percent|in)\b|[%()\[\]]", re.I)
_NOMINAL = re.compile(r"nominal|before inflation", re.I)
# No market's typical return is this many percent, so such numbers are the levels of an index.
_SURELY_LEVELS = 30.0
# No market has compounded this fast for a decade, after inflation.
_IMPLAUSIBLE_GROWTH = 0.35
_DECADE = 10
_DAYS_OF_A_YEAR = (350, 380)
_LAST_WEEKS = 15


@dataclass(frozen=True, eq=False)
class RealReturns:
    """`table` has a row for every year from the first to the last, with NaN for a missing return.

    Its columns are those of the assets asked for that the file has.
    """

    table: pd.DataFrame
    source: str
    notes: tuple[str, ...]


def read_real_returns(source: Any, assets: Sequence[str], unit: str | None = None) -> RealReturns:
    """Read returns, or the levels of total-return indices, by year or more often.

    Args:
        source: A path or a DataFrame, with a column for each asset.
        assets: The names to look for, in any case.
        unit: "percent" or "fraction", for returns that leave it in doubt.
    """
    market = _market(source, unit)
    columns = [str(name) for name in market.prices.columns]
    _refuse_nominal(columns, market)
    matched = _matched(columns, assets, market)
    table = _yearly(market)[list(matched)].rename(columns=matched)
    _refuse_implausible(table, market)

    kind = "returns" if market.from_returns else "levels of total-return indices"
    notes = [f"The history in {market.source} is read as {kind}, and taken to be after inflation."]
    if unused := [name for name in columns if name not in matched]:
        notes.append(f"The history's {listed(unused)} is none of the plan's assets, and is unused.")
    return RealReturns(table, market.source, tuple(notes))


def _market(source: Any, unit: str | None) -> Market:
    if unit is None:
        with suppress(InputError):
            levels = load_market(prices=source)
            starts_at_one = (levels.prices.iloc[0] == 1).all()
            if starts_at_one or (levels.prices.median() >= _SURELY_LEVELS).all():
                return levels
    return load_market(prices=source, returns=unit or True)


def _refuse_nominal(columns: list[str], market: Market) -> None:
    # The reader has left out any column of inflation, with a note.
    had_inflation = any("inflation is no asset" in note for note in market.notes)
    says_real = set(market.real) >= set(columns)
    if (had_inflation and not says_real) or any(map(_NOMINAL.search, columns)):
        raise InputError(
            f"The history in {market.source} has a column of inflation or of nominal returns, so "
            "it may be before inflation. Give returns after it, which are (1 + return) / "
            "(1 + inflation) - 1, and leave that column out."
        )


def _matched(columns: list[str], assets: Sequence[str], market: Market) -> dict[str, str]:
    """The asset that each column stands for."""
    matched: dict[str, str] = {}
    for column in columns:
        bare = " ".join(_HARMLESS.sub(" ", column.replace("_", " ")).split())
        asset = names.find(column, assets) or names.find(bare, assets)
        if asset and asset in matched.values():
            raise InputError(
                f"The history in {market.source} has two columns for {quoted(asset)}. Keep one."
            )
        if asset:
            matched[column] = asset
    if not matched:
        raise InputError(
            f"The history in {market.source} has {listed(columns)}, and the plan holds "
            f"{listed(list(assets))}. Name each column for the asset that it stands for."
        )
    return matched


def _yearly(market: Market) -> pd.DataFrame:
    """Each year's return, or NaN where the file does not cover the whole of that year."""
    levels = market.prices
    dates = pd.DatetimeIndex(levels.index)
    steps = np.diff(dates).astype("timedelta64[D]").astype(int)
    if len(steps) and np.median(steps) < _DAYS_OF_A_YEAR[0]:
        levels = _year_ends(market, monthly=bool(np.median(steps) > _LAST_WEEKS))
        years = levels.index.to_numpy()
    elif market.from_returns:
        years = dates.year.to_numpy()
    else:
        # A level of early January closes the year before.
        years = (dates - pd.Timedelta(days=_LAST_WEEKS)).year.to_numpy()
    if len(years) < 2 or len(set(years)) < len(years):
        raise InputError(
            f"The history in {market.source} does not cover whole years. Give a row for each "
            "year, with a column 'year' and a column for each asset."
        )
    levels = levels.set_axis(years).reindex(range(years[0], years[-1] + 1))
    return (levels / levels.shift() - 1).iloc[1:].rename_axis("year")


def _year_ends(market: Market, *, monthly: bool) -> pd.DataFrame:
    dates = pd.DatetimeIndex(market.prices.index)
    in_december = dates.month == 12
    closing = market.prices[in_december if monthly else in_december & (dates.day > _LAST_WEEKS)]
    return closing.groupby(pd.DatetimeIndex(closing.index).year).last()


def _refuse_implausible(table: pd.DataFrame, market: Market) -> None:
    for asset, returns in table.items():
        known = returns.dropna()
        if len(known) < _DECADE:
            continue
        growth = float(np.prod(1 + known.to_numpy()) ** (1 / len(known))) - 1
        if growth > _IMPLAUSIBLE_GROWTH:
            raise InputError(
                f"In {market.source}, {quoted(str(asset))} gains {growth:.0%} a year, which no "
                "market has done after inflation. If the numbers are percent, give --returns-in "
                "percent; if they are an index, start it at 100."
            )
