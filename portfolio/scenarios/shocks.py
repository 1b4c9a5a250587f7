"""Random shocks with mean 0 and the identity as covariance: normal, or shaped like the past.

A forecast gives the moments and the shocks give the shape, so one set serves every stage.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from portfolio.forecasts import Forecast
from portfolio.forecasts.historical import HistoricalForecast
from portfolio.market.correlations import split
from portfolio.scenarios.bootstrap import block_sums
from portfolio.scenarios.even import even_normals, stratified

Array = NDArray[np.float64]


@dataclass(frozen=True)
class BootstrapSettings:
    """The constants of `SmoothedBootstrap`."""

    pool: int = 16_384
    """The most sums of blocks that are formed. Their skewness is then right to about 0.02."""
    bandwidth: float = 1.06
    """Silverman's rule of thumb: the kernel's width is this over the fifth root of the count."""
    candidates: int = 32
    """An even sample keeps one in this many draws."""
    most_cells: int = 4_000_000
    """Fewer candidates are drawn if they would hold more numbers than this."""


SETTINGS = BootstrapSettings()


class Shocks(Protocol):
    """A source of shocks. The assets are the last axis but one, and the draws the last."""

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        """Independent shocks shaped (assets, count)."""

    def paths(self, stages: int, count: int, rng: np.random.Generator) -> Array:
        """Shocks shaped (stages, assets, count), independent from stage to stage."""

    def even(self, count: int, variances: Array, axes: Array, rng: np.random.Generator) -> Array:
        """Evenly spread shocks shaped (assets, count).

        The columns of `axes` are the principal axes, and `variances` theirs, the largest first.
        """


def shocks_of(forecast: Forecast) -> Shocks:
    """The past's shocks if `forecast` has a past, and normal ones if not."""
    if isinstance(forecast, HistoricalForecast):
        return SmoothedBootstrap.of(forecast)
    return Normal(len(forecast.assets))


@dataclass(frozen=True)
class Normal:
    """Normal shocks. The second half of a set of paths mirrors the first (antithetic pairs)."""

    assets: int

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        return rng.standard_normal((self.assets, count))

    def paths(self, stages: int, count: int, rng: np.random.Generator) -> Array:
        half = rng.standard_normal((stages, self.assets, (count + 1) // 2))
        return np.concatenate([half, -half[:, :, : count // 2]], axis=2)

    def even(self, count: int, variances: Array, axes: Array, rng: np.random.Generator) -> Array:
        return axes @ even_normals(self.assets, count, rng)


@dataclass(frozen=True, eq=False)
class SmoothedBootstrap:
    """Sums of past weeks, made uncorrelated, plus a little normal noise (Silverman, 1986).

    All assets take the same weeks, so joint crashes carry over. The noise is wider where there are
    few distinct outcomes, as with yearly rows, so that the worst year seen is no floor. It also
    fills the directions that a short history of many assets does not span.

    Attributes:
        blocks: Shaped (blocks, assets), and scaled so that `terms` of them make up a stage.
        noise: Shaped (assets, assets). It turns normal draws into the rest of the variance.
    """

    blocks: Array
    terms: int
    noise: Array

    @classmethod
    def of(cls, forecast: HistoricalForecast) -> SmoothedBootstrap:
        returns = forecast.returns
        terms = forecast.blocks.in_a_stage(forecast.years)
        blocks = returns.blocks / np.sqrt(returns.block_lengths)
        blocks -= blocks.mean(axis=1, keepdims=True)
        covariance = blocks @ blocks.T / blocks.shape[1]
        deviation, _ = split(covariance)
        scale = np.where(deviation > 1e-9, deviation, np.inf)
        values, vectors = np.linalg.eigh(covariance / np.outer(scale, scale))
        outcomes = min(forecast.blocks.observations**terms, SETTINGS.pool)
        width = SETTINGS.bandwidth * outcomes**-0.2
        # The share of the variance, in each direction, that comes from the past.
        kept = np.where(values > 1e-8, 1 / (1 + width**2), 0.0)
        whitening = (vectors * np.sqrt(kept / np.maximum(values, 1e-8) / terms)) @ vectors.T
        return cls(blocks.T @ (whitening / scale[:, None]), terms, vectors * np.sqrt(1 - kept))

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        return self.paths(1, count, rng)[0]

    def paths(self, stages: int, count: int, rng: np.random.Generator) -> Array:
        total = stages * count
        if total <= SETTINGS.pool or self.terms == 1:
            sums = block_sums(self.blocks, self.terms, total, rng)
        else:
            pool = block_sums(self.blocks, self.terms, SETTINGS.pool, rng)
            sums = block_sums(pool, 1, total, rng)
        shocks = self.noise @ rng.standard_normal((stages, len(self.noise), count))
        shocks += sums.reshape(stages, count, -1).swapaxes(1, 2)
        return shocks

    def even(self, count: int, variances: Array, axes: Array, rng: np.random.Generator) -> Array:
        each = min(SETTINGS.candidates, math.ceil(SETTINGS.most_cells / (count * len(axes))))
        # Not from a pool, which would be less exact than the sample that is wanted.
        sums = block_sums(self.blocks, self.terms, count * each, rng)
        shocks = sums.T + self.noise @ rng.standard_normal(sums.T.shape)
        return shocks[:, stratified(axes.T @ shocks, variances, count, rng)]
