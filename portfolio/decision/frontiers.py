"""Efficient frontiers: the multi-stage plan beside the single-stage one, on one horizon."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from portfolio.decision.following import follow
from portfolio.errors import DriftfolioError
from portfolio.model import Evaluation, Limits, Problem, evaluate
from portfolio.scenarios.tree import Tree
from portfolio.solvers import solve

Floats = NDArray[np.float64]

COLUMNS = ["curve", "risk_aversion", "mean", "risk", "volatility", "assets"]
# Multiples of the chosen risk aversion, in the order in which they are given up.
_MULTIPLES = (1.0, 8.0, 0.25, 2.5, 30.0, 0.5, 1.5, 4.5)
_FEWEST_POINTS = 4
# A curve's budget, in nodes times assets solved. Sizes, unlike clocks, repeat exactly.
_EXACT_BUDGET = 150_000
_SWARM_BUDGET = 40_000
# Past this many nodes times assets, the multi-stage curves choose from a shortlist.
_LARGE = 50_000
_SHORTLIST = 15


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
    `assets` counts those that a point could choose from.
    """
    single = single_stage or replace(problem, tree=problem.tree.first_stage())
    total, done, rows = count_points(problem, stagewise), 0, []

    def solved(case: Problem, aversions: list[float]) -> dict[float, Floats]:
        nonlocal done
        found = {}
        for aversion in aversions:
            # A frontier with a point missing is still worth showing beside the plan.
            with suppress(DriftfolioError):
                found[aversion] = _weights(replace(case, risk_aversion=aversion), stagewise, seed)
            done += 1
            if progress:
                progress(done, total)
        return found

    for suffix, whole in _cases(problem).items():
        aversions = _aversions(whole, stagewise)
        mixes = solved(replace(single, limits=whole.limits), aversions)
        narrow = _shortlisted(whole, [weights[0] for weights in mixes.values()])
        for aversion, weights in solved(narrow, aversions).items():
            rows.append(_row(f"multi-stage{suffix}", aversion, evaluate(narrow, weights)))
        for aversion, weights in mixes.items():
            rows.append(_row(f"single-stage{suffix}", aversion, _kept_to(whole, weights[0])))
    return pd.DataFrame(rows, columns=COLUMNS)


def count_points(problem: Problem, stagewise: bool) -> int:
    """The number of problems that `frontier` solves."""
    return sum(2 * len(_aversions(case, stagewise)) for case in _cases(problem).values())


def describe(table: pd.DataFrame) -> list[str]:
    """A sentence on the shortlist, if the frontier in `table` used one."""
    if table["assets"].nunique() < 2:
        return []
    return [
        f"To save time, the multi-stage frontiers choose from as few as {table['assets'].min()} of "
        f"the {table['assets'].max()} assets, among them all that the single-stage ones hold. The "
        "plan itself chooses from all."
    ]


def _cases(problem: Problem) -> dict[str, Problem]:
    if problem.limits == Limits():
        return {"": problem}
    return {"": problem, ", no limits": replace(problem, limits=Limits())}


def _needs_swarm(problem: Problem, stagewise: bool) -> bool:
    return not problem.convex or (stagewise and problem.tree.stages > 1)


def _aversions(problem: Problem, stagewise: bool) -> list[float]:
    budget = _SWARM_BUDGET if _needs_swarm(problem, stagewise) else _EXACT_BUDGET
    multiples = _MULTIPLES[: max(_FEWEST_POINTS, budget // problem.tree.growth.size)]
    return [(problem.risk_aversion or 1.0) * multiple for multiple in sorted(multiples)]


def _weights(problem: Problem, stagewise: bool, seed: int) -> Floats:
    solver = "dpso" if _needs_swarm(problem, stagewise) else "exact"
    search = "stagewise" if stagewise and problem.tree.stages > 1 else "nested"
    return solve(problem, solver, search=search, seed=seed, bound=False).weights


def _shortlisted(problem: Problem, mixes: list[Floats]) -> Problem:
    """A large problem cut to the assets held today or in `mixes`, topped up by mean return.

    Its plans are plans of the whole problem too, and each of `mixes` is still open to it.
    """
    tree = problem.tree
    if tree.growth.size <= _LARGE or not mixes:
        return problem
    kept = ((np.max(mixes, axis=0) > 1e-6) | (problem.start > 0) | (problem.rules.low > 0))[:-1]
    by_mean = np.argsort(-tree.reach[1:] @ tree.growth[1:], kind="stable")
    kept[by_mean[~kept[by_mean]][: max(0, _SHORTLIST - kept.sum())]] = True
    assets = [asset for asset, listed in zip(tree.assets, kept, strict=True) if listed]
    return replace(
        problem,
        tree=Tree(assets, tree.parent, tree.probability, tree.growth[:, kept], tree.cash_growth),
        holdings=None if problem.holdings is None else problem.start[np.append(kept, True)],
    )


def _kept_to(problem: Problem, mix: Floats) -> Evaluation:
    targets = np.tile(mix, (problem.tree.decisions, 1))
    # Paying every fee at every stage to undo a little drift would make a straw man of it.
    drifting = np.full(targets[:, :-1].shape, problem.costs.fixed_fee > 0)
    return follow(problem, targets, drifting)


def _row(curve: str, aversion: float, scored: Evaluation) -> tuple[str | float, ...]:
    outcomes = scored.outcomes
    volatility = float(np.sqrt((outcomes.final - scored.mean) ** 2 @ outcomes.probability))
    return curve, aversion, scored.mean, scored.risk, volatility, len(outcomes.tree.assets)
