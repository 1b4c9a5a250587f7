"""Settings turned into the model's risk, goal, costs and limits, and into a call to a solver."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from portfolio.decision.cash_flows import stage_flows
from portfolio.decision.inputs import with_mix_matched
from portfolio.decision.volatility_target import at_target_volatility
from portfolio.market import AssetLimits, Flows, read_flows, read_limits
from portfolio.model import Costs, Group, Limits, Problem, RiskMeasure, risk_by_name
from portfolio.model.goal import Goal
from portfolio.model.rules import Floats
from portfolio.scenarios.tree import CASH, Tree
from portfolio.settings import STAGES_A_YEAR, Settings
from portfolio.solvers import Solution, solve
from portfolio.solvers.dispatch import with_bound
from portfolio.support.errors import InputError

BASIS_POINTS = 10_000


@dataclass(frozen=True, eq=False)
class ProblemBuilder:
    """All of a problem but its tree and holdings. `costs` lacks the fee, which needs wealth."""

    settings: Settings
    costs: Costs
    limits: Limits
    table_of_flows: Flows | None
    this_year: int | None
    notes: tuple[str, ...]

    @classmethod
    def of(
        cls, settings: Settings, assets: Sequence[str], this_year: int | None = None
    ) -> ProblemBuilder:
        """Read the files of limits and flows, and refuse limits that `assets` cannot meet."""
        settings = with_mix_matched(settings, assets)
        own = AssetLimits() if settings.limits is None else read_limits(settings.limits, assets)
        limits = Limits(
            max_weight=settings.max_weight,
            min_weight=settings.min_weight,
            max_assets=settings.max_assets,
            min_assets=settings.min_assets,
            cash=settings.cash,
            max_turnover=settings.max_turnover,
            bounds=own.bounds,
            groups=tuple(Group(name, *group) for name, group in own.groups.items()),
        )
        limits.check(assets)
        rates = {asset: bps / BASIS_POINTS for asset, bps in own.cost_bps.items()}
        flows = None if settings.flows is None else read_flows(settings.flows)
        notes = (*own.notes, *(flows.notes if flows else ()))
        costs = Costs(settings.cost_bps / BASIS_POINTS, rates)
        return cls(settings, costs, limits, flows, this_year, notes)

    def workers(self, wanted: int | None, *, by_cvxpy: bool) -> int | None:
        """The threads to use. A mixed-integer program works against the clock, and a user's code
        may not expect company, so either gets one."""
        settings, risk = self.settings, self._risk(1.0)
        counted = settings.max_assets or settings.min_assets or settings.min_weight
        branches = by_cvxpy and (counted or settings.fixed_fee or not risk.convex)
        return 1 if branches or settings.scenarios or not risk.built_in else wanted

    def flows(self, stages: int) -> Floats:
        """The money paid in at the end of each of so many `stages`."""
        return stage_flows(self.settings, self.table_of_flows, stages, self.this_year)

    def problem(self, tree: Tree, holdings: pd.Series | None) -> Problem:
        """`holdings` are money by asset; those that the tree lacks are left out of the plan."""
        settings, flows = self.settings, self.flows(tree.stages)
        shares, wealth = None, settings.capital
        deposits, withdrawn = flows[flows > 0].sum(), -flows[flows < 0].sum()
        if holdings is not None:
            money = holdings.reindex([*tree.assets, CASH], fill_value=0.0).to_numpy(dtype=float)
            wealth = float(money.sum())
            # Cash that a trade used up can be left a hair below zero.
            shares = (
                np.where(np.abs(money) < 1e-12 * wealth, 0.0, money) / wealth if wealth else None
            )
        put_in = _money_put_in(settings, wealth, deposits, withdrawn)
        if settings.fixed_fee and wealth is None and not deposits:
            raise InputError(
                "--fixed-fee is money, so it needs the portfolio's size. Give --capital, or "
                "--holdings in shares or money."
            )
        target = settings.goal if settings.target is None else settings.target / put_in
        # Withdrawals that are 0, or that deposits cover, leave a goal that is certain.
        spends = withdrawn > 0 or settings.withdraw or settings.solve_for == "withdrawal"
        spends = spends or (self.table_of_flows and min(self.table_of_flows.amounts) < 0)
        has_goal = target is not None or bool(spends)
        if settings.objective == "goal" and not has_goal:
            raise InputError(
                "--objective goal needs something to reach. Give --target or --withdraw."
            )
        return Problem(
            tree,
            risk=self._risk(target),
            risk_aversion=settings.risk_aversion,
            costs=replace(self.costs, fixed_fee=settings.fixed_fee / put_in),
            limits=self.limits,
            holdings=shares,
            flows=flows / put_in,
            goal=Goal(target or 0.0, withdrawn / put_in) if has_goal else None,
            maximise_chance=settings.objective == "goal",
            unit=put_in,
        )

    def one_period(self, whole: Problem, tree: Tree) -> Problem:
        """The single-stage problem: mean against risk, with any goal at the same rate of growth."""
        target = whole.goal.target ** (1 / whole.tree.stages) if whole.goal else None
        single: dict[str, Any] = {"flows": None, "goal": None, "maximise_chance": False}
        return replace(whole, tree=tree, risk=self._risk(target), **single)

    def solve(
        self,
        problem: Problem,
        solver: str,
        policy: str | None = None,
        *,
        bound: bool = True,
        **more: Any,
    ) -> Solution:
        """Find the settings' kind of `policy`, or another, with `more` of the `Options`."""
        settings, policy = self.settings, policy or self.settings.policy
        options = {name: getattr(settings, name) for name in ("search", "time_limit", "validate")}

        def solved(variant: Problem) -> Solution:
            return solve(variant, solver, policy, bound=False, **(options | more))

        if (target := settings.target_volatility) is None:
            solution = solved(problem)
        else:
            solution = at_target_volatility(
                problem, solved, target, STAGES_A_YEAR[settings.rebalance]
            )
        return with_bound(solution, policy) if bound else solution

    def _risk(self, goal: float | None) -> RiskMeasure:
        risk = self.settings.risk
        if not isinstance(risk, str):
            return risk
        return risk_by_name(risk, confidence=self.settings.confidence, goal=goal)


def _money_put_in(
    settings: Settings, wealth: float | None, deposits: float, withdrawn: float
) -> float:
    """The unit of wealth: today's, and all later deposits. It is 1 if nothing is in money."""
    if wealth is None and not deposits:
        if withdrawn or settings.target is not None:
            raise InputError(
                "--target and withdrawals are money, so they need the portfolio's size. Give "
                "--capital, --holdings in shares or money, or --deposit."
            )
        return 1.0
    if not 0 < (wealth or 0.0) + deposits < np.inf:
        raise InputError(
            f"The holdings in these assets and in cash are worth {wealth:g}, so there is "
            f"nothing to invest. Give --capital or --deposit, or add a {CASH} row to the holdings."
        )
    return (wealth or 0.0) + deposits
