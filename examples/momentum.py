"""Two momentum signals on ten of the sample's stocks: one stage beside three.

Last month's relative return is taken to fade within a month, and that of the year before within
six. A plan that looks three months ahead can tell the two apart, and trades more on the slow one.
"""

from dataclasses import replace

import portfolio

STOCKS = ["AAPL", "BAC", "CVX", "HD", "JNJ", "KO", "MSFT", "PFE", "WMT", "XOM"]
prices = portfolio.load_market().prices[STOCKS]

# A row is dated at the last close behind it, so the first decision to see it is the next day's.
closes = prices.groupby(prices.index.to_period("M")).tail(1)
returns = closes.pct_change()
relative = returns.sub(returns.mean(axis=1), axis=0)
last_month = 0.72 * relative.dropna()
year_before = 3 * relative.shift(1).rolling(11).mean().dropna()

three_stages = portfolio.Settings(
    signals=[
        portfolio.Signal(last_month, half_life=1, name="last month"),
        portfolio.Signal(year_before, half_life=6, name="year before"),
    ],
    benchmark="equal-weight",
    rebalance="monthly",
    branching=(12, 4, 4),
    risk_aversion=5,
    cost_bps=25,
    cash=False,
)
one_stage = replace(three_stages, branching=(48,))
result = portfolio.run_backtest(
    prices,
    three_stages,
    start="2020-01-01",
    strategies={"three stages": "exact", "one stage": ("exact", one_stage)},
    frontier=False,
    bound=False,
)

print(result.title)
print(result.metrics[["active_return", "tracking_error", "information_ratio", "turnover"]].round(3))
print(result.signals[["half_life", "correlation", "t_statistic", "own_half_life"]].round(2))
print("Three years are far too few to tell the plans apart: an information ratio's error is 0.6.")
