"""Running the backtests of a sweep, and gathering them in one table."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from portfolio.backtest.cohorts.run import NO_HISTORY
from portfolio.backtest.conditions import known_until
from portfolio.backtest.run import run_backtest
from portfolio.backtest.running import run_tasks
from portfolio.backtest.schedule import Day, first_day, parse_day
from portfolio.backtest.strategies import Strategies, Strategy, chosen, reusable, suited
from portfolio.decision.inputs import input_fingerprints, with_benchmark_read, with_inputs_read
from portfolio.market import Market, as_market
from portfolio.settings import Settings, check_settings
from portfolio.support.errors import InputError
from portfolio.sweep.grid import Point, expand
from portfolio.sweep.result import EQUAL_WEIGHT, SweepResult
from portfolio.sweep.rows import rows_of
from portfolio.tasks import Runner, Task

_FROM_FILES = ("cash_rate", "limits", "flows", "inflation", "assumptions", "signals", "benchmark")
_DEFAULTS = Settings()


def run_sweep(
    prices: Any = None,
    settings: Settings = _DEFAULTS,
    vary: Mapping[str, Sequence[Any]] | None = None,
    *,
    assets: Sequence[str] | None = None,
    seeds: int = 3,
    start: Day | None = None,
    end: Day | None = None,
    test_from: Day | None = None,
    strategies: Strategies | None = None,
    runner: Runner | None = None,
    offline: bool = False,
    progress: Callable[[int, int], None] | None = None,
) -> SweepResult:
    """Backtest every combination of some settings, each with several seeds.

    Args:
        prices: A table of dates by assets, or anything else that `load_market` takes or returns.
        settings: Those that do not vary. With `years`, each backtest is one of cohorts.
        vary: The values to try for each setting, such as `{"risk_aversion": [1, 3, 10]}`.
        assets: Yahoo symbols, or the assets to take from `prices`.
        seeds: The seeds for each combination, from `settings.seed` on.
        start: The first day, as for `run_backtest`.
        end: The last day, inclusive.
        test_from: Choose the best combination on the returns before this day, and report on those
            from it on, beside equal weights.
        strategies: As for `run_backtest`, but none may have settings of its own.
        runner: Runs the backtests as saved tasks, on several cores or a cluster. Without one, they
            run in this process.
        offline: Use cached downloads only for the rate of cash.
        progress: Called with the backtests done and their number.
    """
    check_settings(settings)
    strategies = reusable(strategies)
    points = expand(suited(settings, strategies), {} if vary is None else vary, seeds)
    if points[0].settings.years is not None and prices is None and assets is None:
        raise InputError(NO_HISTORY)
    market = as_market(prices, assets)
    first = first_day(start)
    used = prices_until(market, end)
    test_day = parse_day("--test-from", test_from)
    if test_day:
        _check_inside(test_day, first or market.prices.index[0], used.prices.index.max())
    settings_read, notes = _with_files_read(points, market, prices, offline)
    if len(used.prices.loc[first:]) > 1:  # Otherwise the backtest says what is wrong.
        market = used
        end = None
    # A task's key must follow nothing but what changes its result.
    bare = replace(market, unadjusted=None, source="", notes=(), findings=(), splits=())
    tasks = []
    for point, loaded in zip(points, settings_read, strict=True):
        named = _strategies(strategies, point.settings, with_equal_weights=bool(test_day))
        arguments = bare, known_until(loaded, market.prices.index[-1]), start, end, test_day, named
        tasks.append(Task(_backtest, arguments, f"The backtest with {point.label}"))
    rows = []
    for point, answer in zip(points, run_tasks(tasks, runner, progress), strict=True):
        rows += [{**point.values, "seed": point.settings.seed, **row} for row in answer["rows"]]
        notes += answer["notes"]
    varied = tuple(points[0].values)
    table = pd.DataFrame(rows)
    return SweepResult(table, varied, market.source, tuple(dict.fromkeys(notes)), test_day)


def fingerprints_of(points: Sequence[Point], used: Market) -> dict[str, str]:
    """Of the tables that the points name. A setting that varies has one for each of its files."""
    assets = list(used.prices.columns)
    day_after = used.prices.index.max() + pd.Timedelta(days=1)
    found: dict[str, dict[str, None]] = {}
    for settings in {_files_of(point.settings): point.settings for point in points}.values():
        for name, fingerprint in input_fingerprints(settings, assets, day_after).items():
            found.setdefault(name, {})[fingerprint] = None
    return {name: "+".join(each) for name, each in found.items()}


def prices_until(market: Market, end: Day | None) -> Market:
    """The part of `market` that a sweep ending on `end` depends on."""
    last = parse_day("--end", end)
    return market if last is None else market.before(last + pd.Timedelta(days=1))


def _check_inside(day: pd.Timestamp, first: pd.Timestamp, last: pd.Timestamp) -> None:
    if day <= first or day > last:
        raise InputError(
            f"--test-from {day.date()} is outside the sweep's dates, {first.date()} to "
            f"{last.date()}. Choose a day in between, or change --start or --end."
        )


def _strategies(
    given: Strategies | None, settings: Settings, *, with_equal_weights: bool
) -> dict[str, Strategy]:
    named = chosen(given, settings)
    for name, strategy in named.items():
        if strategy.settings:
            raise InputError(
                f"The strategy '{name}' has settings of its own, which a sweep would not vary. "
                "Give their values in `vary`, or use run_backtest."
            )
    if with_equal_weights:
        named.setdefault(EQUAL_WEIGHT, Strategy(EQUAL_WEIGHT))
    return named


def _with_files_read(
    points: Sequence[Point], market: Market, source: object, offline: bool
) -> tuple[list[Settings], list[str]]:
    """A worker cannot open our files. The notes are those on the rates, which no task keeps."""
    first = {_files_of(point.settings): point.settings for point in reversed(points)}
    read = {
        key: with_inputs_read(with_benchmark_read(given, market, source), market, offline=offline)
        for key, given in first.items()
    }
    settings = []
    notes = []
    for point in points:
        loaded = {name: getattr(read[_files_of(point.settings)], name) for name in _FROM_FILES}
        notes += loaded["cash_rate"].notes
        settings.append(replace(point.settings, **loaded))
    return settings, notes


def _files_of(settings: Settings) -> tuple[int | str, ...]:
    values = [getattr(settings, name) for name in _FROM_FILES if name != "signals"]
    values += settings.signals
    return tuple(repr(value) if isinstance(value, str | float) else id(value) for value in values)


def _backtest(
    market: Market,
    settings: Settings,
    start: Day | None,
    end: Day | None,
    test_from: pd.Timestamp | None,
    strategies: Mapping[str, Strategy],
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
    return {"rows": rows_of(result, test_from), "notes": result.notes}
