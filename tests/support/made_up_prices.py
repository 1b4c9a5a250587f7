"""Random walks that stand in for prices. They are not market data."""

import numpy as np
import pandas as pd


def random_walks(assets="ABC", start="2018-01-01", end="2020-12-31", *, seed=0, drift=0.12):
    """Weekdays by assets. Each grows by exactly `drift` a year in logs, from end to end."""
    days = pd.bdate_range(start, end, name="date")
    deviations = np.linspace(0.008, 0.016, len(assets))
    steps = np.random.default_rng(seed).normal(size=(len(days), len(assets))) * deviations
    steps += drift / 261 - steps.mean(axis=0)
    return pd.DataFrame(100 * np.exp(steps.cumsum(axis=0)), days, list(assets))


def typed(dates, **prices):
    return pd.DataFrame(prices, pd.DatetimeIndex(dates, name="date"), dtype=float)


def weights_of(result, strategy):
    """A backtest's weights as dates by assets, cash last."""
    rows = result.weights[result.weights["strategy"] == strategy]
    return rows.pivot(index="date", columns="asset", values="weight")[rows["asset"].unique()]
