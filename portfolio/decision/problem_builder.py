"""Settings turned into the model's risk, goal, costs and limits, and into a call to a solver."""

from __future__ import annotations

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from portfolio.decision.annual import Annualiser
from portfolio.decision.cash_flows import CashFlows
from portfolio.decision.inputs import flows_of, with_mix_matched
from portfolio.decision.volatility_target import VolatilityTarget
from portfolio.market import AssetLimits, read_limits
from portfolio.model import Costs, Group, Limits, Problem, RiskMeasure, TrackingCap, risk_by_name
from portfolio.model.goal import Goal
from portfolio.model.kernels import Floats
from portfolio.options import STAGES_A_YEAR, TradingOptions
from portfolio.scenarios.tree import CASH, Tree
from portfolio.settings import Settings
from portfolio.solvers import Solution, Solver, dispatch
from portfolio.support.errors import InputError

BASIS_POINTS = 10_000
# Cash that a trade used up can be left this share of wealth below zero.
_DUST = 1e-12


@dataclass(frozen=True, eq=False)
class ProblemBuilder:
    """All of a problem but its tree and holdings. `costs` lacks the fee, which needs wealth."""

    settings: Settings
    costs: Costs
    limits: Limits
    cash_flows: CashFlows
    annualiser: Annualiser
    notes: tuple[str, ...]

    @classmethod
    def of(
        cls,
        settings: Settings,
        assets: Sequence[str],
        start: datetime.date | None = None,
        *,
        assumed: bool = False,
    ) -> ProblemBuilder:
        """Read the files of limits and flows, and refuse limits that `assets` cannot meet.

        The forecast may be `assumed` although the settings name no assumptions.
        """
        settings = with_mix_matched(settings, assets)
        by_asset = AssetLimits()
        if settings.limits is not None:
            by_asset = read_limits(settings.limits, assets)
        limits = _limits(settings.trading_options, by_asset, settings.forecast_options.stage_years)
        limits.check(assets)
        flows = flows_of(settings)
        is_assumed = assumed or settings.assumptions is not None
        return cls(
            settings=settings,
            costs=_costs(settings.trading_options, by_asset),
            limits=limits,
            cash_flows=CashFlows.of(settings, flows, start, continued=settings.flows_from > 1),
            annualiser=Annualiser(STAGES_A_YEAR[settings.rebalance], is_assumed),
            notes=(*by_asset.notes, *(flows.notes if flows else ())),
        )

    def workers(self, wanted: int | None, *, by_cvxpy: bool) -> int | None:
        """The threads to use. A mixed-integer program works against the clock, and a user's code
        may not expect company, so either gets one."""
        risk = self._risk(1.0)
        needs_integers = self.settings.trading_options.needs_integers or not risk.convex
        runs_users_code = self.settings.own_scenarios or not risk.built_in
        return 1 if (by_cvxpy and needs_integers) or runs_users_code else wanted

    def flows(self, stages: int) -> Floats:
        """The money paid in at the end of each of so many `stages`."""
        return self.cash_flows.by_stage(stages)

    def problem(self, tree: Tree, holdings: pd.Series | None) -> Problem:
        """`holdings` are money by asset; those that the tree lacks are left out of the plan."""
        aim = self.settings.objective_options
        flows = self.flows(tree.stages)
        deposits = flows[flows > 0].sum()
        if holdings is None:
            wealth = self.settings.capital
            shares = None
        else:
            money = holdings.reindex([*tree.assets, CASH], fill_value=0.0).to_numpy(dtype=float)
            wealth = float(money.sum())
            shares = _shares_of(money, wealth)
        self.cash_flows.check_against(wealth)
        if wealth is None and not deposits:
            self._check_needs_no_size(flows)
            unit = 1.0
        else:
            unit = _money_put_in(wealth or 0.0, deposits)
        target = aim.goal if aim.target is None else aim.target / unit
        has_goal = target is not None or self.cash_flows.spends
        if aim.objective == "goal" and not has_goal:
            raise InputError(
                "--objective goal needs something to reach. Give --target or --withdraw."
            )
        return Problem(
            tree,
            risk=self._risk(target),
            risk_aversion=aim.risk_aversion,
            costs=replace(self.costs, fixed_fee=self.settings.fixed_fee / unit),
            limits=self.limits,
            holdings=shares,
            flows=flows / unit,
            goal=Goal.of(target or 0.0, flows / unit) if has_goal else None,
            maximise_chance=aim.objective == "goal",
            unit=unit,
        )

    def one_period(self, whole: Problem, tree: Tree) -> Problem:
        """The single-stage problem: mean against risk, with any goal at the same rate of growth."""
        target = whole.goal.target ** (1 / whole.tree.stages) if whole.goal else None
        risk = self._risk(target)
        return replace(whole, tree=tree, risk=risk, flows=None, goal=None, maximise_chance=False)

    def solve(
        self,
        problem: Problem,
        solver: Solver,
        policy: str | None = None,
        *,
        bound: bool = True,
        **more: Any,
    ) -> Solution:
        """Find the settings' kind of `policy`, or another, with `more` of the `Options`."""
        search = self.settings.search_options
        policy = policy or search.policy
        options = {
            "search": search.search,
            "time_limit": search.time_limit,
            "validate": search.validate,
            "mix": search.mix,
            **more,
        }

        def solved(variant: Problem) -> Solution:
            return dispatch.solve(variant, solver, policy, bound=False, **options)

        target = self._volatility_target()
        solution = target.solve(problem, solved) if target else solved(problem)
        return self.with_bound(solution, policy) if bound else solution

    def with_bound(self, solution: Solution, policy: str) -> Solution:
        """`solution` with the bound for that kind of `policy`, if its objective means anything."""
        return solution if self.misses_target(solution) else dispatch.with_bound(solution, policy)

    def misses_target(self, solution: Solution) -> bool:
        """Whether a target volatility was out of reach."""
        target = self._volatility_target()
        return target is not None and target.missed_by(solution)

    def _volatility_target(self) -> VolatilityTarget | None:
        yearly = self.settings.target_volatility
        return None if yearly is None else VolatilityTarget(yearly, self.annualiser)

    def _risk(self, goal: float | None) -> RiskMeasure:
        risk = self.settings.risk
        if not isinstance(risk, str):
            return risk
        return risk_by_name(risk, confidence=self.settings.confidence, goal=goal)

    def _check_needs_no_size(self, flows: Floats) -> None:
        if flows.any() or self.settings.target is not None:
            raise InputError(
                "--target and withdrawals are money, so they need the portfolio's size. Give "
                "--capital, --holdings in shares or money, or --deposit."
            )
        if self.settings.fixed_fee:
            raise InputError(
                "--fixed-fee is money, so it needs the portfolio's size. Give --capital, or "
                "--holdings in shares or money."
            )


def _limits(trading: TradingOptions, by_asset: AssetLimits, stage_years: float) -> Limits:
    cap = trading.max_tracking_error
    return Limits(
        max_weight=trading.max_weight,
        min_weight=trading.min_weight,
        max_assets=trading.max_assets,
        min_assets=trading.min_assets,
        cash=trading.cash,
        max_turnover=trading.max_turnover,
        tracking=None if cap is None else TrackingCap(cap, stage_years),
        bounds=by_asset.bounds,
        groups=tuple(Group(name, *group) for name, group in by_asset.groups.items()),
    )


def _costs(trading: TradingOptions, by_asset: AssetLimits) -> Costs:
    rates = {asset: bps / BASIS_POINTS for asset, bps in by_asset.cost_bps.items()}
    return Costs(trading.cost_bps / BASIS_POINTS, rates)


def _shares_of(money: Floats, wealth: float) -> Floats | None:
    if not wealth:
        return None
    return np.where(np.abs(money) < _DUST * wealth, 0.0, money) / wealth


def _money_put_in(wealth: float, deposits: float) -> float:
    """The unit of wealth: today's, and all later deposits."""
    if not 0 < wealth + deposits < np.inf:
        raise InputError(
            f"The holdings in these assets and in cash are worth {wealth:g}, so there is "
            f"nothing to invest. Give --capital or --deposit, or add a {CASH} row to the holdings."
        )
    return wealth + deposits
