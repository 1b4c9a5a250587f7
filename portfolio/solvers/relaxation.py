"""The convex program: the optimum of a convex problem, and a bound and a start for any other."""

from __future__ import annotations

import time
import warnings
from dataclasses import dataclass
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

from portfolio.errors import InputError, SolverError
from portfolio.model import Problem, RiskMeasure
from portfolio.solvers.candidate import Candidate
from portfolio.solvers.repair import Flags, Floats

if TYPE_CHECKING:
    from portfolio.solvers.program import Program


@dataclass(frozen=True, eq=False)
class Relaxation:
    """`bound` is None if the risk measure has no program; `seconds` covers building and solving."""

    bound: float | None
    weights: Floats
    untraded: Flags
    deviation: Floats | None
    stand_in: str | None
    seconds: float


# Every solver of a problem is measured against the same bound, so it is solved once.
_SOLVED: WeakKeyDictionary[Problem, dict[bool, Relaxation]] = WeakKeyDictionary()


def relax(problem: Problem, *, for_start: bool = False) -> Relaxation:
    """Solve with the yes-or-no choices relaxed; `for_start` prefers the risk's convex cousin."""
    cousin = problem.risk.convex_cousin() if for_start else None
    solved = _SOLVED.setdefault(problem, {})
    if (key := cousin is not None) not in solved:
        solved[key] = _relax(problem, cousin)
    return solved[key]


def upper_bound(problem: Problem) -> float | None:
    """An objective that no plan can exceed; None if the risk measure has no cvxpy form."""
    return relax(problem).bound


def repaired_relaxation(problem: Problem) -> Candidate:
    """The convex solution, moved onto the limits node by node."""
    relaxed = relax(problem, for_start=True)
    return Candidate(problem, relaxed.weights, relaxed.untraded)


def solve_convex(program: Program) -> None:
    """Solve in place, trying a second solver if the first gives up."""
    import cvxpy as cp

    for solver in (cp.CLARABEL, cp.HIGHS):
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                program.cvxpy.solve(solver=solver, canon_backend=cp.SCIPY_CANON_BACKEND)
        except cp.SolverError:
            continue
        if program.cvxpy.status in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE):
            return
        if program.cvxpy.status == cp.INFEASIBLE:
            raise unreachable_limits(program.problem)
    raise SolverError(
        "cvxpy could not solve the convex program. Look for extreme returns in the data, or "
        "try a less extreme --risk-aversion."
    )


def unreachable_limits(problem: Problem) -> InputError:
    limit = problem.limits.max_turnover
    if limit is None:
        return InputError("The fees leave no plan within the limits. Lower --fixed-fee.")
    return InputError(
        f"No plan was found that stays within the other limits while trading at most {limit:.4g} "
        "of wealth at each date: prices drift the weights further. Raise --max-turnover."
    )


def _relax(problem: Problem, risk: RiskMeasure | None) -> Relaxation:
    from portfolio.solvers.program import Program

    started = time.perf_counter()
    program = Program(problem, risk=risk)
    solve_convex(program)
    return Relaxation(
        bound=float(program.cvxpy.value) if program.bounds_plans else None,
        weights=program.weights(),
        untraded=program.untraded(),
        deviation=None if program.squared is None else program.squared.value,
        stand_in=program.stand_in,
        seconds=time.perf_counter() - started,
    )
