"""Programs that are built once for each shape, and then only get new numbers.

cvxpy takes several times as long to build a small program as its solver takes to solve it.
"""

from __future__ import annotations

import threading
from collections.abc import Hashable
from typing import Any

import numpy as np

from portfolio.model import Problem
from portfolio.model.kernels import Flags
from portfolio.model.rules import FEASIBLE
from portfolio.solvers.convex.engines import modelling
from portfolio.solvers.convex.program import Choices, Program

# In nodes times assets. With parameters, cvxpy's time and memory grow as the square of this.
_LARGEST = 2_000
_MOST_KEPT = 6
# A program holds its last answer, so each thread has its own.
_own = threading.local()


def program_for(
    problem: Problem, choices: Choices = "relaxed", *, buying: Flags | None = None, **options: Any
) -> Program:
    """A `Program` with these arguments. It is valid until this thread asks for another."""
    if any(options.values()) or not _is_reusable(problem):
        with modelling():
            return Program(problem, choices, buying=buying, **options)
    key = _shape_of(problem)
    kept = vars(_own).setdefault("programs", {})
    with modelling():
        program = kept.pop(key, None) or Program(problem, reusable=True)
    kept[key] = program
    if len(kept) > _MOST_KEPT:
        del kept[next(iter(kept))]
    program.load(problem, buying)
    return program


def _is_reusable(problem: Problem) -> bool:
    # With yes-or-no choices, a user's measure or a tracking cap, the returns shape the program.
    if not problem.convex or not problem.risk.built_in or problem.tracking:
        return False
    # cvxpy 1.9's backend for parameters fails on the product in a turnover limit.
    return problem.limits.max_turnover is None and problem.tree.growth.size <= _LARGEST


def _shape_of(problem: Problem) -> tuple[Hashable, ...]:
    """All that a reusable program holds as constants."""
    rules = problem.rules
    constants = (
        problem.tree.parent,
        problem.tree.probability,
        rules.flows,
        *rules.costs,
        rules.ranges[:FEASIBLE],
        rules.members,
        rules.group_ranges,
    )
    return (problem.risk, *(np.asarray(each).tobytes() for each in constants))
