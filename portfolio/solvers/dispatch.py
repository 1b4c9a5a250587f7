"""One entry to every solver, whose policies are all scored by the same simulator."""

from __future__ import annotations

import time
from dataclasses import replace
from typing import Any

import numpy as np

import swarm
from portfolio.model import Evaluation, Problem
from portfolio.model.limits.turnover import CONFLICT
from portfolio.model.rules import HIGH, LOW
from portfolio.solvers.kind import SWARM_METHODS, Options, Solution, Solver
from portfolio.solvers.registry import KINDS
from portfolio.support.checks import check_choice
from portfolio.support.errors import InputError

_NO_BOUND = "cvxpy's answer was not accurate enough to prove a bound, so there is none."
_FORCED_SALES = "A withdrawal is always paid, even where the sales for it pass --max-turnover."


def check_solver(solver: Solver, policy: str, stages: int) -> None:
    """Refuse a `solver` that cannot find this kind of `policy`."""
    if isinstance(solver, swarm.Rule):
        return
    if isinstance(solver, type) and issubclass(solver, swarm.Rule):
        raise InputError(f"The solver is a class. Make one of it, as in {solver.__name__}().")
    check_choice("--solver", solver, (*SWARM_METHODS, "exact"))
    if solver == "exact" and not KINDS[policy].by_cvxpy(stages):
        raise InputError(
            f"'exact' cannot find a {policy} policy, which cvxpy cannot express. Use dpso, pso or "
            "ga, or --policy tree."
        )


def solve(
    problem: Problem,
    solver: Solver = "dpso",
    policy: str = "tree",
    *,
    bound: bool = True,
    **options: Any,
) -> Solution:
    """Find a `policy` of that kind for `problem` with `solver`, under the other `Options`."""
    check_solver(solver, policy, problem.tree.stages)
    started = time.perf_counter()
    found = KINDS[policy].find(problem, Options(solver=solver, **options))
    seconds = found.seconds or time.perf_counter() - started
    own = problem.evaluate(found.policy)
    found = replace(found, notes=(*found.notes, *_breaches(problem, own)), seconds=seconds)
    solution = Solution(**vars(found), problem=problem, own=own)
    return with_bound(solution, policy) if bound or solution.bound is not None else solution


def with_bound(solution: Solution, policy: str) -> Solution:
    """Add the bound for that kind of `policy`, unless the plan shows that it does not hold."""
    # It is proven only for plans that meet every limit and pay every withdrawal.
    if not solution.own.within_limits or np.any(solution.own.outcomes.unpaid):
        return replace(solution, bound=None)
    bound = KINDS[policy].bound(solution.problem) if solution.bound is None else solution.bound
    if bound is not None and bound < solution.objective:
        return replace(solution, bound=None, notes=(*solution.notes, _NO_BOUND))
    return replace(solution, bound=bound)


def _breaches(problem: Problem, own: Evaluation) -> list[str]:
    """Sentences on why some trades could not keep to every limit."""
    if not own.breach.any():
        return []
    rules = problem.rules
    if rules.flows.min() >= 0:
        return [CONFLICT]
    has_bounds = rules.ranges[LOW].any() or rules.ranges[HIGH, :-1].min() < 1
    if has_bounds or rules.discrete or len(rules.members):
        return [_FORCED_SALES, CONFLICT]
    return [_FORCED_SALES]
