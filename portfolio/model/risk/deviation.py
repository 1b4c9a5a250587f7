"""Risk as squared distance from expected wealth."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from portfolio.model.kernels import Floats
from portfolio.model.risk.measure import Outcomes, RiskMeasure, RiskProgram, WealthProgram
from portfolio.model.risk.surrogate import Surrogate, surrogate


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

    def separate(self, now: Outcomes, width: float, memory: Floats | None) -> Surrogate:
        # Var[W] = min over m of E[(W - m)^2].
        return surrogate(np.full_like(now.final, now.mean), curvature=1.0, shift_price=0.0)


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

    def separate(self, now: Outcomes, width: float, memory: Floats | None) -> Surrogate:
        # Raising any leaf raises the mean, and so deepens every shortfall: `drag` prices that,
        # and `curvature` stands for how that grows.
        drag = 2 * float(np.maximum(now.mean - now.final, 0.0) @ now.probability)
        return surrogate(
            now.final, edge=now.mean, softness=0.5, steepest=np.inf, slope=drag, curvature=0.1
        )
