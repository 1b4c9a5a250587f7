"""Finding the positions among the tables of a file."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from portfolio.market.holdings import summary, symbols, terms, transactions
from portfolio.market.holdings.columns import Columns, is_header, is_known
from portfolio.market.holdings.lots import without_repeats
from portfolio.market.holdings.rows import Row, read_rows, words_in
from portfolio.market.holdings.totals import is_confirmed, without_totals
from portfolio.market.names import CASH
from portfolio.market.reading.grid import Grid, listed, quoted
from portfolio.market.reading.records import Records, tables_in
from portfolio.support.errors import InputError

_UNITS = ("weight", "money", "shares")


@dataclass(frozen=True, eq=False)
class Table:
    """`columns` is None if it has no amounts; `ledger` says why it lists transactions."""

    records: Records
    columns: Columns | None
    ledger: str | None
    assets: frozenset[str]
    titled_otherwise: bool

    @property
    def merit(self) -> tuple:
        columns = self.columns
        amounts = (
            (_UNITS.index(columns.unit), columns.value is not None) if columns else (-1, False)
        )
        usable = bool(columns and self.assets and not self.ledger)
        known = sum(map(is_known, self.records.labels))
        return usable, bool(self.assets), not self.titled_otherwise, *amounts, known


@dataclass(frozen=True, eq=False)
class Positions:
    """Each holding's rows, counted once, and the main table with its columns."""

    table: Records
    columns: Columns
    rows: list[Row]
    notes: list[str] = field(default_factory=list)


def read_positions(sheets: Sequence[Grid], assets: Sequence[str]) -> Positions:
    found = [table for grid in sheets for table in _tables(grid, assets)]
    if not found:
        raise InputError("It has no rows of data.")
    main = max(found, key=lambda table: table.merit)
    grid, notes = main.records.grid, []
    if unread := [t.records.grid.sheet for t in found if t.assets and t.records.grid is not grid]:
        notes.append(
            f"Only the sheet {quoted(grid.sheet)} of the holdings is read, and not "
            f"{listed(list(dict.fromkeys(unread)))}."
        )
    others = [table for table in found if table.records.grid is grid and table is not main]
    columns = _columns_of_positions(main, assets, notes)
    rows = read_rows(main.records, columns, assets, notes)
    used = {row.at for row in rows}
    rest = [main.records.keep([at not in used for at in main.records.body])]
    further = []
    for table in others:
        records = table.records
        if table.ledger or table.titled_otherwise:
            # A line of a summary, a label and a figure, may follow it with no header between.
            rest.append(records.keep([sum(map(bool, row)) == 2 for row in records.rows]))
            if table.assets:
                notes.append(f"The table on {_place(table)} is not of holdings, and is not read.")
        elif _adds_to(rows, main, table, assets):
            further.append(table)
        else:
            rest.append(records)
    parts = [rows, *(_rows(table, assets, notes) for table in further)]
    listed_cash = [row for part in parts for row in part if row.owner == CASH]
    cash = None if columns.unit == "weight" else summary.further_cash(rest, listed_cash)
    rows = [row for part in parts for row in _once(part, cash, notes)] + ([cash] if cash else [])
    if columns.unit != "weight" and not main.ledger:
        summary.check_account_value(rest, rows)
    return Positions(main.records, columns, rows, notes)


def _tables(grid: Grid, assets: Sequence[str]) -> list[Table]:
    """Tables with the same header are one, as those of several accounts or pages are."""
    merged: dict[tuple, Records] = {}
    for records in tables_in(grid, is_known, is_header):
        key = (_titled_otherwise(records), *records.labels)
        if earlier := merged.get(key):
            records = replace(earlier, body=np.append(earlier.body, records.body))
        merged[key] = records
    tables = []
    for (titled, *_), records in merged.items():
        if len(records.body):
            try:
                columns = Columns.of(records, assets)
            except InputError:  # It is raised again if this is the best table there is.
                columns = None
            cells = [cell for row in records.rows for cell in row]
            named = records.texts(columns.symbol) if columns else cells
            found = frozenset(symbols.match(named, assets).values()) - {CASH}
            ledger = transactions.evidence(records, columns)
            tables.append(Table(records, columns, ledger, found, titled))
    return tables


def _titled_otherwise(table: Records) -> bool:
    if table.header is None:
        return False
    above = [row for row in table.grid.rows(range(table.header)[-2:]) if any(row)]
    titles = [" ".join(row) for row in above[-1:] if sum(map(bool, row)) == 1]
    if table.labels[1:2] == ["Header"]:
        titles = table.labels[:1]
    found = [words_in(title) for title in titles]
    return any(len(title) < 5 and terms.OTHER_TITLES & set(title[-2:]) for title in found)


def _columns_of_positions(main: Table, assets: Sequence[str], notes: list[str]) -> Columns:
    main.records.check_shape()
    if not main.ledger:
        return main.columns or Columns.of(main.records, assets)
    if not main.columns or not transactions.add_up_to_positions(main.records, main.columns):
        raise InputError(
            f"It is a list of transactions or of several days, not of today's positions: see "
            f"{main.ledger}. Export the positions, or give rows such as 'SPY,10' under "
            "'asset,shares'."
        )
    notes.append(
        "The holdings are added up from a list of transactions. That is right only if the list "
        "is complete and no split has come since; it tells nothing of cash."
    )
    # What a trade cost is not what its shares are worth.
    return replace(main.columns, value=None, price=None)


def _adds_to(rows: list[Row], main: Table, table: Table, assets: Sequence[str]) -> bool:
    """Whether another table has further positions, as one of funds may follow one of stocks."""
    ours, theirs = main.columns, table.columns
    if ours is None:
        return False
    if theirs is None or theirs.unit != ours.unit:
        if table.assets <= main.assets or (theirs and theirs.unit == "weight"):
            return False
        if theirs is None and table.records.labels[1:2] == ["Header"]:
            return False
        if theirs is None and table.records.header is None:  # A title that names an asset.
            return False
    elif not table.assets:
        return ours.unit == "shares" and bool(table.records.find(terms.SYMBOL))
    elif table.assets.isdisjoint(main.assets):
        if (theirs.value is None) == (ours.value is None):
            return True
    else:
        here, there = _held(rows), _held(_rows(table, assets, []))
        if all(math.isclose(here[asset], there[asset], rel_tol=1e-4) for asset in table.assets):
            return False
    raise InputError(
        f"The tables on {_place(main)} and {_place(table)} both seem to list what is held, and "
        "they differ. Keep one, or put all rows under one header."
    )


def _rows(table: Table, assets: Sequence[str], notes: list[str]) -> list[Row]:
    table.records.check_shape()
    return read_rows(table.records, table.columns, assets, notes) if table.columns else []


def _held(rows: list[Row]) -> dict[str | None, float]:
    held: dict[str | None, float] = defaultdict(float)
    for row in without_repeats(rows)[0]:
        held[row.owner] += row.amount
    return held


def _once(rows: list[Row], cash: Row | None, notes: list[str]) -> list[Row]:
    """Without totals and repeated lots. Where lots are in doubt, the file's total must decide."""
    rows, lots = without_repeats(rows)
    elsewhere = cash.value if cash else 0.0
    count, doubts = len(rows), {*lots.doubts, *lots.unmarked}
    readings = (rows, [row for row in rows if row not in doubts]) if doubts else ()
    if len(confirmed := [each for each in readings if is_confirmed(each, elsewhere)]) == 1:
        rows = confirmed[0]
    elif lots.doubts:
        raise InputError(
            f"It is not clear whether the rows of {lots.doubts[0]} are a total and its lots, or "
            "are all to be added up. Keep one row for each asset, or add a column 'account'."
        )
    elif lots.unmarked:
        notes.append(
            f"One row of {quoted(lots.unmarked[0].name)} in the holdings is the sum of the others. "
            "It counts as one more lot: delete it if it is their total."
        )
    if lots.repeats or len(rows) < count:
        notes.append("The holdings give both totals and their lots, which are counted once.")
    return without_totals(rows, elsewhere, notes)


def _place(table: Table) -> str:
    records = table.records
    return records.place(0) if records.header is None else records.grid.place(records.header)
