"""Risk as squared distance from expected wealth."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from portfolio.model.risk.measure import (
    Floats,
    LeafRisk,
    Outcomes,
    RiskMeasure,
    RiskProgram,
    WealthProgram,
)


@dataclass(frozen=True)
class Variance(RiskMeasure):
    """`E[(W - E[W])^2]`."""

    name = "variance"
    convex = True
    kinked = False

    def value(self, outcomes: Outcomes) -> Floats:
        return np.square(outcomes.final - outcomes.mean[..., None]) @ outcomes.probability

    def program(self, model: WealthProgram) -> RiskProgram:
        return RiskProgram(model.mean_square(model.final - model.mean()))

    def separate(self, now: Outcomes, width: float, memory: Any) -> LeafRisk:
        # Var[W] = min over m of E[(W - m)^2].
        centre = float(now.mean)
        return LeafRisk(lambda outcomes: np.square(outcomes.final - centre), self.value)


@dataclass(frozen=True)
class Semivariance(RiskMeasure):
    """`E[min(W - E[W], 0)^2]`."""

    name = "semivariance"
    convex = True
    kinked = False

    def value(self, outcomes: Outcomes) -> Floats:
        below = np.minimum(outcomes.final - outcomes.mean[..., None], 0.0)
        return np.square(below) @ outcomes.probability

    def program(self, model: WealthProgram) -> RiskProgram:
        import cvxpy as cp

        # Minimising the square makes `below` zero wherever wealth is above its mean.
        below = cp.Variable(model.probability.size)
        return RiskProgram(model.mean_square(below), [below >= model.mean() - model.final])

    def separate(self, now: Outcomes, width: float, memory: Any) -> LeafRisk:
        # Raising any leaf raises the mean, and so deepens every shortfall: `drag` prices that,
        # and the last term stands for its curvature.
        centre, start = float(now.mean), now.final.copy()
        drag = 2 * float(np.maximum(centre - start, 0.0) @ now.probability)

        def loss(outcomes: Outcomes) -> Floats:
            step = outcomes.final - start
            return np.square(np.minimum(outcomes.final - centre, 0.0)) + step * (drag + step / 10)

        return LeafRisk(loss, self.value)
