"""Against a benchmark: money, tracking error and weights. Each axis spans all a run's `dates`."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from portfolio.report import style
from portfolio.report.figures import scales
from portfolio.report.figures.chart import Chart, Plot
from portfolio.report.style import Pen


def ahead_of_benchmark(ahead: pd.DataFrame, pens: Mapping[str, Pen]) -> Plot:
    """A line for each column, which is wealth over the benchmark's, less 1."""

    def draw(chart: Chart) -> None:
        axes = chart.axes()
        scales.draw_lines(axes, ahead, pens)
        scales.ratio_scale(axes, ahead.min().min(), ahead.max().max())
        scales.date_ticks(axes, ahead.index)
        scales.reference_line(axes, 0.0)

    return Plot(draw, height=200)


def tracking_error(
    predicted: pd.Series, realised: pd.Series, cap: float | None, colour: str, dates: pd.Index
) -> Plot:
    """A step for each prediction, and a line for what came."""
    highest = pd.Series([predicted.max(), realised.max(), cap, 0.001], dtype=float).max()

    def draw(chart: Chart) -> None:
        axes = chart.axes()
        if not predicted.empty:
            _steps(axes, predicted, dates, style.INK)
        axes.plot(scales.days(realised.index), realised.to_numpy(), color=colour)
        if cap:
            axes.axhline(cap, color=style.WARNING, linewidth=0.8, linestyle="dashed")
        axes.set_ylim(0, 1.08 * highest)
        scales.plain_ticks(axes.yaxis, most=6, percent=True)
        scales.date_ticks(axes, dates)

    return Plot(draw, height=160)


def weights(table: pd.DataFrame, colours: Mapping[str, str], dates: pd.Index) -> Plot:
    """A panel for each asset in `colours`, all on one scale. `table` is dates by assets."""
    shown = table[list(colours)]
    low, high = min(shown.min().min(), 0.0), max(shown.max().max(), 0.0)
    margin = 0.06 * (high - low)

    def draw(chart: Chart) -> None:
        for axes, (name, colour) in zip(chart.grid(), colours.items(), strict=True):
            edges = np.repeat(scales.step_edges(table.index, dates), 2)[1:-1]
            axes.fill_between(edges, np.repeat(table[name], 2), color=colour, linewidth=0)
            scales.reference_line(axes, 0.0)
            axes.set(title=name, ylim=(low - margin, high + margin))
            scales.plain_ticks(axes.yaxis, most=4, percent=True)
            scales.date_ticks(axes, dates)

    columns = 2 if len(colours) in (2, 4) else min(len(colours), 3)
    rows = -(-len(colours) // columns)
    return Plot(draw, height=115 * rows, panels=len(colours), columns=columns)


def _steps(axes: Axes, values: pd.Series, dates: pd.Index, colour: str) -> None:
    edges = np.repeat(scales.step_edges(values.index, dates), 2)[1:-1]
    axes.plot(edges, np.repeat(values.to_numpy(), 2), color=colour, linewidth=0.7)
