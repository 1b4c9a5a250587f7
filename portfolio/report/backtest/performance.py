"""What happened to the money: wealth, drawdowns and rolling risk."""

from __future__ import annotations

from collections.abc import Iterator

import pandas as pd

from portfolio.backtest import series
from portfolio.backtest.result import BacktestResult
from portfolio.report import facts, formats, style
from portfolio.report.description import Figure, keys
from portfolio.report.figures import performance as plots
from portfolio.report.lineup import Lineup

_SAME_LINE = 0.01
_FREQUENCIES = {
    "daily": (90, 400),
    "weekly": (45, 60),
    "monthly": (11, 13.5),
    "quarterly": (3.8, 4.2),
    "yearly": (0.95, 1.05),
}


def wealth(result: BacktestResult, lineup: Lineup) -> Figure:
    table = lineup.columns(result.wealth)
    pens = lineup.pens
    hidden = _hidden_lines(table)
    if result.benchmark is not None:
        table = table.assign(**{"the benchmark": result.benchmark})
        pens["the benchmark"] = style.BENCHMARK
    ends = [f"{formats.brief(name)} {formats.number(table[name].iloc[-1])}" for name in pens]
    return Figure(
        "wealth",
        "Wealth",
        "What 1 invested was worth after costs, on a log scale." + hidden,
        plots.wealth(table, pens),
        legend=[] if plots.names_lines(pens) else keys(pens),
        alt=f"A line for each strategy through time. At the end: {formats.listed(ends)}.",
    )


def _hidden_lines(table: pd.DataFrame) -> str:
    first = table.iloc[:, 0]
    reach = max(table.max().max() / max(table.min().min(), 1e-9) - 1, 0.0)
    apart = table.div(first, axis=0).sub(1).abs().max()
    close = list(apart.index[1:][apart.iloc[1:] <= _SAME_LINE * min(1.0, reach)])
    if not close:
        return ""
    return f" The line of {formats.brief(str(first.name))} may hide {facts.assets(close, 3)}."


def drawdowns(result: BacktestResult, lineup: Lineup) -> Figure:
    falls = series.drawdowns(lineup.columns(result.wealth))
    pens = lineup.pens
    worst = [f"{formats.brief(name)} {formats.percent(falls[name].min())}" for name in pens]
    return Figure(
        "drawdown",
        "Drawdowns",
        "The fall from the highest wealth so far, on one scale. The dot marks the worst.",
        plots.drawdowns(falls, pens),
        alt=f"Each strategy's falls through time. The worst: {formats.listed(worst)}.",
    )


def rolling_risk(result: BacktestResult, lineup: Lineup) -> Iterator[Figure]:
    table = lineup.columns(result.wealth)
    pens = lineup.pens
    volatility = series.rolling_volatility(table)
    if len(volatility) < 2:
        return
    window = series.rolling_window(result.wealth.index)
    yield Figure(
        "rolling_risk",
        "Rolling risk",
        f"Volatility a year, measured over the last {window} {period(result)} returns."
        + _hidden_lines(table),
        plots.rolling_risk(volatility, pens, result.wealth.index),
        legend=keys(pens),
    )


def period(result: BacktestResult) -> str:
    """How often wealth was measured, as an adjective."""
    a_year = series.periods_a_year(result.wealth.index)
    fitting = (name for name, (low, high) in _FREQUENCIES.items() if low <= a_year <= high)
    return next(fitting, "close-to-close")
