"""Following each particle of each node of a stage through that node's subtree.

Both kernels repair `positions` (nodes from `first` on, particles, assets) in place, and fill
`wealth` (particles, all nodes) and `penalty` (nodes, particles).
"""

from __future__ import annotations

import numpy as np

from portfolio.solvers.repair import Floats, Rules, copy, hot_kernel, repair
from portfolio.solvers.rollout import (
    SEARCH_TOLERANCE,
    Terrain,
    Walk,
    arrive,
    charge_turnover,
    roll_with_keeps,
)
from portfolio.solvers.settle import rebalance


@hot_kernel
def score_targets(
    terrain: Terrain,
    rules: Rules,
    walk: Walk,
    first: int,
    positions: Floats,
    base_wealth: Floats,
    wealth: Floats,
    penalty: Floats,
    width: float,
) -> None:
    """For a plan of plain target weights: below a node's children, wealth only scales."""
    decisions, size = walk.weights.shape
    held, passed = terrain.scratch[0], terrain.scratch[1]
    rates, first_child, growth = terrain.rates, terrain.first_child, terrain.growth
    plain = not rules.discrete and rules.caps.size == 0
    for swarm in range(positions.shape[0]):
        node = first + swarm
        arrived = arrive(terrain, walk, node, held)
        for particle in range(positions.shape[1]):
            weights, row = positions[swarm, particle], wealth[particle]
            if not (plain and _rescale(weights, rules.low, rules.high)):
                repair(weights, rules, np.bool_(False))
            after = rebalance(
                held, arrived, weights, rates, walk.multiplier[node], width, walk.after[node]
            )
            charge = 0.0
            if terrain.turnover[node] < np.inf:
                charge = charge_turnover(terrain, walk, node, held, arrived, weights, after, width)
            for child in range(first_child[node], first_child[node + 1]):
                total = 1e-100
                for j in range(size):
                    passed[j] = after * weights[j] * growth[child, j]
                    total += passed[j]
                row[child] = total
                if child >= decisions:
                    continue
                target, before = walk.weights[child], walk.after[child]
                guess = total * before / base_wealth[child]
                left = rebalance(passed, total, target, rates, walk.multiplier[child], width, guess)
                if terrain.turnover[child] < np.inf:
                    charge += charge_turnover(
                        terrain, walk, child, passed, total, target, left, width
                    )
                ratio, start, stop = left / before, first_child[child], first_child[child + 1]
                while start < stop:
                    for below in range(np.uint64(start), np.uint64(stop)):
                        row[below] = ratio * base_wealth[below]
                    start, stop = first_child[start], first_child[stop]
            penalty[swarm, particle] = charge


@hot_kernel
def _rescale(weights: Floats, low: Floats, high: Floats) -> bool:
    """The usual case of `repair`, without its overhead. False if more is needed."""
    total = 0.0
    for j in range(weights.size):
        weights[j] = max(weights[j], 0.0) if high[j] > 0 else 0.0
        total += weights[j]
    if total <= 0:
        return False
    scale, outside = 1 / total, 0
    for j in range(weights.size):
        weights[j] *= scale
        outside += (weights[j] < low[j]) | (weights[j] > high[j])
    return outside == 0


@hot_kernel
def score_with_keeps(
    terrain: Terrain,
    rules: Rules,
    walk: Walk,
    first: int,
    positions: Floats,
    base_wealth: Floats,
    base_after: Floats,
    wealth: Floats,
    penalty: Floats,
    depth: int,
    reread: bool,
) -> None:
    """For a plan that leaves assets untraded. Past `depth` stages, wealth is taken to scale."""
    decisions = walk.after.size
    for swarm in range(positions.shape[0]):
        node = first + swarm
        for particle in range(positions.shape[1]):
            position, row = positions[swarm, particle], wealth[particle]
            copy(position, walk.target[node])
            start, stop, level, charge = node, node + 1, 0, 0.0
            while start < stop:
                if level < depth:
                    anew = reread or level == 0
                    roll_with_keeps(terrain, rules, walk, row, start, stop, anew, SEARCH_TOLERANCE)
                    for below in range(start, min(stop, decisions)):
                        charge += walk.penalty[below]
                else:
                    for below in range(start, stop):
                        parent = terrain.parent[below]
                        ratio = walk.after[parent] / base_after[parent]
                        row[below] = ratio * base_wealth[below]
                        if below < decisions:
                            walk.after[below] = ratio * base_after[below]
                start, stop = terrain.first_child[start], terrain.first_child[stop]
                level += 1
            penalty[swarm, particle] = charge
            # A kept asset is written as its drifted weight, which reads as kept again.
            shrink = walk.after[node] / row[node]
            for j in range(position.size):
                position[j] = walk.weights[node, j] * (shrink if walk.keep[node, j] else 1.0)
