"""A plan as the searches hold it, and the compiled walk that follows it through the tree."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from portfolio.model import Problem
from portfolio.solvers.repair import Flags, Floats, Rules, copy, hot_kernel, repair
from portfolio.solvers.settle import rebalance, rounded_volume, settle
from swarm.compiled import is_cached

SEARCH_TOLERANCE = 1e-7
FULL_PRECISION = 1e-15
# Objective lost for each unit of turnover past the limit: enough that a legal plan always wins.
_EXCESS_PENALTY = 1e4


class Terrain(NamedTuple):
    """The tree and its costs.

    `keeps` says that "do not trade" is a state of its own, and that `turnover` is enforced.
    Without it turnover past the limit is only charged for, at a rate that `give` makes gentle.
    """

    parent: NDArray[np.int64]
    first_child: NDArray[np.int64]
    growth: Floats
    reach: Floats
    start: Floats
    rates: Floats
    turnover: Floats
    fee: float
    keeps: bool
    band: float
    give: float
    scratch: Floats


class Walk(NamedTuple):
    """`target` and `keep` are the plan; the other arrays follow from it.

    A target within `Terrain.band` of the drifted weight is read as `keep`. Stored so, the choice
    not to trade survives a change at the parent. `multiplier` and `toll` are the multipliers of
    the trading costs and of the turnover limit; `penalty` is what that limit takes from the
    objective.
    """

    target: Floats
    keep: Flags
    multiplier: Floats
    toll: Floats
    weights: Floats
    after: Floats
    volume: Floats
    penalty: Floats


def terrain_for(problem: Problem) -> Terrain:
    tree, fee = problem.tree, float(problem.costs.fixed_fee)
    return Terrain(
        *(tree.parent, tree.first_child, tree.growth_with_cash, tree.reach, problem.start),
        rates=np.append(problem.rates, 0.0),
        turnover=problem.turnover_caps,
        fee=fee,
        keeps=fee > 0 or problem.limits.max_turnover is not None,
        # No trade of less than a few fees can earn its fee back.
        band=min(max(3 * fee, 1e-6), 0.01),
        give=1.0,
        scratch=np.empty((4, len(problem.start))),
    )


@hot_kernel
def roll(
    terrain: Terrain,
    rules: Rules,
    walk: Walk,
    wealth: Floats,
    first: int,
    stop: int,
    reread: bool,
    width: float,
    tolerance: float,
) -> None:
    """Follow the plan over the nodes `first` to `stop`. `reread` sets `keep` from `target`."""
    size, decisions = terrain.start.size, walk.after.size
    held = terrain.scratch[3]
    for node in range(first, min(stop, decisions)):
        arrived = wealth[node] = _arrive(terrain, walk, node, held)
        target, weights = walk.target[node], walk.weights[node]
        if not terrain.keeps:
            copy(target, weights)
            multiplier = walk.multiplier[node]
            after = rebalance(held, arrived, weights, terrain.rates, multiplier, width)
            walk.after[node] = after
            if terrain.turnover[node] < np.inf:
                volume = rounded_volume(held, arrived, weights, after, multiplier, width)
                toll = max(walk.toll[node] + (volume - terrain.turnover[node]) / terrain.give, 0.0)
                walk.volume[node] = volume
                walk.penalty[node] = terrain.reach[node] * terrain.give * toll * toll / 2
            continue
        keep = walk.keep[node]
        if reread:
            for j in range(size - 1):
                keep[j] = abs(max(target[j], 0.0) - held[j] / arrived) <= terrain.band and (
                    target[j] > 0 or held[j] == 0
                )
        walk.after[node], excess = settle(
            target,
            keep,
            held,
            weights,
            rules,
            terrain.rates,
            terrain.fee,
            terrain.turnover[node],
            tolerance,
            terrain.scratch,
        )
        walk.penalty[node] = _EXCESS_PENALTY * excess
    for leaf in range(max(first, decisions), stop):
        parent = terrain.parent[leaf]
        growth = 0.0
        for j in range(size):
            growth += walk.weights[parent, j] * terrain.growth[leaf, j]
        wealth[leaf] = walk.after[parent] * growth


@hot_kernel
def _arrive(terrain: Terrain, walk: Walk, node: int, held: Floats) -> float:
    if node == 0:
        copy(terrain.start, held)
        return 1.0
    parent = terrain.parent[node]
    wealth, after = 1e-100, walk.after[parent]
    for j in range(held.size):
        held[j] = after * walk.weights[parent, j] * terrain.growth[node, j]
        wealth += held[j]
    return wealth


@hot_kernel
def score_stage(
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
    width: float,
) -> None:
    """Repair each particle of each node from `first` on, and follow it through its subtree.

    Fills `wealth` (particles, nodes) and `penalty` (swarms, particles). Past `depth` stages, the
    base plan's wealth is only rescaled, which is exact for target weights without fees.
    """
    decisions = walk.after.size
    for swarm in range(positions.shape[0]):
        node = first + swarm
        for particle in range(positions.shape[1]):
            position, row = positions[swarm, particle], wealth[particle]
            if not terrain.keeps:
                repair(position, rules, False)
            copy(position, walk.target[node])
            start, stop, level, broken = node, node + 1, 0, 0.0
            while start < stop:
                if level < depth:
                    anew = reread or level == 0
                    roll(terrain, rules, walk, row, start, stop, anew, width, SEARCH_TOLERANCE)
                    for below in range(start, min(stop, decisions)):
                        broken += walk.penalty[below]
                else:
                    for below in range(start, stop):
                        parent = terrain.parent[below]
                        ratio = walk.after[parent] / base_after[parent]
                        row[below] = ratio * base_wealth[below]
                        if below < decisions:
                            walk.after[below] = ratio * base_after[below]
                start, stop = terrain.first_child[start], terrain.first_child[stop]
                level += 1
            penalty[swarm, particle] = broken
            if terrain.keeps:
                # A kept asset is written as its drifted weight, which reads as kept again.
                shrink = walk.after[node] / row[node]
                for j in range(position.size):
                    position[j] = walk.weights[node, j] * (shrink if walk.keep[node, j] else 1.0)


@hot_kernel
def score_plans(
    terrain: Terrain,
    rules: Rules,
    walk: Walk,
    plans: Floats,
    wealth: Floats,
    penalty: Floats,
    project: bool,
    width: float,
) -> None:
    """Repair each of `plans` (plans, decisions, assets) and follow it through the whole tree."""
    for plan in range(plans.shape[0]):
        for node in range(plans.shape[1]):
            repair(plans[plan, node], rules, project)
            copy(plans[plan, node], walk.target[node])
        roll(terrain, rules, walk, wealth[plan], 0, wealth.shape[1], True, width, SEARCH_TOLERANCE)
        penalty[plan] = 0.0
        for node in range(plans.shape[1]):
            penalty[plan] += walk.penalty[node]


def kernels_cached() -> bool:
    """False if the first solve will have to compile, which takes some seconds."""
    return is_cached(score_plans)
