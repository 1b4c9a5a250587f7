"""What wealth is worth at the start of a stage, if the policy is followed from there."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from portfolio.model import Problem
from portfolio.model.goal import TOLERANCE
from portfolio.model.kernels import Floats

_FINAL_POINTS = 1500


@dataclass(frozen=True, eq=False)
class Values:
    """The expected `utility` and the `chance` of the goal, in straight lines between points.

    Wealth is negative where a withdrawal went unpaid.
    """

    wealth: Floats
    utility: Floats
    chance: Floats

    def utility_at(self, wealth: Floats) -> Floats:
        return np.interp(wealth, self.wealth, self.utility)

    def chance_at(self, wealth: Floats) -> Floats:
        return np.interp(wealth, self.wealth, self.chance)

    @classmethod
    def at_the_end(
        cls,
        problem: Problem,
        highest_level: float,
        utility: Callable[[Floats], Floats],
        kinks: Sequence[float],
    ) -> Values:
        """The `utility` of final wealth, with a point on each side of its `kinks`."""
        goal = problem.goal
        jumps = np.array([*kinks, goal.target - goal.slack] if goal else kinks)
        top = 20 * (highest_level + problem.rules.flows.max() + 1)
        spread = np.geomspace(top * 1e-5, top, _FINAL_POINTS)
        wealth = np.unique(np.concatenate([[0.0], spread, jumps, np.nextafter(jumps, 0)]).clip(0))
        chance = np.zeros(wealth.size)
        if goal:
            chance[wealth >= goal.target - goal.slack] = 1.0
        return cls(wealth, utility(wealth), chance).with_ruin(problem, problem.tree.stages)

    def with_ruin(self, problem: Problem, stage: int) -> Values:
        """These values of `stage`, extended below 0, where the goal is lost and nothing is left."""
        flows = problem.rules.flows
        slack = problem.goal.slack if problem.goal else TOLERANCE
        unpaid = np.array([1.0 - flows.min(initial=0.0), 2 * slack])
        ruined = np.full(2, self.utility[0])
        if problem.aim:
            lacking_later = min(flows[stage:].sum() - problem.aim.target, 0.0)
            ruined = problem.aim.tie_break(lacking_later - unpaid)
        # Within the slack, a withdrawal counts as paid with nothing left.
        return Values(
            np.r_[-unpaid, -slack, self.wealth],
            np.r_[ruined, self.utility[0], self.utility],
            np.r_[0.0, 0.0, self.chance[0], self.chance],
        )
