"""Carrying out a plan on scenarios that it was not made for."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from portfolio.model import Evaluation, Problem, evaluate
from portfolio.model.trading import NO_TRADE, wealth_after
from portfolio.scenarios.tree import Tree
from portfolio.solvers import Solution
from portfolio.solvers.candidate import Candidate

Floats = NDArray[np.float64]


def on_other_scenarios(problem: Problem, solution: Solution, other: Tree) -> Evaluation:
    """Score a plan on `other`, whose nodes act as their stage or the plan's nearest node does."""
    moved = replace(problem, tree=other)
    if solution.stage_weights is not None:
        rows = np.repeat(solution.stage_weights, np.diff(other.stage_start)[:-1], axis=0)
        return evaluate(moved, Candidate(moved, rows).finish())
    twins, weights = nearest_nodes(problem.tree, other), solution.weights
    return follow(moved, weights[twins], _untraded(problem, weights)[twins])


def nearest_nodes(tree: Tree, other: Tree) -> NDArray[np.int64]:
    """For each decision of `other`: the child of its parent's match with the nearest growth."""
    twins = np.zeros(other.decisions, dtype=np.int64)
    for depth in range(1, other.stages):
        nodes = np.arange(other.nodes)[other.at_depth(depth)]
        above = twins[other.parent[nodes]]
        for parent in np.unique(above):
            children = np.arange(*tree.first_child[parent : parent + 2])
            children = children[tree.probability[children] > 0]
            askers, growth = nodes[above == parent], tree.growth[children]
            distance = (growth**2).sum(axis=1) - 2 * other.growth[askers] @ growth.T
            twins[askers] = children[distance.argmin(axis=1)]
    return twins


def follow(problem: Problem, targets: Floats, untraded: NDArray[np.bool_]) -> Evaluation:
    """Trade to `targets`, a row a decision, but let the `untraded` assets drift after today.

    Trades beyond the turnover limit are scaled down to it.
    """
    if not (problem.costs.fixed_fee or problem.limits.max_turnover is not None):
        return evaluate(problem, targets)
    tree, weights = problem.tree, targets.copy()
    held = problem.start[None]
    for depth in range(tree.stages):
        nodes = tree.at_depth(depth)
        if depth:
            weights[nodes] = _steer(problem, held, targets[nodes], untraded[nodes])
        _, held = _advance(problem, depth, held, weights[nodes])
    return evaluate(problem, weights)


def _untraded(problem: Problem, weights: Floats) -> NDArray[np.bool_]:
    held, rows = problem.start[None], []
    for depth in range(problem.tree.stages):
        after, arriving = _advance(problem, depth, held, weights[problem.tree.at_depth(depth)])
        rows.append(np.abs(after - held)[:, :-1] <= NO_TRADE * held.sum(axis=1, keepdims=True))
        held = arriving
    return np.vstack(rows)


def _advance(problem: Problem, depth: int, held: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """The money after trading at one stage's nodes, and on arrival at the next stage's."""
    tree = problem.tree
    after = weights * wealth_after(held, weights, problem.rates, problem.costs.fixed_fee)[:, None]
    children = tree.at_depth(depth + 1)
    rows = tree.parent[children] - tree.stage_start[depth]
    return after, after[rows] * tree.growth_with_cash[children]


def _steer(problem: Problem, held: Floats, targets: Floats, untraded: NDArray[np.bool_]) -> Floats:
    """Weights that leave `untraded` assets exactly as they are; the others share the rest."""
    wealth = np.maximum(held.sum(axis=1, keepdims=True), 1e-300)
    free = np.column_stack([~untraded, np.ones(len(held), dtype=bool)])
    shares = targets * free
    shares[shares.sum(axis=1) == 0, -1] = 1.0
    shares /= shares.sum(axis=1, keepdims=True)
    moves = (shares * (held * free).sum(axis=1, keepdims=True) - held * free)[:, :-1]
    if (limit := problem.limits.max_turnover) is not None:
        volume = np.abs(moves).sum(axis=1, keepdims=True)
        moves *= np.minimum(1.0, limit * wealth / np.maximum(volume, 1e-300))
    # Costs come out of the purchases and the cash, so they never force a further sale.
    fees = problem.costs.fixed_fee * (np.abs(moves) > NO_TRADE * wealth).sum(axis=1)
    sold, bought = np.maximum(-moves, 0.0), np.maximum(moves, 0.0)
    purse = held[:, -1] + sold @ (1 - problem.rates) - fees
    price = bought @ (1 + problem.rates)
    afforded = np.clip(purse / np.maximum(price, 1e-300), 0.0, 1.0)
    money = np.column_stack(
        [held[:, :-1] - sold + bought * afforded[:, None], np.maximum(purse - afforded * price, 0)]
    )
    money[purse < 0] = held[purse < 0]
    return money / np.maximum(money.sum(axis=1, keepdims=True), 1e-300)
