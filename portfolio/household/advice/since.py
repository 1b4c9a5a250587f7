"""What has changed since an earlier plan, and how much of the new advice each change explains.

The household is planned first as it was expected to be by now. The changes are then made one at a
time, so the steps add up to the whole difference.
"""

from __future__ import annotations

import os
from copy import deepcopy
from pathlib import Path
from typing import Any

import numpy as np

from portfolio.household.advice.keys import flattened
from portfolio.household.advice.outlook import Outlook, outcome
from portfolio.household.advice.records import Cause, Change, Since
from portfolio.household.advice.what_ifs import Replan
from portfolio.household.file import Household
from portfolio.household.reading import read_household
from portfolio.household.result import HouseholdResult
from portfolio.support.errors import InputError

Tables = dict[str, Any]

_CAUSES = {
    "people": "changes to the people",
    "income": "changes to income",
    "saving": "changes to what is saved",
    "expenses": "changes to expenses",
    "spending": "changes to the need and limits of spending",
    "preferences": "changes to preferences",
    "investing": "changes to investing",
    "tax": "changes to tax",
}
# These move with the calendar, and are no choice of the household's.
_KEPT_UP_TO_DATE = (
    ("spending", "last-year"),
    ("tax", "past-income"),
    ("investing", "prices"),
    ("investing", "funds"),
)
_SAME_SAVINGS = 1e-4


def read_earlier(
    source: str | os.PathLike[str] | HouseholdResult, household: Household
) -> HouseholdResult:
    """The earlier result, if this household can be compared with it."""
    if isinstance(source, HouseholdResult):
        earlier = source
    else:
        path = Path(source).expanduser()
        earlier = HouseholdResult.load(path.parent if path.is_file() else path)
    before = earlier.household
    if not before.start <= household.start <= earlier.model.years[-1]:
        raise InputError(
            f"The earlier plan runs from {before.start} to {earlier.model.years[-1]}, and this one "
            f"starts in {household.start}. Correct start, or name the results of an earlier year."
        )
    if before.currency and household.currency and before.currency != household.currency:
        raise InputError(
            f"The earlier plan is in {before.currency}, and this one in {household.currency}, so "
            "their amounts cannot be compared. Name results in the same currency."
        )
    return earlier


def most_plans(earlier: HouseholdResult, household: Household) -> int:
    """How many more plans the explanation may take."""
    return 1 + len(_changed_tables(earlier.household, household))


def explain(earlier: HouseholdResult, result: HouseholdResult, replan: Replan) -> Since:
    elapsed = result.household.start - earlier.household.start
    rise = (1 + earlier.household.investing.inflation) ** elapsed
    expected = rise * float(np.median(Outlook(earlier).books.savings[:, elapsed]))
    states = _states(earlier, result, expected)
    causes = []
    pending: list[str] = []
    for words, tables in states:
        pending.append(words)
        try:
            planned = result if tables is states[-1][1] else replan(read_household(tables))
        except InputError:  # A half-changed household may not be able to meet its need.
            continue
        cause = ", and ".join(pending)
        causes.append(Cause(cause=cause[0].upper() + cause[1:], **outcome(planned)))
        pending = []
    return Since(
        start=earlier.household.start,
        before=outcome(earlier),
        savings_before=float(earlier.model.savings),
        expected_savings=expected,
        changes=_changes(earlier, result),
        causes=causes,
        notes=_notes(earlier, result),
    )


def _states(
    earlier: HouseholdResult, result: HouseholdResult, expected: float
) -> list[tuple[str, Tables]]:
    """The household after each cause, from the one that was expected to the one that there is."""
    before = earlier.household.as_dict(defaults=True)
    tables = result.household.as_dict(defaults=True)
    states = []
    for name in reversed(_changed_tables(earlier.household, result.household)):
        undone = _undone(tables, before, name)
        try:
            read_household(undone)
        except InputError:  # It no longer fits, as when a mortgage has ended: time is the cause.
            continue
        states.append((_CAUSES[name], tables))
        tables = undone
    actual = result.model.savings
    if actual > 0 and abs(actual - expected) > _SAME_SAVINGS * actual:
        side = "above" if actual > expected else "below"
        states.append((f"savings {side} what was expected", tables))
        tables = _with_savings(tables, result, expected / actual)
    elapsed = result.household.start - earlier.household.start
    time = {0: "planning afresh", 1: "a year on, with savings as expected"}
    states.append((time.get(elapsed, f"{elapsed} years on, with savings as expected"), tables))
    return states[::-1]


def _changed_tables(earlier: Household, household: Household) -> list[str]:
    before = earlier.as_dict(defaults=True)
    now = household.as_dict(defaults=True)
    return [name for name in _CAUSES if _undone(now, before, name) != now]


def _undone(tables: Tables, before: Tables, name: str) -> Tables:
    """`tables` with the one called `name` as it was `before`."""
    undone = deepcopy(tables)
    if name not in before:
        undone.pop(name, None)
        return undone
    undone[name] = deepcopy(before[name])
    for table, key in _KEPT_UP_TO_DATE:
        if table == name:
            undone[name].pop(key, None)
            if key in tables.get(name, {}):
                undone[name][key] = tables[name][key]
    return undone


def _with_savings(tables: Tables, result: HouseholdResult, scale: float) -> Tables:
    scaled = deepcopy(tables)
    for name, account in scaled["accounts"].items():
        account.pop("holdings", None)
        account["value"] = float(round(scale * result.model.values[name]))
        if "basis" in account:
            account["basis"] = float(round(scale * account["basis"]))
    return scaled


def _keys(result: HouseholdResult) -> dict[str, Any]:
    """The file's, with what the holdings are worth in place of the files that value them."""
    tables = _with_savings(result.household.as_dict(defaults=True), result, 1.0)
    del tables["format"], tables["investing"]["prices"], tables["investing"]["funds"]
    return flattened(tables)


def _changes(earlier: HouseholdResult, result: HouseholdResult) -> list[Change]:
    before = _keys(earlier)
    after = _keys(result)
    return [
        Change(key=key, before=before.get(key), after=after.get(key))
        for key in {**before, **after}
        if before.get(key) != after.get(key)
    ]


def _notes(earlier: HouseholdResult, result: HouseholdResult) -> list[str]:
    before = earlier.household
    now = result.household
    notes = []
    same_source = before.investing.assumptions == now.investing.assumptions
    if same_source and _figures(earlier) != _figures(result) and before.investing == now.investing:
        notes.append("The assumed returns have changed too. That is counted in the first step.")
    if now.start == before.start:
        return notes
    if now.spending.need and now.spending.need == before.spending.need:
        notes.append(
            f"The need is the same amount as in {before.start}. Amounts are in this year's money, "
            "so raise it, and any income that follows prices, if prices have risen."
        )
    spent_before = earlier.today.spending > 0
    if now.spending.max_cut is not None and now.spending.last_year is None and spent_before:
        notes.append(
            "The limit on cuts does not bind this year, as spending.last-year is not given. The "
            f"plan of {before.start} was to spend {earlier.today.spending:,.0f}."
        )
    return notes


def _figures(result: HouseholdResult) -> list[Any]:
    market = result.model.market
    figures = market.means, market.volatilities, market.correlations
    return [np.round(values, 6).tolist() for values in figures]
