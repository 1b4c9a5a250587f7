"""Returns by calendar year, as labelled bars."""

from __future__ import annotations

from collections.abc import Mapping

import pandas as pd

from portfolio.backtest import series
from portfolio.backtest.result import BacktestResult
from portfolio.report import axes as scales
from portfolio.report import formats, style
from portfolio.report.canvas import Canvas
from portfolio.report.document import Document
from portfolio.report.style import Pen
from portfolio.report.text import shorten, text_width

_MOST_GROUPED_BARS = 24
_LANE, _FOOT, _LABEL, _SMALLEST_LABEL = 60.0, 14.0, 9.0, 5.5
_HOLIDAY = pd.Timedelta(days=7)


def returns_by_year(document: Document, result: BacktestResult, pens: Mapping[str, Pen]) -> None:
    """A few years stand side by side; many get a lane for each strategy, all on one scale."""
    returns = series.yearly_returns(result.wealth)[list(pens)]
    partial = _partial_years(result.wealth.index) & set(returns.index)
    grouped = returns.size <= _MOST_GROUPED_BARS or len(pens) == 1
    chart = document.chart(
        "yearly_returns",
        "Returns by year",
        "In percent, after costs." + " A year marked * is covered only in part." * bool(partial),
        height=220 if grouped else min(_LANE * len(pens) + _FOOT, 640),
        legend=scales.keys(pens, mark="box") if grouped else (),
    )
    lanes = [list(pens)] if grouped else [[name] for name in pens]
    height = (chart.bottom - chart.top - _FOOT) / len(lanes)
    slot = style.WIDTH / len(returns)
    for number, names in enumerate(lanes):
        top, title = chart.top + number * height, 0.0 if grouped else 10.0
        if title:
            name = shorten(names[0], style.WIDTH, style.SMALL, bold=True)
            chart.canvas.text(style.MARGIN, top + 7, name, size=style.SMALL, bold=True)
        colours = {name: pens[name].colour for name in names}
        _draw_lane(chart.canvas, returns, colours, top + title, height - title)
    step = int(22 // slot) + 1
    for place, year in enumerate(returns.index):
        if year % step == 0:
            label = f"{year}*" if year in partial else str(year)
            x, y = style.MARGIN + (place + 0.5) * slot, chart.bottom - 3
            chart.canvas.text(x, y, label, size=style.TINY, colour=style.MUTED, align="centre")


def _draw_lane(
    canvas: Canvas, returns: pd.DataFrame, colours: Mapping[str, str], top: float, height: float
) -> None:
    high, low = max(returns.max().max(), 0.0), min(returns.min().min(), 0.0)
    scale = max(height - 2 * _LABEL, 1.0) / max(high - low, 0.01)
    zero = top + _LABEL + high * scale
    slot = style.WIDTH / len(returns)
    pitch = min(slot * (0.85 if len(colours) > 1 else 1.0) / len(colours), 56.0)
    digits = 1 if pitch >= 21 else 0
    widest = max(text_width(formats.number(100 * end, digits), 1.0) for end in (high, low))
    size = min(style.TINY, round((pitch - 1.5) / widest, 1))
    for rank, (name, colour) in enumerate(colours.items()):
        for place, value in enumerate(returns[name]):
            x = style.MARGIN + (place + 0.5) * slot + (rank - (len(colours) - 1) / 2) * pitch
            tip = zero - value * scale
            canvas.box(x - 0.39 * pitch, min(tip, zero), 0.78 * pitch, abs(tip - zero), colour)
            if size >= _SMALLEST_LABEL:
                y = tip - 2 if value >= 0 else tip + size
                canvas.text(x, y, formats.number(100 * value, digits), size=size, align="centre")
    canvas.rule(style.MARGIN, zero, style.WIDTH, style.FAINT)


def _partial_years(dates: pd.Index) -> set[int]:
    first, last = dates[0], dates[-1]
    late = first - pd.Timestamp(first.year, 1, 1) > _HOLIDAY
    early = pd.Timestamp(last.year, 12, 31) - last > _HOLIDAY
    return {date.year for date, cut in ((first, late), (last, early)) if cut}
