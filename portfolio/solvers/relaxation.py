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
from portfolio.solvers.repair import Floats

if TYPE_CHECKING:
    from portfolio.solvers.program import Program


@dataclass(frozen=True, eq=False)
class Relaxation:
    """`bound` is None if this program bounds no plan; `seconds` covers building and solving."""

    bound: float | None
    weights: Floats
    trades: Floats
    deviation: Floats | None
    stand_in: str | None
    seconds: float

    def repaired(self, problem: Problem) -> Candidate:
        """This solution, moved onto the limits node by node."""
        return Candidate(problem, self.weights, self.trades == 0)


# Every solver of a problem is measured against the same bound, so it is solved once.
_SOLVED: WeakKeyDictionary[Problem, dict[bool, Relaxation]] = WeakKeyDictionary()


def relax(problem: Problem, *, for_start: bool = False) -> Relaxation:
    """Solve with the yes-or-no choices relaxed.

    `for_start` gives up being a bound to repair better: it takes the risk's convex cousin, and
    leaves room in a turnover limit for the trades that pay the fees.
    """
    cousin, spare = None, 0.0
    if for_start:
        cousin = problem.risk.convex_cousin()
        spare = min(
            4 * problem.costs.fixed_fee * len(problem.start), (problem.limits.max_turnover or 0) / 4
        )
    solved = _SOLVED.setdefault(problem, {})
    if (key := cousin is not None or spare > 0) not in solved:
        solved[key] = _relax(problem, cousin, spare)
    return solved[key]


def upper_bound(problem: Problem) -> float | None:
    """An objective that no plan can exceed; None if the risk measure has no cvxpy form."""
    return relax(problem).bound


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


def _relax(problem: Problem, cousin: RiskMeasure | None, spare: float) -> Relaxation:
    from portfolio.solvers.program import Program

    started = time.perf_counter()
    program = Program(problem, risk=cousin, spare_turnover=spare)
    solve_convex(program)
    return Relaxation(
        bound=float(program.cvxpy.value)
        if program.bounds_plans and not (cousin or spare)
        else None,
        weights=program.weights(),
        trades=program.trades(),
        deviation=None if program.squared is None else program.squared.value,
        stand_in=program.stand_in,
        seconds=time.perf_counter() - started,
    )
