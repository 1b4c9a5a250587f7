"""Efficient frontiers: the multi-stage plan beside the single-stage one, on one horizon."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from portfolio.decision.following import follow
from portfolio.errors import SolverError
from portfolio.model import Evaluation, Limits, Problem, evaluate
from portfolio.solvers import solve

COLUMNS = ["curve", "risk_aversion", "mean", "risk", "volatility"]
# Multiples of the chosen risk aversion, in the order in which they are given up.
_MULTIPLES = (1.0, 8.0, 0.25, 2.5, 30.0, 0.5, 1.5, 4.5)
# A curve's budget, in nodes times assets solved. Sizes, unlike clocks, repeat exactly.
_EXACT_BUDGET = 250_000
_SWARM_BUDGET = 40_000


def frontier(
    problem: Problem,
    single_stage: Problem | None = None,
    *,
    stagewise: bool = False,
    seed: int = 0,
    progress: Callable[[int, int], None] | None = None,
) -> pd.DataFrame:
    """A row for each curve and risk aversion, with the moments of final wealth on one tree.

    The curves are `multi-stage` and `single-stage`; if `problem` has limits, both again with
    `, no limits`. A single-stage point solves `single_stage` (by default the tree's first stage)
    and keeps to that answer at every node, so both curves end on the same date and pay costs.
    """
    single = single_stage or replace(problem, tree=problem.tree.first_stage())
    pairs = {"": (problem, single)}
    if problem.limits != Limits():
        free = Limits()
        pairs[", no limits"] = replace(problem, limits=free), replace(single, limits=free)
    points = [
        (name + suffix, (problem.risk_aversion or 1.0) * multiple, whole, solved)
        for suffix, (whole, short) in pairs.items()
        for name, solved in (("multi-stage", whole), ("single-stage", short))
        for multiple in _multiples(whole, stagewise)
    ]
    rows = []
    for done, (curve, aversion, whole, solved) in enumerate(points):
        try:
            scored = _point(whole, replace(solved, risk_aversion=aversion), stagewise, seed)
        except SolverError:
            continue  # A frontier with a point missing is still worth showing beside the plan.
        finally:
            if progress:
                progress(done + 1, len(points))
        spread = (scored.outcomes.final - scored.mean) ** 2 @ scored.outcomes.probability
        rows.append((curve, aversion, scored.mean, scored.risk, float(np.sqrt(spread))))
    return pd.DataFrame(rows, columns=COLUMNS)


def _needs_swarm(problem: Problem, stagewise: bool) -> bool:
    return not problem.convex or (stagewise and problem.tree.stages > 1)


def _multiples(problem: Problem, stagewise: bool) -> list[float]:
    budget = _SWARM_BUDGET if _needs_swarm(problem, stagewise) else _EXACT_BUDGET
    return sorted(_MULTIPLES[: max(3, budget // problem.tree.growth.size)])


def _point(whole: Problem, solved: Problem, stagewise: bool, seed: int) -> Evaluation:
    """Solve `solved`, and score its plan on the tree of `whole`."""
    solver = "dpso" if _needs_swarm(solved, stagewise) else "exact"
    search = "stagewise" if stagewise and solved.tree.stages > 1 else "nested"
    weights = solve(solved, solver, search=search, seed=seed, bound=False).weights
    if solved.tree is whole.tree:
        return evaluate(whole, weights)
    targets = np.tile(weights[0], (whole.tree.decisions, 1))
    # Paying every fee at every stage to undo a little drift would make a straw man of it.
    drifting = np.full(targets[:, :-1].shape, whole.costs.fixed_fee > 0)
    return follow(whole, targets, drifting)
