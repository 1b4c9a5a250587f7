"""The convex program: the optimum of a convex problem, and a bound and a start for any other."""

from __future__ import annotations

import time
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

from portfolio.model import Costs, Problem, RiskMeasure
from portfolio.model.kernels import Floats
from portfolio.policies.tree import TreePolicy
from portfolio.solvers.convex import engines
from portfolio.support.errors import InputError, SolverError

if TYPE_CHECKING:
    from portfolio.solvers.convex.program import Program

# What a solver's tolerance on each constraint can hide of the optimum, for each unit of 1 + lambda.
_MARGIN = 2e-8
# A cap that only one portfolio meets would leave a solver no interior to work in.
_ROOM_IN_CAP = 1e-5


@dataclass(frozen=True, eq=False)
class Relaxation:
    """`bound` is None if this program bounds no plan; `seconds` covers building and solving."""

    bound: float | None
    policy: TreePolicy
    trades: Floats
    deviation: Floats | None
    stand_in: str | None
    seconds: float


class InfeasibleError(SolverError):
    """No plan meets the constraints of a program."""


# Every solver of a problem is measured against the same bound, so it is solved once.
_SOLVED: WeakKeyDictionary[Problem, dict[bool, Relaxation]] = WeakKeyDictionary()


def relax(problem: Problem, *, for_start: bool = False) -> Relaxation:
    """Solve `problem` with the yes-or-no choices relaxed.

    `for_start` gives up being a bound to repair better: it takes the risk's convex cousin, and
    leaves room in a turnover limit for the trades that pay the fees.
    """
    cousin = None
    spare = 0.0
    if for_start:
        cousin = problem.risk.convex_cousin()
        for_fees = 4 * problem.costs.fixed_fee * problem.rules.start.size
        spare = min(for_fees, (problem.limits.max_turnover or 0) / 4)
    solved = _SOLVED.setdefault(problem, {})
    if (key := cousin is not None or spare > 0) not in solved:
        solved[key] = _relax(problem, cousin, spare)
    return solved[key]


def upper_bound(problem: Problem) -> float | None:
    """An objective that no plan for `problem` can exceed; None if none can be proven."""
    try:
        return relax(problem).bound
    except (SolverError, InputError):
        return None


def solve_convex(program: Program) -> float | None:
    """Solve in place. Return a bound on the optimum, or None if no solver was accurate enough."""
    import cvxpy as cp

    # Refining each step takes a third of the time, and is seldom needed to converge. At an extreme
    # aversion, though, a point far from the optimum would pass for it.
    refine = program.problem.risk_aversion > 1000
    status, answer = engines.run(program.cvxpy, cp.CLARABEL, iterative_refinement_enable=refine)
    if status != cp.OPTIMAL and not refine:
        status, answer = engines.run(program.cvxpy, cp.CLARABEL)
    if status == cp.OPTIMAL:
        margin = abs(answer.obj_val - answer.obj_val_dual)
    elif status == cp.INFEASIBLE:
        raise InfeasibleError
    elif status == cp.OPTIMAL_INACCURATE:
        return None
    elif (status := engines.run(program.cvxpy, cp.HIGHS)[0]) == cp.OPTIMAL:
        margin = 0.0
    elif status == cp.INFEASIBLE:
        raise InfeasibleError
    else:
        raise SolverError(
            "cvxpy could not solve the convex program. Look for extreme returns in the data, or "
            "try a less extreme --risk-aversion."
        )
    return float(program.cvxpy.value) + margin + _MARGIN * (1 + program.problem.risk_aversion)


def _relax(problem: Problem, cousin: RiskMeasure | None, spare: float) -> Relaxation:
    from portfolio.solvers.convex.templates import program_for

    started = time.perf_counter()
    for elastic in False, True:
        if elastic and problem.tracking:
            problem = _with_reachable_cap(problem)
        program = program_for(problem, risk=cousin, spare_turnover=spare, elastic=elastic)
        try:
            bound = solve_convex(program)
        except InfeasibleError:
            continue
        return Relaxation(
            bound=bound if program.bounds_plans and not (cousin or spare) else None,
            policy=program.policy(),
            trades=program.trades(),
            deviation=None if program.squared is None else program.deviation(),
            stand_in=program.stand_in,
            seconds=time.perf_counter() - started,
        )
    if problem.rules.flows.min() < 0:
        raise InputError(
            "No plan on this tree pays every withdrawal in every scenario, which cvxpy needs. Use "
            "--policy dynamic, which allows for running out, or withdraw less."
        )
    raise InputError("The fees leave no plan within the limits. Lower --fixed-fee.")


def _with_reachable_cap(problem: Problem) -> Problem:
    """`problem` with its cap on tracking error raised, if need be, to the least within reach.

    That is found without costs. With them, a program would shrink its overrun by wasting money.
    """
    from portfolio.solvers.convex.templates import program_for

    cap = problem.limits.tracking
    assert cap is not None
    assert problem.tracking is not None
    free = replace(problem, tree=problem.tree.first_stage(), flows=None, costs=Costs(0.0))
    program = program_for(free, elastic=True)
    solve_convex(program)
    least = float(problem.tracking.error(program.policy().weights[0]))
    yearly = cap.yearly * max(least / problem.tracking.cap * (1 + _ROOM_IN_CAP), 1.0)
    return replace(problem, limits=replace(problem.limits, tracking=replace(cap, yearly=yearly)))
