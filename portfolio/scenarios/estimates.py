"""The mean and covariance of one stage's growth, estimated from past prices."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from portfolio.errors import InputError
from portfolio.scenarios.history import DAYS_A_YEAR, MIN_RETURNS, History

Array = NDArray[np.float64]

_WEEKS_A_YEAR = 52
# A stage's variance below this is rounding: the price is constant or grows at a fixed rate.
_RISKLESS = 1e-18
# Keeps exp() finite for a price that fell a millionfold; it is a volatility of 730% a stage.
_MAX_LOG_VARIANCE = 4.0


@dataclass(frozen=True, eq=False)
class Estimates:
    """The moments of gross growth over one stage, and the history that gives it its shape."""

    assets: tuple[str, ...]
    mean: Array
    covariance: Array
    blocks: Array
    """Log returns over about a week (one row of sparser data) in which all assets were quoted,
    centred, and scaled so that `blocks_a_stage` of them add up to a stage's variance."""
    blocks_a_stage: int
    observations: int
    """How many blocks fit into the history without overlapping."""
    shrinkage: float
    """The average weight given to the common mean: 0 keeps the sample means."""

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        """Bootstrap `count` stages. All assets take the same blocks, so they move together."""
        total = np.zeros((count, len(self.assets)))
        for _ in range(self.blocks_a_stage):
            total += self.blocks[rng.integers(len(self.blocks), size=count)]
        log_variance = np.log1p(np.diag(self.covariance) / self.mean**2)
        return self.mean * np.exp(total - log_variance / 2)


def estimate(history: History, years: float, *, shrink: bool) -> Estimates:
    """Estimate a stage of `years`. Each asset uses its own history; nothing is filled in."""
    history.check()
    mean, spans = _sample_means(history, years)
    blocks, lengths, step = _blocks(history)
    log_covariance = _log_covariance(blocks, lengths, step) * years
    variance = np.diag(log_covariance)
    damping = np.sqrt(_MAX_LOG_VARIANCE / np.maximum(variance, _MAX_LOG_VARIANCE))
    damping[variance < _RISKLESS] = 0.0
    log_covariance *= np.outer(damping, damping)
    covariance = np.outer(mean, mean) * np.expm1(log_covariance)

    observations, shrinkage = len(blocks) // step, 0.0
    if shrink:
        mean, shrinkage = bayes_stein(mean, covariance, spans / years, observations)

    shapes = blocks[~np.isnan(blocks).any(axis=1)]
    shapes -= shapes.mean(axis=0)
    blocks_a_stage = max(1, round(years / float(np.median(lengths))))
    spread = np.maximum(shapes.std(axis=0), np.sqrt(_RISKLESS))
    shapes *= np.sqrt(np.diag(log_covariance) / blocks_a_stage) / spread
    return Estimates(
        history.assets, mean, covariance, shapes, blocks_a_stage, observations, shrinkage
    )


def bayes_stein(
    mean: Array, covariance: Array, periods: Array, observations: int
) -> tuple[Array, float]:
    """Jorion's (1986) shrinkage toward the mean of the minimum-variance portfolio.

    The target gets the weight `(N + 2) / (N + 2 + T d' S^-1 d)`, with `N` assets, `T` periods of
    history and `d` the means less the target. Returns the means and the average weight.
    """
    deviation = np.sqrt(np.diag(covariance))
    # A riskless asset's mean is known, and raising it would invent free money.
    risky = deviation > 0
    count = int(risky.sum())
    if count < 2:
        return mean, 0.0
    means, scale, periods = mean[risky], deviation[risky], periods[risky]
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


def _sample_means(history: History, years: float) -> tuple[Array, Array]:
    """Each asset's mean return from quote to quote, compounded to a stage; and its years."""
    first, last = history.spans()
    spans = (last - first) / DAYS_A_YEAR
    means = np.empty(len(spans))
    for column, span in enumerate(spans):
        quotes = history.prices[history.quoted[:, column], column]
        ratios = quotes[1:] / quotes[:-1]
        means[column] = np.log(ratios.mean()) * ratios.size * years / span
    if (wild := np.flatnonzero(np.abs(means) > np.log(1e6))).size:
        raise InputError(
            f"The prices of '{history.assets[wild[0]]}' imply a millionfold change in each stage. "
            "Check them for a slipped decimal mark or a change of unit, or leave the asset out."
        )
    return np.exp(means), spans


def _blocks(history: History) -> tuple[Array, Array, int]:
    """Overlapping log returns over about a week, their lengths in years and in rows.

    Daily returns would understate how far markets that close at different hours move together.
    """
    rows = history.aligned()
    common = int(rows.quoted.all(axis=1).sum())
    if common <= MIN_RETURNS // 2 or rows.days[-1] == rows.days[0]:
        raise InputError(
            f"Too little history in common: only {common} dates have a price for every asset. "
            "Give prices on the same dates, or leave out the assets whose dates differ."
        )
    rows_a_year = (len(rows.days) - 1) * DAYS_A_YEAR / (rows.days[-1] - rows.days[0])
    step = max(1, min(round(rows_a_year / _WEEKS_A_YEAR), common // MIN_RETURNS))
    logs = np.log(rows.prices)
    return logs[step:] - logs[:-step], (rows.days[step:] - rows.days[:-step]) / DAYS_A_YEAR, step


def _log_covariance(blocks: Array, lengths: Array, step: int) -> Array:
    """A year's covariance of log returns. Each pair uses the dates that it shares."""
    known = ~np.isnan(blocks)
    present = known.astype(float)
    exposure, count = lengths @ present, present.sum(axis=0)
    # Prices move by the row, not over weekends, so the drift is taken out row by row.
    surprise = np.where(known, blocks - np.nanmean(blocks, axis=0), 0.0)
    products = surprise.T @ surprise
    deviation = np.sqrt(np.diag(products) / exposure * count / (count - step))
    squares = (surprise**2).T @ present
    norms = np.sqrt(squares * squares.T)
    correlation = np.divide(products, norms, out=np.eye(len(norms)), where=norms > 0)
    if not known.all():
        # Correlations from different periods may contradict each other.
        values, vectors = np.linalg.eigh(correlation)
        root = vectors * np.sqrt(np.maximum(values, 0.0))
        root /= np.linalg.norm(root, axis=1, keepdims=True)
        correlation = root @ root.T
    return correlation * np.outer(deviation, deviation)
