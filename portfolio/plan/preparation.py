"""The problem that a plan solves, made from prices or from a given tree."""

from __future__ import annotations

import datetime
import hashlib
import json
import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from portfolio.decision import Planner
from portfolio.decision.inputs import (
    assumptions_of,
    cash_rate_of,
    input_fingerprints,
    with_benchmark_read,
)
from portfolio.decision.planner import Scenarios
from portfolio.decision.problem_builder import ProblemBuilder
from portfolio.forecasts import adjusted, from_assumptions
from portfolio.market import LONG_RUN, Market, as_market, load_inflation, trading_days
from portfolio.market.benchmark import load_benchmark
from portfolio.market.signals import read_signals
from portfolio.plan.account import NO_QUOTES, OpeningPositions, Quotes, open_account
from portfolio.plan.forecast import PlanForecast
from portfolio.scenarios import relative_to
from portfolio.scenarios.build import ScenarioSource
from portfolio.scenarios.tree import CASH, Tree
from portfolio.scenarios.tree_file import tree_text
from portfolio.settings import Settings
from portfolio.solvers import KINDS
from portfolio.support.checks import checked_day
from portfolio.support.errors import InputError

HoldingsSource = str | os.PathLike[str] | pd.DataFrame | pd.Series | dict[str, float]
_STALE_DAYS = 31


@dataclass(frozen=True, eq=False, kw_only=True)
class PlanInputs:
    """What a plan is made from. `scenarios` can draw more than the `tree`, unless it was given."""

    builder: ProblemBuilder
    tree: Tree
    scenarios: Scenarios | None
    seed: int
    account: OpeningPositions | None = None
    quotes: Quotes
    as_of: str | None
    data: dict[str, Any]
    notes: tuple[str, ...]
    benchmark_weights: pd.Series | None = None
    forecast: PlanForecast

    @property
    def scenario_source(self) -> ScenarioSource | None:
        return self.scenarios.scenario_source if self.scenarios else None

    @property
    def holdings(self) -> pd.Series | None:
        return self.account.holdings if self.account else None


def prepare(
    prices: Any,
    settings: Settings,
    *,
    assets: Sequence[str] | None,
    as_of: str | datetime.date | None,
    holdings: HoldingsSource | None,
    leave_unmatched: bool = False,
) -> PlanInputs:
    """Choose the source of scenarios, and value the holdings. The arguments are `make_plan`'s."""
    day = None if as_of is None else checked_day("--as-of", as_of)
    # Several steps need the assumptions, and a large table is slow to read.
    settings = replace(settings, assumptions=assumptions_of(settings))
    if isinstance(prices, Tree):
        if assets is not None or day is not None:
            raise InputError(
                "A tree has its own assets and no dates. Leave out --assets and --as-of."
            )
        inputs = _from_tree(prices, settings.preferring_tree())
    elif prices is None and assets is None and settings.needs_no_prices:
        inputs = _from_assumptions(settings, day or datetime.date.today())
    else:
        market = as_market(prices, assets)
        settings = with_benchmark_read(settings, market, prices)
        inputs = _from_prices(market, settings, day)
    account = open_account(
        holdings, settings, inputs.data["assets"], inputs.quotes, leave_unmatched=leave_unmatched
    )
    tables = input_fingerprints(settings, inputs.data["assets"], inputs.as_of)
    fingerprints = inputs.data["fingerprints"] | tables
    inputs = replace(inputs, data=inputs.data | {"fingerprints": fingerprints})
    return inputs if account is None else _with_account(inputs, account)


def default_day(market: Market | None) -> datetime.date:
    """The day of a plan for which none is named."""
    if market is None:
        return datetime.date.today()
    return market.prices.index[-1].date() + datetime.timedelta(days=1)


def _with_account(inputs: PlanInputs, account: OpeningPositions) -> PlanInputs:
    quotes = inputs.quotes
    if account.per_unit:
        _check_no_money(inputs)
        quotes = Quotes(None, "Without --capital, orders are in fractions of wealth.")
    outside = account.money.drop([*inputs.tree.assets, CASH])
    left_alone = [
        f"The {value:,.2f} held in '{asset}' is left as it is, outside the plan's wealth."
        for asset, value in outside[outside > 0].items()
    ]
    fingerprints = dict(inputs.data["fingerprints"])
    if account.given is not None:
        content = json.dumps([account.given.unit, account.given.amounts.to_dict()])
        fingerprints["holdings"] = _digest(content)
    return replace(
        inputs,
        account=account,
        quotes=quotes,
        data=inputs.data | {"fingerprints": fingerprints},
        notes=(*inputs.notes, *left_alone, *account.notes),
    )


def _check_no_money(inputs: PlanInputs) -> None:
    settings = inputs.builder.settings
    has_flows = inputs.builder.flows(inputs.tree.stages).any()
    if settings.target is not None or settings.solve_for or has_flows:
        raise InputError(
            "The target and the flows are money, and the holdings are weights. Give --capital, or "
            "holdings in shares or money."
        )


def _from_prices(market: Market, settings: Settings, day: datetime.date | None) -> PlanInputs:
    date = pd.Timestamp(day or default_day(market))
    days = trading_days(market.prices)
    settings, notes = settings.for_rows(days[days < date])
    cash_rate = cash_rate_of(settings, market)
    planner = Planner(market, settings, cash_rate, date.date())
    has_been_worthless = (market.prices[market.prices.index < date] == 0).any()
    scenarios = planner.scenarios(date, without=list(market.prices.columns[has_been_worthless]))
    with planner.dated(date, scenarios):
        planner.builder.limits.check(scenarios.scenario_source.assets)

    past = market.before(date)
    notes += [*planner.notes(date), *cash_rate.notes, *past.notes[len(market.notes) :]]
    last = market.prices.index[-1]
    if (date - last).days > _STALE_DAYS:
        notes.append(
            f"The prices end on {last:%Y-%m-%d}, {(date - last).days} days before --as-of."
        )
    fingerprints = {"prices": past.fingerprint, "rates": cash_rate.before(date).fingerprint}
    return PlanInputs(
        builder=planner.builder,
        tree=scenarios.multi_stage,
        scenarios=scenarios,
        forecast=_stated_forecast(scenarios, planner.builder),
        benchmark_weights=scenarios.scenario_source.forecast.benchmark_weights,
        seed=planner.seed(date),
        quotes=Quotes.last_of(past, market),
        as_of=f"{date:%Y-%m-%d}",
        data={
            **past.describe(),
            "cash_rate": cash_rate.description,
            "inflation": planner.inflation.description,
            "fingerprints": fingerprints,
            "real": cash_rate.real,
        },
        notes=tuple(notes),
    )


def _from_assumptions(settings: Settings, day: datetime.date) -> PlanInputs:
    """From the user's assumptions alone, or else from the built-in long-run figures."""
    assumed = assumptions_of(settings) or LONG_RUN
    inflation = load_inflation(settings.inflation)
    cash_rate = cash_rate_of(settings, None)
    expected_inflation = 0.0 if assumed.real else inflation.annual_before(day)
    assert isinstance(cash_rate.annual, float)  # Rates by date need prices.
    real_cash_growth = (1 + cash_rate.annual) / (1 + expected_inflation)
    years = settings.forecast_options.stage_years
    plain = from_assumptions(assumed, years, real_cash_growth**years, inflation=expected_inflation)
    signals = read_signals(settings.signals, assumed.assets)
    benchmark = None
    if settings.benchmark is not None:
        benchmark = load_benchmark(settings.benchmark, assumed.assets)
    forecast = adjusted(plain, day, signals=signals, benchmark=benchmark)
    source = ScenarioSource(forecast, settings.seed, settings.scenarios)
    kind = KINDS[settings.policy]
    options = settings.scenario_options
    scenarios = Scenarios(source, kind, kind.branching(options, len(assumed.assets)))
    builder = ProblemBuilder.of(settings, assumed.assets, day, assumed=True)

    notes = [*assumed.notes, *inflation.notes, *cash_rate.notes]
    notes += [note for signal in signals for note in signal.notes]
    notes += benchmark.notes if benchmark else ()
    notes += [*builder.notes, *source.describe(), *kind.describe(scenarios.multi_stage, options)]
    return PlanInputs(
        builder=builder,
        tree=scenarios.multi_stage,
        scenarios=scenarios,
        forecast=_stated_forecast(scenarios, builder),
        benchmark_weights=forecast.benchmark_weights,
        seed=settings.seed,
        quotes=Quotes(None, "There are no share prices, so orders are in money."),
        as_of=f"{day:%Y-%m-%d}",
        data={
            "source": "built-in long-run figures" if assumed is LONG_RUN else "your assumptions",
            "assumed": True,
            "real": assumed.real,
            "assets": list(assumed.assets),
            "inflation": inflation.description,
            "fingerprint": assumed.fingerprint,
            "fingerprints": {},
        },
        notes=tuple(notes),
    )


def _from_tree(tree: Tree, settings: Settings) -> PlanInputs:
    stored = settings.to_dict()
    if settings.assumptions is not None or stored["inflation"]:
        raise InputError("A tree has its own returns. Leave out --assumptions and --inflation.")
    if settings.signals:
        raise InputError("A tree has its own returns and no dates. Leave out --signal.")
    horizon_differs = (settings.stages or settings.years) and settings.horizon != tree.stages
    if settings.branching or horizon_differs:
        raise InputError(
            f"The tree has its own {tree.stages} stages and its own branching. Leave out --stages "
            "and --branching, and any --years that differs."
        )
    builder = ProblemBuilder.of(settings, tree.assets)
    notes = list(builder.notes)
    if stored["cash_rate"]:
        notes.append("--cash-rate is not used: the tree gives the growth of cash.")
    notes += KINDS[settings.policy].describe(tree, settings.scenario_options)
    notes.append("A given tree is the only source of scenarios, so there are no fresh ones.")
    fingerprint = _digest(tree_text(tree))
    benchmark_weights = None
    if settings.benchmark is None and tree.benchmark_growth is not None:
        notes.append("The tree measures wealth against the benchmark that it was made with.")
    if settings.benchmark is not None:
        benchmark = load_benchmark(settings.benchmark, tree.assets)
        benchmark_weights = benchmark.weights(None, tree.assets)
        tree = relative_to(tree, benchmark_weights)
        notes.append(f"Wealth is measured against the benchmark, {benchmark.description}.")
    return PlanInputs(
        builder=builder,
        tree=tree,
        scenarios=None,
        forecast=PlanForecast.of_tree(tree),
        benchmark_weights=benchmark_weights,
        seed=settings.seed,
        quotes=NO_QUOTES,
        as_of=None,
        data={
            "source": "a scenario tree",
            "assets": list(tree.assets),
            "fingerprint": fingerprint,
            "fingerprints": {"tree": fingerprint},
        },
        notes=tuple(notes),
    )


def _stated_forecast(scenarios: Scenarios, builder: ProblemBuilder) -> PlanForecast:
    if scenarios.scenario_source.generator is not None:
        return PlanForecast.of_tree(scenarios.multi_stage)
    return PlanForecast.of(scenarios.scenario_source.forecast, builder.annualiser)


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]
