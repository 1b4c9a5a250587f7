"""Counting a position once where a file gives both its total and its lots.

Brokers mark lots in many ways, so the test is arithmetic: the rows of an asset fall into two kinds
that hold the same amount. Rows that cannot be told apart are added up.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import accumulate, pairwise

from portfolio.market.holdings import terms
from portfolio.market.holdings.rows import DATE, Row, kind_of
from portfolio.market.names import CASH
from portfolio.market.reading.grid import quoted
from portfolio.support.errors import InputError


@dataclass(eq=False)
class Lots:
    """`repeats` are counted in other rows, and `doubts` may be. So may `unmarked` ones, which add
    up to another row but differ from it in nothing else.
    """

    repeats: set[Row] = field(default_factory=set)
    doubts: list[Row] = field(default_factory=list)
    unmarked: list[Row] = field(default_factory=list)


def without_repeats(rows: list[Row]) -> tuple[list[Row], Lots]:
    lots = Lots()
    rows = list(_with_unnamed_lots(rows, lots))
    positions = _positions(rows, by_section=True)
    for own in positions:
        _sort_out(own, lots)
    # One position may look like a total and its lots by chance, but hardly all of them.
    assets = [own for own in positions if own[0].owner != CASH and own[0].worth != 0]
    alike = len(assets) > 1 and all(map(_total_among, assets)) and max(map(len, assets)) > 2
    if alike and not all(row.dated for own in assets for row in own):
        sorted_out = lots.repeats.union(lots.doubts)
        if all(sorted_out.intersection(own) for own in assets):
            lots = Lots(sorted_out)
        elif not sorted_out:
            lots.doubts = [row for own in assets for row in own if row is not _total_among(own)]
    for head, below in pairwise(rows):
        heading = head.owner == below.owner == CASH and math.isnan(head.amount)
        if heading and _same(head.value, below.value) and not math.isnan(below.amount):
            lots.doubts.append(below)
    # All the lots may follow all the totals.
    left = [row for row in rows if row not in lots.repeats and row not in lots.doubts]
    for own in _positions(left, by_section=False):
        if own[0].section != own[-1].section:
            _sort_out(own, lots)
    return [row for row in rows if row not in lots.repeats], lots


def _positions(rows: list[Row], *, by_section: bool) -> list[list[Row]]:
    positions: dict[tuple, list[Row]] = {}
    for row in rows:
        if row.name and row.amount > 0 and not (row.owner is None and row.total_label):
            holding = row.name if row.owner in (None, CASH) else row.owner
            positions.setdefault((holding, row.account, by_section and row.section), []).append(row)
    return list(positions.values())


def _with_unnamed_lots(rows: list[Row], lots: Lots) -> Iterator[Row]:
    """Lots may stand under their position with nothing, a date or 'Lot 1' for a name."""
    at = 0
    while at < len(rows):
        head, start = rows[at], at + 1
        at = start
        while head.name and at < len(rows) and _is_unnamed(rows[at], head):
            at += 1
        below = rows[start:at]
        marked = [row for row in below if row.dated or terms.LOT & set(row.kinds)]
        sums = accumulate(row.amount for row in below)
        count = next((k for k, total in enumerate(sums, 1) if _same(total, head.amount)), 0)
        is_lot = bool(marked) and 0 < head.kinds.count(DATE) == marked[0].kinds.count(DATE)
        if count and not is_lot and (marked or count > 1 or _same(head.value, below[0].value)):
            lots.repeats.update(below[:count])
            yield from (head, *below[count:])
            continue
        heading = math.isnan(head.amount) and math.isnan(head.value)
        own = below if heading else marked if is_lot else []
        yield from () if heading and own else (head,)
        for row in below:
            yield replace(row, name=head.name, owner=head.owner) if row in own else row


def _is_unnamed(row: Row, head: Row) -> bool:
    unnamed = not row.name or kind_of(row.name.removeprefix(f"{head.name} ")) in {DATE, *terms.LOT}
    return unnamed and row.owner is None and row.amount > 0 and not row.total_label


def _sort_out(rows: list[Row], lots: Lots) -> None:
    """Record what repeats, or may, among the rows of one position."""
    doubts: list[Row] = []
    for kinds in zip(*(row.kinds for row in rows), strict=True) if rows[1:] else ():
        for marks in terms.SUMMARY, terms.LOT, {DATE}, {kinds[0]}, {kinds[-1]}:
            marked = [row for row, kind in zip(rows, kinds, strict=True) if kind in marks]
            others = [row for row, kind in zip(rows, kinds, strict=True) if kind not in marks]
            said = marks is terms.SUMMARY or marks is terms.LOT
            are_lots = marks is terms.LOT or marks == {DATE}
            totals, parts = (others, marked) if are_lots else (marked, others)
            if not totals or not parts:
                continue
            if not _same(_held(totals), _held(parts)):
                if marks is terms.SUMMARY and terms.LOT & set(kinds):
                    raise InputError(
                        f"The lots of {quoted(rows[0].name)} add up to {_held(parts):,g}, and "
                        f"their total on {totals[0].place} is {_held(totals):,g}. Keep only the "
                        "total or only the lots."
                    )
            elif said or (are_lots and _costs_agree(totals, parts) is not False):
                lots.repeats.update(parts)
                return
            elif len(totals) == 1 and _may_repeat(totals[0], parts, set(kinds)):
                doubts = doubts or parts
    total = _total_among(rows)
    parts = [row for row in rows if row is not total]
    # Lots bought at different prices hardly ever cost together what one more lot did.
    paid = {row.cost for row in parts}, {round(row.cost / row.amount, 2) for row in parts}
    if total and min(map(len, paid)) > 1 and _costs_agree([total], parts):
        lots.repeats.update(parts)
    elif doubts:
        lots.doubts += doubts
    elif total and len(parts) > 1 and _may_repeat(total, parts, {""}):
        lots.unmarked += parts


def _may_repeat(total: Row, parts: list[Row], kinds: set[str]) -> bool:
    """A total has no date of purchase, stands beside its lots, and cost what they did."""
    return not (
        kinds <= terms.SUBACCOUNTS
        or all(row.dated for row in (total, *parts))
        or all(row.section != total.section for row in parts)
        or _costs_agree([total], parts) is False
    )


def _total_among(rows: list[Row]) -> Row | None:
    """The first or last row, if it holds as much as all the others."""
    return next((row for row in (rows[0], rows[-1]) if _same(2 * row.amount, _held(rows))), None)


def _costs_agree(totals: list[Row], parts: list[Row]) -> bool | None:
    """None if costs are not given. They may be of the whole row, or of a share."""
    if any(math.isnan(row.cost) for row in totals + parts):
        return None
    whole = [sum(row.cost for row in rows) for rows in (totals, parts)]
    by_share = [sum(row.cost * row.amount for row in rows) for rows in (totals, parts)]
    return any(math.isclose(one, other, rel_tol=1e-3) for one, other in (whole, by_share))


def _held(rows: list[Row]) -> float:
    return sum(row.amount for row in rows)


def _same(one: float, other: float) -> bool:
    """But for the rounding of fractional shares."""
    return math.isclose(one, other, rel_tol=1e-4)
