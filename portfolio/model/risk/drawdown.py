"""Risk as the fall from a peak along the way."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from portfolio.model.kernels import Floats
from portfolio.model.risk.measure import Outcomes, RiskMeasure, RiskProgram, WealthProgram
from portfolio.model.risk.surrogate import Surrogate, surrogate


@dataclass(frozen=True)
class Drawdown(RiskMeasure):
    """The expected largest fractional fall from a peak, over the stage dates, today included."""

    name = "drawdown"

    def value(self, outcomes: Outcomes) -> Floats:
        paths = outcomes.paths
        falls = 1 - paths / np.maximum.accumulate(paths, axis=-2)
        return falls.max(axis=-2) @ outcomes.probability

    def program(self, model: WealthProgram) -> RiskProgram:
        import cvxpy as cp

        # Dividing by the most that a peak can be, and not by the peak, is linear and too small.
        paths = model.tree.paths
        fall = cp.Variable(model.probability.size, nonneg=True)
        constraints = [
            cp.multiply(model.highest[peak], fall) >= model.wealth[peak] - model.wealth[trough]
            for date, peak in enumerate(paths)
            for trough in paths[date + 1 :]
        ]
        stand_in = "each fall was divided by the highest wealth attainable at its peak"
        return RiskProgram(model.probability @ fall, constraints, stand_in)

    def separate(self, now: Outcomes, width: float, memory: Floats | None) -> Surrogate:
        return surrogate(now.final, drawdown_width=width)
