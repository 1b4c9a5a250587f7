"""The reverting risk model: today's volatility and correlation fade into the long run's."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from portfolio.forecasts.returns import Returns
from portfolio.market.correlations import split

Array = NDArray[np.float64]


@dataclass(frozen=True)
class Component:
    """An exponentially weighted estimate, and its say in the forecast. Times are in years."""

    memory: float
    """The half-life of a past return's weight in the estimate."""
    weight: float
    """The estimate's share of the forecast for the coming instant."""
    persistence: float
    """The half-life of that share, going forward."""

    def share(self, start: float, stop: float) -> float:
        """The mean of `weight * 2^(-t / persistence)` for `t` from `start` to `stop`."""
        rate = math.log(2) / self.persistence
        area = (math.exp(-rate * start) - math.exp(-rate * stop)) / rate
        return self.weight * area / (stop - start)


@dataclass(frozen=True)
class RevertingSettings:
    """Round values near the least forecast loss on the tuning assets of `benchmarks/forecasts.py`.

    The weights of `fast` and `slow` must not add up to more than 1.
    """

    fast: Component = Component(memory=1 / 52, weight=0.45, persistence=0.5)
    """The variance of the last week or two, counting the falls: a shock that soon passes."""
    slow: Component = Component(memory=0.25, weight=0.5, persistence=2.0)
    """The variance of the last months: calm and troubled spells last for years."""
    correlation: Component = Component(memory=0.5, weight=0.6, persistence=2.0)
    """Correlations need more returns than a variance does, so they get a longer memory."""
    full_leverage: float = 0.1
    """From this leverage effect on, `fast` counts only falls, and doubles their squares."""
    weekly_level: float = 0.5
    """The power of the ratio of weekly to daily variance that scales `fast` and `slow`. Daily
    returns are more precise, but miss the autocorrelation that a stage's return has."""
    prior_rows: float = 2.0
    """An estimate from `n` effective rows keeps `n / (n + prior_rows)` of its weight."""
    shrinkage: float = 4.0
    """Correlations of `N` assets from `n` blocks are shrunk by `N / (N + n / shrinkage)`."""
    longest_row: float = 0.2
    """Quarterly and yearly rows say too little about the present to condition on."""


SETTINGS = RevertingSettings()


@dataclass(frozen=True, eq=False)
class RevertingRisk:
    """A term structure of the covariance of log returns.

    For a period in which the components have the shares `a`, `b` and `c`,

        variance    = long run + a (fast - long run) + b (slow - long run)
        correlation = long run + c (recent - long run)

    The variance is that of a component GARCH model (Engle and Lee, 1999) with the downside term
    of Glosten, Jagannathan and Runkle (1993), and with fixed coefficients. Volatility and
    correlation have separate memories, as in Johansson et al. (2023). Each line is a convex mix,
    so the covariance is positive semi-definite.

    Attributes:
        variance: A year's long-run variance, shaped (assets,).
        correlation: The long-run correlation, shaped (assets, assets).
        variance_gaps: Each component, and how far it puts a year's variance above the long run.
        correlation_gaps: The same for the correlation.
    """

    variance: Array
    correlation: Array
    variance_gaps: tuple[tuple[Component, Array], ...] = ()
    correlation_gaps: tuple[tuple[Component, Array], ...] = ()

    @classmethod
    def of(cls, returns: Returns, settings: RevertingSettings = SETTINGS) -> RevertingRisk:
        """The forecast made after the last row of `returns`."""
        variance = np.diag(returns.covariance)
        lengths = returns.block_lengths
        correlation = _shrunk(returns.covariance, len(lengths) / returns.step, settings)
        if np.median(returns.lengths[-3:]) > settings.longest_row:
            return cls(variance, correlation)
        weights, count = _weights(lengths / returns.step, settings.correlation.memory)
        count /= returns.step
        recent = _shrunk((returns.blocks * weights) @ returns.blocks.T, count, settings)
        gap = (recent - correlation) * count / (count + settings.prior_rows)
        gaps = _variance_gaps(returns, settings)
        return cls(variance, correlation, gaps, ((settings.correlation, gap),))

    def covariance(self, start: float, stop: float) -> Array:
        """The covariance a year, on average from `start` to `stop` years ahead."""
        variance = self.variance
        correlation = self.correlation
        for component, gap in self.variance_gaps:
            variance = variance + component.share(start, stop) * gap
        for component, gap in self.correlation_gaps:
            correlation = correlation + component.share(start, stop) * gap
        return correlation * np.outer(np.sqrt(variance), np.sqrt(variance))


def _variance_gaps(
    returns: Returns, settings: RevertingSettings
) -> tuple[tuple[Component, Array], ...]:
    variance = np.diag(returns.covariance)
    squares = returns.rows**2
    by_row = squares.sum(axis=1) / returns.lengths.sum()
    level = (variance / np.where(by_row > 0, by_row, np.inf)) ** settings.weekly_level
    # An inverse fund's bad days are its rises, so it gets the same forecast as what it mirrors.
    side = np.clip(returns.leverage / settings.full_leverage, -1, 1)
    downside = squares * (1 - side[:, None] * np.sign(returns.rows))
    gaps = []
    for component, values in (settings.fast, downside), (settings.slow, squares):
        weights, count = _weights(returns.lengths, component.memory)
        credibility = count / (count + settings.prior_rows)
        gaps.append((component, credibility * (level * (values @ weights) - variance)))
    return tuple(gaps)


def _weights(lengths: Array, memory: float) -> tuple[Array, float]:
    """Weights that turn the squares of rows into a variance a year, and their effective number."""
    rate = math.log(2) / memory
    # The cap keeps old weights from underflowing, which is slow.
    ages = np.minimum(rate * (lengths.sum() - np.cumsum(lengths)), 100.0)
    shares = np.exp(-ages) * -np.expm1(-rate * lengths)
    shares /= shares.sum()
    return shares / lengths, 1 / float(shares @ shares)


def _shrunk(covariance: Array, observations: float, settings: RevertingSettings) -> Array:
    """The correlations, moved toward one common factor plus cubed residual ones.

    Cubing removes the small residual correlations, which are mostly noise, and spares those near
    1 or -1. By Schur's product theorem the target is positive semi-definite.
    """
    _, correlation = split(covariance)
    values, vectors = np.linalg.eigh(correlation)
    # Less the mean of the other eigenvalues, or unrelated assets would be given a common factor.
    excess = values[-1] - values[:-1].sum() / max(len(values) - 1, 1)
    common = excess * np.outer(vectors[:, -1], vectors[:, -1])
    residual = correlation - common
    own = np.maximum(np.diag(residual), 1e-12)
    target = common + residual * np.minimum(residual**2 / np.outer(own, own), 1.0)
    intensity = len(values) / (len(values) + observations / settings.shrinkage)
    return correlation + intensity * (target - correlation)
