"""The nested search: a small swarm for each node, stage after stage."""

from __future__ import annotations

import numpy as np

from portfolio.model import Problem
from portfolio.solvers.candidate import Candidate
from portfolio.solvers.descent import Descent
from portfolio.solvers.node_search import NodeSearch, Rule
from portfolio.solvers.refinement import FINALISTS, needs_refining, refine
from portfolio.solvers.relaxation import Relaxation
from portfolio.solvers.solution import Found

# A gain, in units of the objective, that is worth more rounds of leaps.
_WORTH_A_ROUND = 3e-6
# About ten seconds of rounds. Effort is counted, not timed, so that a seed repeats exactly.
_EFFORT = 3_000_000


def search_nested(
    problem: Problem, rule: Rule, *, seed: int | None = None, relaxed: Relaxation | None = None
) -> Found:
    """Start from equal weights; or from the `relaxed` solution, and then leap between optima."""
    search = NodeSearch(problem, rule, np.random.default_rng(seed))
    size = len(problem.start)
    start = relaxed.repaired(problem) if relaxed else Candidate(problem, np.full(size, 1 / size))
    descent = Descent(search, start, finalists=FINALISTS if needs_refining(problem) else 1)
    descent.converge(start.softened())
    if relaxed:
        _leap_until_stale(descent, relaxed)
    if problem.limits.max_turnover is not None:
        descent.converge(descent.best.legal().copy(), skip=40, most=4)
    best = descent.best.legal()
    return Found(
        best.finish(), best.untraded_today(), search.evaluations, np.array(descent.history)
    )


def _leap_until_stale(descent: Descent, relaxed: Relaxation) -> None:
    problem = descent.problem
    ceiling = np.inf if relaxed.bound is None else relaxed.bound
    tree, size = problem.tree, len(problem.start)
    affordable = _EFFORT // (tree.stages * (3000 + size * (tree.nodes + 4 * tree.decisions)))
    patience = np.clip(affordable // 10, 3, 24 if problem.risk.kinked else 4 + size)
    marks = [descent.objective]
    for _ in range(np.clip(affordable, 2, 100)):
        stale = len(marks) > patience and marks[-1] - marks[-1 - patience] < _WORTH_A_ROUND
        if stale or ceiling - marks[-1] < _WORTH_A_ROUND:
            break
        plan = descent.best.softened()
        for stage in reversed(range(problem.tree.stages)):
            descent.leap(plan, stage, relaxed.weights)
        descent.converge(plan, skip=30, most=2)
        marks.append(descent.objective)
    if marks[-1] - marks[0] > _WORTH_A_ROUND or problem.risk.settles:
        descent.polish()
    if needs_refining(problem) and ceiling - descent.objective > _WORTH_A_ROUND:
        refine(descent, relaxed.weights, leaps=min(affordable // 5, 40))
