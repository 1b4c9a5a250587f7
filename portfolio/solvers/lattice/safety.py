"""Keeping a sure goal sure.

If something riskless may be held, each stage has a *safe amount*, from which holding only that
reaches the goal. The chance jumps there, so a row that served wealth on both sides would gamble a
certainty away. The lattice therefore puts the border between two rows exactly on that amount, and
a row above it risks no more than it can spare.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from portfolio.model import Problem
from portfolio.model.kernels import Flags, Floats
from portfolio.model.trading import trade_under
from portfolio.solvers.lattice.settings import LATTICE
from portfolio.solvers.stagewise.mixes import repaired

_RISKLESS = 1e-12


@dataclass(frozen=True, eq=False)
class Safety:
    """The riskless `mix`, and the safe `amounts` at the start of each stage and at the end."""

    problem: Problem
    mix: Floats
    amounts: Floats

    @classmethod
    def of(cls, problem: Problem, returns: Sequence[Floats]) -> Safety | None:
        """The cheapest way to be sure, if any. `returns` are by stage (assets + 1, sample)."""
        if problem.aim is None:
            return None
        spread = np.max([np.ptp(each, axis=1) for each in returns], axis=0)
        ways = []
        for column in np.flatnonzero(spread <= _RISKLESS).tolist():
            mix = np.eye(1, spread.size, column)[0]
            growth = np.array([each[column].min() for each in returns])
            if np.array_equal(repaired(problem, mix[None])[0], mix) and growth.min() > 0:
                ways.append(cls(problem, mix, _safe_amounts(problem, mix, growth)))
        return min(ways, key=lambda way: way.amounts[0], default=None)

    def with_border(self, stage: int, levels: Floats) -> Floats:
        """`levels`, with one on each side of the safe amount and equally far from it."""
        amount = self.amounts[stage]
        if not levels[0] < amount < levels[-1]:
            return levels
        gap = LATTICE.closest_levels / 2 * amount
        apart = np.abs(levels - amount) > 2 * gap
        pair = [amount - gap, amount + gap]
        if stage == 0:
            today = self.problem.rules.start.sum()
            if abs(today - amount) <= 2 * gap:
                pair = [today, 2 * amount - today]
        return np.unique(np.append(levels[apart], pair))

    def secure(self, stage: int, levels: Floats, weights: Floats, returns: Floats) -> Flags:
        """Cut the risk in the sure rows of `weights` to what they can spare, and mark them.

        A row must leave the next safe amount even if every asset has its worst of `returns`.
        """
        sure = levels >= self.amounts[stage]
        least_served = np.r_[0.0, (levels[1:] + levels[:-1]) / 2]
        if stage == 0:
            least_served = np.where(levels == self.problem.rules.start.sum(), levels, least_served)
        worst = returns.min(axis=1)
        for row in np.flatnonzero(sure):
            weights[row] = self._affordable(stage, least_served[row], weights[row], worst)
        return sure

    def _affordable(self, stage: int, wealth: float, weights: Floats, worst: Floats) -> Floats:
        """As much of `weights` as is safe at `wealth`, with the rest in the riskless mix."""
        costs = self.problem.rules.costs
        # At most, all is sold and bought now, and sold again a stage later.
        invested = max(wealth * (1 - 3 * costs.rates.max()), 0.0)
        fees = 2 * costs.fee * costs.rates.size
        needed = self.amounts[stage + 1] - self.problem.rules.flows[stage]
        spare = max(invested - fees, 0.0) * (self.mix @ worst) - needed
        at_risk = invested * ((self.mix - weights) @ worst)
        if spare >= max(at_risk, 0.0):
            return weights
        if spare <= 0:
            return self.mix
        blend = self.mix + spare / at_risk * (weights - self.mix)
        is_allowed = np.allclose(repaired(self.problem, blend[None])[0], blend, rtol=0, atol=1e-12)
        return blend if is_allowed else self.mix


def _safe_amounts(problem: Problem, mix: Floats, growth: Floats) -> Floats:
    """The least wealth that is enough if it is held in `mix`, which has this `growth` by stage."""
    assert problem.aim is not None
    rules = problem.rules
    # Half of the slack is left for the rounding on the way.
    nothing = -problem.aim.slack / 2
    amounts = np.full(len(growth) + 1, problem.aim.target + nothing)
    for stage in reversed(range(len(growth))):
        flow = rules.flows[stage]
        needed = amounts[stage + 1] - flow
        if flow and stage + 1 < len(growth):
            # Unless the mix is cash, the flow has to be bought or sold at the next stage.
            needed += mix[:-1] @ (abs(flow) * rules.costs.rates + rules.costs.fee)
        amounts[stage] = max(needed / growth[stage], nothing)
    if rules.start.any() and amounts[0] > 0:
        amounts[0] += trade_under(rules.start, mix, rules.costs).cost
    return amounts
