"""Solving a one-stage problem with variance as its risk on far fewer scenarios, exactly.

Final wealth is then linear in the growth, so the objective and the tracking error depend only on
the growth's mean and covariance. One scenario more than there are assets and cash can hold those.
"""

from __future__ import annotations

from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from portfolio.model import Problem
from portfolio.model.risk.deviation import Variance
from portfolio.scenarios.generator import uniform_tree
from portfolio.scenarios.tree import Tree

# The search and the bound must get the same problem, so that cvxpy solves it only once.
_CONDENSED: WeakKeyDictionary[Problem, Problem] = WeakKeyDictionary()


def condensed(problem: Problem) -> Problem:
    """A problem in which every plan has the same objective; `problem` if there is no smaller."""
    if problem not in _CONDENSED:
        # A withdrawal is paid only as far as the money lasts, which is not linear.
        linear = problem.tree.stages == 1 and not problem.rules.flows.any()
        if not linear or type(problem.risk) is not Variance or problem.aim:
            return problem
        if (tree := _with_same_moments(problem.tree)) is None:
            return problem
        _CONDENSED[problem] = replace(problem, tree=tree)
    return _CONDENSED[problem]


def _with_same_moments(tree: Tree) -> Tree | None:
    growth = tree.growth_with_cash[1:]
    chance = tree.probability[1:]
    count = growth.shape[1] + 1
    if len(growth) < 2 * count:
        return None
    mean = chance @ growth
    factor = np.linalg.qr(np.sqrt(chance)[:, None] * (growth - mean), mode="r")
    # Any orthonormal columns that add up to 0 would do. Random ones keep each scenario moderate.
    random = np.random.default_rng(0).standard_normal((count, count - 1))
    spread = np.linalg.qr(random - random.mean(axis=0)).Q
    few = mean + np.sqrt(count) * spread @ factor
    if few.min() <= 0:
        return None
    shape = uniform_tree(tree.assets, (count,), [few[:, :-1]], 1.0)
    # No solver reads the benchmark's growth; it only marks the tree as relative.
    benchmark = None if tree.benchmark_growth is None else np.ones(shape.nodes)
    cash = np.append(1.0, few[:, -1])
    return Tree(tree.assets, shape.parent, shape.probability, shape.growth, cash, benchmark)
