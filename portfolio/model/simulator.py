"""The one simulator, which scores every policy on a tree, on fresh paths or on history."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from portfolio.model.kernels import (
    Flags,
    Floats,
    Indices,
    copy,
    hot_kernel,
    inline_kernel,
    spaced_empty,
    sum_up,
)
from portfolio.model.limits.bounds import RESCALE
from portfolio.model.limits.repair import repair
from portfolio.model.policy import Policy, State, Targets
from portfolio.model.risk import Outcomes
from portfolio.model.rules import TradingRules
from portfolio.model.step import RUINED, execute, grow
from portfolio.model.trading import wealth_after
from portfolio.scenarios.tree import Tree

_FULL_PRECISION = 1e-15
# No trade of less than this many fees can earn its fee back.
_FEES_IN_BAND = 3.0
# That argument is trusted up to this share of wealth.
_WIDEST_FEE_BAND = 0.01


@dataclass(frozen=True, eq=False)
class Simulation:
    """By decision node: the `weights` after trading, and as a share of wealth the further
    turnover that the other limits would have needed, `breach`."""

    outcomes: Outcomes
    weights: Floats
    breach: Floats


def simulate(policy: Policy, scenarios: Tree, rules: TradingRules) -> Simulation:
    """Follow `policy` through every node of `scenarios`, under the costs and limits of `rules`."""
    weights = spaced_empty(scenarios.decisions, rules.start.size)
    breach = np.zeros(scenarios.decisions)
    wealth = np.empty(scenarios.nodes)
    wealth[0] = rules.start.sum()
    held = rules.start[None].copy()
    held[0, -1] += RUINED
    for stage in range(scenarios.stages):
        nodes = scenarios.at_depth(stage)
        targets = policy.decide(State(stage, held, rules, scenarios))
        after = trade_to(targets, held, rules, stage, weights[nodes], breach[nodes])

        children = scenarios.at_depth(stage + 1)
        parents = scenarios.parent[children] - nodes.start
        growth = scenarios.growth_with_cash[children]
        held = spaced_empty(*growth.shape)
        flow = rules.flows[stage]
        _grow_all(weights[nodes], after, parents, growth, flow, held, wealth[children])
    return Simulation(Outcomes.from_balances(scenarios, wealth), weights, breach)


def trade_to(
    targets: Targets, held: Floats, rules: TradingRules, stage: int, weights: Floats, breach: Floats
) -> Floats:
    """Fill `weights` and `breach` for each row of `held`, and return wealth after trading."""
    after = np.empty(len(held))
    rules = rules._replace(work=spaced_empty(*rules.work.shape))  # Threads may share `rules`.
    keep = None if targets.keep is None else np.require(targets.keep, bool, ["C", "W"])
    if keep is None and (rules.path_dependent or targets.band):
        keep = np.zeros((1, held.shape[1]), dtype=bool)
    rows = np.require(targets.weights, float, ["C", "W"])
    turnover = rules.turnover[stage]
    _trade_all(rows, keep, float(targets.band), held, rules, turnover, weights, breach, after)
    return after


@inline_kernel
def mark_near(target: Floats, held: Floats, band: float, fee: float, keep: Flags) -> None:
    """Mark the assets that are too near to their target to trade. A last sale is never skipped."""
    wealth = sum_up(held)
    band = max(band, min(_FEES_IN_BAND * fee / wealth, _WIDEST_FEE_BAND))
    for j in range(held.size - 1):
        near = abs(max(target[j], 0.0) - held[j] / wealth) <= band
        closing = (target[j] <= 0) & (held[j] != 0)
        keep[j] = near & (not closing)


@hot_kernel
def _trade_all(
    targets: Floats,
    kept: Flags | None,
    band: float,
    held: Floats,
    rules: TradingRules,
    turnover: float,
    weights: Floats,
    breach: Floats,
    after: Floats,
) -> None:
    for path in range(len(held)):
        target = targets[min(path, len(targets) - 1)]
        money = held[path]
        row = weights[path]
        if kept is None:
            copy(target, row)
            repair(row, rules, RESCALE)
        else:
            keep = kept[min(path, len(kept) - 1)]
            if band:
                mark_near(target, money, band, rules.costs.fee, keep)
            breach[path] = execute(target, keep, money, row, rules, turnover, _FULL_PRECISION)[1]
        after[path] = wealth_after(money, row, rules.costs)


@hot_kernel
def _grow_all(
    weights: Floats,
    after: Floats,
    parent: Indices,
    growth: Floats,
    flow: float,
    held: Floats,
    wealth: Floats,
) -> None:
    for path in range(len(held)):
        row = parent[path]
        wealth[path] = grow(weights[row], after[row], growth[path], flow, held[path])
