"""Cutting a large problem down to the assets that matter, for the many solves of a frontier."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from portfolio.model import Limits, Problem
from portfolio.scenarios.tree import Tree
from portfolio.solvers import solve

# In nodes times assets. Sizes, unlike clocks, repeat exactly.
LARGE = 50_000
LENGTH = 15
_HELD = 1e-6


def is_large(problem: Problem) -> bool:
    return problem.tree.growth.size > LARGE and len(problem.tree.assets) > LENGTH


def shortlist(problem: Problem, seed: int) -> NDArray[np.bool_]:
    """The assets held today or by the first stage's plan within the limits, then by a free one."""
    first = replace(problem, tree=problem.tree.first_stage())
    free = _today(replace(first, limits=Limits()), seed)
    kept = problem.start[:-1] > 0
    if problem.limits != Limits():
        kept |= (_today(first, seed) > _HELD) | (problem.rules.low[:-1] > 0)
    means = first.tree.probability[1:] @ first.tree.growth[1:]
    ranked = np.lexsort((-means, -np.where(free > _HELD, free, 0.0)))
    kept[ranked[~kept[ranked]][: max(0, LENGTH - kept.sum())]] = True
    return kept


def only(problem: Problem, kept: NDArray[np.bool_]) -> Problem:
    """`problem` on the `kept` assets. Its plans are plans of the whole problem too."""
    tree = problem.tree
    assets = [asset for asset, listed in zip(tree.assets, kept, strict=True) if listed]
    return replace(
        problem,
        tree=Tree(assets, tree.parent, tree.probability, tree.growth[:, kept], tree.cash_growth),
        holdings=None if problem.holdings is None else problem.start[np.append(kept, True)],
    )


def _today(problem: Problem, seed: int) -> NDArray[np.float64]:
    solver = "exact" if problem.convex else "dpso"
    return solve(problem, solver, seed=seed, bound=False).weights[0, :-1]
