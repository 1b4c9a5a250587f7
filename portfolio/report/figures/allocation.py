"""A plan's weights: today's as labelled bars, and later ones as stacked columns."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from portfolio.report import formats, style
from portfolio.report.figures import scales
from portfolio.report.figures.chart import Chart, Plot, columns_for
from portfolio.report.graphics.text import shorten, text_width
from portfolio.scenarios.tree import CASH

_ONE_COLUMN, _TWO_COLUMNS, _VALUE_WIDTH = 14, 44, 34.0


def bars(weights: pd.Series, colour: str, before: pd.Series | None = None) -> Plot:
    """A bar for each asset, with a dot where it stood `before`."""
    names = list(weights.index)
    columns = columns_for(len(names), one=_ONE_COLUMN, two=_TWO_COLUMNS)
    rows = -(-len(names) // columns)
    largest = max(weights.max(), 0.0 if before is None else before.max())

    def draw(chart: Chart) -> None:
        canvas = chart.canvas
        width = chart.cells[0].width
        pitch = chart.cells[0].height / rows
        label = min(max(text_width(name, style.SMALL) for name in names), 0.4 * width)
        scale = (width - label - _VALUE_WIDTH - 12) / largest
        for place, (name, weight) in enumerate(zip(names, weights, strict=True)):
            left, top, _, _ = chart.cells[place // rows]
            zero = left + label + _VALUE_WIDTH + 8
            middle = top + (place % rows + 0.5) * pitch
            y = middle + 2.8
            share = formats.percent(weight)
            canvas.text(left, y, shorten(name, label, style.SMALL), size=style.SMALL)
            canvas.text(zero - 6, y, share, size=style.SMALL, bold=True, align="right")
            canvas.rule(zero, middle, largest * scale, style.GRID)
            fill = style.FAINT if name == CASH else colour
            canvas.box(zero, middle - 0.32 * pitch, weight * scale, 0.64 * pitch, fill)
            if before is not None:
                x = zero + before.get(name, 0.0) * scale
                canvas.dot(x, middle, 3.1, style.PAPER)
                canvas.dot(x, middle, 2.3, style.INK)

    return Plot(draw, rows * _row_height(rows), panels=columns, columns=columns, rigid=True)


def _row_height(rows: int) -> float:
    if rows <= 6:
        return 20.0
    return 15.0 if rows <= 12 else 11.5


def columns(layers: Sequence[tuple[str, np.ndarray]], labels: Sequence[str], across: str) -> Plot:
    """A column for each label, stacked from `layers` of a colour and its shares."""
    count = len(labels)
    # Each column is followed by a sliver with no value, which parts it from the next.
    x = (np.arange(count)[:, None] + [-0.45, 0.45, 0.5]).ravel()

    def draw(chart: Chart) -> None:
        axes = chart.axes()
        floor = np.zeros(len(x))
        for colour, shares in layers:
            ceiling = floor + (shares[:, None] * [1, 1, np.nan]).ravel()
            axes.fill_between(x, floor, ceiling, color=colour, linewidth=0)
            floor = ceiling
        step = -(-count // 12)
        scales.named_ticks(axes.xaxis, range(0, count, step), labels[::step])
        scales.named_ticks(axes.yaxis, np.linspace(0, 1, 5), ["0%", "25%", "50%", "75%", "100%"])
        axes.set(xlim=(-0.55, count - 0.45), ylim=(0, 1), xlabel=across)

    return Plot(draw, height=180)
