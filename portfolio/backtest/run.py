"""Running a backtest: every strategy through the same days, prices and costs."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import pandas as pd

from portfolio.backtest import schedule
from portfolio.backtest.benchmark import benchmark_record, measuring
from portfolio.backtest.cohorts.run import run_cohorts
from portfolio.backtest.conditions import Conditions, conditions_of, describe_data
from portfolio.backtest.deciding import unplanned
from portfolio.backtest.journal import Journal
from portfolio.backtest.metrics import measure
from portfolio.backtest.planned import first_date_notes, planned
from portfolio.backtest.replay import replay
from portfolio.backtest.result import BacktestResult
from portfolio.backtest.signal_record import signal_record
from portfolio.backtest.significance import compare
from portfolio.backtest.start import default_start
from portfolio.backtest.strategies import Strategies, chosen, describe, reusable, suited
from portfolio.backtest.tape import Tape
from portfolio.decision import frontiers
from portfolio.market import ALIGNMENT_RULE, Market, as_market, load_inflation, trading_days
from portfolio.market.signals import SignalTable
from portfolio.model import Limits
from portfolio.settings import Settings, check_settings

_DEFAULTS = Settings()


def run_backtest(
    prices: Any = None,
    settings: Settings = _DEFAULTS,
    *,
    assets: Sequence[str] | None = None,
    start: schedule.Day | None = None,
    end: schedule.Day | None = None,
    strategies: Strategies | None = None,
    frontier: bool = True,
    bound: bool = True,
    workers: int | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Any:
    """Replay strategies on past prices, after costs. With `settings.years`, run `run_cohorts`.

    Args:
        prices: A table of dates by assets, or anything else that `load_market` takes or returns.
        settings: What to optimise and how.
        assets: Yahoo symbols, or the assets to take from `prices`.
        start: The first day. By default it is once every asset has history; with "earliest", once
            any has.
        end: The last day, inclusive.
        strategies: A list, or a dict from names of your choice. Each strategy is a built-in name,
            a function from earlier prices and the current weights to target weights, or a
            `swarm.Rule`. In a dict it may also be `Settings` of its own, which "dpso" solves; a
            pair such as `("exact", settings)`; or a DataFrame of dates by assets, each row of
            which gives the weights from the next rebalancing on.
        frontier: False skips the efficient frontiers of the first date.
        bound: False skips each plan's bound and fresh score. No trade changes.
        workers: The cores to use, by default all. No result depends on it.
        progress: Called with the steps done and their number.

    Returns:
        A `BacktestResult`, or with `settings.years` a `CohortResult`.
    """
    check_settings(settings)
    if settings.years is not None:
        return run_cohorts(
            prices,
            settings,
            assets=assets,
            start=start,
            end=end,
            strategies=strategies,
            progress=progress,
        )
    strategies = reusable(strategies)
    settings = suited(settings, strategies)
    named = chosen(strategies, settings)
    first = schedule.first_day(start)
    last = schedule.parse_day("--end", end)
    market = as_market(prices, assets)
    days = schedule.window(trading_days(market.prices), first, last)
    all_conditions = conditions_of(named, settings, market, prices, days)
    shared = all_conditions[0]
    settings = shared.settings
    notes = [note for conditions in all_conditions for note in conditions.notes]
    if first is None:
        days, later = default_start(
            days, market, all_conditions, settings.rebalance, wait=start is None
        )
        notes += later

    inflation = load_inflation(settings.inflation)
    if inflation.is_given:
        notes.append(f"Prices, cash and all results are after inflation: {inflation.description}.")
    tapes = {each: Tape(market.prices, days, each.cash_rate, inflation) for each in all_conditions}
    journals = _journals(named, tapes, bound=bound)
    for conditions in all_conditions:
        notes += first_date_notes(conditions, days[0])
    benchmark = None
    benchmark_weights = pd.DataFrame()
    if (measured := measuring(all_conditions)) and measured.benchmark:
        period = measured.settings.rebalance
        record = benchmark_record(measured.benchmark, tapes[measured], period, inflation)
        benchmark = record.index
        benchmark_weights = record.weights
        notes += record.notes
    has_frontier = frontier and any(strategy.solves for strategy in shared.strategies.values())
    curves = replay(
        journals,
        frontier_of=shared.planner if has_frontier else None,
        workers=workers,
        progress=progress,
    )

    wealth = pd.concat([journal.wealth() for journal in journals], axis=1)
    cash = pd.Series(tapes[shared].cash, days, name="cash")
    decisions = _by_date(journal.decisions(benchmark) for journal in journals)
    signals, decay = signal_record(_signals(all_conditions), market.prices.loc[days], settings.seed)
    notes += _signal_notes(all_conditions, days)
    notes += _rules_applied(market, days, all_conditions)
    notes += tapes[shared].notes()
    notes += frontiers.describe(curves)
    notes += [note for journal in journals for note in journal.notes()]
    run = {"assets": list(market.prices), **schedule.describe(days[0], days[-1]), **describe(named)}
    if measured and measured is not shared:
        run["benchmark"] = measured.settings.to_dict()["benchmark"]
    methods = run.get("strategy_methods")
    return BacktestResult(
        wealth=wealth,
        weights=_by_date(journal.weights() for journal in journals),
        trades=_by_date(journal.trades() for journal in journals),
        decisions=decisions,
        cash=cash,
        metrics=measure(wealth, cash, decisions),
        comparisons=compare(wealth, cash, seed=settings.seed, methods=methods),
        settings=settings.to_dict() | run,
        data=describe_data(market, shared, days[-1]),
        notes=tuple(dict.fromkeys(notes)),
        convergence=_by_date(journal.convergence() for journal in journals),
        frontier=curves,
        benchmark=benchmark,
        benchmark_weights=benchmark_weights,
        signals=signals,
        signal_decay=decay,
    )


def _journals(names: Iterable[str], tapes: dict[Conditions, Tape], *, bound: bool) -> list[Journal]:
    """One for each strategy, in the order of `names`."""
    journals = {}
    for conditions, tape in tapes.items():
        for name, strategy in conditions.strategies.items():
            if strategy.solver and conditions.planner:
                decide = planned(strategy.solver, conditions.planner, bound=bound)
            else:
                decide = unplanned(name, conditions)
            journals[name] = Journal(name, decide, conditions, tape)
    return [journals[name] for name in names]


def _by_date(tables: Iterable[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(tables).sort_values("date", kind="stable", ignore_index=True)


def _signals(all_conditions: Sequence[Conditions]) -> list[SignalTable]:
    """Each signal once, however many strategies have it."""
    signals = [signal for conditions in all_conditions for signal in conditions.signals]
    return list({(each.fingerprint, each.half_life): each for each in signals}.values())


def _signal_notes(all_conditions: Sequence[Conditions], days: pd.DatetimeIndex) -> list[str]:
    notes = []
    using = [each for each in all_conditions if each.signals]
    for conditions in using:
        dates = days[schedule.period_starts(days, conditions.settings.rebalance)]
        notes += [note for signal in conditions.signals for note in signal.notes_over(list(dates))]
    if using and not any(one.solves for each in using for one in each.strategies.values()):
        notes.append("Only a plan acts on a signal, and none has one here. Add dpso or exact.")
    return notes


def _rules_applied(
    market: Market, days: pd.DatetimeIndex, all_conditions: Sequence[Conditions]
) -> list[str]:
    notes = []
    if skipped := len(market.prices.loc[days[0] : days[-1]]) - len(days):
        rule = "" if ALIGNMENT_RULE in " ".join(market.notes) else f" {ALIGNMENT_RULE}"
        notes.append(f"Dates left out for lack of a quote: {skipped:,}.{rule}")
    free = [
        name
        for conditions in all_conditions
        for name, strategy in conditions.strategies.items()
        if conditions.builder.limits != Limits() and not strategy.uses_forecast
    ]
    if free:
        notes.append(
            f"The limits bind the plans only. These pay the same costs and fees, but keep to "
            f"their own rule: {', '.join(free)}."
        )
    return notes
