"""Telling a list of transactions, or of several days' positions, from what is held today."""

from __future__ import annotations

import numpy as np

from portfolio.market.holdings import broker_words
from portfolio.market.holdings.columns import Columns, figures
from portfolio.market.holdings.rows import words_in
from portfolio.market.reading import vocabulary
from portfolio.market.reading.date_spelling import is_date
from portfolio.market.reading.grid import quoted
from portfolio.market.reading.numbers import is_number
from portfolio.market.reading.records import Records

_EVENTS = {"buy": broker_words.BUYS, "sale": broker_words.SALES, "other": broker_words.OTHER_EVENTS}


def are_orders(table: Records) -> bool:
    """A plan's own orders, which also give the positions after them."""
    return bool(table.find(broker_words.SHARES_AFTER | broker_words.VALUE_AFTER))


def evidence(table: Records, columns: Columns | None) -> str | None:
    """What shows that the table lists transactions; None if nothing does."""
    if are_orders(table):
        return None
    if (column := _action_column(table)) is not None:
        events = list(map(_event, table.texts(column)))
        at = next(events.index(kind) for kind in ("sale", "other", "buy") if kind in events)
        return f"{quoted(table.texts(column)[at])} on {table.place(at)}"
    if found := table.find(broker_words.LEDGER):
        return f"the column {quoted(table.labels[found[0]])}"
    if columns is None:
        return None
    return _several_days(table, columns) or _every_asset_on_every_day(table, columns)


def add_up_to_positions(table: Records, columns: Columns) -> bool:
    """Whether every row is a purchase, or a sale with its sign, of a number of shares."""
    if columns.unit != "shares":
        return False
    signs = np.sign(figures(table, columns.amount))
    if (column := _action_column(table)) is None:
        return bool((signs < 0).any())
    return all(
        (_event(text), sign) in (("buy", 1), ("sale", -1)) or (not text and np.isnan(sign))
        for text, sign in zip(table.texts(column), signs, strict=True)
    )


def _event(text: str) -> str | None:
    """'Market buy' and 'YOU SOLD ACME' are events; a link that reads 'Buy / Sell' is none."""
    first_words = words_in(text)[:2]
    # B and S are events only if they stand alone.
    found = {each for each in first_words if len(each) > 1 or len(text) == 1}
    kinds = [kind for kind, group in _EVENTS.items() if found & group]
    if not kinds or ("buy" in kinds and "sale" in kinds):
        return None
    return kinds[0]


def _action_column(table: Records) -> int | None:
    """The column that says of each row whether it is a purchase, a sale or another event."""
    named = table.find(broker_words.ACTION)
    first_cells = [cell for row in table.rows[:5] for cell in row]
    is_dated = bool(table.find(vocabulary.DATE)) or any(map(is_date, first_cells))
    symbols = [table.texts(k) for k in table.find(broker_words.SYMBOL)]
    assets_repeat = any(len(set(texts)) < len(texts) for texts in symbols)
    for column in [*named, *range(len(table.labels))]:
        texts = [text for text in table.texts(column) if text]
        is_advice = "hold" in map(str.lower, texts) or "rating" in table.labels[column].lower()
        if is_advice:
            continue
        events = [_event(text) for text in texts if column in named or len(text) > 1]
        trades = events.count("buy") + events.count("sale")
        others = events.count("other")
        if column in named:
            if trades or (is_dated and others > len(texts) / 2):
                return column
        # Without dates, only an asset with several rows tells trades from a column of advice.
        elif trades and trades + others > len(texts) / 2 and (is_dated or assets_repeat):
            return column
    return None


def _several_days(table: Records, columns: Columns) -> str | None:
    """Lots have dates too, but all are valued at one price, and none is a sale."""
    as_of = table.find(broker_words.AS_OF)
    dates = as_of or table.find(vocabulary.DATE)
    if not dates:
        return None
    with np.errstate(all="ignore"):
        prices = figures(table, columns.value) / figures(table, columns.amount)
    accounts = table.find(broker_words.ACCOUNT)
    # An action in a language that we lack is a word that differs between an asset's rows.
    actions = table.find(broker_words.ACTION)
    first: dict[tuple[str, ...], int] = {}
    for at, row in enumerate(table.rows):
        date = row[dates[0]]
        if not row[columns.symbol] or not (is_date(date) or is_number(date)):
            continue
        earlier = first.setdefault(tuple(row[k] for k in (columns.symbol, *accounts)), at)
        other = table.rows[earlier]
        is_repriced = abs(prices[at] - prices[earlier]) > 0.01 * abs(prices[earlier])
        actions_differ = any(row[k] != other[k] for k in actions)
        if date != other[dates[0]] and (as_of or is_repriced or actions_differ):
            return f"{quoted(row[columns.symbol])} on {table.place(earlier)} and {table.place(at)}"
    return None


def _every_asset_on_every_day(table: Records, columns: Columns) -> str | None:
    """Lots would have a cost, and would hardly all be bought on the same days."""
    dates = table.find(vocabulary.DATE)
    if not dates or table.find(broker_words.COST | broker_words.PRICE | broker_words.ACCOUNT):
        return None
    pairs = {(row[columns.symbol], row[dates[0]]) for row in table.rows if is_date(row[dates[0]])}
    assets = len({asset for asset, _ in pairs})
    days = len({day for _, day in pairs})
    full = min(assets, days) > 1 and len(pairs) == assets * days
    return f"the column {quoted(table.labels[dates[0]])}" if full else None
