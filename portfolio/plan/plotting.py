"""A quick look at a plan, for a notebook. The report draws its own figures."""

from __future__ import annotations

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

_MOST_BARS = 15
# Room for so many keeps a single bar from filling the picture.
_FEWEST_ROWS = 6


def weights_and_wealth(weights: pd.Series, fan: pd.DataFrame, unit: str, title: str) -> Figure:
    """`fan` has the percentiles of wealth by stage, and `unit` says what it is measured in."""
    figure, (left, right) = plt.subplots(
        1, 2, width_ratios=(2, 3), figsize=(10, 4.5), layout="constrained"
    )
    figure.suptitle(_literal(title))
    _draw_weights(left, weights)
    _draw_fan(right, fan, unit)
    for axes in left, right:
        axes.spines[["top", "right"]].set_visible(False)
    return figure


def _draw_weights(axes: Axes, weights: pd.Series) -> None:
    ranked = weights.sort_values(ascending=False, kind="stable")
    labels = [_literal(str(name)) for name in ranked.index[:_MOST_BARS]]
    shares = list(ranked.iloc[:_MOST_BARS])
    rest = ranked.iloc[_MOST_BARS:]
    if len(rest):
        labels.append(f"{len(rest)} more")
        shares.append(rest.sum())
    axes.barh(range(len(shares)), shares, tick_label=labels)
    axes.set_ylim(max(len(shares), _FEWEST_ROWS) - 0.5, -0.5)
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.set_xlabel("Weight today")


def _draw_fan(axes: Axes, fan: pd.DataFrame, unit: str) -> None:
    for low, high, alpha in (5, 95, 0.15), (25, 75, 0.3):
        label = f"{low}th to {high}th percentile"
        edges = fan[f"p{low}"], fan[f"p{high}"]
        axes.fill_between(fan.index, *edges, color="C0", alpha=alpha, linewidth=0, label=label)
    axes.plot(fan["p50"], color="C0", label="median")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.yaxis.set_major_formatter("{x:,.10g}")
    axes.set(xlabel="Stages ahead", ylabel=f"Wealth, {unit}")
    axes.grid(alpha=0.3)
    axes.legend(frameon=False)


def _literal(text: str) -> str:
    """Between dollar signs, matplotlib would read a name as a formula."""
    return text.replace("$", r"\$")
