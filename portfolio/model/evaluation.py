"""The simulator that scores every solver's weights."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from portfolio.errors import InputError
from portfolio.model.problem import Problem
from portfolio.model.risk import Outcomes
from portfolio.model.trading import wealth_after


@dataclass(frozen=True, eq=False)
class Evaluation:
    """`objective = mean - risk_aversion * risk`, on final wealth per unit of initial wealth."""

    objective: float
    mean: float
    risk: float
    outcomes: Outcomes


def evaluate(problem: Problem, weights: ArrayLike) -> Evaluation:
    """Follow `weights`, a row for each decision node with cash last, through the tree."""
    tree = problem.tree
    targets = np.asarray(weights, dtype=float)
    shape = (tree.decisions, len(tree.assets) + 1)
    if targets.shape != shape:
        raise InputError(f"The weights have the shape {targets.shape}; this tree needs {shape}.")
    wealth = np.ones(tree.nodes)
    held = problem.start[None]
    for depth in range(tree.stages):
        nodes, children = tree.at_depth(depth), tree.at_depth(depth + 1)
        after = wealth_after(held, targets[nodes], problem.rates, problem.costs.fixed_fee)
        money = after[:, None] * targets[nodes]
        held = money[tree.parent[children] - nodes.start] * tree.growth_with_cash[children]
        wealth[children] = held.sum(axis=1)
    outcomes = Outcomes(tree, wealth)
    mean, risk = float(outcomes.mean), float(problem.risk.value(outcomes))
    return Evaluation(mean - problem.risk_aversion * risk, mean, risk, outcomes)
