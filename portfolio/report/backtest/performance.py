"""Charts of what happened to the money: wealth, drawdowns, rolling risk and Sharpe differences."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from portfolio.backtest import series
from portfolio.backtest.result import BacktestResult
from portfolio.backtest.significance import LEVEL
from portfolio.report import axes as scales
from portfolio.report import formats, style
from portfolio.report.backtest import verdict
from portfolio.report.chart import Key
from portfolio.report.document import Document
from portfolio.report.style import Pen
from portfolio.report.text import shorten, text_width

_WIDEST_NAME, _MOST_END_LABELS, _LABEL_HEIGHT = 85.0, 10, 10.0
_SAME_LINE = 0.01
LEAST_WEALTH_ROOM = 206.0


def wealth(
    document: Document, result: BacktestResult, pens: Mapping[str, Pen], keep: float
) -> None:
    """Wealth on a log scale, filling the page but for `keep` points."""
    table = result.wealth
    labels = {name: formats.number(table[name].iloc[-1]) for name in pens}
    short = all(text_width(name, style.TINY) <= _WIDEST_NAME for name in pens)
    if named := short and len(pens) <= _MOST_END_LABELS:
        labels = {name: f"{value}  {name}" for name, value in labels.items()}
    chart = document.chart(
        "wealth",
        "Wealth",
        "What 1 invested was worth after costs, on a log scale." + _hidden_lines(table),
        height=float(np.clip(document.room - keep - 56, 150, 290)),
        legend=() if named else scales.keys(pens),
    )
    labelled = len(pens) <= _MOST_END_LABELS
    widest = max(text_width(label, style.TINY) for label in labels.values())
    axes = chart.axes(right=widest + 17 if labelled else 8)
    positive = table.where(table > 0)
    low, high = min(1.0, positive.min().min()), max(1.0, positive.max().max())
    margin = max((high / low) ** 0.04, 1.002)
    axes.set_yscale("log")
    scales.draw_lines(axes, positive, pens)
    scales.reference_line(axes, 1.0)
    scales.log_ticks(axes.yaxis, low / margin, high * margin, most=8)
    axes.set_ylim(low / margin, high * margin)
    scales.date_ticks(axes, table.index)
    if labelled:
        final = table.iloc[-1][list(pens)].clip(lower=low).to_numpy()
        heights = np.log(final * margin / low) / np.log(high / low * margin**2)
        placed = scales.spread(heights, _LABEL_HEIGHT / (chart.bottom - chart.top - 17))
        for (name, pen), y in zip(pens.items(), placed, strict=True):
            _label_end(axes, y, labels[name], pen.colour)


def _label_end(axes: Axes, height: float, label: str, colour: str) -> None:
    axes.plot(1.017, height, "o", color=colour, transform=axes.transAxes, clip_on=False)
    axes.annotate(
        label,
        (1.017, height),
        xycoords="axes fraction",
        xytext=(5, -2.5),
        textcoords="offset points",
        fontsize=style.TINY,
        annotation_clip=False,
    )


def _hidden_lines(table: pd.DataFrame) -> str:
    first = table.iloc[:, 0]
    reach = max(table.max().max() / max(table.min().min(), 1e-9) - 1, 0.0)
    apart = table.div(first, axis=0).sub(1).abs().max()
    close = list(apart.index[apart <= _SAME_LINE * min(1.0, reach)])
    if len(close) < 2:
        return ""
    return f" The lines of {formats.listed(close, 4)} nearly coincide."


def sharpe_differences(document: Document, result: BacktestResult, pens: Mapping[str, Pen]) -> None:
    against = verdict.baselines(result)
    found = {(n, b): verdict.comparison(result, n, b) for n in pens for b in against}
    tested = {pair: each for pair, each in found.items() if each and each.tested}
    names = list(dict.fromkeys(name for name, _ in tested))
    if not names:
        return
    against = [baseline for baseline in against if any(b == baseline for _, b in tested)]
    chart = document.chart(
        "sharpe",
        "Could it be luck?",
        f"Sharpe ratio less the baseline's, with its {LEVEL:.0%} bootstrap interval. A bar that "
        "crosses zero could be luck; a filled dot marks one that does not.",
        height=min(32 + 13 * max(len(names), 2), 600),
    )
    panels = chart.grid(len(against), columns=len(against))
    for axes, baseline in zip(panels, against, strict=True):
        for row, name in enumerate(names):
            if each := tested.get((name, baseline)):
                colour = pens[name].colour
                axes.plot([each.low, each.high], [row, row], color=colour, linewidth=1.6)
                face = colour if each.beyond_luck else style.PAPER
                axes.plot(each.difference, row, "o", color=colour, mfc=face, markersize=4.5)
        axes.axvline(0, color=style.INK, linewidth=0.6, zorder=1)
        axes.set_title(f"Against {baseline}")
        labels = [shorten(name, 100, style.TINY) if axes is panels[0] else "" for name in names]
        axes.set_yticks(range(len(names)), labels)
        axes.set_ylim(len(names) - 0.4, -0.6)
        reach = 1.1 * max(0.01, *np.abs(axes.dataLim.intervalx))
        axes.set_xlim(-reach, reach)
        scales.plain_ticks(axes.xaxis, most=6)


def drawdowns(document: Document, result: BacktestResult, pens: Mapping[str, Pen]) -> None:
    falls = series.drawdowns(result.wealth)
    columns = 1 if len(pens) <= 2 else 2 if len(pens) <= 8 else 3
    rows = -(-len(pens) // columns)
    chart = document.chart(
        "drawdown",
        "Drawdowns",
        "The fall from the highest wealth so far, on one scale. The dot marks the worst.",
        height=min(rows * (150 if columns == 1 else 105), 640),
        least=min(rows * 68, 640),
    )
    x = scales.days(falls.index)
    panels = chart.grid(len(pens), columns=columns)
    for axes, (name, pen) in zip(panels, pens.items(), strict=True):
        fall = falls[name].to_numpy()
        # A line is thinned to what the page can show, and a filled area is not, so it has no edge.
        axes.fill_between(x, fall, color=style.tint(pen.colour, 0.28), linewidth=0)
        axes.plot(x, fall, color=pen.colour, linewidth=0.5)
        axes.plot(x[fall.argmin()], fall.min(), "o", color=pen.colour, clip_on=False)
        label = shorten(name, style.WIDTH / columns - 95, style.SMALL, bold=True)
        axes.set_title(f"{label}   {formats.percent(fall.min())}")
        axes.set_ylim(min(1.1 * falls.min().min(), -0.01), 0)
        scales.plain_ticks(axes.yaxis, most=4, percent=True)
        scales.date_ticks(axes, falls.index, most=12 // columns)


def rolling_risk(document: Document, result: BacktestResult, pens: Mapping[str, Pen]) -> None:
    volatility = series.rolling_volatility(result.wealth)
    if len(volatility) < 2:
        return
    window = series.rolling_window(result.wealth.index)
    legend: list[Key] = scales.keys(pens)
    axes = document.chart(
        "rolling_risk",
        "Rolling risk",
        f"Volatility a year, measured over the last {window} {period(result)} returns.",
        height=250,
        least=150,
        legend=legend,
    ).axes()
    scales.draw_lines(axes, volatility, pens)
    axes.set_ylim(0, max(1.06 * volatility.max().max(), 0.01))
    scales.plain_ticks(axes.yaxis, most=6, percent=True)
    scales.date_ticks(axes, result.wealth.index)


def period(result: BacktestResult) -> str:
    """How often wealth was measured, as an adjective."""
    a_year = series.periods_a_year(result.wealth.index)
    for name, low, high in (("daily", 90, 400), ("weekly", 45, 60), ("monthly", 11, 13.5)):
        if low <= a_year <= high:
            return name
    return "one-period"
