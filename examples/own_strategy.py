"""Backtest a strategy of your own beside the built-in ones, on the bundled sample."""

import pandas as pd

import portfolio


def inverse_volatility(prices: pd.DataFrame, weights: pd.Series) -> pd.Series | None:
    """Hold more of the calmer assets, and trade only once the weights are well off target."""
    calm = 1 / prices.tail(250).pct_change(fill_method=None).std()
    targets = (calm / calm.sum()).fillna(0.0)
    distance = (targets - weights[targets.index]).abs().sum()
    return targets if distance > 0.1 else None


result = portfolio.run_backtest(
    settings=portfolio.Settings(rebalance="monthly", cost_bps=20),
    start="2018-01-01",
    strategies=[inverse_volatility, "equal-weight", "buy-and-hold"],
)
print(result)
print(result.comparisons.round(2).to_string(index=False))
