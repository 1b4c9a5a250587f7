"""From a file or a Python object to the amount held of each asset."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from portfolio.market import names
from portfolio.market.holdings.columns import AMOUNTS, Unit
from portfolio.market.holdings.rows import Row
from portfolio.market.holdings.statement import Positions, read_positions
from portfolio.market.holdings.valuation import Valuation
from portfolio.market.names import CASH
from portfolio.market.reading.date_spelling import is_date
from portfolio.market.reading.dialect import SELF_DESCRIBING
from portfolio.market.reading.grid import listed, quoted
from portfolio.market.reading.numbers import is_missing, is_number
from portfolio.market.reading.records import single_source
from portfolio.market.reading.sources import blamed
from portfolio.market.reading.vocabulary import fold, word
from portfolio.support.errors import InputError

_ROUNDING = 0.0051
_MOST_NAMED = 50


@dataclass(frozen=True, eq=False)
class Holdings:
    """`amounts` has every asset, in order, then CASH. CASH is money, unless `unit` is weight.

    Weights sum to 1, less those of the rows that were left alone.
    """

    amounts: pd.Series
    unit: Unit
    notes: tuple[str, ...] = ()
    valuation: Valuation | None = None


def read_holdings(
    source: object, assets: Sequence[str], *, leave_unmatched: bool = False
) -> Holdings:
    """Read a file, a pandas object or a mapping. The name of the column gives the unit.

    A mapping or a Series without such a name holds weights if it sums to 1, and else money. A
    holding that is none of the `assets` is an error, unless `leave_unmatched`.
    """
    if isinstance(source, Holdings):
        return source
    opened = single_source(_as_table(source), "holdings")
    with blamed(f"the holdings in {opened.label}"):
        positions = read_positions(opened.grids(SELF_DESCRIBING), list(assets))
        return _holdings(positions, list(assets), leave_unmatched)


def _as_table(source: object) -> object:
    if not isinstance(source, Mapping | pd.Series):
        return source
    series = pd.Series(source)
    label = str(series.name)
    if not any(word(label) in group for _, group in AMOUNTS):
        total = pd.to_numeric(series, errors="coerce").sum()
        label = "weight" if abs(total - 1) < _ROUNDING else "value"
    return pd.DataFrame({"asset": list(map(str, series.index)), label: series.to_numpy()})


def _holdings(positions: Positions, assets: list[str], leave_unmatched: bool) -> Holdings:
    table = positions.table
    unit = positions.columns.unit
    notes = list(positions.notes)
    if not positions.rows:
        raise InputError("It has no rows with an asset and an amount.")
    held = dict.fromkeys([*assets, CASH], 0.0)
    unmatched = []
    for row in positions.rows:
        amount = row.worth if row.owner == CASH else row.amount
        is_worthless = row.value == 0
        if row.owner is None:
            if amount and not is_worthless:
                unmatched.append(_named(row))
        elif not math.isnan(amount):
            held[row.owner] += -abs(amount) if row.is_short else amount
        elif not is_worthless:
            raise InputError(f"{row} has no amount. Give one, or 0.")
    if unmatched and not leave_unmatched:
        raise InputError(_not_among(unmatched, assets) + table.encoding_hint)
    notes += _how_matched(positions.rows, unmatched)
    amounts = pd.Series(held)
    _check_amounts(amounts, bool(unmatched))
    if unit == "weight":
        has_cash = any(row.owner == CASH for row in positions.rows)
        amounts = _summing_to_one(amounts, sum(row.amount for row in unmatched), has_cash, notes)
    if sum(map(bool, table.labels)) > 2:
        label = table.labels[positions.columns.amount]
        notes.append(f"The holdings are read from the column {quoted(label)}, as {unit}.")
    return Holdings(amounts, unit, tuple(dict.fromkeys(notes)), Valuation.of(positions))


def _named(row: Row) -> Row:
    """A pension fund or a bond may have a description and no symbol."""
    texts = [c for c in row.cells if not (is_missing(c) or is_number(c) or is_date(c))]
    if not row.name and not texts:
        raise InputError(f"{row.place.capitalize()} has an amount and no asset.")
    return replace(row, name=row.name or max(texts, key=len))


def _not_among(rows: list[Row], assets: list[str]) -> str:
    first = list({row.name: row for row in reversed(rows)}.values())
    first.sort(key=lambda row: row.at)
    named = ", ".join(map(str, first[:_MOST_NAMED]))
    more = f" and {len(first) - _MOST_NAMED:,} more" if len(first) > _MOST_NAMED else ""
    verb, them = ("is", "it") if len(first) == 1 else ("are", "them")
    return (
        f"{named}{more} {verb} not among the assets.{names.suggestion(first[0].name, assets)} Add "
        f"{them} to the assets, or give --leave-unmatched to leave {them} outside the plan."
    )


def _how_matched(rows: list[Row], unmatched: list[Row]) -> list[str]:
    notes = []
    for row in rows:
        if row.owner == CASH and not row.name:
            notes.append(f"{row.place.capitalize()} of the holdings is counted as cash.")
        elif row.owner == CASH and fold(row.name) != "cash":
            notes.append(f"{quoted(row.name)} in the holdings is counted as cash.")
        elif row.owner and row.name and names.key(row.name) != names.key(row.owner):
            notes.append(f"{quoted(row.name)} in the holdings is taken to be {quoted(row.owner)}.")
    counts = Counter(row.owner for row in rows if row.owner)
    if repeated := sorted(owner for owner, count in counts.items() if count > 1):
        notes.append(f"The holdings have several rows for {listed(repeated)}, which are added up.")
    if unmatched:
        left = listed(list(dict.fromkeys(row.name for row in unmatched)), _MOST_NAMED)
        notes.append(f"Not among the assets, and left alone outside the plan's wealth: {left}.")
    return notes


def _check_amounts(amounts: pd.Series, some_left: bool) -> None:
    if (short := amounts[amounts < 0]).size:
        raise InputError(
            f"{quoted(str(short.index[0]))} is negative ({short.iloc[0]:g}). Short positions and "
            "borrowing are not modelled: leave it out."
        )
    if not amounts.sum() and some_left:
        raise InputError("None of its rows is cash or among the assets. Check their names.")
    if not amounts.sum():
        raise InputError("Every amount is zero. Give what is held, or --capital for a new account.")


def _summing_to_one(
    weights: pd.Series, outside: float, has_cash: bool, notes: list[str]
) -> pd.Series:
    total = weights.sum() + outside
    if total > 1 + _ROUNDING or (has_cash and total < 1 - _ROUNDING):
        raise InputError(f"The weights sum to {total:.1%}. Make them sum to 100%.")
    if total < 1 - _ROUNDING:
        notes.append(f"The weights held sum to {total:.1%}; the rest is taken to be cash.")
        weights[CASH] = 1 - total
    elif abs(total - 1) > 1e-9:
        notes.append(f"The weights held sum to {total:.2%}, and are scaled to 100%.")
        weights = weights / total
    return weights
