"""Finding the positions among the tables of a file."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from portfolio.market.holdings import broker_words, summary, symbols, transactions
from portfolio.market.holdings.columns import Columns, is_header, is_known, is_section_header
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
    """One of the tables of a file.

    Attributes:
        records: Its header and rows.
        columns: None if it has no amounts.
        ledger: What shows that it lists transactions, if it does.
        assets: Those that it names.
        titled_otherwise: Whether its title is that of something else than what is held.
    """

    records: Records
    columns: Columns | None
    ledger: str | None
    assets: frozenset[str]
    titled_otherwise: bool

    @property
    def merit(self) -> tuple[int, ...]:
        """The table of positions is the one for which this is largest."""
        columns = self.columns
        is_usable = bool(columns and self.assets and not self.ledger)
        unit_rank = _UNITS.index(columns.unit) if columns else -1
        has_values = columns is not None and columns.value is not None
        known = sum(map(is_known, self.records.labels))
        return is_usable, bool(self.assets), not self.titled_otherwise, unit_rank, has_values, known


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
    sheet = main.records.grid
    notes = _describe_unread_sheets(found, sheet)
    columns = _columns_of_positions(main, assets, notes)
    rows = read_rows(main.records, columns, assets, notes)

    used = {row.at for row in rows}
    summaries = [main.records.keep([at not in used for at in main.records.body])]
    further = []
    for table in found:
        records = table.records
        if table is main or records.grid is not sheet:
            continue
        if table.ledger or table.titled_otherwise:
            # A line of a summary, a label and a figure, may follow it with no header between.
            summaries.append(records.keep([sum(map(bool, row)) == 2 for row in records.rows]))
            if table.assets:
                notes.append(f"The table on {_place(table)} is not of holdings, and is not read.")
        elif _adds_to(rows, main, table, assets):
            further.append(table)
        else:
            summaries.append(records)

    parts = [rows, *(_rows(table, assets, notes) for table in further)]
    listed_cash = [row for part in parts for row in part if row.owner == CASH]
    cash = None if columns.unit == "weight" else summary.further_cash(summaries, listed_cash)
    positions = [row for part in parts for row in _once(part, cash, notes)]
    if cash:
        positions.append(cash)
    if columns.unit != "weight" and not main.ledger:
        summary.check_account_value(summaries, positions)
    return Positions(main.records, columns, positions, notes)


def _describe_unread_sheets(tables: list[Table], read: Grid) -> list[str]:
    with_assets = [table.records.grid for table in tables if table.assets]
    unread = list(dict.fromkeys(grid.sheet for grid in with_assets if grid is not read))
    if not unread:
        return []
    return [
        f"Only the sheet {quoted(read.sheet)} of the holdings is read, and not {listed(unread)}."
    ]


def _tables(grid: Grid, assets: Sequence[str]) -> list[Table]:
    """Tables with the same header are one, as those of several accounts or pages are."""
    merged: dict[tuple[bool, tuple[str, ...]], Records] = {}
    for records in tables_in(grid, is_known, is_header):
        key = _titled_otherwise(records), tuple(records.labels)
        if earlier := merged.get(key):
            records = replace(earlier, body=np.append(earlier.body, records.body))
        merged[key] = records
    return [
        _table(records, assets, titled_otherwise)
        for (titled_otherwise, _), records in merged.items()
        if len(records.body)
    ]


def _table(records: Records, assets: Sequence[str], titled_otherwise: bool) -> Table:
    try:
        columns = Columns.of(records, assets)
        names = records.texts(columns.symbol)
    except InputError:  # It is raised again if this is the best table there is.
        columns = None
        names = [cell for row in records.rows for cell in row]
    found = frozenset(symbols.match(names, assets).values()) - {CASH}
    return Table(records, columns, transactions.evidence(records, columns), found, titled_otherwise)


def _titled_otherwise(table: Records) -> bool:
    """Whether a short title ends in a word such as 'Trades' or 'Dividends'."""
    title = words_in(_title(table))
    return len(title) < 5 and bool(broker_words.OTHER_TITLES & set(title[-2:]))


def _title(table: Records) -> str:
    if table.header is None:
        return ""
    if is_section_header(table.labels):
        return table.labels[0]
    above = [row for row in table.grid.rows(range(table.header)[-2:]) if any(row)]
    has_one_cell = above and sum(map(bool, above[-1])) == 1
    return " ".join(above[-1]) if has_one_cell else ""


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
        if _is_beside_the_point(table, main):
            return False
    elif not table.assets:
        return ours.unit == "shares" and bool(table.records.find(broker_words.SYMBOL))
    elif table.assets.isdisjoint(main.assets):
        both_or_neither_have_values = (theirs.value is None) == (ours.value is None)
        if both_or_neither_have_values:
            return True
    else:
        here = _held(rows)
        there = _held(_rows(table, assets, []))
        if all(math.isclose(here[asset], there[asset], rel_tol=1e-4) for asset in table.assets):
            return False
    raise InputError(
        f"The tables on {_place(main)} and {_place(table)} both seem to list what is held, and "
        "they differ. Keep one, or put all rows under one header."
    )


def _is_beside_the_point(table: Table, main: Table) -> bool:
    """Whether a table in another unit than the `main` one, or in none, can be passed over."""
    if table.assets <= main.assets:
        return True
    if table.columns:
        return table.columns.unit == "weight"
    is_title = table.records.header is None
    return is_title or is_section_header(table.records.labels)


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
    count = len(rows)
    doubts = {*lots.doubts, *lots.unmarked}
    readings = [rows, [row for row in rows if row not in doubts]] if doubts else []
    confirmed = [reading for reading in readings if is_confirmed(reading, elsewhere)]
    if len(confirmed) == 1:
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
