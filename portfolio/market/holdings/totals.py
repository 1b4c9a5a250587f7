"""Telling totals from positions, and checking the positions against them."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from portfolio.market.holdings.rows import Row, is_total
from portfolio.market.names import CASH
from portfolio.market.reading.numbers import is_number
from portfolio.market.reading.vocabulary import fold
from portfolio.support.errors import InputError

# A total may include accrued interest or a trade that has not settled.
TOLERANCE = 0.02
_ROUNDING = 0.001


def without_totals(rows: list[Row], cash: float, notes: list[str]) -> list[Row]:
    """The positions, which must agree with every total. `cash` is stated elsewhere."""
    sums = _Sums(rows, cash)
    totals = set()
    for row in filter(_may_be_total, rows):
        is_sure = _is_surely_total(row)
        is_last_and_unnamed = row is rows[-1] and not row.name
        if is_sure or is_last_and_unnamed:
            is_a_total = sums.explain(row, TOLERANCE) or sums.cannot_tell(row, is_sure)
        else:
            is_a_total = sums.explain(row, _ROUNDING)
        if is_a_total:
            totals.add(row)
            if not row.total_label:
                notes.append(f"{row.place.capitalize()} of the holdings is taken as a total.")
        elif is_sure:
            raise mismatch(row.value, row.place, sums.positions)
    return [row for row in rows if row not in totals]


def is_confirmed(rows: list[Row], cash: float) -> bool:
    """Whether one total, or all of them together, equal what the positions are worth."""
    values = [row.value for row in rows if _may_be_total(row)]
    sums = _Sums(rows, cash)
    return any(sums.is_whole(value, _ROUNDING) for value in (*values, sum(values)))


def mismatch(total: float, place: str, positions: Sequence[Row]) -> InputError:
    found = np.nansum([row.worth for row in positions])
    return InputError(
        f"Its total on {place} is {total:,.2f}, but its rows add up to {found:,.2f}. A row may be "
        "missing, shifted or there twice. Correct the rows, or delete the total if it is wrong."
    )


def _may_be_total(row: Row) -> bool:
    if row.owner is not None:
        return row.owner == CASH and bool(row.total_label)
    return bool(row.total_label) or not row.name or math.isnan(row.amount)


def _is_surely_total(row: Row) -> bool:
    """A fund may be called Total Bond Market, but then it has shares."""
    if row.owner is not None or not row.total_label:
        return False
    return is_total(row.total_label) or math.isnan(row.amount)


class _Sums:
    """What a total may be the sum of: a stretch of rows next to it, or the rows that it names."""

    def __init__(self, rows: list[Row], cash: float) -> None:
        suspects = set(filter(_may_be_total, rows))
        self.positions = [row for row in rows if row not in suspects]
        self._cash = cash
        self._at = np.array([row.at for row in self.positions], dtype=int)
        # What is held without a count of shares stands among the suspects, and is in the totals.
        self._uncounted = [row for row in rows if row in suspects and not row.total_label]
        worth = np.array([row.worth for row in self.positions])
        invested = np.where([row.owner == CASH for row in self.positions], 0.0, worth)
        self._priced = not np.isnan(worth).any()
        # Running sums, from 0 before the first position. Money is summed with and without cash.
        self._running = np.array([_running_sum(worth), _running_sum(invested)])
        self._shares = _running_sum(np.array([row.amount for row in self.positions]))
        # A stretch starts and ends at a possible total, or where the section or account changes.
        groups = [(row.section, row.account) for row in self.positions]
        changes = [k for k in range(1, len(groups)) if groups[k] != groups[k - 1]]
        at_suspects = np.searchsorted(self._at, [row.at for row in suspects])
        self._cuts = np.union1d(at_suspects, [0, *changes, len(groups)]).astype(int)

    def explain(self, row: Row, tolerance: float) -> bool:
        """Whether `row` is the sum of some positions: in money, or in shares if it has no value."""
        here = int(np.searchsorted(self._at, row.at))
        cuts = np.append(self._cuts, self._start_of_run(here))
        if math.isnan(row.value):
            several_rows_away = cuts[np.abs(cuts - here) > 1]
            shares = np.abs(self._shares[several_rows_away] - self._shares[here])
            return is_among(row.amount, shares, _ROUNDING)
        stretches = np.abs(self._running[:, cuts] - self._running[:, [here]])
        if is_among(row.value, stretches, tolerance) or self.is_whole(row.value, tolerance):
            return True
        if not row.total_label:
            return False
        uncounted = sum(other.value for other in self._uncounted if other.name)
        if is_among(row.value, stretches + uncounted, tolerance):
            return True
        return is_among(row.value, self._named_by(row), tolerance)

    def is_whole(self, value: float, tolerance: float) -> bool:
        worth, invested = self._running[:, -1]
        return self._priced and is_among(value, [worth, invested, worth + self._cash], tolerance)

    def cannot_tell(self, row: Row, sure: bool) -> bool:
        """Without values, or with values in several currencies, there is nothing to add up."""
        currencies = {each.currency for each in (row, *self.positions)} - {None}
        unvalued = sure if math.isnan(row.value) else not self._priced
        return unvalued or len(currencies) > 1

    def _start_of_run(self, here: int) -> int:
        """Where the lots of the position just above begin."""
        start = here
        while start and self.positions[start - 1].name == self.positions[here - 1].name:
            start -= 1
        return start if here - start > 1 else here

    def _named_by(self, total: Row) -> list[float]:
        """As 'Total bonds' names the rows with 'Bond' in some column."""
        label = fold("".join(total.cells))
        sums: dict[tuple[int, str], float] = defaultdict(float)
        for row in self.positions:
            for column, cell in enumerate(row.cells):
                text = fold(cell)
                if text and not is_number(cell) and text in label:
                    sums[column, text] += row.worth
        return list(sums.values())


def _running_sum(values: np.ndarray) -> np.ndarray:
    return np.append(0.0, np.cumsum(np.nan_to_num(values)))


def is_among(value: float, sums: np.ndarray | list[float], tolerance: float) -> bool:
    return bool(np.isclose(sums, value, rtol=tolerance, atol=1e-9).any())
