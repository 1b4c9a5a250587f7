"""Scoring many glide paths on one fan, a whole stage at a time.

Without a fee or a turnover limit, all paths of a stage trade to the same weights. The loops can
then run across the paths, where they vectorise. The simulator still gives the final score.
"""

from __future__ import annotations

import math

import numpy as np

from portfolio.model import Outcomes, Problem
from portfolio.model.costs import CostRule, variable_cost
from portfolio.model.kernels import Floats, copy, shared_kernel, strict_inline_kernel
from portfolio.model.rules import TradingRules

# Each iteration of the trading rule shrinks its error by the cost rate, down to this.
_TOLERANCE = 1e-5


class FanScorer:
    def __init__(self, problem: Problem) -> None:
        tree = problem.tree
        by_stage = tree.growth_with_cash[1:].reshape(tree.stages, -1, problem.rules.start.size)
        self._problem = problem
        self._growth = np.ascontiguousarray(by_stage.transpose(0, 2, 1))
        self._iterations = 0
        if rate := problem.rules.costs.rates.max():
            self._iterations = max(math.ceil(math.log(_TOLERANCE, rate)) - 1, 1)

    @staticmethod
    def suits(problem: Problem) -> bool:
        tree = problem.tree
        in_order = tree.is_fan and (np.diff(tree.parent[tree.stage_start[2] :]) == 1).all()
        return bool(in_order) and not problem.rules.path_dependent

    def losses(self, plans: Floats) -> Floats:
        """Minus the objective of each of `plans`, shaped (plans, stages, assets + 1)."""
        problem = self._problem
        _, size, paths = self._growth.shape
        wealth = np.empty((len(plans), problem.tree.nodes))
        unpaid = np.zeros((len(plans), paths))
        room = np.empty((size + 2, paths))
        for k, plan in enumerate(plans):
            _follow(plan, wealth[k], unpaid[k], self._growth, problem.rules, self._iterations, room)
        return -problem.search_objective(Outcomes(problem.tree, wealth, unpaid))


@shared_kernel
def _follow(
    weights: Floats,
    wealth: Floats,
    unpaid: Floats,
    growth: Floats,
    rules: TradingRules,
    iterations: int,
    room: Floats,
) -> None:
    """Fill `wealth` by node and `unpaid` by path. `growth` is (stages, assets + 1, paths).

    An asset that is in neither a stage's weights nor the `earlier` ones is skipped.
    """
    stages, size, paths = growth.shape
    held = room[:size]
    before = room[size]
    after = room[size + 1]
    wealth[0] = 0.0
    for j in range(size):
        wealth[0] += rules.start[j]
        for path in range(paths):
            held[j, path] = rules.start[j]
    for path in range(paths):
        before[path] = wealth[0]
    for stage in range(stages):
        ended = wealth[1 + stage * paths : 1 + (stage + 1) * paths]
        earlier = weights[stage - 1] if stage else rules.start
        copy(before, after)
        for _ in range(iterations):
            _pay_costs(held, before, earlier, weights[stage], rules.costs, after, ended)
        _earn_returns(
            after, earlier, weights[stage], growth[stage], rules.flows[stage], held, before
        )
        for path in range(paths):
            unpaid[path] += max(-before[path], 0.0)
            before[path] = max(before[path], 0.0)
            ended[path] = before[path]


@strict_inline_kernel
def _pay_costs(
    held: Floats,
    before: Floats,
    earlier: Floats,
    weights: Floats,
    costs: CostRule,
    after: Floats,
    left: Floats,
) -> None:
    """One iteration of the trading rule for each path's wealth `after` trading. `left` is room."""
    copy(before, left)
    for j in range(weights.size - 1):
        money = held[j]
        weight = weights[j]
        if weight == 0 and earlier[j] == 0:
            continue
        for path in range(left.size):
            left[path] -= variable_cost(after[path] * weight - money[path], j, costs)
    for path in range(left.size):
        after[path] = max(left[path], 0.0)


@strict_inline_kernel
def _earn_returns(
    after: Floats,
    earlier: Floats,
    weights: Floats,
    growth: Floats,
    flow: float,
    held: Floats,
    balance: Floats,
) -> None:
    """Fill `held` with what each asset grows to, and `balance` with their sum and the `flow`."""
    for path in range(balance.size):
        balance[path] = flow
    for j in range(weights.size):
        money = held[j]
        weight = weights[j]
        if weight == 0 and earlier[j] == 0:
            continue
        returns = growth[j]
        for path in range(balance.size):
            money[path] = after[path] * weight * returns[path]
            balance[path] += money[path]
