"""Means shrunk toward one common mean."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


def bayes_stein(
    mean: Array, covariance: Array, periods: Array, observations: int
) -> tuple[Array, float]:
    """Jorion's (1986) shrinkage toward the mean of the minimum-variance portfolio.

    The target gets the weight `(N + 2) / (N + 2 + T d' S^-1 d)`, with `N` assets, `T` periods of
    history and `d` the means less the target. Returns the means and the average weight.

    Args:
        mean: A stage's mean growth, shaped (assets,).
        covariance: Of a stage's growth, shaped (assets, assets).
        periods: Each asset's history, in stages.
        observations: The number of independent returns behind the covariance.
    """
    deviation = np.sqrt(np.diag(covariance))
    # A riskless asset's mean is known, and raising it would invent free money.
    risky = deviation > 0
    count = int(risky.sum())
    if count < 2:
        return mean, 0.0
    means = mean[risky]
    scale = deviation[risky]
    periods = periods[risky]
    correlation = covariance[np.ix_(risky, risky)] / np.outer(scale, scale)
    # In place of Jorion's factor (T - 1) / (T - N - 2), which needs more rows than assets.
    ridge = count / (count + observations)
    steady = (1 - ridge) * correlation + ridge * np.eye(count)
    least_variance = np.linalg.solve(steady, 1 / scale) / scale
    # Short positions can carry that mean outside the assets' own, and so change every sign.
    target = np.clip(least_variance @ means / least_variance.sum(), means.min(), means.max())
    scores = (means - target) / scale * np.sqrt(periods)
    evidence = scores @ np.linalg.solve(steady, scores)
    weight = (count + 2) / (count + 2 + evidence * periods / periods.max())
    shrunk = mean.copy()
    shrunk[risky] = means + weight * (target - means)
    return shrunk, float(weight.mean())
