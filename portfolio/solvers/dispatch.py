"""One entry to every solver, whose weights are all scored by the same simulator."""

from __future__ import annotations

import math
import time
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

import swarm
from portfolio.checks import check_choice
from portfolio.errors import InputError
from portfolio.model import Problem
from portfolio.solvers.candidate import Candidate
from portfolio.solvers.exact import solve_exact
from portfolio.solvers.flat import search_flat
from portfolio.solvers.nested import search_nested
from portfolio.solvers.node_search import Rule
from portfolio.solvers.relaxation import Relaxation, relax, unreachable_limits, upper_bound
from portfolio.solvers.repair import Floats
from portfolio.solvers.solution import Found, Solution
from portfolio.solvers.stagewise import search_stagewise
from portfolio.solvers.turnover import check_first_trade, legal_objective

_RULES: dict[str, Rule] = {"dpso": swarm.DPSO(), "pso": swarm.PSO(), "ga": swarm.GA()}
# The convex solver's own accuracy: a plan may pass its optimum by this much.
_BOUND_TOLERANCE = 1e-6


def solve(
    problem: Problem,
    solver: str = "dpso",
    *,
    search: str = "nested",
    seed: int | None = None,
    time_limit: float = 30.0,
    bound: bool = True,
) -> Solution:
    """Find a plan. `time_limit` is in seconds and binds mixed-integer programs only.

    A swarm starts cold on a convex problem, and from the repaired convex solution on any other.
    "stagewise" gives all nodes of a stage one weight vector; it is meant for a fan of paths.
    """
    check_choice("The solver", solver, (*_RULES, "exact"))
    check_choice("The search", search, ("nested", "flat", "stagewise"))
    if solver == "exact" and search == "stagewise":
        raise InputError("cvxpy cannot express a stagewise policy. Use dpso, pso or ga.")
    check_first_trade(problem)
    warm = search != "stagewise" and not problem.convex
    relaxed = relax(problem, for_start=True) if warm or solver == "exact" else None
    started = time.perf_counter()
    found = _find(problem, solver, search, seed, time_limit, relaxed)
    # The convex program may have been solved already; its time counts all the same.
    seconds = time.perf_counter() - started + (relaxed.seconds if relaxed else 0.0)

    objective, repaired = legal_objective(problem, found.weights), None
    if warm and relaxed:
        fallback = relaxed.repaired(problem)
        weights = fallback.finish()
        if (repaired := legal_objective(problem, weights)) > objective:
            objective = repaired
            found = replace(found, weights=weights, held=fallback.untraded_today())
    if objective == -math.inf:
        raise unreachable_limits(problem)

    ceiling = found.bound
    if bound and solver != "exact" and search != "stagewise":
        ceiling = upper_bound(problem)
    if ceiling is not None and 0 < objective - ceiling < _BOUND_TOLERANCE:
        ceiling = objective
    return Solution(
        *(found.weights, objective, ceiling, seconds, found.evaluations, found.history),
        notes=found.notes,
        solver=solver,
        search=search,
        held=found.held,
        stage_weights=found.stage_weights,
        repaired=None if repaired == -math.inf else repaired,
    )


def weights_at_close(problem: Problem, solution: Solution, holdings: ArrayLike) -> Floats:
    """Today's decision, for `holdings` as they stand at the trade, per unit of initial wealth.

    Prices move between a decision and its trade. An asset that the plan leaves alone is still left
    alone, and the turnover limit still holds, as far as the other limits allow.
    """
    plan = Candidate(problem, solution.weights)
    if not plan.terrain.keeps:
        return solution.weights[0].copy()
    plan.terrain = plan.terrain._replace(start=np.array(holdings, dtype=float))
    plan.walk.keep[0, :-1] = solution.held
    return plan.finish()[0]


def _find(
    problem: Problem,
    solver: str,
    search: str,
    seed: int | None,
    time_limit: float,
    relaxed: Relaxation | None,
) -> Found:
    if solver == "exact":
        return solve_exact(problem, time_limit)
    if search == "stagewise":
        return search_stagewise(problem, _RULES[solver], seed=seed)
    if search == "flat":
        start = relaxed.repaired(problem).finish() if relaxed else None
        return search_flat(problem, _RULES[solver], seed=seed, start=start)
    return search_nested(problem, _RULES[solver], seed=seed, relaxed=relaxed)
