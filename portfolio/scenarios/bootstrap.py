"""The plain bootstrap of the flat, Bayes-Stein forecast. Saved runs depend on its every bit."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from portfolio.forecasts.historical import HistoricalForecast
from portfolio.forecasts.lognormal import RISKLESS

Array = NDArray[np.float64]

# For a small tree, a call to the generator costs more than its numbers do.
_PICKS_AT_ONCE = 50_000


@dataclass(frozen=True, eq=False)
class Bootstrap:
    """A stage as a sum of past weeks, drawn at random.

    Attributes:
        mean: A stage's mean growth, shaped (assets,).
        log_variance: The variance of its logarithm.
        blocks: The weeks in which all assets were quoted, shaped (blocks, assets): centred, and
            scaled so that `blocks_a_stage` of them add up to a stage's variance.
    """

    mean: Array
    log_variance: Array
    blocks: Array
    blocks_a_stage: int

    @classmethod
    def of(cls, forecast: HistoricalForecast) -> Bootstrap:
        mean = forecast.mean()
        returns = forecast.blocks.returns
        count = forecast.blocks.in_a_stage(forecast.years)
        blocks = returns[~np.isnan(returns).any(axis=1)]
        blocks -= blocks.mean(axis=0)
        spread = np.maximum(blocks.std(axis=0), np.sqrt(RISKLESS))
        blocks *= np.sqrt(np.diag(forecast.log_covariance()) / count) / spread
        return cls(mean, np.log1p(np.diag(forecast.covariance()) / mean**2), blocks, count)

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        """Growth shaped (count, assets). All assets take the same blocks, so they move together."""
        total = block_sums(self.blocks, self.blocks_a_stage, count, rng)
        return self.mean * np.exp(total - self.log_variance / 2)


def block_sums(blocks: Array, terms: int, count: int, rng: np.random.Generator) -> Array:
    """`count` sums, each of `terms` rows of `blocks` drawn with replacement."""
    total = np.zeros((count, blocks.shape[1]))
    at_once = max(1, _PICKS_AT_ONCE // count)
    for done in range(0, terms, at_once):
        for picks in rng.integers(len(blocks), size=(min(at_once, terms - done), count)):
            total += blocks.take(picks, axis=0)
    return total
