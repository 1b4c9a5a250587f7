"""Following a finished rule through real returns, from each starting year."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from portfolio.household.advice.outlook import years_shown
from portfolio.household.advice.real_returns import RealReturns, read_real_returns
from portfolio.household.advice.records import PLAN, Cohort, History
from portfolio.household.books import Books
from portfolio.household.file import BUILT_IN_ASSUMPTIONS
from portfolio.household.model import Model
from portfolio.household.result import HouseholdResult
from portfolio.market.names import CASH
from portfolio.market.reading.grid import listed
from portfolio.support.errors import InputError

Floats = NDArray[np.float64]

_WORST = 5
# A history too short for a whole life is judged on stretches of this share of its length.
_STRETCH = 2 / 3


def read_history(source: Any, model: Model, unit: str | None = None) -> RealReturns:
    """Returns of every asset of the plan, in the years that have them all."""
    market = model.market
    read = read_real_returns(source, market.assets, unit)
    table = read.table.copy()
    notes = list(read.notes)
    if CASH in market.assets and CASH not in table:
        table[CASH] = market.means[list(market.assets).index(CASH)]
        notes.append("The history has no column for cash, which earns what the plan assumes.")
    is_built_in = model.household.investing.assumptions in BUILT_IN_ASSUMPTIONS
    if is_built_in and "Bills" in market.assets and "Bills" not in table and "Bonds" in table:
        table["Bills"] = table["Bonds"]
        notes.append("The history has no column for Bills, so they earn the returns of its Bonds.")
    missing = [asset for asset in market.assets if asset not in table]
    if needed := [asset for asset in missing if _may_be_held(model, asset)]:
        raise InputError(
            f"The history in {read.source} has no column for {listed(needed)}, which the plan may "
            "hold. Add one, or set its investing.limits to [0, 0]."
        )
    table = table.reindex(columns=list(market.assets), fill_value=0.0)
    longest = int(_years_ahead(table).max(initial=0))
    if longest <= model.first_spending:
        raise InputError(
            f"The history in {read.source} has at most {longest} years in a row with all the "
            f"returns, and spending starts in the plan's year {model.first_spending + 1}. Give a "
            "longer one."
        )
    return RealReturns(table, read.source, tuple(notes))


def _may_be_held(model: Model, asset: str) -> bool:
    column = list(model.market.assets).index(asset)
    return bool(model.market.mixes[:, column].max() > 1e-6)


def _years_ahead(table: pd.DataFrame) -> NDArray[np.int64]:
    """For each year, how many years in a row have all their returns, counting that one."""
    ahead = np.zeros(len(table) + 1, dtype=np.int64)
    whole = table.notna().all(axis=1).to_numpy()
    for row in reversed(range(len(table))):
        if whole[row]:
            ahead[row] = ahead[row + 1] + 1
    return ahead[:-1]


def follow_history(result: HouseholdResult, history: RealReturns) -> History:
    """The household, as it is today, meets the returns that followed each year of the history."""
    table = history.table
    ahead = _years_ahead(table)
    notes = list(history.notes)
    years = years_shown(result)
    if ahead.max() < years:
        needed = years
        years = max(math.ceil(_STRETCH * ahead.max()), result.model.first_spending + 1)
        notes.append(
            f"The history is shorter than the plan's {needed} years, so only the first {years} "
            "are followed. Money that lasts through those may still run out later."
        )
    rows = np.flatnonzero(ahead)
    lengths = np.minimum(ahead[rows], years)
    # The years after a history ends are filled in only to square the array, and are never read.
    returns = np.zeros((len(rows), years, table.shape[1]))
    for path, (row, length) in enumerate(zip(rows, lengths, strict=True)):
        returns[path, :length] = table.to_numpy()[row : row + length]

    starts = table.index.to_numpy()[rows]
    cohorts = []
    for rule in None, *result.baselines:
        books = result.follow(returns, rule)
        for path, (start, length) in enumerate(zip(starts, lengths, strict=True)):
            cohorts.append(_cohort(result, rule or PLAN, books, path, int(start), int(length)))
    own = [cohort for cohort in cohorts if cohort["rule"] == PLAN and cohort["complete"]]
    own.sort(key=lambda cohort: cohort["worth"] or 0.0)
    return History(
        source=history.source,
        first_year=int(starts[0]),
        last_year=int(starts[-1]),
        years=years,
        cohorts=cohorts,
        worst=[cohort["start"] for cohort in own[:_WORST]],
        notes=notes,
    )


def _cohort(
    result: HouseholdResult, rule: str, books: Books, path: int, start: int, length: int
) -> Cohort:
    complete = length == len(books.years)
    spending = books.spending[path, result.model.first_spending : length]
    short = np.flatnonzero(books.short[path, :length])
    last = path, length - 1
    paid = books.spending[last] + books.expenses[last] + books.tax[last]
    invested = books.savings[last] + books.income[last] - paid
    return Cohort(
        rule=rule,
        start=start,
        years=length,
        complete=complete,
        worth=float(books.worths[path]) if complete else None,
        mean_spending=float(spending.mean()) if spending.size else None,
        lowest_spending=float(spending.min()) if spending.size else None,
        short_years=len(short),
        first_short_year=start + int(short[0]) if short.size else None,
        savings_at_end=max(float(invested * books.growth[last]), 0.0),
    )
