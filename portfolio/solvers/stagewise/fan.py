"""Scoring many glide paths on one fan, a whole stage at a time.

Without a fee or a turnover limit, all paths of a stage trade to the same weights. The loops can
then run across the paths, where they vectorise. The simulator still gives the final score.
"""

from __future__ import annotations

import math

import numpy as np

from portfolio.model import Outcomes, Problem
from portfolio.model.rules import Floats, TradingRules, shared_kernel

# Each iteration of the trading rule shrinks its error by the cost rate, down to this.
_TOLERANCE = 1e-5


class FanScorer:
    def __init__(self, problem: Problem) -> None:
        tree, rate = problem.tree, problem.rules.rates.max()
        by_stage = tree.growth_with_cash[1:].reshape(tree.stages, -1, problem.rules.start.size)
        self.problem, self.growth = problem, np.ascontiguousarray(by_stage.transpose(0, 2, 1))
        self.iterations = max(math.ceil(math.log(_TOLERANCE, rate)) - 1, 1) if rate else 0

    @staticmethod
    def suits(problem: Problem) -> bool:
        tree = problem.tree
        in_order = tree.is_fan and (np.diff(tree.parent[tree.stage_start[2] :]) == 1).all()
        return bool(in_order) and not problem.rules.path_dependent

    def losses(self, plans: Floats) -> Floats:
        """Minus the objective of each of `plans`, shaped (plans, stages, assets + 1)."""
        problem, (size, paths) = self.problem, self.growth.shape[1:]
        wealth, unpaid = np.empty((len(plans), problem.tree.nodes)), np.zeros((len(plans), paths))
        room = np.empty((size + 2, paths))
        for each in zip(plans, wealth, unpaid, strict=True):
            _follow(*each, self.growth, problem.rules, self.iterations, room)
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
    stages, size, paths = growth.shape
    after, total = room[size], room[size + 1]
    wealth[0] = 0.0
    for j in range(size):
        wealth[0] += rules.start[j]
        for path in range(paths):
            room[j, path] = rules.start[j]
    for path in range(paths):
        total[path] = wealth[0]
    for stage in range(stages):
        # Until it is filled with the stage's result, `ended` holds what the costs leave.
        ended, flow = wealth[1 + stage * paths : 1 + (stage + 1) * paths], rules.flows[stage]
        for path in range(paths):
            after[path] = total[path]
        for _ in range(iterations):
            for path in range(paths):
                ended[path] = total[path]
            for j in range(size - 1):
                held, weight, rate = room[j], weights[stage, j], rules.rates[j]
                for path in range(paths):
                    ended[path] -= rate * abs(after[path] * weight - held[path])
            for path in range(paths):
                after[path] = max(ended[path], 0.0)
        for path in range(paths):
            total[path] = flow
        for j in range(size):
            held, weight, returns = room[j], weights[stage, j], growth[stage, j]
            for path in range(paths):
                held[path] = after[path] * weight * returns[path]
                total[path] += held[path]
        for path in range(paths):
            unpaid[path] += max(-total[path], 0.0)
            ended[path] = total[path] = max(total[path], 0.0)
