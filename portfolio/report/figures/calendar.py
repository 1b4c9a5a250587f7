"""Returns by calendar year, as labelled bars, and by month, as a shaded table."""

from __future__ import annotations

from collections.abc import Mapping

import pandas as pd

from portfolio.report import formats, style
from portfolio.report.figures.chart import Chart, Plot
from portfolio.report.graphics.canvas import Canvas
from portfolio.report.graphics.text import shorten, text_width
from portfolio.report.style import Pen

_MOST_GROUPED_BARS = 24
_LANE, _FOOT, _LABEL, _SMALLEST_LABEL = 62.0, 14.0, 9.0, 5.5
_YEAR_WIDTH = 22.0
# A pair that no strategy has, and that colour-blind readers can tell apart.
_GAIN, _LOSS = "#35978f", "#bf5b45"


def is_grouped(returns: pd.DataFrame, pens: Mapping[str, Pen]) -> bool:
    """Whether `by_year` sets the strategies side by side, and so needs a legend."""
    distinct = len({pen.colour for pen in pens.values()}) == len(pens)
    return (returns.size <= _MOST_GROUPED_BARS and distinct) or len(pens) == 1


def by_year(returns: pd.DataFrame, pens: Mapping[str, Pen]) -> Plot:
    """A few years stand side by side; many get a lane for each strategy, all on one scale."""
    grouped = is_grouped(returns, pens)
    lanes = [list(pens)] if grouped else [[name] for name in pens]

    def draw(chart: Chart) -> None:
        height = (chart.height - _FOOT) / len(lanes)
        slot = chart.width / len(returns)
        for number, names in enumerate(lanes):
            top = number * height
            title = 0.0 if grouped else 10.0
            if title:
                name = shorten(names[0], chart.width, style.SMALL, bold=True)
                chart.canvas.text(0, top + 7, name, size=style.SMALL, bold=True)
            colours = {name: pens[name].colour for name in names}
            _draw_lane(chart.canvas, returns, colours, top + title, height - title)
        step = next((step for step in (1, 2, 5) if step * slot > 21.5), 10)
        for place, year in enumerate(returns.index):
            if year % step == 0:
                x, y = min(max((place + 0.5) * slot, 8), chart.width - 8), chart.height - 3
                chart.canvas.text(
                    x, y, str(year), size=style.TINY, colour=style.MUTED, align="centre"
                )

    return Plot(draw, height=190 if grouped else _LANE * len(pens) + _FOOT, panels=len(lanes))


def _draw_lane(
    canvas: Canvas, returns: pd.DataFrame, colours: Mapping[str, str], top: float, height: float
) -> None:
    high, low = max(returns.max().max(), 0.0), min(returns.min().min(), 0.0)
    scale = max(height - 2 * _LABEL, 1.0) / max(high - low, 0.01)
    zero = top + height - _LABEL + low * scale
    slot = canvas.width / len(returns)
    pitch = min(slot * (0.85 if len(colours) > 1 else 1.0) / len(colours), 56.0)
    digits = 1 if pitch >= 21 and high < 10 else 0
    widest = max(text_width(formats.number(100 * end, digits), 1.0) for end in (high, low))
    size = min(style.TINY, round((pitch - 1.5) / widest, 1))
    for rank, (name, colour) in enumerate(colours.items()):
        for place, value in enumerate(returns[name]):
            if not formats.is_known(value):  # A year after a total loss has no return.
                continue
            x = (place + 0.5) * slot + (rank - (len(colours) - 1) / 2) * pitch
            tip = zero - value * scale
            canvas.box(x - 0.39 * pitch, min(tip, zero), 0.78 * pitch, abs(tip - zero), colour)
            if size >= _SMALLEST_LABEL:
                y = tip - 2 if value >= 0 else tip + size
                canvas.text(x, y, formats.number(100 * value, digits), size=size, align="centre")
    canvas.rule(0, zero, canvas.width, style.FAINT)


def by_month(returns: pd.Series) -> Plot:
    """A row for each year of `returns`, which are indexed by month."""
    months = pd.PeriodIndex(returns.index)
    years = range(months[0].year, months[-1].year + 1)
    # One wild month must not wash out the others.
    deepest = max(returns.abs().quantile(0.98), 0.01)

    def draw(chart: Chart) -> None:
        canvas = chart.canvas
        size = style.TINY
        row = chart.height / (len(years) + 1)
        width = (chart.width - _YEAR_WIDTH) / 12
        drop = row / 2 + 2.5
        for place, name in enumerate(formats.MONTHS):
            x = _YEAR_WIDTH + (place + 0.5) * width
            canvas.text(x, drop, name, size=size, colour=style.MUTED, align="centre")
        tops = {year: (place + 1) * row for place, year in enumerate(years)}
        for year, top in tops.items():
            canvas.text(0, top + drop, str(year), size=size, colour=style.MUTED)
        for year, month, value in zip(months.year, months.month, returns, strict=True):
            x, top = _YEAR_WIDTH + (month - 1) * width, tops[year]
            strength = 0.04 + 0.66 * min(abs(value) / deepest, 1.0)
            shade = style.tint(_GAIN if value > 0 else _LOSS, strength)
            canvas.box(x + 0.5, top + 0.4, width - 1, row - 0.8, shade if value else style.WASH)
            label = formats.number(100 * value, 1 if value < 10 else 0)
            canvas.text(x + width / 2, top + drop, label, size=size, align="centre")

    return Plot(draw, height=(len(years) + 1) * _row_height(len(years)), rigid=True)


def _row_height(years: int) -> float:
    if years <= 12:
        return 17.0
    return 12.0 if years <= 24 else 9.0
