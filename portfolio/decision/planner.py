"""From a market and a date to a problem and its solution, seeing only earlier prices."""

from __future__ import annotations

import datetime
import math
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import pandas as pd

from portfolio.decision.frontiers import frontier
from portfolio.decision.inputs import benchmark_of, views_on
from portfolio.decision.problem_builder import ProblemBuilder
from portfolio.forecasts import adjusted, from_history
from portfolio.forecasts.history import ENOUGH, MIN_DAYS, History
from portfolio.market import CashRate, Market, load_inflation
from portfolio.market.benchmark import Benchmark
from portfolio.market.market import day_numbers
from portfolio.market.signals import read_signals
from portfolio.model import Problem
from portfolio.scenarios.branching import default_branching
from portfolio.scenarios.build import FRESH, ScenarioSource
from portfolio.scenarios.tree import Tree
from portfolio.settings import Settings
from portfolio.solvers import KINDS, PolicyKind, Solution, Solver
from portfolio.support.errors import InputError, SolverError

_FRESH_PATHS = 1000


@dataclass(frozen=True, eq=False)
class Scenarios:
    """One date's trees, each built once, when a strategy first asks for it."""

    scenario_source: ScenarioSource
    kind: PolicyKind
    branching: tuple[int, ...]

    @cached_property
    def multi_stage(self) -> Tree:
        return self.kind.scenarios(self.scenario_source, self.branching)

    @cached_property
    def fresh(self) -> Tree:
        """For a backtest, whose scores are read as a mean over many dates and need few paths."""
        return self.scenario_source.paths(len(self.branching), _FRESH_PATHS, stream=FRESH)

    @cached_property
    def single_stage(self) -> Tree:
        """As many scenarios as the plan has leaves: its first few would hide the tail."""
        if len(self.branching) == 1:
            return self.multi_stage
        (least,) = default_branching(len(self.scenario_source.assets), 1)
        return self.scenario_source.tree([max(least, math.prod(self.branching))])


class Planner:
    """Makes the decisions of a plan and of a backtest, so that the two cannot differ.

    A decision on `date` depends on the prices before that date, the holdings and the settings.
    Flows by calendar year need the one day on which the plan is to `start`.
    """

    def __init__(
        self,
        market: Market,
        settings: Settings,
        cash_rate: CashRate,
        start: datetime.date | None = None,
    ) -> None:
        self.settings = settings
        self.inflation = load_inflation(settings.inflation)
        self._history = History.of(self.inflation.covered(market.prices))
        self.views = views_on(settings, self._history.assets)
        self.signals = read_signals(settings.signals, self._history.assets)
        self.benchmark = benchmark_of(settings, market)
        real = self.views is not None and self.views.real
        self._cash_rate = cash_rate.beside(self.inflation, real_assumptions=real)
        self._kind = KINDS[settings.policy]
        # Scenarios that would be too large are refused before any work is done.
        self._branching(self._history.assets)
        self.builder = ProblemBuilder.of(settings, self._history.assets, start)
        self._scenarios = lru_cache(maxsize=4)(self._draw)
        self.universe = lru_cache(maxsize=4)(self._universe)

    def _universe(self, date: pd.Timestamp) -> tuple[str, ...]:
        """The assets with enough history before `date` that are still quoted. It may be empty."""
        past = self._past(date)
        usable = past.long_enough() & past.listed(date)
        return tuple(asset for asset, kept in zip(past.assets, usable, strict=True) if kept)

    def first_date(self) -> pd.Timestamp:
        """The day after the first prices that give any asset enough history."""
        days = self._history.days
        for row in range(int(np.searchsorted(days, days[0] + MIN_DAYS)), len(days)):
            past = self._history.window(row + 1, self.settings.lookback_years)
            if past.long_enough().any():
                return past.last_date + pd.Timedelta(days=1)
        raise self._too_little(self._history.last_date + pd.Timedelta(days=1))

    def scenarios(self, date: pd.Timestamp, *, without: Collection[str] = ()) -> Scenarios:
        assets = tuple(asset for asset in self.universe(date) if asset not in without)
        if not assets:
            raise self._too_little(date)
        return self._scenarios(date, assets)

    def _draw(self, date: pd.Timestamp, assets: tuple[str, ...]) -> Scenarios:
        options = self.settings.forecast_options
        inflation = self.inflation.annual_before(date)
        real_cash_growth = (1 + self._cash_rate.annual_before(date)) / (1 + inflation)
        past = self._past(date).only(assets)
        price_levels = self.inflation.past_levels(past.days.astype("datetime64[D]"), date)
        estimated = from_history(
            replace(past, prices=past.prices / price_levels[:, None]),
            options.stage_years,
            real_cash_growth**options.stage_years,
            shrink=options.shrink,
            means=options.means,
            risk_model=options.risk_model,
            views=self.views,
            inflation=inflation,
        )
        benchmark = self._real_benchmark(date)
        forecast = adjusted(estimated, date, signals=self.signals, benchmark=benchmark)
        source = ScenarioSource(forecast, self.settings.seed, self.settings.scenarios)
        return Scenarios(source, self._kind, self._branching(assets))

    def _real_benchmark(self, date: pd.Timestamp) -> Benchmark | None:
        """With its past prices in the same money as those of the assets."""
        if self.benchmark is None or not self.inflation.is_given:
            return self.benchmark

        def deflate(prices: pd.DataFrame) -> pd.DataFrame:
            covered = self.inflation.covered(prices)
            return covered.div(self.inflation.past_levels(covered.index, date), axis=0)

        return self.benchmark.before(date).deflated(deflate)

    def _branching(self, assets: Collection[str]) -> tuple[int, ...]:
        return self._kind.branching(self.settings.scenario_options, len(assets))

    def problem(
        self,
        date: pd.Timestamp,
        holdings: pd.Series | None,
        *,
        single_stage: bool = False,
        without: Collection[str] = (),
    ) -> Problem:
        """The problem on the universe, less any assets in `without`.

        `holdings` are money, CASH included, valued before `date`; None is the opening purchase.
        Holdings in other assets are no part of the problem's wealth.
        """
        scenarios = self.scenarios(date, without=without)
        with self.dated(date, scenarios):
            whole = self.builder.problem(scenarios.multi_stage, holdings)
            return self.builder.one_period(whole, scenarios.single_stage) if single_stage else whole

    @contextmanager
    def dated(self, date: pd.Timestamp, scenarios: Scenarios) -> Iterator[None]:
        """Add to a refusal the `date`, and that its `scenarios` lack some assets if they do."""
        try:
            yield
        except InputError as error:
            used = len(scenarios.scenario_source.assets)
            given = len(self._history.assets)
            some = f", when {used} of the {given} assets can be planned for" if used < given else ""
            raise InputError(f"On {date:%Y-%m-%d}{some}: {error}") from error

    def solve(self, problem: Problem, solver: Solver, date: pd.Timestamp, **more: Any) -> Solution:
        """Solve a `problem` of `date` with `solver`, and with `more` of the `Options`."""
        absent = set(self._history.assets) - set(problem.tree.assets)
        scenario_source = self.scenarios(date, without=absent).scenario_source
        try:
            return self.builder.solve(
                problem, solver, seed=self.seed(date), scenario_source=scenario_source, **more
            )
        except SolverError as error:
            raise SolverError(f"On {date:%Y-%m-%d}: {error}") from error

    def frontier(self, date: pd.Timestamp) -> pd.DataFrame:
        """The efficient frontiers of an opening purchase on `date`."""
        problem = self.problem(date, None)
        single = self.problem(date, None, single_stage=True)
        return frontier(problem, single, policy=self.settings.policy, seed=self.seed(date))

    def seed(self, date: pd.Timestamp) -> int:
        """Keyed to the last known price, so a weekend between it and `date` changes nothing."""
        entropy = [self.settings.seed, self._past(date).last_date.toordinal()]
        return int(np.random.SeedSequence(entropy).generate_state(1)[0])

    def notes(self, date: pd.Timestamp) -> list[str]:
        """Sentences on the limits file, and on what the scenarios for `date` rest on or lack."""
        scenarios = self.scenarios(date)
        return [
            *self.builder.notes,
            *self.inflation.notes,
            *(self.views.notes if self.views else ()),
            *(note for signal in self.signals for note in signal.notes),
            *(self.benchmark.notes if self.benchmark else ()),
            *self._left_out(date, scenarios.scenario_source.assets),
            *scenarios.scenario_source.describe(),
            *self._kind.describe(scenarios.multi_stage, self.settings.scenario_options),
        ]

    def _left_out(self, date: pd.Timestamp, planned: Collection[str]) -> Iterator[str]:
        past = self._past(date)
        long_enough = past.long_enough()
        for column, asset in enumerate(past.assets):
            if asset in planned:
                continue
            if long_enough[column]:
                reason = f"'{asset}' is no longer quoted"
            else:
                reason = f"{past.shortage(column)}, and the estimates need {ENOUGH}"
            yield f"Left out on {date:%Y-%m-%d}: {reason}."

    def _past(self, date: pd.Timestamp) -> History:
        rows = int(np.searchsorted(self._history.days, day_numbers([date])[0]))
        return self._history.window(rows, self.settings.lookback_years)

    def _too_little(self, date: pd.Timestamp) -> InputError:
        past = self._past(date)
        longest = past.shortage(int(past.quoted.sum(axis=0).argmax()))
        cut = past.days.size and past.days[0] > self._history.days[0]
        remedy = "Raise --lookback-years" if cut else "Give a longer history or a later date"
        return InputError(
            f"Too little history before {date:%Y-%m-%d}: {longest}, and the estimates need "
            f"{ENOUGH}. {remedy}."
        )
