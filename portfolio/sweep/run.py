"""Running the backtests of a sweep, and gathering them in one table."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import pandas as pd

from portfolio.backtest.cohorts.result import CohortResult
from portfolio.backtest.metrics import sharpe_ratio
from portfolio.backtest.result import BacktestResult
from portfolio.backtest.run import run_backtest
from portfolio.decision.inputs import input_fingerprints, with_inputs_read
from portfolio.market import Market
from portfolio.settings import EARLIEST, Settings
from portfolio.support.checks import checked_day
from portfolio.sweep.grid import Point, expand
from portfolio.tasks import Runner, Task

_FROM_FILES = ("cash_rate", "limits", "flows", "inflation", "assumptions")


@dataclass(frozen=True, eq=False)
class Sweep:
    """`table` has a row for each combination of the `varied` settings, seed and strategy."""

    table: pd.DataFrame
    varied: tuple[str, ...]
    source: str
    notes: tuple[str, ...]

    @property
    def of_cohorts(self) -> bool:
        """Whether each row sums up the cohorts of a plan with an end date."""
        return "cohorts" in self.table


def run_sweep(
    market: Market,
    settings: Settings,
    grid: Mapping[str, Sequence[Any]],
    *,
    seeds: int,
    runner: Runner,
    start: date | str | None = None,
    end: date | str | None = None,
    strategies: Sequence[str] | None = None,
    offline: bool = False,
    progress: Callable[[int, int], None] | None = None,
) -> Sweep:
    """Backtest `settings`, changed by each combination in `grid`, with `seeds` seeds."""
    points = expand(settings, grid, seeds)
    used = prices_until(market, end)
    first = None if start in (None, EARLIEST) else pd.Timestamp(checked_day("--start", start))
    if len(used.prices.loc[first:]) > 1:  # Otherwise the backtest says what is wrong.
        market, end = used, None
    # A task's key must follow nothing but what changes its result.
    prices = replace(market, unadjusted=None, source="", notes=(), findings=(), splits=())
    period = (start, end, None if strategies is None else tuple(strategies))
    settings_read, rate_notes = _with_files_read(points, market, offline)
    tasks = [
        Task(_backtest, (prices, loaded, *period), f"The backtest with {point.label}")
        for point, loaded in zip(points, settings_read, strict=True)
    ]
    answers = runner.run(tasks, progress)
    rows = [
        {**point.values, "seed": point.settings.seed, **row}
        for point, answer in zip(points, answers, strict=True)
        for row in answer["rows"]
    ]
    notes = dict.fromkeys([*rate_notes, *(note for answer in answers for note in answer["notes"])])
    return Sweep(pd.DataFrame(rows), tuple(grid), market.source, tuple(notes))


def fingerprints_of(points: Sequence[Point]) -> dict[str, str]:
    """Of the tables that the points name. A setting that varies has one for each of its files."""
    found: dict[str, dict[str, None]] = {}
    for settings in {_files_of(point.settings): point.settings for point in points}.values():
        for name, fingerprint in input_fingerprints(settings).items():
            found.setdefault(name, {})[fingerprint] = None
    return {name: "+".join(each) for name, each in found.items()}


def prices_until(market: Market, end: date | str | None) -> Market:
    """The part of `market` that a sweep ending on `end` depends on."""
    if end is None:
        return market
    return market.before(pd.Timestamp(checked_day("--end", end)) + pd.Timedelta(days=1))


def _with_files_read(
    points: Sequence[Point], market: Market, offline: bool
) -> tuple[list[Settings], list[str]]:
    """A worker cannot open our files, and a task's key must follow what is in them.

    The notes on the rates, which may give the age of a download, come apart for that reason.
    """
    first = {_files_of(point.settings): point.settings for point in reversed(points)}
    read = {key: with_inputs_read(given, market, offline=offline) for key, given in first.items()}
    settings, notes = [], []
    for point in points:
        loaded = {name: getattr(read[_files_of(point.settings)], name) for name in _FROM_FILES}
        notes += loaded["cash_rate"].notes
        loaded["cash_rate"] = replace(loaded["cash_rate"].before(market.prices.index[-1]), notes=())
        settings.append(replace(point.settings, **loaded))
    return settings, notes


def _files_of(settings: Settings) -> tuple[int | str, ...]:
    values = (getattr(settings, name) for name in _FROM_FILES)
    return tuple(repr(value) if isinstance(value, str | float) else id(value) for value in values)


def _backtest(
    market: Market,
    settings: Settings,
    start: date | str | None,
    end: date | str | None,
    strategies: tuple[str, ...] | None,
) -> dict[str, Any]:
    result = run_backtest(
        market,
        settings,
        start=start,
        end=end,
        strategies=strategies,
        frontier=False,
        bound=False,
        workers=1,
    )
    rows = _cohort_rows(result) if isinstance(result, CohortResult) else _rows(result)
    return {"rows": rows, "notes": result.notes}


def _cohort_rows(result: CohortResult) -> list[dict[str, Any]]:
    shared = {name: result.settings[name] for name in ("start", "end")}
    shared |= {"cohorts": result.count, "independent": result.independent}
    rows: dict[Any, Any] = result.metrics.to_dict("index")
    return [{"strategy": name, **shared, **row} for name, row in rows.items()]


def _rows(result: BacktestResult) -> list[dict[str, Any]]:
    wealth, middle = result.wealth, len(result.wealth) // 2
    table = result.metrics.assign(
        sharpe_first_half=sharpe_ratio(wealth.iloc[: middle + 1], result.cash),
        sharpe_second_half=sharpe_ratio(wealth.iloc[middle:] / wealth.iloc[middle], result.cash),
    )
    for baseline, pairs in result.comparisons.groupby("baseline", sort=False):
        name, pairs = f"sharpe_over_{baseline}".replace("-", "_"), pairs.set_index("strategy")
        table[name] = pairs["sharpe_difference"]
        table[f"{name}_low"], table[f"{name}_high"] = pairs["low"], pairs["high"]
    dates = {"start": f"{wealth.index[0]:%Y-%m-%d}", "end": f"{wealth.index[-1]:%Y-%m-%d}"}
    rows: dict[Any, Any] = table.to_dict("index")
    return [{"strategy": name, **dates, **row} for name, row in rows.items()]
