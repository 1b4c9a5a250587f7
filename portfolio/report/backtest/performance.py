"""Charts of what happened to the money: wealth, drawdowns and rolling risk."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from portfolio.backtest import series
from portfolio.backtest.result import BacktestResult
from portfolio.report import axes as scales
from portfolio.report import facts, formats, style
from portfolio.report.chart import Chart, Heading
from portfolio.report.document import Document
from portfolio.report.style import Pen
from portfolio.report.text import legible, shorten, text_width

_WIDEST_NAME, _MOST_END_LABELS, _LABEL_HEIGHT = 85.0, 10, 10.0
_SAME_LINE = 0.01
_LEAST_WEALTH_HEIGHT = 135.0
_FREQUENCIES = {
    "daily": (90, 400),
    "weekly": (45, 60),
    "monthly": (11, 13.5),
    "quarterly": (3.8, 4.2),
    "yearly": (0.95, 1.05),
}


def wealth(
    document: Document,
    result: BacktestResult,
    pens: Mapping[str, Pen],
    setup: Sequence[tuple[str, str]],
) -> None:
    """Wealth on a log scale, and the `setup`, which goes first unless the page holds both."""
    table = result.wealth
    labels = {name: formats.number(table[name].iloc[-1]) for name in pens}
    short = all(text_width(name, style.TINY) <= _WIDEST_NAME for name in pens)
    if named := short and len(pens) <= _MOST_END_LABELS:
        labels = {name: f"{value}  {legible(name)}" for name, value in labels.items()}
    caption = "What 1 invested was worth after costs, on a log scale." + _hidden_lines(table, pens)
    legend = [] if named else scales.keys(pens)
    keep = document.facts_height(setup) + 15
    needed = Heading("", caption, legend).height() + _LEAST_WEALTH_HEIGHT + keep
    if crowded := document.room < needed:
        document.facts(setup)
    chart = document.chart(
        "wealth",
        "Wealth",
        caption,
        height=200 if crowded else 310,
        least=_LEAST_WEALTH_HEIGHT,
        keep=0 if crowded else keep,
        legend=legend,
    )
    if not crowded:
        document.facts(setup)
    _draw_wealth(chart, table, pens, labels)


def _draw_wealth(
    chart: Chart, table: pd.DataFrame, pens: Mapping[str, Pen], labels: Mapping[str, str]
) -> None:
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


def _hidden_lines(table: pd.DataFrame, pens: Mapping[str, Pen]) -> str:
    first = table[next(iter(pens))]
    reach = max(table.max().max() / max(table.min().min(), 1e-9) - 1, 0.0)
    apart = table.div(first, axis=0).sub(1).abs().max()
    close = list(apart.index[apart <= _SAME_LINE * min(1.0, reach)])
    if len(close) < 2:
        return ""
    return f" The lines of {facts.assets(close, 4)} nearly coincide."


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
        keep=215,
    )
    panels = chart.grid(len(pens), columns=columns)
    for axes, (name, pen) in zip(panels, pens.items(), strict=True):
        kept = scales.thinned(falls[name].to_numpy(), 700 // columns)
        x, fall = scales.days(falls.index[kept]), falls[name].to_numpy()[kept]
        axes.fill_between(x, fall, color=style.tint(pen.colour, 0.28), linewidth=0)
        axes.plot(x, fall, color=pen.colour, linewidth=0.5)
        axes.plot(x[fall.argmin()], fall.min(), "o", color=pen.colour, clip_on=False)
        label = shorten(name, style.WIDTH / columns - 90, style.SMALL, bold=True)
        axes.set_title(f"{label}: {formats.percent(fall.min())}")
        axes.set_ylim(min(1.1 * falls.min().min(), -0.01), 0)
        scales.plain_ticks(axes.yaxis, most=4, percent=True)
        scales.date_ticks(axes, falls.index, most=12 // columns)


def rolling_risk(document: Document, result: BacktestResult, pens: Mapping[str, Pen]) -> None:
    volatility = series.rolling_volatility(result.wealth)
    if len(volatility) < 2:
        return
    window = series.rolling_window(result.wealth.index)
    axes = document.chart(
        "rolling_risk",
        "Rolling risk",
        f"Volatility a year, measured over the last {window} {period(result)} returns."
        + _hidden_lines(result.wealth, pens),
        height=210,
        least=115,
        legend=scales.keys(pens),
    ).axes()
    scales.draw_lines(axes, volatility, pens)
    axes.set_ylim(0, max(1.06 * volatility.max().max(), 0.01))
    scales.plain_ticks(axes.yaxis, most=6, percent=True)
    scales.date_ticks(axes, result.wealth.index)


def period(result: BacktestResult) -> str:
    """How often wealth was measured, as an adjective."""
    a_year = series.periods_a_year(result.wealth.index)
    fitting = (name for name, (low, high) in _FREQUENCIES.items() if low <= a_year <= high)
    return next(fitting, "close-to-close")
