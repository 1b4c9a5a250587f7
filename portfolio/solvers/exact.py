"""The plan by cvxpy: a convex program where that is enough, else a mixed-integer one."""

from __future__ import annotations

import importlib.util
import math
import time
import warnings
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from portfolio.errors import DriftfolioError
from portfolio.model import Problem
from portfolio.solvers.candidate import Candidate
from portfolio.solvers.relaxation import relax, solve_convex
from portfolio.solvers.repair import Floats
from portfolio.solvers.solution import Found

if TYPE_CHECKING:
    from portfolio.solvers.program import Program

# A plan within 0.01 bp of its bound counts as optimal.
_PROVEN = 1e-6
_ONE_WAY_ROUNDS = 4
# Where the first tangents touch each square, measured from the relaxed solution's deviations.
_TANGENT_OFFSETS = (0.0, 0.01, -0.01, 0.03, -0.03, 0.08, -0.08, 0.2, -0.2)


def solve_exact(problem: Problem, time_limit: float, *, engine: str | None = None) -> Found:
    """`time_limit` is in seconds, for the mixed-integer part. `engine` is "SCIP" or "HiGHS"."""
    relaxed = relax(problem)
    best, bound, notes = relax(problem, for_start=True).repaired(problem), relaxed.bound, []
    if relaxed.stand_in:
        notes.append(
            f"cvxpy cannot express {problem.risk.name}: in its program {relaxed.stand_in}. "
            "The plan is scored on the real measure."
        )
    if problem.convex and bound is not None:
        best = _one_way(best, relaxed.trades, bound, "relaxed")
    if not problem.convex and (problem.discrete or not relaxed.stand_in):
        quadratic = relaxed.deviation is not None
        engine = engine or ("SCIP" if quadratic and _has_scip() else "HiGHS")
        best, bound, outcome = _branch_and_cut(problem, best, engine, time_limit)
        notes.append(
            f"The mixed-integer program went to {engine} with a time limit of {time_limit:g} s: "
            f"{outcome}."
        )
    return Found(best.finish(), best.untraded_today(), bound=bound, notes=tuple(notes))


def _has_scip() -> bool:
    return importlib.util.find_spec("pyscipopt") is not None


def _branch_and_cut(
    problem: Problem, repaired: Candidate, engine: str, time_limit: float
) -> tuple[Candidate, float | None, str]:
    """HiGHS takes no squares with integers, so it gets tangents, and more after each solve."""
    from portfolio.solvers.program import Program

    relaxed = relax(problem)
    tangents: list[Floats] = []
    if engine == "HiGHS" and relaxed.deviation is not None:
        tangents = [relaxed.deviation + offset for offset in _TANGENT_OFFSETS]
    deadline = time.perf_counter() + time_limit
    best, bound = repaired, math.inf if relaxed.bound is None else relaxed.bound
    finished = bound - best.objective() <= _PROVEN
    while not finished and (left := deadline - time.perf_counter()) > 0:
        program = Program(problem, "integer", tangents=tangents)
        gap = _solve_integer(program, engine, left)
        if gap is None:
            break
        value = float(program.cvxpy.objective.value)
        bound = min(bound, value + gap)
        plan, polished = _polish(program)
        best = max(best, plan, key=Candidate.objective)
        finished = bound - float(polished.cvxpy.objective.value) <= 2 * _PROVEN
        if not tangents or polished is program:
            break
        tangents += [program.squared.value, polished.squared.value]
    if finished:
        outcome = "solved to optimality"
    elif best is repaired:
        outcome = "it found nothing better in time than the repaired convex solution, used here"
    else:
        outcome = "this is its best plan, not proven optimal"
    return best, None if relaxed.bound is None else bound, outcome


def _solve_integer(program: Program, engine: str, seconds: float) -> float | None:
    """Return how far the solver's bound is above its best plan; None if it has no plan."""
    import cvxpy as cp

    options: dict[str, dict[str, Any]] = {
        "HiGHS": {"time_limit": seconds, "mip_rel_gap": 0.0, "mip_abs_gap": _PROVEN},
        "SCIP": {"scip_params": {"limits/time": seconds, "limits/absgap": _PROVEN}},
    }
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            program.cvxpy.solve(
                engine.upper(), canon_backend=cp.SCIPY_CANON_BACKEND, **options[engine]
            )
    except cp.SolverError:
        return None
    if program.cvxpy.status not in cp.settings.SOLUTION_PRESENT:
        return None
    details: Any = program.cvxpy.solver_stats.extra_stats
    if engine == "SCIP":
        return float(abs(details["model"].getPrimalbound() - details["model"].getDualbound()))
    if not math.isfinite(details.objective_function_value):
        return None
    return float(abs(details.objective_function_value - details.mip_dual_bound))


def _polish(program: Program) -> tuple[Candidate, Program]:
    """Solve again with the choices fixed: branch-and-cut leaves the weights approximate."""
    from portfolio.solvers.program import Program

    problem, choices = program.problem, [np.round(choice.value) for choice in program.choices]
    fixed = Program(problem, choices)
    try:
        solve_convex(fixed)
    except DriftfolioError:
        return _plan_of(program), program
    ceiling = float(fixed.cvxpy.value)
    return _one_way(_plan_of(fixed), fixed.trades(), ceiling, choices), fixed


def _one_way(
    plan: Candidate, trades: Floats, ceiling: float, choices: Literal["relaxed"] | list[Floats]
) -> Candidate:
    """Improve a plan whose program bought and sold one asset at once, which no plan can do.

    Each trade is held to the direction of its net, and one that ends at zero tries the other.
    """
    from portfolio.solvers.program import Program

    buying = trades >= 0
    for _ in range(_ONE_WAY_ROUNDS):
        if ceiling - plan.objective() <= _PROVEN:
            break
        program = Program(plan.problem, choices, buying=buying)
        try:
            solve_convex(program)
        except DriftfolioError:
            break
        before, plan = plan, max(plan, _plan_of(program), key=Candidate.objective)
        if plan.objective() - before.objective() <= _PROVEN:
            break
        buying = buying ^ (program.trades() == 0)
    return plan


def _plan_of(program: Program) -> Candidate:
    return Candidate(program.problem, program.weights(), program.trades() == 0)
