"""The day on which a backtest begins, unless it is given."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

import pandas as pd

from portfolio.backtest.conditions import Conditions
from portfolio.backtest.dated_weights import DatedWeights
from portfolio.backtest.schedule import after_warm_up, period_starts
from portfolio.decision import Planner
from portfolio.market import Market
from portfolio.market.reading.grid import listed
from portfolio.support.errors import InputError

_SAMPLE_YEARS = 5


def default_start(
    days: pd.DatetimeIndex,
    market: Market,
    all_conditions: Sequence[Conditions],
    period: str,
    *,
    wait: bool,
) -> tuple[pd.DatetimeIndex, list[str]]:
    """The days from the first on which every strategy can decide, and notes if it is later.

    With `wait`, they must also have every asset to choose from, at the start of a `period`.
    """
    planners = [each.planner for each in all_conditions if each.planner]
    methods = [one.method for each in all_conditions for one in each.strategies.values()]
    firsts = [_first_day_to_plan(planner, days) for planner in planners]
    if not planners and any(map(callable, methods)):
        firsts.append(after_warm_up(days, period)[0])
    tables = [method for method in methods if isinstance(method, DatedWeights)]
    firsts += [_first_day_to_follow(table, days, period) for table in tables]
    earliest = max(firsts, default=days[0])
    for conditions in all_conditions:
        earliest = _first_day_with_benchmark(conditions, days[days >= earliest], period)
    days = days[days >= earliest]
    first_year = days[-1].year - _SAMPLE_YEARS + 1
    if market.is_sample and earliest.year < first_year:
        reason = f"To be quick, this covers the sample's years from {first_year} on."
        return days[days.year >= first_year], [
            f"{reason} Give --start {earliest:%Y-%m-%d} for all of them."
        ]
    starts = days[period_starts(days[:-1], period)]
    ready = _first_ready(starts, market, planners) if wait else {}
    late = [asset for asset in market.prices.columns if ready.get(asset, earliest) > earliest]
    if not late:
        return days, []
    start = max(ready.values())
    # In a whole table, one recent listing must not cost most of the history unasked.
    if not market.named and days[-1] - start < start - earliest:
        return days, [f"Give --start {start:%Y-%m-%d} to begin once every asset has history."]
    return days[days >= start], [
        f"The backtest starts on {start:%Y-%m-%d}, once every asset has history. Give --start "
        f"{earliest:%Y-%m-%d} to start earlier, at first without {listed(late)}."
    ]


def _first_ready(
    starts: pd.DatetimeIndex, market: Market, planners: Sequence[Planner]
) -> dict[str, pd.Timestamp]:
    """The first of `starts` on which each asset can be chosen, if there is one."""
    listing = pd.to_datetime(market.prices.notna().idxmax())
    ready: dict[str, pd.Timestamp] = {}
    for day in starts:
        if (listing.drop(list(ready)) <= day).any():
            usable = set(listing.index[listing <= day])
            for planner in planners:
                usable &= set(planner.universe(day))
            ready = dict.fromkeys(usable, day) | ready
    return ready


def _first_day_to_follow(table: DatedWeights, days: pd.DatetimeIndex, period: str) -> pd.Timestamp:
    """The first start of a period after the table's first row."""
    starts = days[period_starts(days[:-1], period)]
    later = starts[starts > table.first_date]
    if later.empty:
        raise InputError(
            f"{table.where} begin on {table.first_date.date()}, and the last rebalancing is on "
            f"{starts[-1].date()}. A row applies after its date: give earlier rows or later prices."
        )
    return later[0]


def _first_day_with_benchmark(
    conditions: Conditions, days: pd.DatetimeIndex, period: str
) -> pd.Timestamp:
    """The first start of a period at which any benchmark has weights, and its members have prices
    enough. If there is none, the run itself will say what is lacking."""
    benchmark = conditions.benchmark
    if benchmark is None or benchmark.shares is None or benchmark.prices is None:
        return days[0]
    for day in days[period_starts(days[:-1], period)]:
        with suppress(InputError):
            members = benchmark.weights(day, ()).index.intersection(list(benchmark.outside))
            if conditions.planner:
                conditions.planner.scenarios(day)
            if benchmark.prices.loc[:day, members].notna().any().all():
                return day
    return days[0]


def _first_day_to_plan(planner: Planner, days: pd.DatetimeIndex) -> pd.Timestamp:
    """The first start of a period at which enough assets have enough history."""
    earliest = planner.first_date()
    ready = days[:-1][days[:-1] >= earliest]
    if ready.empty:
        raise InputError(
            f"Too little history: the first plan could be made on {earliest.date()}, and the "
            f"backtest ends on {days[-1].date()}. Give a longer history or a later --end."
        )
    starts = days[period_starts(days, planner.settings.rebalance)]
    for day in starts[starts.isin(ready)]:
        if _can_meet_limits(planner, day):
            return day
    return ready[0]


def _can_meet_limits(planner: Planner, day: pd.Timestamp) -> bool:
    if not (assets := planner.universe(day)):
        return False
    try:
        planner.builder.limits.check(assets)
    except InputError:
        return False
    return True
