"""The strategies that solve a problem at each date and carry out its first decision."""

from __future__ import annotations

import pandas as pd

from portfolio.backtest.ledger import Ledger
from portfolio.backtest.strategies import Decide, Decision, Order, holding_on_failure
from portfolio.decision import Planner
from portfolio.decision.volatility_target import next_period
from portfolio.model import State
from portfolio.scenarios.tree import CASH
from portfolio.solvers import Solution
from portfolio.solvers.dispatch import check_solver, with_bound


def planned(name: str, planner: Planner, *, bound: bool) -> Decide:
    """Solve with the solver `name` on each date. `single-stage` is cvxpy on one period."""
    single_stage = name == "single-stage"
    solver, policy = ("exact", "tree") if single_stage else (name, planner.settings.policy)
    check_solver(solver, policy, planner.settings.horizon)

    def plan(account: Ledger) -> Decision:
        money = account.before_today
        unquoted = set(money.index) - set(account.tradable)
        holdings = money if account.trades else None
        problem = planner.problem(
            account.date, holdings, single_stage=single_stage, without=unquoted
        )
        solution = planner.solve(problem, solver, account.date, policy=policy, bound=False)
        rules, scenarios = problem.rules, planner.scenarios(account.date, without=unquoted)
        targets = solution.policy.decide(State(0, rules.start[None], rules))
        order = Order([*problem.tree.assets, CASH], targets, rules)

        def assessed() -> Decision:
            proven = with_bound(solution, policy)
            fresh = scenarios.fresh.first_stage() if single_stage else scenarios.fresh
            score = proven.problem.evaluate(proven.policy, fresh).objective
            return Decision(
                None, _facts(proven) | {"fresh_objective": score}, proven.notes, _gaps(proven)
            )

        return Decision(order, _facts(solution), solution.notes, assess=assessed if bound else None)

    return holding_on_failure(plan)


def first_date_notes(planner: Planner, day: pd.Timestamp) -> list[str]:
    """What the first scenarios rest on, worded so as not to pass for every date's."""
    date = f"{day:%Y-%m-%d}"
    return [
        note if date in note else f"For the first trade, on {date}: {note}"
        for note in planner.notes(day)
        if note not in planner.terms.notes
    ]


def _facts(solution: Solution) -> dict[str, float | None]:
    mean, deviation = next_period(solution)
    return {
        "objective": solution.objective,
        "bound": solution.bound,
        "gap_bp": solution.gap_bp,
        "seconds": solution.seconds,
        "predicted_return": mean,
        "predicted_volatility": deviation,
        "risk_aversion": solution.problem.risk_aversion,
    }


def _gaps(solution: Solution) -> list[tuple[float, float]]:
    if solution.bound is None:
        return []
    return [(evaluations, (solution.bound - best) * 1e4) for evaluations, best in solution.history]
