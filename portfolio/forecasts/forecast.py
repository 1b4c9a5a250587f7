"""What is expected of the assets in each coming stage."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from portfolio.forecasts.lognormal import growth_covariance
from portfolio.support.errors import InputError

Array = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Forecast(ABC):
    """The moments of gross growth, stage by stage. Stages count from 0 and are independent.

    Nothing is estimated until it is asked for, and each call returns a new array.

    Attributes:
        assets: The names, in the order of every array.
        years: The length of a stage.
        cash_growth: What one unit of cash grows to in a stage.
    """

    assets: tuple[str, ...]
    years: float
    cash_growth: float

    def __post_init__(self) -> None:
        if not (0 < self.years < np.inf and 0 < self.cash_growth < np.inf):
            raise InputError("A forecast needs a stage length and a growth of cash above 0.")

    def mean(self, stage: int = 0) -> Array:
        """The mean gross growth in `stage`, shaped (assets,). It is the same in every stage."""
        return self._mean.copy()

    def covariance(self, stage: int = 0) -> Array:
        """The covariance of gross growth in `stage`, shaped (assets, assets)."""
        return growth_covariance(self._mean, self.log_covariance(stage))

    def log_covariance(self, stage: int = 0) -> Array:
        """The covariance of log returns in `stage`, shaped (assets, assets)."""
        if stage < 0:
            raise InputError(f"Stages count from 0, so there is no stage {stage}.")
        stage = 0 if self.stationary else stage
        if stage not in self._known:
            self._known[stage] = self._log_covariance(stage)
        return self._known[stage].copy()

    @property
    @abstractmethod
    def stationary(self) -> bool:
        """Whether all stages are alike."""

    @property
    @abstractmethod
    def history_years(self) -> float | None:
        """The shortest history behind any mean that was estimated from prices, or None."""

    @abstractmethod
    def describe(self) -> list[str]:
        """Sentences on what the forecast rests on."""

    @abstractmethod
    def _mean_growth(self) -> Array: ...

    @abstractmethod
    def _log_covariance(self, stage: int) -> Array: ...

    @cached_property
    def _mean(self) -> Array:
        return self._mean_growth()

    @cached_property
    def _known(self) -> dict[int, Array]:
        return {}
