"""Counting a position once where a file gives both its total and its lots.

Brokers mark lots in many ways, so the test is arithmetic: the rows of an asset fall into two kinds
that hold the same amount. Rows that cannot be told apart are added up.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from itertools import accumulate, pairwise

from portfolio.market.holdings import broker_words
from portfolio.market.holdings.rows import DATE, Row, kind_of
from portfolio.market.names import CASH
from portfolio.market.reading.grid import quoted
from portfolio.support.errors import InputError

# The lots of one position are valued at one price, but for the rounding of small values.
_PRICE_TOLERANCE = 0.05


@dataclass(eq=False)
class Lots:
    """The rows that are, or may be, counted in another row.

    Attributes:
        repeats: They surely are.
        doubts: They may be, and something sets them apart from their total.
        unmarked: They add up to another row, but differ from it in nothing else.
    """

    repeats: set[Row] = field(default_factory=set)
    doubts: list[Row] = field(default_factory=list)
    unmarked: list[Row] = field(default_factory=list)


class _Mark(Enum):
    """What tells a position's totals from its lots."""

    WORD_FOR_TOTAL = auto()
    WORD_FOR_LOT = auto()
    DATE_OF_PURCHASE = auto()
    ANY_DIFFERENCE = auto()


def without_repeats(rows: list[Row]) -> tuple[list[Row], Lots]:
    """The rows that are not surely counted in others, and what was found."""
    lots = Lots()
    rows = _with_unnamed_lots(rows, lots)
    positions = _positions(rows, by_section=True)
    for position in positions:
        _sort_out(position, lots)
    lots = _judged_together(positions, lots)
    lots.doubts += _cash_under_its_heading(rows)

    # All the lots may follow all the totals.
    unsettled = [row for row in rows if row not in lots.repeats and row not in lots.doubts]
    for position in _positions(unsettled, by_section=False):
        if position[0].section != position[-1].section:
            _sort_out(position, lots)
    return [row for row in rows if row not in lots.repeats], lots


def _positions(rows: list[Row], *, by_section: bool) -> list[list[Row]]:
    """The rows of each holding in each account, and in each section if `by_section`."""
    positions = defaultdict(list)
    for row in rows:
        is_total = row.owner is None and row.total_label
        if row.name and row.amount > 0 and not is_total:
            holding = row.name if row.owner in (None, CASH) else row.owner
            section = row.section if by_section else None
            positions[holding, row.account, section].append(row)
    return list(positions.values())


def _judged_together(positions: list[list[Row]], lots: Lots) -> Lots:
    """One position may look like a total and its lots by chance, but hardly all of them."""
    assets = [rows for rows in positions if rows[0].owner != CASH and rows[0].worth != 0]
    if len(assets) < 2 or not all(map(_total_among, assets)):
        return lots
    some_have_several_lots = any(len(rows) > 2 for rows in assets)
    all_are_dated = all(row.dated for rows in assets for row in rows)
    if not some_have_several_lots or all_are_dated:
        return lots
    suspected = lots.repeats.union(lots.doubts)
    if all(suspected.intersection(rows) for rows in assets):
        return Lots(repeats=suspected)
    if suspected:
        return lots
    parts = [row for rows in assets for row in rows if row is not _total_among(rows)]
    return replace(lots, doubts=parts)


def _cash_under_its_heading(rows: list[Row]) -> Iterator[Row]:
    """A row 'Cash' with only a value may head the fund that holds that very cash."""
    for above, below in pairwise(rows):
        both_cash = above.owner == CASH and below.owner == CASH
        only_below_has_shares = math.isnan(above.amount) and not math.isnan(below.amount)
        if both_cash and only_below_has_shares and _same(above.value, below.value):
            yield below


def _with_unnamed_lots(rows: list[Row], lots: Lots) -> list[Row]:
    """Lots may stand under their position with nothing, a date or 'Lot 1' for a name.

    Those that repeat the row above go into `lots`. Those that add to it are given its name.
    """
    kept = []
    for head, below in _with_rows_below(rows):
        marked = [row for row in below if row.dated or broker_words.LOT & set(row.kinds)]
        # A first lot has as many dates as the later ones, and a total has fewer.
        head_is_a_lot = bool(marked) and head.dated and head.dates == marked[0].dates
        head_is_a_title = math.isnan(head.amount) and math.isnan(head.value)
        repeated = [] if head_is_a_lot else _rows_that_repeat(head, below, marked=bool(marked))
        if repeated:
            lots.repeats.update(repeated)
            kept += [head, *below[len(repeated) :]]
        elif head_is_a_title and below:
            kept += [_named_after(head, row) for row in below]
        elif head_is_a_lot:
            kept += [head, *(_named_after(head, row) if row in marked else row for row in below)]
        else:
            kept += [head, *below]
    return kept


def _with_rows_below(rows: list[Row]) -> list[tuple[Row, list[Row]]]:
    """Each row that may head lots, with the unnamed rows that follow it."""
    groups: list[tuple[Row, list[Row]]] = []
    for row in rows:
        if groups and _may_be_unnamed_lot(row, head=groups[-1][0]):
            groups[-1][1].append(row)
        else:
            groups.append((row, []))
    return groups


def _may_be_unnamed_lot(row: Row, head: Row) -> bool:
    if not head.name or row.owner is not None or row.total_label or not row.amount > 0:
        return False
    own_name = row.name.removeprefix(f"{head.name} ")
    is_unnamed = not row.name or kind_of(own_name) in {DATE, *broker_words.LOT}
    return is_unnamed and not _is_another_holding(row, head)


def _is_another_holding(row: Row, head: Row) -> bool:
    """A bond or a deposit has no symbol either, but it has its own description or price."""
    for own, heads in zip(row.identity, head.identity, strict=True):
        if own and heads and own != heads:
            return True
    if not (head.amount > 0 and head.value > 0 and row.value > 0):
        return False
    at_heads_price = row.amount * head.value / head.amount
    return not math.isclose(row.value, at_heads_price, rel_tol=_PRICE_TOLERANCE, abs_tol=0.01)


def _rows_that_repeat(head: Row, below: list[Row], *, marked: bool) -> list[Row]:
    """The first rows `below` that hold as much as `head`. A lone one needs a further sign."""
    for count, held in enumerate(accumulate(row.amount for row in below), 1):
        if _same(held, head.amount):
            is_sure = marked or count > 1 or _same(head.value, below[0].value)
            return below[:count] if is_sure else []
    return []


def _named_after(head: Row, lot: Row) -> Row:
    return replace(lot, name=head.name, owner=head.owner)


def _sort_out(rows: list[Row], lots: Lots) -> None:
    """Record what repeats, or may, among the rows of one position."""
    if len(rows) < 2:
        return
    doubts: list[Row] = []
    for column in zip(*(row.kinds for row in rows), strict=True):
        for mark, totals, parts in _divisions(rows, column):
            if not _same(_held(totals), _held(parts)):
                if mark is _Mark.WORD_FOR_TOTAL and broker_words.LOT & set(column):
                    raise _lots_differ(totals, parts)
            elif _is_decisive(mark, totals, parts):
                lots.repeats.update(parts)
                return
            elif not doubts and len(totals) == 1:
                are_subaccounts = set(column) <= broker_words.SUBACCOUNTS
                if not are_subaccounts and _may_repeat(totals[0], parts):
                    doubts = parts

    total = _total_among(rows)
    parts = [row for row in rows if row is not total]
    if total and _costs_show_repeat(total, parts):
        lots.repeats.update(parts)
    elif doubts:
        lots.doubts += doubts
    elif total and len(parts) > 1 and _may_repeat(total, parts):
        lots.unmarked += parts


def _divisions(
    rows: list[Row], column: Sequence[str]
) -> Iterator[tuple[_Mark, list[Row], list[Row]]]:
    """Each way in which the kinds of cell in one `column` divide `rows` into totals and lots."""
    kinds = set(column)
    kinds_of_totals = (
        (_Mark.WORD_FOR_TOTAL, kinds & broker_words.SUMMARY),
        (_Mark.WORD_FOR_LOT, kinds - broker_words.LOT),
        (_Mark.DATE_OF_PURCHASE, kinds - {DATE}),
        (_Mark.ANY_DIFFERENCE, {column[0]} - {DATE}),
        (_Mark.ANY_DIFFERENCE, {column[-1]} - {DATE}),
    )
    for mark, of_totals in kinds_of_totals:
        totals = [row for row, kind in zip(rows, column, strict=True) if kind in of_totals]
        parts = [row for row, kind in zip(rows, column, strict=True) if kind not in of_totals]
        if totals and parts:
            yield mark, totals, parts


def _is_decisive(mark: _Mark, totals: list[Row], parts: list[Row]) -> bool:
    if mark is _Mark.DATE_OF_PURCHASE:
        return not _costs_differ(totals, parts)
    return mark is not _Mark.ANY_DIFFERENCE


def _lots_differ(totals: list[Row], parts: list[Row]) -> InputError:
    return InputError(
        f"The lots of {quoted(totals[0].name)} add up to {_held(parts):,g}, and their total on "
        f"{totals[0].place} is {_held(totals):,g}. Keep only the total or only the lots."
    )


def _may_repeat(total: Row, parts: list[Row]) -> bool:
    """A total has no date of purchase, stands beside its lots, and cost what they did."""
    all_are_dated = all(row.dated for row in (total, *parts))
    stands_apart = all(row.section != total.section for row in parts)
    return not (all_are_dated or stands_apart or _costs_differ([total], parts))


def _total_among(rows: list[Row]) -> Row | None:
    """The first or last row, if it holds as much as all the others."""
    return next((row for row in (rows[0], rows[-1]) if _same(2 * row.amount, _held(rows))), None)


def _costs_show_repeat(total: Row, parts: list[Row]) -> bool:
    """Lots bought at different prices hardly ever cost together what one more lot did."""
    if not _have_costs([total, *parts]) or _costs_differ([total], parts):
        return False
    costs = {row.cost for row in parts}
    costs_of_a_share = {round(row.cost / row.amount, 2) for row in parts}
    return len(costs) > 1 and len(costs_of_a_share) > 1


def _costs_differ(totals: list[Row], parts: list[Row]) -> bool:
    """Whether costs are given and disagree, be they of whole rows or of a share."""
    if not _have_costs(totals + parts):
        return False
    of_rows = [sum(row.cost for row in rows) for rows in (totals, parts)]
    of_shares = [sum(row.cost * row.amount for row in rows) for rows in (totals, parts)]
    return not any(math.isclose(one, other, rel_tol=1e-3) for one, other in (of_rows, of_shares))


def _have_costs(rows: list[Row]) -> bool:
    return not any(math.isnan(row.cost) for row in rows)


def _held(rows: list[Row]) -> float:
    return sum(row.amount for row in rows)


def _same(one: float, other: float) -> bool:
    """But for the rounding of fractional shares."""
    return math.isclose(one, other, rel_tol=1e-4)
