"""Efficient frontiers: the multi-stage plan beside the single-stage one, on one horizon."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from portfolio.decision import shortlist
from portfolio.model import Evaluation, Limits, Problem
from portfolio.model.kernels import Floats
from portfolio.policies.tree import TreePolicy
from portfolio.solvers import KINDS, Solution, solve
from portfolio.support.errors import DriftfolioError
from portfolio.support.threads import Submit, at_once

Row = tuple[str, float, float, float, float, int]

COLUMNS = ["curve", "risk_aversion", "mean", "risk", "volatility", "assets"]
_CURVES = ("multi-stage", "single-stage", "multi-stage, no limits", "single-stage, no limits")
# Multiples of the chosen risk aversion, in the order in which they are given up.
_MULTIPLES = (1.0, 8.0, 0.25, 2.5, 30.0, 0.5, 1.5, 4.5)
_FEWEST_POINTS = 4
# A curve's budget, in nodes times assets solved.
_EXACT_BUDGET = 150_000
_SWARM_BUDGET = 40_000


def frontier(
    problem: Problem,
    single_stage: Problem | None = None,
    *,
    policy: str = "tree",
    seed: int = 0,
    submit: Submit = at_once,
    step: Callable[[], None] = lambda: None,
) -> pd.DataFrame:
    """A row for each curve and risk aversion, with the moments of final wealth on one tree.

    The curves are `multi-stage` and `single-stage`; if `problem` has limits, both again with
    `, no limits`. A single-stage point solves `single_stage` (by default the tree's first stage)
    and keeps to that answer at every node, so both curves end on the same date and pay costs.
    `assets` counts those that a point could choose from. Each aversion is a job for `submit`, and
    `step` is called as each ends.
    """
    single = single_stage or replace(problem, tree=problem.tree.first_stage())

    def points(aversion: float) -> list[Row]:
        pair = (replace(each, risk_aversion=aversion) for each in (problem, single))
        try:
            return _points(*pair, policy=policy, seed=seed)
        except DriftfolioError:
            return []  # A frontier with a point missing is still worth showing beside the plan.

    rows = []
    for job in [submit(points, aversion) for aversion in risk_aversions(problem, policy)]:
        rows += job.result()
        step()
    rows.sort(key=lambda row: _CURVES.index(row[0]))
    table = pd.DataFrame(rows, columns=COLUMNS)
    table.attrs["notes"] = _short_cuts(problem, policy) if rows else []
    return table


def describe(table: pd.DataFrame) -> list[str]:
    """Sentences on the short cuts that `frontier` took for `table`."""
    return list(table.attrs.get("notes", ()))


def risk_aversions(problem: Problem, policy: str) -> list[float]:
    """Those of the frontier's points. A goal has no frontier, and flows would muddle one."""
    if problem.aim or problem.rules.flows.any() or not KINDS[policy].has_frontier:
        return []
    budget = _SWARM_BUDGET if _needs_swarm(problem, policy) else _EXACT_BUDGET
    multiples = _MULTIPLES[: max(_FEWEST_POINTS, budget // problem.tree.growth.size)]
    return [(problem.risk_aversion or 1.0) * multiple for multiple in sorted(multiples)]


def _short_cuts(problem: Problem, policy: str) -> list[str]:
    cuts = []
    if shortlist.is_large(problem):
        cuts.append("choose from shortlists of the assets")
        if _repair_will_do(problem, policy):
            cuts.append("meet the limits by repairing convex solutions")
    if _is_thinned(problem, policy):
        cuts.append(f"are fitted on {shortlist.PATHS} of the paths")
    sentence = f"To save time, the frontiers {' and '.join(cuts)}. The plan takes no short cut."
    return [sentence] if cuts else []


def _points(whole: Problem, single: Problem, *, policy: str, seed: int) -> list[Row]:
    """One risk aversion's point on each curve. All of them choose from the same assets."""
    thinned = _is_thinned(whole, policy)
    quick = False
    if shortlist.is_large(whole):
        quick = _repair_will_do(whole, policy)
        kept = shortlist.shortlist(replace(single, tree=whole.tree.first_stage()), seed)
        whole = whole.only(kept)
        single = single.only(kept)

    def solved(problem: Problem) -> Solution:
        if quick:
            # With no time to branch, cvxpy's plan is its convex solution, repaired.
            return solve(problem, "exact", time_limit=0.0, bound=False)
        solver = "dpso" if _needs_swarm(problem, policy) else "exact"
        return solve(problem, solver, policy, seed=seed, bound=False)

    def planned(problem: Problem) -> Evaluation:
        fitted = replace(problem, tree=shortlist.fewer_paths(problem.tree)) if thinned else problem
        return problem.evaluate(solved(fitted).policy)

    cases = [(whole, single)]
    if whole.limits != Limits():
        cases.append((replace(whole, limits=Limits()), replace(single, limits=Limits())))
    scored = []
    for long, short in cases:
        scored += [planned(long), _kept_to(long, solved(short).weights[0])]
    return [_row(_CURVES[curve], whole.risk_aversion, each) for curve, each in enumerate(scored)]


def _is_thinned(problem: Problem, policy: str) -> bool:
    return not KINDS[policy].exact and shortlist.has_many_paths(problem.tree)


def _needs_swarm(problem: Problem, policy: str) -> bool:
    return not problem.convex or not KINDS[policy].by_cvxpy(problem.tree.stages)


def _repair_will_do(problem: Problem, policy: str) -> bool:
    """On a shortlist, little is left to choose about which assets to hold."""
    plain = problem.risk.convex and KINDS[policy].exact and not problem.rules.path_dependent
    return problem.rules.discrete and plain


def _kept_to(problem: Problem, mix: Floats) -> Evaluation:
    targets = np.tile(mix, (problem.tree.decisions, 1))
    # Paying every fee at every stage to undo a little drift would make a straw man of it.
    keep = np.zeros(targets.shape, dtype=bool)
    keep[1:, :-1] = problem.costs.fixed_fee > 0
    return problem.evaluate(TreePolicy(problem.tree, targets, keep))


def _row(curve: str, aversion: float, scored: Evaluation) -> Row:
    outcomes = scored.outcomes
    volatility = float(np.sqrt((outcomes.final - scored.mean) ** 2 @ outcomes.probability))
    return curve, aversion, scored.mean, scored.risk, volatility, len(outcomes.tree.assets)
