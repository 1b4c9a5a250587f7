"""Making a plan, from prices or from a tree."""

from __future__ import annotations

import datetime
import math
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from portfolio.decision import frontiers
from portfolio.decision.solver_choice import named_solver
from portfolio.model import Evaluation, Problem, next_period
from portfolio.plan import prospects, solve_for, spread
from portfolio.plan.orders import make_orders
from portfolio.plan.preparation import HoldingsSource, PlanInputs, prepare
from portfolio.plan.result import PlanResult
from portfolio.policies.descriptions import weight_table
from portfolio.scenarios.build import FRESH
from portfolio.scenarios.tree import CASH, MAX_NODES, Tree
from portfolio.settings import Settings, check_settings
from portfolio.solvers import KINDS, Solution, Solver
from portfolio.solvers.dispatch import check_solver
from portfolio.support.progress import Steps
from portfolio.support.threads import Submit, threads

_DEFAULTS = Settings()
# The search's share of the progress, beside one step for each point of a frontier.
_SEARCH_STEPS = 20
# The most fresh paths, and the most of their stages times assets. A chance needs many.
_FRESH = (5000, 2_000_000)
_MANY_FRESH = (100_000, 6_000_000)
# A share of wealth that prints as 0.00%.
_UNSEEN = 5e-5


@dataclass(frozen=True, eq=False)
class _Solved:
    """A solution and the evidence on it.

    Attributes:
        fresh: Paths that it was not fitted to, unless the tree was given.
        tested: Its evaluation on those, or else on its own scenarios.
        comparison: The fields of the result that compare it with baselines, if it has any.
    """

    solution: Solution
    fresh: Tree | None
    tested: Evaluation
    frontier: pd.DataFrame
    comparison: dict[str, Any]


def make_plan(
    prices: Any = None,
    settings: Settings = _DEFAULTS,
    *,
    assets: Sequence[str] | None = None,
    as_of: str | datetime.date | None = None,
    holdings: HoldingsSource | None = None,
    leave_unmatched: bool = False,
    solver: Solver = "dpso",
    fractional: bool = False,
    frontier: bool = True,
    workers: int | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> PlanResult:
    """Plan the next `settings.horizon` stages, and say what to trade today.

    Args:
        prices: A `Tree`, a `Market`, or anything that `load_market` takes. With neither `prices`
            nor `assets`, a plan rests on `settings.assumptions`; without those, on the built-in
            long-run figures if `settings.years` is given, and else on the bundled sample.
        settings: What to optimise and how.
        assets: Yahoo symbols, or the assets to take from `prices`.
        as_of: The day of the decision, which sees earlier prices only. By default all are used.
        holdings: A file or table of shares, money or weights. With it or `settings.capital`, the
            result has orders.
        leave_unmatched: Leave holdings that are none of the assets alone, and do not refuse them.
        solver: "dpso", "pso", "ga", "exact" for cvxpy, or a `swarm.Rule` such as
            `swarm.DPSO(alpha=0.8)`.
        fractional: Allow parts of a share in the orders.
        frontier: False skips the efficient frontiers.
        workers: The cores to use, by default all. No result depends on it.
        progress: Called with the steps done and their number.
    """
    check_settings(settings)
    solver_name, solver = named_solver(solver)
    if solver == "exact":
        settings = settings.preferring_tree()
    # A sum's last bits depend on the number of threads that share it.
    with threadpool_limits(1):
        inputs = prepare(
            prices,
            settings,
            assets=assets,
            as_of=as_of,
            holdings=holdings,
            leave_unmatched=leave_unmatched,
        )
        check_solver(solver, inputs.builder.settings.policy, inputs.tree.stages)
        steps = Steps(progress, _SEARCH_STEPS)
        # The result names the assumptions as they were given, and not as they were read.
        stored = replace(inputs.builder.settings, assumptions=settings.assumptions).to_dict()
        inputs, amount = _with_amount_found(inputs, solver, steps)
        solved = _solve(inputs, solver, steps, frontier=frontier, workers=workers)
        stored |= {
            "assets": inputs.data["assets"],
            "as_of": inputs.as_of,
            "holdings": _named(holdings),
            "solver": solver_name,
            "fractional": fractional,
        }
        result = _result(inputs, solved, amount, stored)
    steps.finish()
    return result


def _with_amount_found(
    inputs: PlanInputs, solver: Solver, steps: Steps
) -> tuple[PlanInputs, dict[str, Any] | None]:
    """`inputs` with the deposit or withdrawal that `solve_for` seeks, and what was found."""
    if not inputs.builder.settings.solve_for:
        return inputs, None
    rough_search = _SEARCH_STEPS // 2
    steps.add(solve_for.STEPS * rough_search)
    builder, amount = solve_for.solve_for(inputs, solver, partial(steps.done, rough_search))
    return replace(inputs, builder=builder), amount


def _solve(
    inputs: PlanInputs, solver: Solver, steps: Steps, *, frontier: bool, workers: int | None
) -> _Solved:
    """Search for the plan, with its baselines and frontiers beside it on other threads."""
    builder = inputs.builder
    settings = builder.settings
    problem = builder.problem(inputs.tree, inputs.holdings)
    has_baselines = settings.in_money or not KINDS[settings.policy].exact
    if has_baselines:
        steps.add(1)
    if frontier:
        steps.add(len(frontiers.risk_aversions(problem, settings.policy)))
    searching = steps.part(_SEARCH_STEPS)
    search = partial(
        builder.solve,
        problem,
        solver,
        seed=inputs.seed,
        scenario_source=inputs.scenario_source,
        progress=searching,
    )
    with threads(builder.workers(workers, by_cvxpy=solver == "exact")) as submit:
        searched = submit(search)
        rivals = submit(prospects.rivals, inputs, problem) if has_baselines else None
        curves = pd.DataFrame(columns=frontiers.COLUMNS)
        if frontier:
            # With a volatility target, the frontier is drawn around the aversion that was found.
            centre = searched.result().problem if settings.target_volatility else problem
            curves = _frontiers(inputs, centre, submit, steps)
        solution = searched.result()
        searching(1, 1)
        fresh = _fresh_paths(inputs, many=_is_in_money(settings, solution))
        tested = solution.problem.evaluate(solution.policy, fresh) if fresh else solution.own
        comparison = {}
        if rivals and fresh:
            comparison = prospects.comparison(inputs, solution, tested, rivals.result(), submit)
        if has_baselines:
            steps.done()
    return _Solved(solution, fresh, tested, curves, comparison)


def _result(
    inputs: PlanInputs, solved: _Solved, amount: dict[str, Any] | None, stored: dict[str, Any]
) -> PlanResult:
    settings = inputs.builder.settings
    solution = solved.solution
    problem = solution.problem
    scores = {"own": spread.score(problem, solution.own)}
    if solved.fresh:
        scores["fresh"] = spread.score(problem, solved.tested)
    if settings.target_volatility:
        stored["risk_aversion"] = problem.risk_aversion
    has_objective = not inputs.builder.misses_target(solution)
    if not has_objective:
        stored["volatility_reached"] = False

    caveats = [*solution.notes, *inputs.builder.cash_flows.notes(problem.tree.stages)]
    money = None
    if _is_in_money(settings, solution):
        money = prospects.in_money(inputs, solution, solved.tested, solved.fresh)
        money["solved"] = amount
        score = scores.get("fresh", scores["own"])
        caveats += prospects.warnings(money, score, of_chance=bool(problem.aim))
    if solution.estimate is None and not problem.aim and has_objective:
        caveats += spread.overfitting(scores)
    caveats += spread.estimation_error(solution, inputs.scenario_source)
    orders, totals, order_notes = _orders(inputs, solution, fractional=stored["fractional"])
    return PlanResult(
        weights=weight_table(solution.weights, [*problem.tree.assets, CASH], "node"),
        objective=solution.objective,
        bound=solution.bound,
        gap_bp=solution.gap_bp,
        repaired=solution.repaired,
        seconds=solution.seconds,
        solver=stored["solver"],
        policy=settings.policy,
        as_of=inputs.as_of,
        tree=problem.tree,
        forecast=inputs.forecast,
        benchmark_weights=inputs.benchmark_weights,
        tracking_error=_tracking_error(inputs, solution),
        nodes=spread.node_table(solution.own.outcomes),
        scores=pd.DataFrame.from_dict(scores, orient="index"),
        fan=spread.fan(solution.own.outcomes),
        orders=orders,
        order_totals=totals,
        frontier=solved.frontier,
        convergence=_convergence(solution),
        settings=stored,
        data=inputs.data,
        notes=(*inputs.notes, *caveats, *order_notes, *frontiers.describe(solved.frontier)),
        solver_notes=tuple(caveats),
        money=money,
        **prospects.policy_fields(solution),
        **solved.comparison,
    )


def _is_in_money(settings: Settings, solution: Solution) -> bool:
    """A policy that depends on wealth is stated in amounts, even if they are for each 1 put in."""
    return settings.in_money or solution.estimate is not None


def _fresh_paths(inputs: PlanInputs, *, many: bool) -> Tree | None:
    if inputs.scenario_source is None:
        return None
    stages = inputs.tree.stages
    most, cells = _MANY_FRESH if many else _FRESH
    cells_a_path = stages * (len(inputs.tree.assets) + 2)
    paths = min(most, cells // cells_a_path, (MAX_NODES - 1) // stages)
    return inputs.scenario_source.paths(stages, max(paths, 2), stream=FRESH)


def _tracking_error(inputs: PlanInputs, solution: Solution) -> float | None:
    if inputs.tree.benchmark_growth is None:
        return None
    a_stage = next_period(solution.problem, solution.own).tracking_error
    return None if a_stage is None else a_stage * math.sqrt(inputs.builder.annualiser.stages_a_year)


def _frontiers(inputs: PlanInputs, problem: Problem, submit: Submit, steps: Steps) -> pd.DataFrame:
    first = inputs.scenarios.single_stage if inputs.scenarios else inputs.tree.first_stage()
    return frontiers.frontier(
        problem,
        inputs.builder.one_period(problem, first),
        policy=inputs.builder.settings.policy,
        seed=inputs.seed,
        submit=submit,
        step=steps.done,
    )


def _orders(
    inputs: PlanInputs, solution: Solution, *, fractional: bool
) -> tuple[pd.DataFrame | None, dict[str, float] | None, list[str]]:
    problem = solution.problem
    if inputs.account is None or not problem.rules.start.any():
        return None, None, []
    assets = list(inputs.tree.assets)
    money = inputs.account.money[[*assets, CASH]].to_numpy()
    quotes = inputs.quotes.table
    prices = None if quotes is None else quotes["price"][assets].to_numpy()
    orders, totals = make_orders(problem, money, solution.weights[0], prices, fractional=fractional)
    notes = inputs.quotes.describe(orders["asset"][orders["action"].isin(["buy", "sell"])])
    missed = problem.excess(money, orders["value_after"].to_numpy())
    if missed > _UNSEEN:
        remedy = "" if fractional else " Try --fractional."
        notes.append(
            f"The target weights meet every limit, but after rounding the orders miss the limits "
            f"by {missed:.2%} of wealth in all.{remedy}"
        )
    return orders, totals, notes


def _convergence(solution: Solution) -> pd.DataFrame:
    table = pd.DataFrame(solution.history, columns=["evaluations", "objective"], dtype=float)
    bound = np.nan if solution.bound is None else solution.bound
    return table.assign(gap_bp=(bound - table["objective"]) * 1e4)


def _named(holdings: HoldingsSource | None) -> str | None:
    if isinstance(holdings, str | os.PathLike):
        return os.fspath(holdings)
    return None if holdings is None else f"{type(holdings).__name__} (from Python)"
