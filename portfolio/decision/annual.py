"""From the moments of one stage's growth to those of a year."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from portfolio.model.kernels import Floats


@dataclass(frozen=True)
class Annualiser:
    """States risk for a year as the user's own figures do.

    An `assumed` volatility is that of a year's simple return, in which the stages are compounded.
    Risk that is estimated from prices is scaled by the root of time, as a backtest measures it.
    """

    stages_a_year: int
    assumed: bool

    @property
    def compounds(self) -> bool:
        return self.assumed and self.stages_a_year > 1

    def mean(self, growth: Floats) -> Floats:
        """A year's arithmetic mean return, from a stage's mean gross `growth`."""
        return growth**self.stages_a_year - 1

    def covariance(self, growth: Floats, covariance: Floats) -> Floats:
        """That of a year's returns, from a stage's mean gross `growth` and its `covariance`."""
        if not self.compounds:
            return covariance * self.stages_a_year
        products = np.outer(growth, growth)
        return (products + covariance) ** self.stages_a_year - products**self.stages_a_year

    def volatility(self, mean_return: float, deviation: float) -> float:
        """A year's, from the mean and standard deviation of a stage's return."""
        variance = self.covariance(np.array([1 + mean_return]), np.array([[deviation**2]]))
        return float(np.sqrt(max(variance.item(), 0.0)))
