"""One cohort, as a task: plan from earlier prices, and follow that policy through what came."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from portfolio.backtest.cohorts.history import realised_path
from portfolio.backtest.deciding import KnownMarket, policy_of
from portfolio.backtest.strategies import Method
from portfolio.decision import Planner
from portfolio.decision.baselines import find_baselines
from portfolio.decision.inputs import cash_rate_of
from portfolio.market import Market
from portfolio.model import Policy, State, Targets
from portfolio.scenarios.build import FRESH
from portfolio.scenarios.tree import CASH
from portfolio.settings import SOLVERS, Settings
from swarm import Rule

# The predicted chances are read as a mean over the cohorts, so each needs few paths.
_FRESH_PATHS = 2000


def run_cohort(
    market: Market,
    days: tuple[str, ...],
    groups: Sequence[tuple[Settings, Mapping[str, Method]]],
) -> dict[str, Any]:
    """What became of each strategy that started on the first of `days`, in money.

    Each of the `groups` has settings, and the strategies that run under them. The run's are first.
    """
    cohorts = [_Cohort(market, settings, pd.DatetimeIndex(days)) for settings, _ in groups]
    rows = {}
    for cohort, (_, methods) in zip(cohorts, groups, strict=True):
        for name, policy in cohort.policies(methods).items():
            rows[name] = cohort.follow(policy)
    return {"rows": rows, **cohorts[0].facts()}


@dataclass(frozen=True, eq=False)
class _OnDates(Policy):
    """Shows `policy` the prices from before each of `dates`."""

    policy: Policy
    prices: pd.DataFrame
    dates: pd.DatetimeIndex

    def decide(self, state: State) -> Targets:
        day = self.dates[state.stage]
        known = KnownMarket(day, [*self.prices, CASH], self.prices[self.prices.index < day].copy)
        return self.policy.decide(replace(state, market=known))


class _Cohort:
    """The problem on the first of `dates`, with the scenarios that it expects and the real path."""

    def __init__(self, market: Market, settings: Settings, dates: pd.DatetimeIndex) -> None:
        start = dates[0]
        cash_rate = cash_rate_of(settings, market)
        unquoted = {asset for asset in market.prices.columns if not market.prices[asset][start] > 0}
        self._dates = dates
        self._planner = Planner(market, settings, cash_rate)
        self._problem = self._planner.problem(start, None, without=unquoted)
        self._source = self._planner.scenarios(start, without=unquoted).scenario_source
        self._assets = list(self._problem.tree.assets)
        self._prices = market.prices[self._assets]
        self._fresh = self._source.paths(self._problem.tree.stages, _FRESH_PATHS, stream=FRESH)
        self._path = realised_path(
            market.prices, self._assets, dates, cash_rate, self._planner.inflation
        )

    def policies(self, methods: Mapping[str, Method]) -> dict[str, Policy]:
        planner = self._planner
        start = self._dates[0]
        policies: dict[str, Policy] = {}
        baselines: dict[str, str] = {}
        found: dict[str, Policy] = {}
        for name, method in methods.items():
            if isinstance(method, Rule) or method in SOLVERS:
                solution = planner.solve(self._problem, method, start, bound=False)
                policies[name] = solution.policy
                # This search fits the baselines on its way, just as they are fitted alone.
                if method == "dpso" and planner.settings.policy == "dynamic":
                    found = dict(solution.rivals)
            elif isinstance(method, str):
                baselines[name] = method
            else:
                own = policy_of(name, method, self._assets, planner.settings)
                policies[name] = _OnDates(own, self._prices, self._dates)
        missing = [method for method in baselines.values() if method not in found]
        seed = planner.seed(start)
        found |= find_baselines(missing, planner.builder, self._problem, self._source, seed)
        return policies | {name: found[method] for name, method in baselines.items()}

    def follow(self, policy: Policy) -> dict[str, Any]:
        """A record of `CohortResult`, without its dates and its strategy."""
        problem = self._problem
        real = problem.evaluate(policy, self._path)
        wealth = real.outcomes.wealth
        record: dict[str, Any] = {
            "final_wealth": float(wealth[-1] * problem.unit),
            "reached": None,
            "predicted_chance": None,
            "missed_by": None,
            "ruin_stage": None,
            "wealth": (wealth * problem.unit).tolist(),
            "first_weights": dict(
                zip([*self._assets, CASH], real.weights[0].tolist(), strict=True)
            ),
        }
        if goal := problem.goal:
            record["reached"] = bool(goal.reached(real.outcomes).all())
            record["missed_by"] = float(max(-goal.surplus(real.outcomes)[0], 0) * problem.unit)
            if goal.ruined(real.outcomes).any():
                emptied = (wealth[1:] == 0) & (problem.rules.flows < 0)
                record["ruin_stage"] = int(emptied.argmax()) + 1
            if not isinstance(policy, _OnDates):  # Scenarios have no dates or earlier prices.
                expected = problem.evaluate(policy, self._fresh).outcomes
                record["predicted_chance"] = float(goal.chance(expected))
        return record

    def facts(self) -> dict[str, Any]:
        """What holds for every strategy."""
        problem = self._problem
        silent = self._prices.loc[self._dates].isna().any()
        is_estimated = not self._planner.settings.scenarios
        return {
            "history_years": self._source.forecast.history_years if is_estimated else None,
            "silent": list(silent.index[silent]),
            "money": {
                "unit": float(problem.unit),
                "initial": float(problem.unit * problem.rules.start.sum()),
                "target": float(problem.unit * problem.goal.target) if problem.goal else None,
                "flows": (problem.unit * problem.rules.flows).round(8).tolist(),
            },
        }
