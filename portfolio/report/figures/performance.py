"""What happened to the money: wealth, drawdowns and rolling risk."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from portfolio.report import formats, style
from portfolio.report.figures import scales
from portfolio.report.figures.chart import Chart, Plot, columns_for
from portfolio.report.graphics.text import legible, shorten, text_width
from portfolio.report.style import Pen

_WIDEST_NAME, _MOST_END_LABELS, _LABEL_HEIGHT = 85.0, 10, 10.0


def names_lines(pens: Mapping[str, Pen]) -> bool:
    """Whether `wealth` has room to name each line at its end, and so needs no legend."""
    short = all(text_width(name, style.TINY) <= _WIDEST_NAME for name in pens)
    return short and len(pens) <= _MOST_END_LABELS


def wealth(table: pd.DataFrame, pens: Mapping[str, Pen]) -> Plot:
    """A line for each column on a log scale, with its last value beside it."""
    labels = {name: formats.number(table[name].iloc[-1]) for name in pens}
    if names_lines(pens):
        labels = {name: f"{value}  {legible(name)}" for name, value in labels.items()}
    labelled = len(pens) <= _MOST_END_LABELS
    widest = max(text_width(label, style.TINY) for label in labels.values())
    positive = table.where(table > 0)
    low, high = min(1.0, positive.min().min()), max(1.0, positive.max().max())
    margin = max((high / low) ** 0.04, 1.002)

    def draw(chart: Chart) -> None:
        axes = chart.axes(right=widest + 15 if labelled else 8)
        axes.set_yscale("log")
        axes.set_ylim(low / margin, high * margin)
        scales.log_ticks(axes.yaxis, low / margin, high * margin, most=8)
        scales.date_ticks(axes, table.index)
        scales.draw_lines(axes, positive, pens)
        scales.reference_line(axes, 1.0)
        if labelled:
            final = table.iloc[-1][list(pens)].clip(lower=low).to_numpy()
            heights = np.log(final * margin / low) / np.log(high / low * margin**2)
            placed = scales.spread(heights, _LABEL_HEIGHT / axes.bbox.height)
            for (name, pen), y in zip(pens.items(), placed, strict=True):
                _label_end(axes, y, labels[name], pen.colour)

    return Plot(draw, height=260)


def _label_end(axes: Axes, height: float, label: str, colour: str) -> None:
    point = 1 / axes.bbox.width
    place = axes.transAxes
    axes.plot(1 + 7 * point, height, "o", color=colour, transform=place, clip_on=False)
    axes.text(1 + 12 * point, height, label, size=style.TINY, va="center", transform=place)


def drawdowns(falls: pd.DataFrame, pens: Mapping[str, Pen]) -> Plot:
    """A panel for each column, all on one scale."""
    columns = columns_for(len(pens), one=2, two=8)
    days = scales.days(falls.index)
    deepest = min(1.1 * falls.min().min(), -0.01)

    def draw(chart: Chart) -> None:
        for axes, (name, pen) in zip(chart.grid(), pens.items(), strict=True):
            axes.set_ylim(deepest, 0)
            scales.plain_ticks(axes.yaxis, most=4, percent=True)
            scales.date_ticks(axes, falls.index)
            kept = scales.thinned(falls[name].to_numpy(), round(1.5 * axes.bbox.width))
            x = days[kept]
            fall = falls[name].to_numpy()[kept]
            axes.fill_between(x, fall, color=style.tint(pen.colour, 0.28), linewidth=0)
            axes.plot(x, fall, color=pen.colour, linewidth=0.5)
            axes.plot(x[fall.argmin()], fall.min(), "o", color=pen.colour, clip_on=False)
            label = shorten(name, axes.bbox.width - 45, style.SMALL, bold=True)
            axes.set_title(f"{label}: {formats.percent(fall.min())}")

    height = -(-len(pens) // columns) * (150 if columns == 1 else 105)
    return Plot(draw, height, panels=len(pens), columns=columns)


def rolling_risk(volatility: pd.DataFrame, pens: Mapping[str, Pen], dates: pd.Index) -> Plot:
    """A line for each column, on an axis that spans all the `dates` of the run."""

    def draw(chart: Chart) -> None:
        axes = chart.axes()
        axes.set_ylim(0, max(1.06 * volatility.max().max(), 0.01))
        scales.plain_ticks(axes.yaxis, most=6, percent=True)
        scales.date_ticks(axes, dates)
        scales.draw_lines(axes, volatility, pens)

    return Plot(draw, height=190)
