"""What is expected of the assets in each coming stage."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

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
        """The mean gross growth in `stage`, shaped (assets,)."""
        stage = self.like(stage)
        if stage not in self._means:
            self._means[stage] = self._mean_growth(stage)
        return self._means[stage].copy()

    def covariance(self, stage: int = 0) -> Array:
        """The covariance of gross growth in `stage`, shaped (assets, assets)."""
        return growth_covariance(self.mean(stage), self.log_covariance(stage))

    def log_covariance(self, stage: int = 0) -> Array:
        """The covariance of log returns in `stage`, shaped (assets, assets)."""
        stage = self.like(stage)
        if stage not in self._log_covariances:
            self._log_covariances[stage] = self._log_covariance(stage)
        return self._log_covariances[stage].copy()

    def like(self, stage: int) -> int:
        """The first stage that has the moments of `stage`."""
        if stage < 0:
            raise InputError(f"Stages count from 0, so there is no stage {stage}.")
        return 0 if stage == 0 or self.stationary else stage

    @property
    def benchmark_weights(self) -> pd.Series | None:
        """The benchmark's shares by name, CASH last, or None if there is no benchmark."""
        return None

    def tracking_error(self, weights: ArrayLike) -> float | None:
        """The next stage's for `weights`, cash last, as a yearly figure; None with no benchmark."""
        return None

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
    def _mean_growth(self, stage: int) -> Array: ...

    @abstractmethod
    def _log_covariance(self, stage: int) -> Array: ...

    @cached_property
    def _means(self) -> dict[int, Array]:
        return {}

    @cached_property
    def _log_covariances(self) -> dict[int, Array]:
        return {}
