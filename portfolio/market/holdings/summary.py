"""What a statement says outside its table of positions: the cash, and the account's value."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from portfolio.market.holdings import terms, totals
from portfolio.market.holdings.rows import Row
from portfolio.market.names import CASH
from portfolio.market.reading.numbers import is_number
from portfolio.market.reading.records import Records
from portfolio.market.reading.vocabulary import CURRENCIES, currency_of, word
from portfolio.support.errors import InputError


def further_cash(tables: Sequence[Records], listed: Sequence[Row]) -> Row | None:
    """The cash that `tables` state, unless the positions have it `listed` already."""
    if any(terms.CASH_NAME.fullmatch(cell) for row in listed for cell in row.cells):
        return None
    stated = _stated_cash(tables)
    if stated is None or not listed:
        return stated
    if stated.value and not np.isclose(stated.value, sum(row.worth for row in listed), atol=0.5):
        raise InputError(
            f"It is not clear whether {stated} includes {listed[0]}. Put all the cash among the "
            f"positions, in a row {CASH}."
        )
    return None


def _stated_cash(tables: Sequence[Records]) -> Row | None:
    balances = [table for table in tables if "balance" in map(word, table.labels)]
    searches: list[tuple[Sequence[Records], Callable[[str], object]]] = [
        *((tables, _one_of(names)) for names in terms.CASH_BALANCES),
        (tables, terms.CASH_NAME.fullmatch),
        (tables, terms.CASH_FUND_SYMBOL.fullmatch),
        (balances, CURRENCIES.__contains__),
    ]
    for among, is_label in searches:
        found = list(_stated(among, is_label))
        found = [row for row in found if terms.ALL_CURRENCIES & {*map(word, row.cells)}] or found
        found = [row for row in found if row.value] or found[:1]
        if len(found) > 1 or (found and np.isnan(found[0].value)):
            raise InputError(
                f"It is not clear how much cash it states: see "
                f"{' and '.join(map(str, found[:2]))}. Add a row {CASH} to the positions."
            )
        if found:
            return replace(found[0], owner=CASH)
    return None


def check_account_value(tables: Sequence[Records], positions: Sequence[Row]) -> None:
    stated = [
        row for row in _stated(tables, _one_of(terms.ACCOUNT_VALUE)) if not np.isnan(row.value)
    ]
    worth = sum(row.worth for row in positions)
    currencies = {row.currency for row in (*stated, *positions)} - {None}
    if not stated or np.isnan(worth) or len(currencies) > 1:
        return
    values = [row.value for row in stated]
    invested = sum(row.worth for row in positions if row.owner != CASH)
    if not np.isclose([[worth], [invested]], [*values, sum(values)], rtol=totals.TOLERANCE).any():
        raise totals.mismatch(values[0], stated[0].place, positions)


def _one_of(names: frozenset[str]) -> Callable[[str], bool]:
    return lambda cell: word(cell) in names


def _stated(tables: Sequence[Records], is_label: Callable[[str], object]) -> Iterator[Row]:
    """Each figure with such a label before it or over it. NaN if it may be one of several."""
    for table in tables:
        current = table.find(terms.CURRENT)
        over = [k for k, label in enumerate(table.labels) if is_label(label)]
        for at, cells in enumerate(table.rows):
            numbers = [k for k, cell in enumerate(cells) if is_number(cell)]
            before = next((k for k, cell in enumerate(cells) if is_label(cell)), None)
            if before is None:
                name, found = "".join(table.labels[k] for k in over[:1]), over[:1]
            else:
                name, found = cells[before], [k for k in numbers if k > before]
                found = [k for k in found if k in current][:1] or found
            if found and found[0] in numbers:
                alone = table.keep([k == at for k in range(len(table.body))])
                value = float(alone.numbers(found[0]).values[0])
                value = value if len({cells[k] for k in found}) == 1 else np.nan
                currency = next(filter(None, map(currency_of, [cells[found[0]], *cells])), None)
                place, row = table.place(at), int(table.body[at])
                yield Row(row, place, cells, name, None, value, value, currency=currency)
