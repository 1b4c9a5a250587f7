"""A plan as the searches hold it, and the compiled step applied to its subtrees."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from portfolio.model.kernels import Flags, Floats, Indices, copy, inline_kernel
from portfolio.model.limits.turnover import BREACH_PENALTY
from portfolio.model.rules import TradingRules
from portfolio.model.simulator import mark_near
from portfolio.model.step import RUINED, execute, grow
from portfolio.policies.stagewise import NARROWEST_BAND
from portfolio.solvers.nested.smoothing import Smoothing, smoothed_trade

_TOLERANCE = 1e-7


class Nodes(NamedTuple):
    """`target` and `keep` are the plan; the other arrays, a row a decision, follow from it.

    Stored as a flag, the choice not to trade survives a change at the parent. `multiplier` and
    `turnover_multiplier` belong to the smoothed costs and to the turnover limit. `overrun` is how
    far that limit is passed, and `penalty` what it takes from the objective.
    """

    target: Floats
    keep: Flags
    multiplier: Floats
    weights: Floats
    turnover_multiplier: Floats
    after: Floats
    overrun: Floats
    penalty: Floats


class Plan(NamedTuple):
    """`nodes` with the rules, the tree's arrays, and two rows of room for holdings."""

    nodes: Nodes
    rules: TradingRules
    parent: Indices
    first_child: Indices
    depth: Indices
    growth: Floats
    reach: Floats
    held: Floats


@inline_kernel
def arrive(plan: Plan, node: int, held: Floats) -> float:
    """Fill `held` with the money that arrives at `node`, and return its balance."""
    if node == 0:
        return grow(plan.rules.start, 1.0, plan.growth[0], 0.0, held)
    parent = plan.parent[node]
    flow = plan.rules.flows[plan.depth[node] - 1]
    return grow(plan.nodes.weights[parent], plan.nodes.after[parent], plan.growth[node], flow, held)


@inline_kernel
def trade_at(
    plan: Plan, smoothing: Smoothing | None, node: int, held: Floats, wealth: float, guess: float
) -> None:
    """Trade to the node's target, which when smoothing must be in its weights already.

    Wealth is about `guess` times as much after as before.
    """
    nodes = plan.nodes
    rules = plan.rules
    limit = rules.turnover[plan.depth[node]]
    target = nodes.target[node]
    weights = nodes.weights[node]
    if smoothing is None:
        after, excess = execute(target, nodes.keep[node], held, weights, rules, limit, _TOLERANCE)
        nodes.after[node] = after
        nodes.penalty[node] = BREACH_PENALTY * excess
        return
    nodes.after[node], volume = smoothed_trade(
        held, wealth, weights, rules.costs, nodes.multiplier[node], smoothing.width, guess * wealth
    )
    if limit < np.inf:
        nodes.overrun[node] = volume - max(limit - smoothing.margin[node], 0.0)
        price = max(nodes.turnover_multiplier[node] + smoothing.stiffness * nodes.overrun[node], 0)
        nodes.penalty[node] = plan.reach[node] * price * price / (2 * smoothing.stiffness)


@inline_kernel
def follow(
    plan: Plan, smoothing: Smoothing | None, wealth: Floats, first: int, reread: int
) -> None:
    """Bring all from node `first` on up to date. Before node `reread`, `keep` is set anew."""
    nodes = plan.nodes
    held = plan.held[0]
    fee = plan.rules.costs.fee
    for node in range(first, wealth.size):
        wealth[node] = arrive(plan, node, held)
        if node < nodes.after.size:
            if smoothing is None and node < reread:
                mark_near(nodes.target[node], held, NARROWEST_BAND, fee, nodes.keep[node])
            copy(nodes.target[node], nodes.weights[node])
            trade_at(plan, smoothing, node, held, max(wealth[node], RUINED), 1.0)


@inline_kernel
def follow_below(
    plan: Plan, smoothing: Smoothing | None, node: int, wealth: Floats, base: Floats, scales: bool
) -> float:
    """Update the subtree of `node`, and return its penalty.

    `base` has two rows: wealth by node before and after trading, as they were. If wealth `scales`,
    which fees, turnover limits and flows prevent, all below a child's trade keeps its proportions.
    """
    nodes = plan.nodes
    first_child = plan.first_child
    held = plan.held[0]
    penalty = nodes.penalty[node]
    start, stop = first_child[node], first_child[node + 1]
    while start < stop:
        for child in range(start, stop):
            wealth[child] = max(arrive(plan, child, held), RUINED)
            if child >= nodes.after.size:
                continue
            trade_at(plan, smoothing, child, held, wealth[child], base[1, child] / base[0, child])
            penalty += nodes.penalty[child]
            if scales:
                ratio = nodes.after[child] / base[1, child]
                _scale_below(first_child, child, ratio, base[0], wealth)
        if scales:
            break
        start, stop = first_child[start], first_child[stop]
    return penalty


@inline_kernel
def _scale_below(
    first_child: Indices, node: int, ratio: float, before: Floats, wealth: Floats
) -> None:
    start, stop = first_child[node], first_child[node + 1]
    while start < stop:
        for below in range(np.uint64(start), np.uint64(stop)):
            wealth[below] = ratio * before[below]
        start, stop = first_child[start], first_child[stop]
