"""The plan by cvxpy: a convex program where that is enough, else a mixed-integer one."""

from __future__ import annotations

import importlib.util
import math
import time
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from portfolio.model import Problem
from portfolio.model.kernels import Floats
from portfolio.policies.tree import TreePolicy
from portfolio.solvers.convex import engines
from portfolio.solvers.convex.relaxation import relax, solve_convex
from portfolio.solvers.kind import SearchResult
from portfolio.support.errors import SolverError

if TYPE_CHECKING:
    from portfolio.solvers.convex.program import Choices, Program

# A plan within 0.01 bp of its bound counts as optimal.
_PROVEN = 1e-6
_ONE_WAY_ROUNDS = 4
# Where the first tangents touch each square, measured from the relaxed solution's deviations.
_TANGENT_OFFSETS = (0.0, 0.01, -0.01, 0.03, -0.03, 0.08, -0.08, 0.2, -0.2)


class _Incumbent:
    """The best plan so far, as the simulator scores it."""

    def __init__(self, problem: Problem, policy: TreePolicy) -> None:
        self.problem = problem
        self.policy = policy
        self.merit = problem.evaluate(policy).merit

    def offer(self, policy: TreePolicy) -> float:
        if (merit := self.problem.evaluate(policy).merit) > self.merit:
            self.policy = policy
            self.merit = merit
        return merit


def solve_exact(problem: Problem, time_limit: float, *, engine: str | None = None) -> SearchResult:
    """`time_limit` is in seconds, for the mixed-integer part. `engine` is "SCIP" or "HiGHS"."""
    relaxed = relax(problem)
    best = _Incumbent(problem, relax(problem, for_start=True).policy)
    bound = relaxed.bound
    notes = []
    if relaxed.stand_in:
        notes.append(
            f"cvxpy cannot express {problem.risk.name}: in its program {relaxed.stand_in}. "
            "The plan is scored on the real measure."
        )
    if problem.convex and bound is not None:
        _trade_one_way(best, best.merit, relaxed.trades, bound, "relaxed")
    if not problem.convex and (problem.discrete or not relaxed.stand_in):
        has_scip = importlib.util.find_spec("pyscipopt") is not None
        has_squares = relaxed.deviation is not None or problem.tracking is not None
        engine = engine or ("SCIP" if has_squares and has_scip else "HiGHS")
        deadline = time.perf_counter() + time_limit
        if problem.tree.stages > 1 and problem.evaluate(best.policy).tracking_excess:
            best.offer(_one_stage_plan(problem, time_limit / 2, engine))
        bound, outcome = _branch_and_cut(best, engine, deadline)
        notes.append(
            f"The mixed-integer program went to {engine} with a time limit of {time_limit:g} s: "
            f"{outcome}."
        )
    return SearchResult(best.policy, bound=bound, notes=tuple(notes))


def _one_stage_plan(problem: Problem, time_limit: float, engine: str) -> TreePolicy:
    """The first stage's best weights, kept at every node.

    Branch and cut may find no plan within a cap on tracking error in a whole tree, yet the cap
    binds only the first stage, which is quick to solve.
    """
    first = replace(problem, tree=problem.tree.first_stage())
    weights = first.evaluate(solve_exact(first, time_limit, engine=engine).policy).weights
    return TreePolicy(problem.tree, np.tile(weights, (problem.tree.decisions, 1)))


def _branch_and_cut(best: _Incumbent, engine: str, deadline: float) -> tuple[float | None, str]:
    """HiGHS takes no squares with integers, so it gets an outer approximation by tangents."""
    from portfolio.solvers.convex.templates import program_for

    relaxed = relax(best.problem)
    repaired = relax(best.problem, for_start=True).policy
    tangents: list[Floats] = []
    cap_tangents: list[Floats] = []
    if engine == "HiGHS" and relaxed.deviation is not None:
        tangents = [relaxed.deviation + offset for offset in _TANGENT_OFFSETS]
    if engine == "HiGHS" and best.problem.tracking:
        cap_tangents = [relaxed.policy.weights[0], *np.eye(best.problem.rules.start.size)]
    bound = math.inf if relaxed.bound is None else relaxed.bound
    finished = bound - best.merit <= _PROVEN
    # Branch and cut has loose tolerances, and risk aversion multiplies those on the risk.
    allowance = _PROVEN / 2 * max(1.0, best.problem.risk_aversion / 2)
    while not finished and (left := deadline - time.perf_counter()) > 0:
        program = program_for(best.problem, "integer", tangents=tangents, cap_tangents=cap_tangents)
        if (gap := _solve_integer(program, engine, left)) is None:
            break
        bound = min(bound, float(program.cvxpy.objective.value) + gap + allowance)
        polished = _polish(best, program)
        if polished is None and cap_tangents:
            # These assets only seemed to meet the cap. The next round cuts them off.
            cap_tangents.append(program.money_today())
            continue
        reached = float((polished or program).cvxpy.objective.value)
        finished = bound - reached <= 2.5 * _PROVEN + allowance
        if polished is None or not (tangents or cap_tangents):
            break
        for solved in program, polished:
            if tangents:
                tangents.append(solved.deviation())
            if cap_tangents:
                cap_tangents.append(solved.money_today())
    if finished:
        outcome = "solved to optimality"
    elif best.policy is repaired:
        outcome = "it found nothing better in time than the repaired convex solution, used here"
    else:
        outcome = "this is its best plan, not proven optimal"
    return None if relaxed.bound is None else bound, outcome


def _solve_integer(program: Program, engine: str, seconds: float) -> float | None:
    """Return how far the solver's bound is above its best plan; None if it has no plan."""
    import cvxpy as cp

    options: dict[str, Any]
    if engine == "SCIP":
        limits = {"limits/time": seconds, "limits/absgap": _PROVEN}
        options = {"scip_params": limits | engines.safe_scip_parameters()}
    else:
        options = {"time_limit": seconds, "mip_rel_gap": 0.0, "mip_abs_gap": _PROVEN}
    status, answer = engines.run(program.cvxpy, engine.upper(), **options)
    if status not in cp.settings.SOLUTION_PRESENT:
        return None
    if engine == "SCIP":
        return float(abs(answer["model"].getPrimalbound() - answer["model"].getDualbound()))
    found = answer["info"].objective_function_value
    bound = answer["info"].mip_dual_bound
    return float(abs(found - bound)) if math.isfinite(found) else None


def _polish(best: _Incumbent, program: Program) -> Program | None:
    """Solve again with the choices fixed, if that can be done: the weights are approximate."""
    from portfolio.solvers.convex.templates import program_for

    choices = program.choices_made()
    fixed = program_for(best.problem, choices)
    try:
        solve_convex(fixed)
    except SolverError:
        best.offer(program.policy())
        return None
    _trade_one_way(best, best.offer(fixed.policy()), fixed.trades(), fixed.cvxpy.value, choices)
    return fixed


def _trade_one_way(
    best: _Incumbent, merit: float, trades: Floats, ceiling: float, choices: Choices
) -> None:
    """Improve a plan whose program bought and sold one asset at once, which no plan can do.

    Each trade is held to the direction of its net, and one that ends at zero tries the other.
    """
    from portfolio.solvers.convex.templates import program_for

    buying = trades >= 0
    for _ in range(_ONE_WAY_ROUNDS):
        if ceiling - merit <= _PROVEN:
            return
        program = program_for(best.problem, choices, buying=buying)
        try:
            solve_convex(program)
        except SolverError:
            return
        before = merit
        merit = best.offer(program.policy())
        if merit - before <= _PROVEN:
            return
        buying = buying ^ (program.trades() == 0)
