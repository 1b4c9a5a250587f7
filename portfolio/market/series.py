"""One asset's values, one a day and in order; and many such series as one table."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from portfolio.market.market import Finding, iso
from portfolio.market.reading.grid import quoted
from portfolio.market.reading.sizes import check_cells
from portfolio.support.errors import InputError

_FEW_CONFLICTS = 3
_ROUNDING = 1e-6


@dataclass(frozen=True, eq=False)
class Series:
    """`days` count from 1970 and rise. `traded` are the closes before adjustment, if known."""

    days: np.ndarray
    values: np.ndarray
    traded: np.ndarray | None = None
    currency: str | None = None

    def rows(self, chosen: np.ndarray) -> Series:
        traded = None if self.traded is None else self.traded[chosen]
        return Series(self.days[chosen], self.values[chosen], traded, self.currency)

    def quoted(self) -> Series:
        return self.rows(~np.isnan(self.values))


def one_a_day(name: str, seconds: np.ndarray, rows: Series) -> tuple[Series, list[Finding], bool]:
    """Sort the rows and resolve repeated dates. The flag says that they were intraday prices."""
    if (rows.days[1:] > rows.days[:-1]).all():
        return rows, [], False
    if (rows.days[1:] < rows.days[:-1]).all():
        return rows.rows(np.arange(len(seconds))[::-1]), [], False
    order = np.argsort(seconds, kind="stable")
    rows = rows.rows(order)
    seconds = seconds[order]
    repeated = np.isin(rows.days, rows.days[1:][np.diff(rows.days) == 0])
    kept = ~(repeated & np.isnan(rows.values))
    rows = rows.rows(kept)
    seconds = seconds[kept]
    again = np.diff(rows.days) == 0
    if not again.any():
        return rows, [], False
    last = np.append(~again, True)
    timed = again & (np.diff(seconds) > 0)
    if timed.sum() > max(_FEW_CONFLICTS, 0.3 * last.sum()):
        return rows.rows(last), [], True
    clash = again & ~np.isclose(rows.values[1:], rows.values[:-1], rtol=_ROUNDING, atol=0)
    clashing = np.unique(rows.days[1:][clash])
    repeats = np.unique(rows.days[1:][again])
    if len(clashing) > max(_FEW_CONFLICTS, 0.05 * last.sum()) or len(clashing) == last.sum():
        raise InputError(
            f"{quoted(name)} has different values for one date ({len(clashing):,} such), first on "
            f"{iso(clashing[0])}. If the rows are of several assets, add a column 'symbol'; "
            "otherwise keep one row for each date."
        )
    findings = [
        Finding(
            "duplicate_date",
            name,
            iso(days[0]),
            f"{quoted(name)} has duplicate dates with {what} ({len(days):,}, first "
            f"{iso(days[0])}); {action}.",
        )
        for days, what, action in (
            (np.setdiff1d(repeats, clashing), "equal values", "each is counted once"),
            (clashing, "different values", "they are left out, so keep the right row of each"),
        )
        if len(days)
    ]
    rows = rows.rows(last)
    return (
        replace(rows, values=np.where(np.isin(rows.days, clashing), np.nan, rows.values)),
        findings,
        False,
    )


def joined(name: str, first: Series, second: Series) -> Series:
    """One asset from two places, which must agree wherever both have it."""
    first, second = first.quoted(), second.quoted()
    shared, here, there = np.intersect1d(first.days, second.days, return_indices=True)
    differs = ~np.isclose(first.values[here], second.values[there], rtol=_ROUNDING, atol=0)
    if differs.any():
        raise InputError(
            f"{quoted(name)} appears twice, with different values on {iso(shared[differs][0])}. "
            "Keep one, or rename the other."
        )
    days, rows = np.unique(np.append(first.days, second.days), return_index=True)
    traded = None
    if first.traded is not None and second.traded is not None:
        traded = np.append(first.traded, second.traded)[rows]
    return Series(days, np.append(first.values, second.values)[rows], traded, first.currency)


def tabulate(series: Mapping[str, Series]) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """The values by date and asset, and the traded prices if any are known."""
    calendars = [each.days for each in series.values()]
    days = calendars[0]
    if any(not np.array_equal(days, other) for other in calendars):
        days = np.sort(pd.unique(np.concatenate(calendars)))
    check_cells(len(days), len(series))
    index = pd.DatetimeIndex(days.astype("datetime64[D]").astype("datetime64[us]"), name="date")

    def table(columns: list[np.ndarray | None]) -> pd.DataFrame:
        values = np.full((len(series), len(days)), np.nan)
        for row, own, column in zip(values, calendars, columns, strict=True):
            if column is not None:
                row[slice(None) if len(own) == len(days) else np.searchsorted(days, own)] = column
        return pd.DataFrame(values.T, index, list(series), copy=False)

    traded = [each.traded for each in series.values()]
    known = any(column is not None for column in traded)
    return table([each.values for each in series.values()]), table(traded) if known else None
