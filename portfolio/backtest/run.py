"""Running a backtest: every strategy through the same days, prices and costs."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

from portfolio.backtest import schedule
from portfolio.backtest import strategies as rules
from portfolio.backtest.cohorts.run import run_cohorts
from portfolio.backtest.journal import Journal
from portfolio.backtest.ledger import Ledger
from portfolio.backtest.metrics import measure
from portfolio.backtest.planned import first_date_notes, planned
from portfolio.backtest.replay import replay
from portfolio.backtest.result import BacktestResult
from portfolio.backtest.significance import compare
from portfolio.backtest.start import default_start
from portfolio.backtest.tape import Tape
from portfolio.decision import Planner, frontiers
from portfolio.decision.inputs import input_fingerprints
from portfolio.decision.problem_builder import ProblemBuilder
from portfolio.forecasts.history import STAGE_YEARS
from portfolio.market import (
    ALIGNMENT_RULE,
    Market,
    as_market,
    load_cash_rate,
    load_inflation,
    trading_days,
)
from portfolio.market.market import fingerprint_of
from portfolio.model import Limits
from portfolio.policies.own import OwnStrategy
from portfolio.settings import EARLIEST, Settings, check_settings
from portfolio.support.errors import InputError

_DEFAULTS = Settings()


def run_backtest(
    prices: Any = None,
    settings: Settings = _DEFAULTS,
    *,
    assets: Sequence[str] | None = None,
    start: schedule.Day | None = None,
    end: schedule.Day | None = None,
    strategies: Iterable[str | OwnStrategy] | None = None,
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
        strategies: Built-in names, or functions from earlier prices and the current weights to
            target weights.
        frontier: False skips the efficient frontiers of the first date.
        bound: False skips each plan's bound and fresh score. No trade changes.
        workers: The cores to use, by default all. No result depends on it.
        progress: Called with the steps done and their number.

    Returns:
        A `BacktestResult`, or with `settings.years` a `CohortResult`.
    """
    check_settings(settings)
    if settings.years is not None:
        period: dict[str, Any] = {"start": start, "end": end, "progress": progress}
        return run_cohorts(prices, settings, assets=assets, strategies=strategies, **period)
    if settings.in_money:
        raise InputError(
            "Deposits, withdrawals and a target need an end date, and a backtest without --years "
            "plans anew on each date. Give --years."
        )
    chosen = rules.chosen(strategies, settings)
    first = None if str(start) == EARLIEST else schedule.parse_day("--start", start)
    last = schedule.parse_day("--end", end)
    if settings.fixed_fee and settings.capital is None:
        raise InputError("--fixed-fee is money, so it needs the portfolio's size. Give --capital.")
    market = as_market(prices, assets)
    names = list(market.prices.columns)
    days = schedule.window(trading_days(market.prices), first, last)
    settings, notes = settings.for_rows(days)
    cash_rate = load_cash_rate(settings.cash_rate, market)
    plans = [name for name in chosen if name in rules.PLANNED]
    forecasting = any(map(rules.uses_forecast, chosen.values()))
    planner = Planner(market, settings, cash_rate) if forecasting else None
    terms = planner.terms if planner else ProblemBuilder.of(settings, names)

    inflation = load_inflation(settings.inflation)
    if first is None:
        days, later = default_start(days, market, planner, chosen, settings, wait=start is None)
        notes += later
    tape = Tape(market.prices, days, cash_rate, inflation)
    journals = [
        Journal(
            name,
            planned(name, planner, bound=bound)
            if planner and name in plans
            else rules.unplanned(name, strategy, terms.settings, planner),
            Ledger(tape, settings.capital or 1.0, terms.costs, settings.fixed_fee),
        )
        for name, strategy in chosen.items()
    ]
    notes += [*terms.notes, *cash_rate.notes]
    if inflation.rate or inflation.fingerprint:
        notes.append(f"Prices, cash and all results are after inflation: {inflation.description}.")
    notes += first_date_notes(planner, days[0]) if planner else []
    curves = replay(
        journals, planner, settings, frontier=frontier, workers=workers, progress=progress
    )

    wealth = pd.concat([journal.wealth() for journal in journals], axis=1)
    cash = pd.Series(tape.cash, days, name="cash")
    stage_years = STAGE_YEARS[settings.rebalance]
    decisions = _by_date(journal.decisions(stage_years) for journal in journals)
    notes += [
        *_rules_applied(market, days, terms, chosen),
        *tape.notes(),
        *frontiers.describe(curves),
    ]
    period = {"start": f"{days[0]:%Y-%m-%d}", "end": f"{days[-1]:%Y-%m-%d}"}
    return BacktestResult(
        wealth=wealth,
        weights=_by_date(journal.weights() for journal in journals),
        decisions=decisions,
        cash=cash,
        metrics=measure(wealth, cash, decisions),
        comparisons=compare(wealth, cash, seed=settings.seed),
        settings=settings.to_dict() | {"assets": names, **period, "strategies": list(chosen)},
        data=market.describe()
        | {
            # Later prices change nothing, so a longer file or download is still the same data.
            "fingerprint": fingerprint_of(market.prices.loc[: days[-1]]),
            "cash_rate": cash_rate.description,
            "cash_fingerprint": cash_rate.before(days[-1]).fingerprint,
            "fingerprints": input_fingerprints(settings),
        },
        notes=(*notes, *(note for journal in journals for note in journal.notes())),
        convergence=_by_date(journal.convergence() for journal in journals),
        frontier=curves,
    )


def _by_date(tables: Iterable[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(tables).sort_values("date", kind="stable", ignore_index=True)


def _rules_applied(
    market: Market, days: pd.DatetimeIndex, terms: ProblemBuilder, chosen: Mapping[str, Any]
) -> list[str]:
    notes = []
    if skipped := len(market.prices.loc[days[0] : days[-1]]) - len(days):
        rule = "" if ALIGNMENT_RULE in " ".join(market.notes) else f" {ALIGNMENT_RULE}"
        notes.append(f"Dates left out for lack of a quote: {skipped:,}.{rule}")
    free = [name for name, strategy in chosen.items() if not rules.uses_forecast(strategy)]
    if free and terms.limits != Limits():
        notes.append(
            f"The limits bind the plans only. These pay the same costs and fees, but keep to "
            f"their own rule: {', '.join(free)}."
        )
    return notes
