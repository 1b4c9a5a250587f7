"""Equal weights, mixed with cash to the plans' target volatility."""

from __future__ import annotations

import math

import numpy as np

from portfolio.model import State, Targets
from portfolio.policies.baseline import Baseline


class ScaledEqualWeight(Baseline):
    """It times the market as a plan with that target does, and selects nothing. So its gap to
    equal weights is what timing did, and a plan's gap to it is what selection did."""

    description = "Equal shares of the assets, with enough cash to meet the target volatility."
    uses_forecast = True

    def decide(self, state: State) -> Targets:
        assert self.forecast is not None and self.target_volatility is not None
        equal = np.full(len(self.assets), 1 / len(self.assets))
        variance = equal @ self.forecast.covariance(state.stage) @ equal
        volatility = math.sqrt(max(variance, 0.0) / self.forecast.years)
        # Nothing is borrowed, so in calm times it stays below the target.
        invested = self.target_volatility / max(volatility, self.target_volatility)
        return Targets(np.append(invested * equal, 1 - invested)[None])
