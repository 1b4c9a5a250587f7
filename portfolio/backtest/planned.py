"""The strategies that solve a problem at each date and carry out its first decision."""

from __future__ import annotations

import pandas as pd

from portfolio.backtest.conditions import Conditions
from portfolio.backtest.deciding import Decide, Decision, Order, holding_on_failure
from portfolio.backtest.ledger import Ledger
from portfolio.decision import Planner
from portfolio.model import State, next_period
from portfolio.scenarios.tree import CASH
from portfolio.solvers import Solution, Solver
from portfolio.solvers.dispatch import check_solver

_BASIS_POINTS = 10_000


def planned(solver: Solver, planner: Planner, *, bound: bool) -> Decide:
    """Solve with `solver` on each date. `single-stage` is cvxpy on one period."""
    single_stage = solver == "single-stage"
    policy = planner.settings.policy
    if single_stage:
        solver = "exact"
        policy = "tree"
    check_solver(solver, policy, planner.settings.horizon)

    def plan(ledger: Ledger) -> Decision:
        date = ledger.date
        holdings = ledger.before_today if ledger.trades else None
        problem = planner.problem(
            date, holdings, single_stage=single_stage, without=ledger.unquoted
        )
        scenarios = planner.scenarios(date, without=ledger.unquoted)
        solution = planner.solve(problem, solver, date, policy=policy, bound=False)
        targets = solution.policy.decide(State(0, problem.rules.start[None], problem.rules))
        order = Order([*problem.tree.assets, CASH], targets, problem.rules)

        def assessed() -> Decision:
            proven = planner.builder.with_bound(solution, policy)
            fresh = scenarios.fresh.first_stage() if single_stage else scenarios.fresh
            facts = _facts(proven)
            facts["fresh_objective"] = proven.problem.evaluate(proven.policy, fresh).objective
            return Decision(None, facts, proven.notes, _gaps(proven))

        return Decision(order, _facts(solution), solution.notes, assess=assessed if bound else None)

    return holding_on_failure(plan)


def first_date_notes(conditions: Conditions, day: pd.Timestamp) -> list[str]:
    """What the first scenarios rest on, worded so as not to pass for every date's."""
    if conditions.planner is None:
        return []
    date = f"{day:%Y-%m-%d}"
    # A signal's stale rows are counted over all dates.
    said = [
        *conditions.notes,
        *(note for each in conditions.signals for note in each.notes_on(day)),
    ]
    return [
        note if date in note else f"For the first trade, on {date}: {note}"
        for note in conditions.planner.notes(day)
        if note not in said
    ]


def _facts(solution: Solution) -> dict[str, float | None]:
    period = next_period(solution.problem, solution.own)
    return {
        "objective": solution.objective,
        "bound": solution.bound,
        "gap_bp": solution.gap_bp,
        "seconds": solution.seconds,
        "predicted_return": period.mean,
        "predicted_volatility": period.deviation,
        "predicted_tracking_error": period.tracking_error,
        "risk_aversion": solution.problem.risk_aversion,
    }


def _gaps(solution: Solution) -> list[tuple[float, float]]:
    if solution.bound is None:
        return []
    return [(count, (solution.bound - best) * _BASIS_POINTS) for count, best in solution.history]
