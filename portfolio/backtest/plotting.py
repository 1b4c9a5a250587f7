"""A quick look at a backtest, for a notebook. The report draws its own figures."""

from __future__ import annotations

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from portfolio.backtest.series import drawdowns

# Below this ratio of highest to lowest wealth, a log scale shows nothing new and has few ticks.
_WIDE_RANGE = 10


def wealth_and_drawdown(wealth: pd.DataFrame, benchmark: pd.Series | None, title: str) -> Figure:
    figure, (above, below) = plt.subplots(
        2, sharex=True, height_ratios=(2, 1), figsize=(9, 6), layout="constrained"
    )
    falls = drawdowns(wealth)
    # Between dollar signs, matplotlib would read a name as a formula.
    labels = [str(name).replace("$", r"\$") for name in wealth.columns]
    for name in wealth.columns:
        above.plot(wealth[name], linewidth=1.2)
        below.plot(falls[name], linewidth=1.0)
    if benchmark is not None:
        above.plot(benchmark, color="black", linestyle="--", linewidth=1.0)
        labels.append("benchmark, without costs")
    figure.legend(above.get_lines(), labels, loc="outside lower center", ncols=4, frameon=False)
    above.set(title=title, ylabel="Wealth, from 1")
    if wealth.max().max() > _WIDE_RANGE * wealth.min().min() > 0:
        above.set_yscale("log")
        above.yaxis.set_major_formatter("{x:,g}")
    below.set_ylabel("Fall from the peak")
    below.yaxis.set_major_formatter(PercentFormatter(1))
    locator = AutoDateLocator()
    below.xaxis.set(major_locator=locator, major_formatter=ConciseDateFormatter(locator))
    for axes in above, below:
        axes.grid(alpha=0.3)
        axes.spines[["top", "right"]].set_visible(False)
    return figure
