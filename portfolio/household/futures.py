"""Futures of markets and of lives.

A life's score depends mostly on a few slow movements of the market over its first decades, so those
are set by Sobol points, and the rest by plain random numbers. Futures for scoring also take bad
decades more often than they occur, and weigh them less, since that is where utility is decided.
A year's draws depend on the seed and on its distance from the start, and not on the household.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from portfolio.household.lives import Lives, Stories
from portfolio.household.market import Investments
from portfolio.household.simulator.layout import LANES

Array = NDArray[np.float64]

# Independent streams of one seed.
TRAINING = 0
FRESH = 1
SHOWN = 2

_ROUGH_FUTURES = 1024
_TRAINING_FUTURES = 4096
_FRESH_FUTURES = 16_384
_SMOOTHED_YEARS = 96
# How many slow movements Sobol points set, for the market's largest factors.
_MOVEMENTS = (20, 8, 4)
_DECAY_YEARS = 15
# The distribution from which the first movement is drawn, in place of N(0, 1).
_TILT = -0.6
_WIDENING = 1.25
_FEWEST_TO_MATCH = 64


@dataclass(frozen=True, eq=False)
class Futures:
    """Consecutive futures share a story, in groups of equal size.

    Attributes:
        growth: Real and before fees, shaped (years, parts, portfolios, futures). The parts are the
            whole of each of the `portfolios`, and its stocks.
        chances: The weight of each future. They sum to 1.
    """

    stories: Stories
    growth: Array
    chances: Array

    @staticmethod
    def portfolios(market: Investments) -> Array:
        return np.vstack([market.mixes, market.sixty_forty])

    @classmethod
    def given(cls, market: Investments, stories: Stories, returns: Array) -> Futures:
        """From simple returns shaped (futures, years, assets)."""
        growth = np.einsum("pma,fta->tpmf", _parts(market), 1 + returns)
        return cls(stories, growth, np.full(len(returns), 1 / len(returns)))


def training_futures(
    market: Investments, lives: Lives, seed: int, effort: float, rough: bool
) -> Futures:
    count = _count(_ROUGH_FUTURES if rough else _TRAINING_FUTURES, effort)
    return draw_futures(market, lives, count, seed, TRAINING)


def fresh_futures(
    market: Investments, lives: Lives, seed: int, effort: float, shift: float = 0.0
) -> Futures:
    return draw_futures(market, lives, _count(_FRESH_FUTURES, effort), seed, FRESH, shift=shift)


def _count(usual: int, effort: float) -> int:
    """Futures and iterations share the effort. Sobol points come in powers of two."""
    return max(2 * LANES, 2 ** round(math.log2(usual * math.sqrt(effort))))


def draw_futures(
    market: Investments, lives: Lives, count: int, seed: int, stream: int, *, shift: float = 0.0
) -> Futures:
    """`count` futures, with every asset's mean return moved by `shift`.

    Those of the stream `SHOWN` are equally likely, and each has a story of its own. The others
    come in whole blocks.
    """
    random = np.random.default_rng([seed, stream])
    if stream == SHOWN:
        quantiles = (random.permutation(count) + random.random(count)) / count
    else:
        blocks = count // LANES
        quantiles = (np.arange(blocks) + 0.5) / blocks
    movements = _sobol_normals(count, random)
    chances = np.ones(count)
    if stream != SHOWN:
        drawn = movements[:, 0].copy()
        movements[:, 0] = _TILT + _WIDENING * drawn
        chances = np.exp((drawn**2 - movements[:, 0] ** 2) / 2)
    chances /= chances.sum()

    loadings = _loadings(market.log_covariance)
    log_mean = market.log_mean + np.log1p(shift / (1 + market.means))
    parts = _parts(market)
    growth = np.empty(
        (lives.horizon, *parts.shape[:2], count), float if stream == SHOWN else np.float32
    )
    shocks = _shocks(movements, loadings.shape[1], lives.horizon, [seed, stream])
    for year, shock in enumerate(shocks):
        if count >= _FEWEST_TO_MATCH:
            shock -= (shock @ chances)[:, None]
            shock /= np.sqrt(shock**2 @ chances)[:, None]
        growth[year] = parts @ np.exp(log_mean[:, None] + loadings @ shock)
    return Futures(lives.stories(quantiles), growth, chances)


def _parts(market: Investments) -> Array:
    portfolios = Futures.portfolios(market)
    return np.array([portfolios, portfolios * market.stocks])


def _sobol_normals(count: int, random: np.random.Generator) -> Array:
    from scipy.special import ndtri
    from scipy.stats import qmc

    points = qmc.Sobol(sum(_MOVEMENTS), seed=random).random_base2((count - 1).bit_length())
    return ndtri(np.clip(points[:count], 1e-9, 1 - 1e-9))


def _loadings(log_covariance: Array) -> Array:
    """Of assets on independent factors, the largest first. Each factor's rise is good news."""
    variances, directions = np.linalg.eigh(log_covariance)
    loadings = (directions * np.sqrt(np.maximum(variances, 0)))[:, ::-1]
    return loadings * np.where(loadings.sum(axis=0) < 0, -1, 1)


@cache
def _slow_movements() -> Array:
    """Orthonormal waves that fade with time, shaped (years, movements). The first is positive."""
    fading = np.exp(-np.arange(_SMOOTHED_YEARS) / _DECAY_YEARS)
    phase = np.pi * (1 - np.sqrt(fading))
    waves = fading[:, None] * np.cos(np.outer(phase, np.arange(max(_MOVEMENTS))))
    basis = np.linalg.qr(waves)[0]
    return basis * np.sign(basis[0])


def _shocks(movements: Array, factors: int, horizon: int, key: list[int]) -> Iterator[Array]:
    """Each year's standard normal shocks, shaped (factors, futures)."""
    count = len(movements)
    streams = [np.random.default_rng([*key, 1 + factor]) for factor in range(factors)]
    smoothed = []
    chosen = np.split(movements, np.cumsum(_MOVEMENTS)[:-1], axis=1)
    for random, wanted in zip(streams, chosen, strict=False):
        basis = _slow_movements()[:, : wanted.shape[1]]
        noise = random.standard_normal((_SMOOTHED_YEARS, count))
        noise += basis @ (wanted.T - basis.T @ noise)
        smoothed.append(noise)
    for year in range(horizon):
        ready = [noise[year] for noise in smoothed] if year < _SMOOTHED_YEARS else []
        yield np.array([*ready, *(each.standard_normal(count) for each in streams[len(ready) :])])
