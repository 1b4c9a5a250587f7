"""A forecast from assumptions alone."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from portfolio.forecasts.forecast import Forecast
from portfolio.forecasts.views import Views
from portfolio.market.assumptions import Assumptions

Array = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class AssumedForecast(Forecast):
    """Geometric Brownian motion, so that the stages of a year compound to the given moments."""

    views: Views

    @property
    def stationary(self) -> bool:
        return True

    @property
    def history_years(self) -> None:
        return None

    def describe(self) -> list[str]:
        return [
            "The scenarios are drawn from assumptions, not from prices: years are independent and "
            "lognormal.",
            *self.views.describe_changes(self.log_covariance() / self.years),
        ]

    def _mean_growth(self, stage: int) -> Array:
        return self.views.growth**self.years

    def _log_covariance(self, stage: int) -> Array:
        return self.views.log_covariance(np.eye(len(self.assets)), self.views.growth) * self.years


def from_assumptions(
    assumptions: Assumptions, years: float, cash_growth: float, *, inflation: float = 0.0
) -> AssumedForecast:
    """Independent lognormal years with the given moments.

    Args:
        assumptions: They must have no blanks.
        years: The length of a stage.
        cash_growth: What one unit of cash grows to in a stage, after inflation.
        inflation: The annual rate that deflates the assumptions, unless they are already real.

    Raises:
        InputError: If a return, a volatility or a correlation is blank.
    """
    assumptions.check_complete()
    views = Views.of(assumptions, assumptions.assets, inflation)
    return AssumedForecast(assumptions.assets, years, cash_growth, views)
