"""The expected returns and risk that a plan used, in a form that its user can read."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from portfolio.scenarios.tree import Tree

if TYPE_CHECKING:
    from portfolio.decision.annual import Annualiser
    from portfolio.forecasts import Forecast
    from portfolio.model.kernels import Floats


@dataclass(frozen=True, eq=False)
class PlanForecast:
    """The moments of simple returns in the first stage, signals included.

    Attributes:
        means: Arithmetic means, by asset.
        covariance: Assets by assets.
        cash_rate: What cash earns.
        period: What the figures are for: a "year", or one "stage" of scenarios that were given.
    """

    means: pd.Series
    covariance: pd.DataFrame
    cash_rate: float
    period: str = "year"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, PlanForecast) and self.to_dict() == other.to_dict()

    __hash__ = None  # type: ignore[assignment]

    @property
    def volatilities(self) -> pd.Series:
        deviations = np.sqrt(np.diag(self.covariance).clip(min=0.0))
        return pd.Series(deviations, self.means.index, name="volatility")

    @classmethod
    def of(cls, forecast: Forecast, annualiser: Annualiser) -> PlanForecast:
        growth = forecast.mean(0)
        covariance = annualiser.covariance(growth, forecast.covariance(0))
        cash_rate = forecast.cash_growth**annualiser.stages_a_year - 1
        return cls._labelled(forecast.assets, annualiser.mean(growth), covariance, cash_rate)

    @classmethod
    def of_tree(cls, tree: Tree) -> PlanForecast:
        """The moments of its first stage, whose length a tree does not state."""
        nodes = tree.at_depth(1)
        chance = tree.probability[nodes]
        growth = tree.growth_with_cash[nodes]
        if tree.benchmark_growth is not None:
            growth = growth * tree.benchmark_growth[nodes, None]
        means = chance @ growth
        surprises = (growth - means)[:, :-1]
        covariance = (surprises.T * chance) @ surprises
        return cls._labelled(tree.assets, means[:-1] - 1, covariance, means[-1] - 1, "stage")

    def to_dict(self) -> dict[str, Any]:
        return {
            "period": self.period,
            "assets": list(self.means.index),
            "means": self.means.tolist(),
            "volatilities": self.volatilities.tolist(),
            "cash_rate": self.cash_rate,
            "covariance": self.covariance.to_numpy().tolist(),
        }

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> PlanForecast:
        keys = ("assets", "means", "covariance", "cash_rate", "period")
        return cls._labelled(*(stored[key] for key in keys))

    @classmethod
    def _labelled(
        cls,
        assets: Sequence[str],
        means: Floats,
        covariance: Floats,
        cash_rate: float,
        period: str = "year",
    ) -> PlanForecast:
        names = list(assets)
        return cls(
            pd.Series(means, names, dtype=float, name="mean"),
            pd.DataFrame(covariance, names, names, dtype=float),
            float(cash_rate),
            period,
        )
