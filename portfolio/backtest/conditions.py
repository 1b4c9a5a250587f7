"""What each strategy runs under: the backtest's settings, or settings of its own."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from portfolio.backtest.dated_weights import DatedWeights
from portfolio.backtest.strategies import Strategy
from portfolio.decision import Planner
from portfolio.decision.inputs import (
    benchmark_of,
    cash_rate_of,
    input_fingerprints,
    with_benchmark_read,
)
from portfolio.decision.problem_builder import ProblemBuilder
from portfolio.market import CashRate, Market, load_inflation
from portfolio.market.benchmark import Benchmark
from portfolio.market.market import fingerprint_of
from portfolio.market.signals import SignalTable, read_signals
from portfolio.options.declaration import Implied
from portfolio.settings import Settings
from portfolio.support.checks import flag_of
from portfolio.support.errors import InputError

# Cohorts are compared in money, so all must put in and take out the same, on the same dates.
_SAME_IN_COHORTS = ("years", "rebalance", "capital", "deposit", "withdraw", "target", "goal")
_PRICE_OF_TRADING = ("cost_bps", "fixed_fee", "cash_rate")
_REMEDY = "Make its settings from the run's, with dataclasses.replace(settings, ...)."


@dataclass(frozen=True, eq=False)
class Conditions:
    """One set of `settings`, made ready for the `strategies` that run under it.

    There is a `planner` only if one of them needs estimates.
    """

    settings: Settings
    strategies: dict[str, Strategy]
    cash_rate: CashRate
    builder: ProblemBuilder
    planner: Planner | None
    signals: tuple[SignalTable, ...]
    benchmark: Benchmark | None
    notes: tuple[str, ...]


def conditions_of(
    strategies: Mapping[str, Strategy],
    settings: Settings,
    market: Market,
    source: object,
    days: pd.DatetimeIndex,
) -> list[Conditions]:
    """Those of the run's `settings`, and then those of each strategy that has its own.

    `market` was loaded from `source`, which may have more members of a benchmark.
    """
    assets = list(market.prices.columns)
    strategies = {name: _matched(strategy, assets) for name, strategy in strategies.items()}
    sharing = {name: each for name, each in strategies.items() if each.settings is None}
    found = [_prepared(sharing, with_benchmark_read(settings, market, source), market, days)]
    for name, strategy in strategies.items():
        if strategy.settings is None:
            continue
        try:
            own_settings = with_benchmark_read(strategy.settings, market, source)
            own = _prepared({name: strategy}, own_settings, market, days)
            _check_comparable(own, found[0])
        except InputError as error:
            raise InputError(f"In the settings of '{name}': {error}") from error
        found.append(replace(own, notes=(*own.notes, *_unequal_terms(name, own, found[0]))))
    return found


def known_until(settings: Settings, last: pd.Timestamp) -> Settings:
    """`settings` whose inputs are read, without what comes after the day `last`.

    A task's key must follow nothing but what changes its result. Notes on the rates may give the
    age of a download, so they go too.
    """
    assert isinstance(settings.cash_rate, CashRate)
    day_after = last + pd.Timedelta(days=1)
    signals = [each.before(day_after) for each in settings.signals if isinstance(each, SignalTable)]
    benchmark = settings.benchmark
    return replace(
        settings,
        cash_rate=replace(settings.cash_rate.before(last), notes=()),
        signals=signals,
        benchmark=benchmark.before(day_after) if isinstance(benchmark, Benchmark) else None,
    )


def describe_data(market: Market, conditions: Conditions, last: pd.Timestamp) -> dict[str, Any]:
    """What a result keeps of its inputs, up to its `last` day.

    Later prices change nothing, so a longer file or download is still the same data.
    """
    assets = list(market.prices.columns)
    day_after = last + pd.Timedelta(days=1)
    return market.describe() | {
        "fingerprint": fingerprint_of(market.prices.loc[:last]),
        "cash_rate": conditions.cash_rate.description,
        "cash_fingerprint": conditions.cash_rate.before(last).fingerprint,
        "fingerprints": input_fingerprints(conditions.settings, assets, day_after),
    }


def _matched(strategy: Strategy, assets: Sequence[str]) -> Strategy:
    if isinstance(strategy.method, DatedWeights):
        return replace(strategy, method=strategy.method.matched(assets))
    return strategy


def _prepared(
    strategies: dict[str, Strategy], settings: Settings, market: Market, days: pd.DatetimeIndex
) -> Conditions:
    if settings.years is None:
        _check_without_end_date(settings)
    settings, notes = settings.for_rows(days)
    cash_rate = cash_rate_of(settings, market)
    planner = None
    if settings.years is not None or any(each.uses_forecast for each in strategies.values()):
        planner = Planner(market, settings, cash_rate)
    assets = list(market.prices.columns)
    builder = planner.builder if planner else ProblemBuilder.of(settings, assets)
    signals = planner.signals if planner else read_signals(settings.signals, assets)
    benchmark = benchmark_of(settings, market)
    notes += [*builder.notes, *cash_rate.notes]
    notes += [note for signal in signals for note in signal.notes]
    notes += benchmark.notes if benchmark else ()
    if settings.years is not None:
        notes += builder.cash_flows.notes(settings.horizon)
    if any(each.solves for each in strategies.values()):
        notes += _other_policy_than_a_plan(settings)
    return Conditions(
        settings, strategies, cash_rate, builder, planner, signals, benchmark, tuple(notes)
    )


def _other_policy_than_a_plan(settings: Settings) -> list[str]:
    if not isinstance(settings.policy, Implied):
        return []
    usual = replace(settings, policy=Settings.policy).policy
    if usual == settings.policy:
        return []
    return [
        f"cvxpy needs a {settings.policy}, so every plan here uses one. For this risk, 'plan' uses "
        f"--policy {usual}: give that to test it."
    ]


def _check_without_end_date(settings: Settings) -> None:
    if settings.in_money:
        raise InputError(
            "Deposits, withdrawals and a target need an end date, and a backtest without --years "
            "plans anew on each date. Give --years."
        )
    if settings.fixed_fee and settings.capital is None:
        raise InputError("--fixed-fee is money, so it needs the portfolio's size. Give --capital.")


def _check_comparable(own: Conditions, shared: Conditions) -> None:
    names = ("years",) if shared.settings.years is None else _SAME_IN_COHORTS
    differing = [n for n in names if getattr(own.settings, n) != getattr(shared.settings, n)]
    ours, theirs = (load_inflation(each.settings.inflation) for each in (own, shared))
    if (ours.rate, ours.fingerprint) != (theirs.rate, theirs.fingerprint):
        differing.append("inflation")
    if not differing and _flows(own) != _flows(shared):
        differing.append("flows")
    if differing:
        raise InputError(
            f"{flag_of(differing[0])} must be the same for every strategy, or their results "
            f"would not compare. {_REMEDY}"
        )


def _flows(conditions: Conditions) -> list[float]:
    settings = conditions.settings
    return [] if settings.years is None else conditions.builder.flows(settings.horizon).tolist()


def _unequal_terms(name: str, own: Conditions, shared: Conditions) -> list[str]:
    """Settings made afresh have the default costs, which is easily overlooked."""
    ours, theirs = own.settings.to_dict(), shared.settings.to_dict()
    unequal = [
        f"{setting} {ours[setting]} in place of {theirs[setting]}"
        for setting in _PRICE_OF_TRADING
        if ours[setting] != theirs[setting]
    ]
    if not unequal:
        return []
    return [f"'{name}' runs on other terms than the rest: {', '.join(unequal)}."]
