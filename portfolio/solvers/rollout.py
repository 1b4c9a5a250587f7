"""A plan as the searches hold it, and the compiled walk that follows it through the tree."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from portfolio.model import Problem
from portfolio.solvers.repair import Flags, Floats, Rules, copy, hot_kernel, spaced
from portfolio.solvers.settle import rebalance, rounded_volume, settle, settle_freely
from swarm.compiled import is_cached, kernel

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
        scratch=spaced(np.empty((4, len(problem.start)))),
    )


@hot_kernel
def roll_targets(
    terrain: Terrain, walk: Walk, wealth: Floats, first: int | np.int64, stop: int, width: float
) -> None:
    """Follow a plan of plain target weights over the nodes `first` to `stop`."""
    held = terrain.scratch[3]
    for node in range(first, stop):
        arrived = wealth[node] = arrive(terrain, walk, node, held)
        if node >= walk.after.size:
            continue
        weights, multiplier = walk.weights[node], walk.multiplier[node]
        copy(walk.target[node], weights)
        after = rebalance(held, arrived, weights, terrain.rates, multiplier, width, arrived)
        walk.after[node] = after
        if terrain.turnover[node] < np.inf:
            charge_turnover(terrain, walk, node, held, arrived, weights, after, width)


@hot_kernel
def roll_with_keeps(
    terrain: Terrain,
    rules: Rules,
    walk: Walk,
    wealth: Floats,
    first: int,
    stop: int,
    reread: bool,
    tolerance: float,
) -> None:
    """Follow a plan that leaves assets untraded. `reread` sets `keep` from `target`."""
    held, rates, fee, scratch = terrain.scratch[3], terrain.rates, terrain.fee, terrain.scratch
    for node in range(first, stop):
        arrived = wealth[node] = arrive(terrain, walk, node, held)
        if node >= walk.after.size:
            continue
        target, keep, weights = walk.target[node], walk.keep[node], walk.weights[node]
        if reread:
            for j in range(held.size - 1):
                near = abs(max(target[j], 0.0) - held[j] / arrived) <= terrain.band
                keep[j] = near & ((target[j] > 0) | (held[j] == 0))
        limit, after, excess = terrain.turnover[node], 0.0, 0.0
        if limit == np.inf and not rules.discrete and rules.caps.size == 0:
            after = settle_freely(
                target, keep, held, weights, rules.low, rules.high, rates, fee, tolerance
            )
        if after == 0:
            after, excess = settle(
                target, keep, held, weights, rules, rates, fee, limit, tolerance, scratch
            )
        walk.after[node], walk.penalty[node] = after, _EXCESS_PENALTY * excess


@hot_kernel
def charge_turnover(
    terrain: Terrain,
    walk: Walk,
    node: int,
    held: Floats,
    wealth: float,
    weights: Floats,
    after: float,
    width: float,
) -> float:
    """Record the node's turnover, and return the charge for passing the limit."""
    volume = rounded_volume(held, wealth, weights, after, walk.multiplier[node], width)
    toll = max(walk.toll[node] + (volume - terrain.turnover[node]) / terrain.give, 0.0)
    walk.volume[node] = volume
    walk.penalty[node] = terrain.reach[node] * terrain.give * toll * toll / 2
    return walk.penalty[node]


@kernel(allocates=False, inline="always")
def arrive(terrain: Terrain, walk: Walk, node: int, held: Floats) -> float:
    """Fill `held` with the money that arrives at `node`, and return its sum."""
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
def roll_plans(terrain: Terrain, walk: Walk, plans: Floats, wealth: Floats) -> None:
    """`roll_targets` over the tree for each of `plans` (plans, decisions, assets)."""
    for plan in range(plans.shape[0]):
        for node in range(plans.shape[1]):
            copy(plans[plan, node], walk.target[node])
        roll_targets(terrain, walk, wealth[plan], np.int64(0), wealth.shape[1], 0.0)


def kernels_cached() -> bool:
    """False if the first solve will have to compile, which takes some seconds."""
    return is_cached(roll_targets) or is_cached(roll_with_keeps)
