"""Which days a backtest covers, and on which of them it trades."""

from __future__ import annotations

import datetime

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from portfolio.options import STAGES_A_YEAR
from portfolio.settings import EARLIEST
from portfolio.support.checks import checked_day
from portfolio.support.errors import InputError

Day = str | datetime.date | np.datetime64


def parse_day(flag: str, value: Day | None) -> pd.Timestamp | None:
    return None if value is None else pd.Timestamp(checked_day(flag, value))


def first_day(start: Day | None) -> pd.Timestamp | None:
    """The day that `--start` names, if it names one."""
    return None if str(start) == EARLIEST else parse_day("--start", start)


def describe(first: pd.Timestamp, last: pd.Timestamp) -> dict[str, str]:
    """The period of a run, as its result's settings keep it."""
    return {"start": f"{first:%Y-%m-%d}", "end": f"{last:%Y-%m-%d}"}


def window(
    days: pd.DatetimeIndex, start: pd.Timestamp | None, end: pd.Timestamp | None
) -> pd.DatetimeIndex:
    """The trading days from `start` to `end`, both inclusive."""
    if start and end and start > end:
        raise InputError(f"--start {start.date()} is after --end {end.date()}. Swap them.")
    if days.empty:
        raise InputError("The assets are never quoted on the same day. Leave one out.")
    chosen = days[days.slice_indexer(start, end)]
    if len(chosen) < 2:
        raise InputError(
            f"A backtest needs at least two trading days, and {(start or days[0]).date()} to "
            f"{(end or days[-1]).date()} has {len(chosen)}. The prices run from {days[0].date()} "
            f"to {days[-1].date()}: change --start or --end, or give more prices."
        )
    return chosen.rename("date")


def period_starts(days: pd.DatetimeIndex, period: str) -> NDArray[np.int64]:
    """The positions of the first day, and of the first day in each later period."""
    months = np.asarray(days, dtype="datetime64[M]").astype(np.int64)
    return np.unique(months // (12 // STAGES_A_YEAR[period]), return_index=True)[1]


def after_warm_up(days: pd.DatetimeIndex, period: str) -> pd.DatetimeIndex:
    """From the first period with a year of prices behind it; in a short history, from day two."""
    starts = period_starts(days[:-1], period)
    ready = starts[days[starts] >= days[0] + pd.DateOffset(years=1)]
    return days[ready[0] if ready.size else min(1, len(days) - 2) :]
