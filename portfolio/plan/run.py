"""Making a plan, from prices or from a tree."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from portfolio.decision import frontiers
from portfolio.model import Problem
from portfolio.model.limits import excess
from portfolio.plan import prospects, solve_for, spread
from portfolio.plan.orders import make_orders
from portfolio.plan.preparation import PlanInputs, prepare
from portfolio.plan.result import PlanResult, policy_table, weight_table
from portfolio.policies import registered
from portfolio.scenarios.build import FRESH
from portfolio.scenarios.tree import CASH, MAX_NODES, Tree
from portfolio.settings import Settings, check_settings
from portfolio.solvers import Solution
from portfolio.solvers.dispatch import check_solver
from portfolio.support.progress import Steps
from portfolio.support.threads import Submit, threads

_DEFAULTS = Settings()
# The search's share of the progress, beside one step for each point of a frontier.
_SEARCH_STEPS = 20
_NO_CURVES = pd.DataFrame(columns=frontiers.COLUMNS)
# The most fresh paths, and the most of their stages times assets. A chance needs many.
_FRESH, _MANY_FRESH = (5000, 2_000_000), (100_000, 6_000_000)


def make_plan(
    prices: Any = None,
    settings: Settings = _DEFAULTS,
    *,
    assets: Sequence[str] | None = None,
    as_of: Any = None,
    holdings: Any = None,
    leave_unmatched: bool = False,
    solver: str = "dpso",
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
        solver: "dpso", "pso", "ga", or "exact" for cvxpy.
        fractional: Allow parts of a share in the orders.
        frontier: False skips the efficient frontiers.
        workers: The cores to use, by default all. No result depends on it.
        progress: Called with the steps done and their number.
    """
    check_settings(settings)
    given = {"as_of": as_of, "holdings": holdings, "leave_unmatched": leave_unmatched}
    setup = prepare(prices, settings, assets=assets, **given)
    settings = setup.terms.settings
    check_solver(solver, settings.policy, setup.tree.stages)
    compared = settings.in_money or not registered(settings.policy).exact
    steps = Steps(progress, _SEARCH_STEPS + compared)
    solved = None
    if settings.solve_for:
        steps.add(solve_for.STEPS * _SEARCH_STEPS // 2)
        terms, solved = solve_for.solve_for(setup, solver, partial(steps.done, _SEARCH_STEPS // 2))
        setup = replace(setup, terms=terms)
    problem = setup.terms.problem(setup.tree, setup.holdings)
    steps.add(len(frontiers.risk_aversions(problem, settings.policy)) if frontier else 0)
    with threads(setup.terms.workers(workers, by_cvxpy=solver == "exact")) as submit:
        options: dict[str, Any] = {"seed": setup.seed, "outlook": setup.outlook}
        options["progress"] = steps.part(_SEARCH_STEPS)
        search = submit(partial(setup.terms.solve, problem, solver, **options))
        rivals = submit(prospects.rivals, setup, problem) if compared else None
        # With a volatility target, the frontier is drawn around the aversion that was found.
        centre = search.result().problem if settings.target_volatility else problem
        curves = _frontiers(setup, centre, submit, steps) if frontier else _NO_CURVES.copy()
        solution = search.result()
        options["progress"](1, 1)
        problem, extras, caveats = solution.problem, _policy_tables(solution), [*solution.notes]
        fresh = _fresh_paths(setup, many=settings.in_money or solution.estimate is not None)
        last = problem.evaluate(solution.policy, fresh) if fresh else solution.own
        if rivals and fresh:
            extras |= prospects.comparison(setup, solution, last, rivals.result(), submit)
        steps.done(compared)
    scores = {"own": spread.score(problem, solution.own)}
    scores |= {"fresh": spread.score(problem, last)} if fresh else {}
    if settings.in_money or "policy_table" in extras:
        money = extras["money"] = prospects.in_money(setup, solution, last, fresh)
        money["solved"] = solved
        caveats += prospects.warnings(money, [*scores.values()][-1], of_chance=bool(problem.aim))
    if solution.estimate is None and not problem.aim:
        caveats += spread.overfitting(scores)
    caveats += spread.estimation_error(solution, setup.outlook)
    orders, totals, order_notes = _orders(setup, solution, fractional)
    steps.finish()
    choices = {"assets": setup.data["assets"], "as_of": setup.as_of}
    choices |= {"holdings": _named(holdings), "solver": solver, "fractional": fractional}
    if settings.target_volatility:
        choices["risk_aversion"] = problem.risk_aversion
    return PlanResult(
        weights=weight_table(solution.weights, [*problem.tree.assets, CASH], "node"),
        objective=solution.objective,
        bound=solution.bound,
        gap_bp=solution.gap_bp,
        repaired=solution.repaired,
        seconds=solution.seconds,
        solver=solver,
        policy=settings.policy,
        as_of=setup.as_of,
        tree=problem.tree,
        nodes=spread.node_table(solution.own.outcomes),
        scores=pd.DataFrame.from_dict(scores, orient="index"),
        fan=spread.fan(solution.own.outcomes),
        orders=orders,
        order_totals=totals,
        frontier=curves,
        convergence=_convergence(solution),
        settings=settings.to_dict() | choices,
        data=setup.data,
        notes=(*setup.notes, *caveats, *order_notes, *frontiers.describe(curves)),
        solver_notes=tuple(caveats),
        **extras,
    )


def _fresh_paths(setup: PlanInputs, *, many: bool) -> Tree | None:
    if setup.outlook is None:
        return None
    stages, size = setup.tree.stages, len(setup.tree.assets) + 2
    most, cells = _MANY_FRESH if many else _FRESH
    paths = min(most, cells // (stages * size), (MAX_NODES - 1) // stages)
    return setup.outlook.paths(stages, max(paths, 2), stream=FRESH)


def _policy_tables(solution: Solution) -> dict[str, Any]:
    """The fields of the result that hold the policy itself."""
    tables, names = solution.policy.tables(), [*solution.problem.tree.assets, CASH]
    if "stage_weights" in tables:
        tables["stage_weights"] = weight_table(tables["stage_weights"], names, "stage")
    if "lattice" in tables:
        stages, levels, weights, tables["policy_chances"] = tables.pop("lattice")
        tables["policy_table"] = policy_table(
            stages, levels * solution.problem.unit, weights, names
        )
    return tables


def _frontiers(setup: PlanInputs, problem: Problem, submit: Submit, steps: Steps) -> pd.DataFrame:
    first = setup.scenarios.single_stage if setup.scenarios else setup.tree.first_stage()
    return frontiers.frontier(
        problem,
        setup.terms.one_period(problem, first),
        policy=setup.terms.settings.policy,
        seed=setup.seed,
        submit=submit,
        step=steps.done,
    )


def _orders(
    setup: PlanInputs, solution: Solution, fractional: bool
) -> tuple[pd.DataFrame | None, dict[str, float] | None, list[str]]:
    if setup.account is None or not solution.problem.rules.start.any():
        return None, None, []
    problem, assets = solution.problem, list(setup.tree.assets)
    money = setup.account.money[[*assets, CASH]].to_numpy()
    quotes = setup.quotes.table
    prices = None if quotes is None else quotes["price"][assets].to_numpy()
    orders, totals = make_orders(problem, money, solution.weights[0], prices, fractional=fractional)
    notes = setup.quotes.describe(orders["asset"][orders["action"].isin(["buy", "sell"])])
    if (missed := excess(problem.rules, money, orders["value_after"].to_numpy())) > 5e-5:
        notes.append(
            f"The target weights meet every limit, but after rounding the orders miss the limits "
            f"by {missed:.2%} of wealth in all.{'' if fractional else ' Try --fractional.'}"
        )
    return orders, totals, notes


def _convergence(solution: Solution) -> pd.DataFrame:
    table = pd.DataFrame(solution.history, columns=["evaluations", "objective"], dtype=float)
    bound = np.nan if solution.bound is None else solution.bound
    return table.assign(gap_bp=(bound - table["objective"]) * 1e4)


def _named(holdings: Any) -> str | None:
    if isinstance(holdings, str | os.PathLike):
        return os.fspath(holdings)
    return None if holdings is None else f"{type(holdings).__name__} (from Python)"
