"""Searching a large tree on the few assets that its convex solution holds anywhere."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from portfolio.model import Problem
from portfolio.model.kernels import Flags
from portfolio.model.rules import LOW
from portfolio.policies.tree import TreePolicy
from portfolio.solvers.convex.relaxation import Relaxation
from portfolio.solvers.nested.settings import SEARCH
from portfolio.support.errors import InputError


def working_set(problem: Problem, relaxed: Relaxation) -> tuple[Flags, Problem, Relaxation] | None:
    """The assets to search, with `problem` and `relaxed` cut down to them; None to search all."""
    tree = problem.tree
    rules = problem.rules
    plan = relaxed.policy
    # The convex solution says little of which assets should fill a least number of holdings.
    large = tree.decisions * len(tree.assets) > SEARCH.large_tree
    if not large or rules.fewest or not problem.risk.convex:
        return None
    use = plan.weights[:, :-1].max(axis=0)
    kept = (use > SEARCH.least_use) | (rules.start[:-1] > 0) | (rules.ranges[LOW, :-1] > 0)
    least = 2 * (problem.limits.max_assets or 1)
    kept[np.argsort(-use, kind="stable")[:least]] = True
    if kept.mean() > 0.5:
        return None
    try:
        part = problem.only(kept)
    except InputError:  # The limits need other assets.
        return None
    columns = np.append(kept, True)
    keep = None if plan.keep is None else plan.keep[:, columns]
    start = TreePolicy(part.tree, plan.weights[:, columns], keep)
    return kept, part, replace(relaxed, policy=start)


def widened(policy: TreePolicy, kept: Flags, problem: Problem) -> TreePolicy:
    """A `policy` for the `kept` assets, as one for all those of `problem`."""
    columns = np.append(kept, True)
    weights = np.zeros((problem.tree.decisions, columns.size))
    weights[:, columns] = policy.weights
    keep = np.zeros(weights.shape, bool)
    keep[:, columns] = policy.keep
    return TreePolicy(problem.tree, weights, keep)
