"""Could a difference in Sharpe ratio be luck? A paired circular block bootstrap."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from portfolio.backtest import series
from portfolio.backtest.metrics import NO_VARIATION, sharpe_ratio
from portfolio.policies import registry

BASELINES = ("single-stage", *registry.BASELINES)
_RANKED = 3
LEVEL = 0.95
RESAMPLES = 4000
FEWEST_RETURNS = 36
_COLUMNS = ["strategy", "baseline", "sharpe_difference", "low", "high", "p_value", "block"]


def compare(
    wealth: pd.DataFrame, cash: pd.Series, *, seed: int, methods: Mapping[str, str] | None = None
) -> pd.DataFrame:
    """Each strategy's Sharpe ratio less each baseline's, with a 95% interval, `low` to `high`.

    The first three `BASELINES` are compared only with those after them. `p_value` is two-sided and
    `block` is the number of successive returns drawn together. With fewer than `FEWEST_RETURNS`
    returns, or a strategy that never left cash or lost everything, the interval is NaN.
    `methods` gives the built-in name of any strategy that ran under another.
    """
    sharpe = sharpe_ratio(wealth, cash)
    excess = series.excess_returns(wealth, cash)
    block = max(1, math.ceil(len(excess) ** (1 / 3)))
    pairs = _pairs({name: (methods or {}).get(name, name) for name in wealth.columns})
    draws = {}
    if pairs and len(excess) >= FEWEST_RETURNS:
        annualise = math.sqrt(series.periods_a_year(wealth.index))
        # The same dates are drawn for every strategy, so the market they share cancels out.
        shape = (RESAMPLES, math.ceil(len(excess) / block))
        starts = np.random.default_rng(seed).integers(len(excess), size=shape)
        # A total loss leaves no returns to draw for the dates after it.
        for name in sharpe.index[sharpe.notna() & (wealth.iloc[-1] > 0)]:
            draws[name] = _resampled_sharpe(excess[name].to_numpy(), starts, block) * annualise
    rows = []
    for strategy, baseline in pairs:
        difference = sharpe[strategy] - sharpe[baseline]
        interval = (np.nan, np.nan, np.nan)
        if strategy in draws and baseline in draws:
            errors = draws[strategy] - draws[baseline] - difference
            interval = _interval(difference + errors * _widening(len(excess) / block))
        rows.append((strategy, baseline, difference, *interval, block))
    return pd.DataFrame(rows, columns=_COLUMNS)


def _pairs(methods: Mapping[str, str]) -> list[tuple[str, str]]:
    ranks = {name: BASELINES.index(each) for name, each in methods.items() if each in BASELINES}
    baselines = sorted(ranks, key=ranks.__getitem__)
    pairs = []
    for strategy in methods:
        for baseline in baselines:
            is_simpler = ranks[baseline] < ranks.get(strategy, _RANKED) < _RANKED
            if strategy != baseline and not is_simpler:
                pairs.append((strategy, baseline))
    return pairs


def _resampled_sharpe(
    excess: NDArray[np.float64], starts: NDArray[np.int64], block: int
) -> NDArray[np.float64]:
    """The per-period Sharpe ratio of each resample, whose blocks begin at a row of `starts`."""
    # A resample's moments are sums of its blocks' moments, so no resample is ever written out.
    wrapped = np.concatenate([excess, excess[: block - 1]])
    blocks = np.lib.stride_tricks.sliding_window_view(wrapped, block)
    count = starts.shape[1] * block
    mean = blocks.sum(axis=1)[starts].sum(axis=1) / count
    square = (blocks**2).sum(axis=1)[starts].sum(axis=1) / count
    deviation = np.sqrt(np.maximum(square - mean**2, 0.0) * count / (count - 1))
    # A resample made only of dates spent in cash earned nothing over cash.
    return np.divide(mean, deviation, out=np.zeros_like(mean), where=deviation > NO_VARIATION)


def _widening(blocks: float) -> float:
    """Resamples of a few blocks vary too little: widen them as Student's t widens a normal."""
    from scipy.special import ndtri, stdtrit  # It is slow to import.

    upper = (1 + LEVEL) / 2
    return math.sqrt(blocks / (blocks - 1)) * float(stdtrit(blocks - 1, upper) / ndtri(upper))


def _interval(differences: NDArray[np.float64]) -> tuple[float, float, float]:
    low, high = np.quantile(differences, [(1 - LEVEL) / 2, (1 + LEVEL) / 2])
    rarer_side = min((differences <= 0).sum(), (differences >= 0).sum())
    return float(low), float(high), min(1.0, 2 * (rarer_side + 1) / (len(differences) + 1))
