"""What a statement says outside its table of positions: the cash, and the account's value."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from portfolio.market.holdings import broker_words, totals
from portfolio.market.holdings.rows import Row
from portfolio.market.names import CASH
from portfolio.market.reading.numbers import is_number
from portfolio.market.reading.records import Records
from portfolio.market.reading.vocabulary import CURRENCIES, currency_of, word
from portfolio.support.errors import InputError


def further_cash(tables: Sequence[Records], listed: Sequence[Row]) -> Row | None:
    """The cash that `tables` state, unless the positions have it `listed` already."""
    if any(broker_words.CASH_NAME.fullmatch(cell) for row in listed for cell in row.cells):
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
        *((tables, _one_of(names)) for names in broker_words.CASH_BALANCES),
        (tables, broker_words.CASH_NAME.fullmatch),
        (tables, broker_words.CASH_FUND_SYMBOL.fullmatch),
        (balances, CURRENCIES.__contains__),
    ]
    for among, is_label in searches:
        found = list(_stated(among, is_label))
        in_base_currency = [row for row in found if _sums_all_currencies(row)]
        found = in_base_currency or found
        found = [row for row in found if row.value] or found[:1]
        if len(found) > 1 or any(np.isnan(row.value) for row in found):
            raise InputError(
                f"It is not clear how much cash it states: see "
                f"{' and '.join(map(str, found[:2]))}. Add a row {CASH} to the positions."
            )
        if found:
            return replace(found[0], owner=CASH)
    return None


def _sums_all_currencies(row: Row) -> bool:
    return any(word(cell) in broker_words.ALL_CURRENCIES for cell in row.cells)


def check_account_value(tables: Sequence[Records], positions: Sequence[Row]) -> None:
    """Refuse positions that, with or without cash, match neither a stated value nor their sum."""
    stated = [
        row
        for row in _stated(tables, _one_of(broker_words.ACCOUNT_VALUE))
        if not np.isnan(row.value)
    ]
    worth = sum(row.worth for row in positions)
    currencies = {row.currency for row in (*stated, *positions)} - {None}
    if not stated or np.isnan(worth) or len(currencies) > 1:
        return
    values = [row.value for row in stated]
    invested = sum(row.worth for row in positions if row.owner != CASH)
    candidates = [*values, sum(values)]
    if not any(totals.is_among(held, candidates, totals.TOLERANCE) for held in (worth, invested)):
        raise totals.mismatch(values[0], stated[0].place, positions)


def _one_of(names: frozenset[str]) -> Callable[[str], bool]:
    return lambda cell: word(cell) in names


def _stated(tables: Sequence[Records], is_label: Callable[[str], object]) -> Iterator[Row]:
    """Each figure with such a label before it or over it. NaN if it may be one of several."""
    for table in tables:
        for at, cells in enumerate(table.rows):
            name, columns = _labelled_figures(table, cells, is_label)
            if not columns:
                continue
            alone = table.keep([k == at for k in range(len(table.body))])
            value = float(alone.numbers(columns[0]).values[0])
            if len({cells[k] for k in columns}) > 1:
                value = np.nan
            currency = next(filter(None, map(currency_of, [cells[columns[0]], *cells])), None)
            yield Row(
                at=int(table.body[at]),
                place=table.place(at),
                cells=cells,
                name=name,
                owner=None,
                amount=value,
                value=value,
                currency=currency,
            )


def _labelled_figures(
    table: Records, cells: list[str], is_label: Callable[[str], object]
) -> tuple[str, list[int]]:
    """A label in the row or in the header, and the columns of the figures that it may mean."""
    numeric = [k for k, cell in enumerate(cells) if is_number(cell)]
    for at, cell in enumerate(cells):
        if is_label(cell):
            after = [k for k in numeric if k > at]
            current = [k for k in table.find(broker_words.CURRENT) if k in after]
            return cell, current[:1] or after
    for column, label in enumerate(table.labels):
        if is_label(label):
            return label, [column] if column in numeric else []
    return "", []
