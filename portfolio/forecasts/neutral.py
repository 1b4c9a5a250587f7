"""Means that express no view: with them, the best portfolio is a chosen reference."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from portfolio.forecasts.history import History
from portfolio.forecasts.implied import SETTINGS, share_not_inverse
from portfolio.forecasts.lognormal import growth_covariance
from portfolio.forecasts.returns import Returns
from portfolio.market.correlations import split

Array = NDArray[np.float64]

# From the first volatility to the second, an asset goes from being like cash to being risky.
_CASH_LIKE = (0.01, 0.02)
# An asset with less than this share of the longest history counts by the square of what it has.
_ESTABLISHED = 0.5
# The least by which a benchmark without cash beats it in a year, so that it is worth buying.
_LEAST_PREMIUM = 0.005
# The covariance of growth depends a little on the means, so they are found by iteration.
_ROUNDS = 6


def riskiness(volatility: Array) -> Array:
    """0 for a bill fund, whose mean is its yield, and 1 for a risky asset."""
    return np.interp(volatility, _CASH_LIKE, (0, 1))


def equal_reference(history: History, returns: Returns, sample: Array) -> Array:
    """Equal weights of the risky assets, scaled so that `covariance @ weights` is a premium.

    The scale gives them the usual Sharpe ratio at their long-run risk. It does not follow today's
    risk: premiums rise with the variance, so a plan does not sell after a crash. Bill funds and
    inverse funds are left out, and a new listing counts for little.
    """
    years = history.years()
    volatility, correlation = split(returns.covariance)
    weights = riskiness(volatility) * np.minimum(years / (_ESTABLISHED * years.max()), 1.0) ** 2
    weights *= share_not_inverse(
        volatility, correlation, years, sample, returns.leverage, counted=weights > 0
    )
    risk = np.sqrt(max(float(weights @ returns.covariance @ weights), 1e-18))
    return SETTINGS.sharpe * weights / risk


def neutral_drifts(
    covariance: Array, reference: Array, volatility: Array, sample: Array, cash: float
) -> Array:
    """`cash + covariance @ reference`, as logs of a year's growth. A bill fund keeps its own.

    Args:
        covariance: A year's covariance of log returns, at the level of the stage in question.
        reference: From `equal_reference`.
        volatility: Each asset's in the long run.
        sample: Each asset's own drift.
        cash: The drift of cash.
    """
    risky = riskiness(volatility)
    return risky * (cash + covariance @ reference) + (1 - risky) * sample


def benchmark_means(
    log_covariance: Array, weights: Array, cash_growth: float, years: float
) -> Array:
    """A stage's mean growth at which no asset is expected to gain on a benchmark.

    To second order, `E[R_i / R_b] = 1` holds for `m_i = level * (1 + cov(R_i, R_b) / m_b^2)`, so
    every departure from the benchmark adds risk and no return. If the benchmark holds cash, the
    level must be that of cash. If not, it is raised to give the usual Sharpe ratio.

    Args:
        log_covariance: Of the stage's log returns, shaped (assets, assets).
        weights: The benchmark's, with cash last.
        cash_growth: What one unit of cash grows to in the stage.
        years: The length of the stage.
    """
    risky_weights, in_cash = weights[:-1], weights[-1]
    members = risky_weights > 0
    risky = riskiness(np.sqrt(np.diag(log_covariance) / years))
    premium = 0.0
    if not in_cash:
        variance = max(float(risky_weights @ log_covariance @ risky_weights), 0.0) / years
        usual = SETTINGS.sharpe * np.sqrt(variance) - variance
        premium = max(usual * risky[members].min(), _LEAST_PREMIUM)
    level = cash_growth * np.exp(premium * years * np.where(members, 1.0, risky))

    mean = level
    for _ in range(_ROUNDS):
        benchmark_mean = risky_weights @ mean + in_cash * cash_growth
        with_benchmark = growth_covariance(mean, log_covariance) @ risky_weights
        mean = level * (1 + with_benchmark / benchmark_mean**2)
    return mean
