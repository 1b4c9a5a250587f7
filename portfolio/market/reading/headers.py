"""What the rows above the data call each column: an asset, a field such as Close, or both."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass

from portfolio.market.reading import vocabulary
from portfolio.market.reading.dated import DatedTable
from portfolio.market.reading.numbers import is_unit
from portfolio.market.reading.vocabulary import fold, price_rank, word
from portfolio.support.files import unescape_cell

_JOINT = re.compile(r"[\s._:|/,-]+")


@dataclass(frozen=True)
class Heading:
    """Either may be empty: a table of assets has no fields, and one asset's file no names."""

    asset: str = ""
    field: str = ""


def headings(table: DatedTable, *, alone: bool = True) -> dict[int, Heading]:
    """A heading for every column but the dates. A table not `alone` has others beside it."""
    columns = list(table.kinds)
    numeric = table.columns_of("numbers") or columns
    rows = [row for row in table.header if any(row[k] for k in numeric)]
    if not rows:
        return dict.fromkeys(columns, Heading())
    corner = table.date_column
    wanted = table.dialect.price_column
    named = _naming_row(rows, numeric, corner)
    lower = rows[max(rows.index(named) - 1, 0) :] if word(named[corner]) else rows[-3:]
    fields = next(
        (row for row in reversed(lower) if _are_fields([row[k] for k in numeric], wanted)), None
    )
    if fields is not None and _spans_names(fields, named, numeric, rows):
        fields = None
    if fields is None:
        labels = {k: unescape_cell(named[k]) for k in columns}
        return _joined(labels, numeric, wanted) or {k: Heading(labels[k]) for k in columns}
    if fields is not named:
        fields = _spread(fields, corner)
    repeated = max(Counter(word(fields[k]) for k in numeric if fields[k]).values()) > 1
    others = [row for row in table.header if not _are_fields([row[k] for k in numeric], wanted)]
    names = _asset_row(others, numeric, corner, needed=repeated or not alone or fields is not named)
    return {k: Heading(unescape_cell(names[k]) if names else "", fields[k]) for k in columns}


def is_ticker_like(label: str) -> bool:
    return bool(re.fullmatch("[A-Z]{1,5}", label))


def is_plain_field(label: str) -> bool:
    """Such as 'Volume' or 'Dividends', which no asset is called."""
    return len(label) > 5 and word(label) in vocabulary.OTHER_FIELD and " " not in label


def _naming_row(rows: list[list[str]], numeric: list[int], corner: int) -> list[str]:
    """The row that best tells the columns apart; of equals, the one marked as the header."""

    def merit(at: int) -> tuple[bool, int, bool, bool, int]:
        row = rows[at]
        cells = [row[k] for k in numeric if row[k]]
        marked = word(row[corner]) in vocabulary.DATE
        real = marked or not all(map(is_unit, cells))
        return real, len(set(cells)), marked, word(row[corner]) in vocabulary.SYMBOL, at

    return rows[max(range(len(rows)), key=merit)]


def _are_fields(cells: list[str], wanted: str | None) -> bool:
    """LOW, OPEN and NAV are tickers too, so one such word among other names proves nothing."""
    cells = [cell for cell in cells if cell]
    if wanted and any(fold(cell) == fold(wanted) for cell in cells):
        return True
    known = [cell for cell in cells if word(cell) in vocabulary.FIELDS]
    priced = [cell for cell in known if price_rank(cell) is not None]
    if len(known) == len(cells):
        return bool(priced) or any(not is_ticker_like(cell) for cell in known) or len(known) > 2
    if len(known) > 2 and len(known) >= len(cells) / 3:
        return True
    # 'Value' beside 'Growth' is a fund.
    return any(
        word(cell) not in vocabulary.LEVEL
        and (word(cell) in vocabulary.CLOSE or not is_ticker_like(cell))
        for cell in priced
    )


def _spans_names(fields: list[str], named: list[str], numeric: list[int], rows: list) -> bool:
    """Whether a lone 'Prices' over a row of assets is only a title."""
    above = rows.index(fields) < rows.index(named)
    return (
        above
        and sum(bool(fields[k]) for k in numeric) == 1
        and price_rank(max(fields[k] for k in numeric)) != 0
    )


def _spread(row: list[str], corner: int) -> list[str]:
    """A merged cell is saved once, over its first column."""
    spread = []
    last = ""
    for k, cell in enumerate(row):
        last = cell or last
        spread.append(last)
        last = "" if k == corner and word(cell) in _CORNERS else last
    return spread


_CORNERS = vocabulary.DATE | vocabulary.SYMBOL | vocabulary.PRICE | {"attributes", "field"}


def _asset_row(
    rows: list[list[str]], numeric: list[int], corner: int, *, needed: bool
) -> list[str] | None:
    """A row marked 'Ticker' or the like; if assets must be told apart, any row that can."""
    for row in reversed(rows):
        if word(row[corner]) in vocabulary.SYMBOL and any(row[k] for k in numeric):
            return _spread(row, corner)
    for row in reversed(rows if needed else []):
        spread = _spread(row, corner)
        cells = [spread[k] for k in numeric]
        if all(cells) and not all(map(is_unit, cells)):
            return spread
    return None


def _joined(
    labels: dict[int, str], numeric: list[int], wanted: str | None
) -> dict[int, Heading] | None:
    """Names such as 'SPY.Adjusted', 'Close_SPY' or a tuple's text, if that is how most are."""
    split = {k: heading for k in numeric if (heading := _split(labels[k], wanted))}
    fields = {word(heading.field) for heading in split.values()}
    closes = fields & (vocabulary.ADJUSTED | vocabulary.CLOSE)
    assets = {heading.asset for heading in split.values()}
    all_split = len(split) == sum(bool(labels[k]) for k in numeric)
    if not (closes or wanted or len(assets) < len(split)) or not (
        all_split or len(assets) < len(split) - 1
    ):
        return None
    return (
        {k: split.get(k) or Heading(field=label) for k, label in labels.items()} if split else None
    )


def _split(label: str, wanted: str | None) -> Heading | None:
    text = label.replace("'", "").strip("()") if label.startswith("('") else label
    parts = [(text[: joint.start()], text[joint.end() :]) for joint in _JOINT.finditer(text)][:12]
    options = [Heading(left, right) for left, right in parts]
    options += [Heading(right.strip("()"), left) for left, right in parts]
    known = [
        option
        for option in options
        if option.asset
        and (
            fold(option.field) in vocabulary.FIELDS
            or fold(option.field) == fold(wanted or "-") != ""
        )
    ]
    return max(
        known,
        key=lambda option: (price_rank(option.field) is not None, len(option.field)),
        default=None,
    )
