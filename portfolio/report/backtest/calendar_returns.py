"""Returns by calendar year, as labelled bars, and by month, as a shaded table."""

from __future__ import annotations

from collections.abc import Mapping

import pandas as pd

from portfolio.backtest import series
from portfolio.backtest.result import BacktestResult
from portfolio.report import axes as scales
from portfolio.report import formats, style
from portfolio.report.backtest.comparison import subject
from portfolio.report.canvas import Canvas
from portfolio.report.document import Document
from portfolio.report.style import Pen
from portfolio.report.text import shorten, text_width

_MOST_GROUPED_BARS = 24
_LANE, _FOOT, _LABEL, _SMALLEST_LABEL = 62.0, 14.0, 9.0, 5.5
_HOLIDAY = pd.Timedelta(days=7)
_MOST_YEARS, _YEAR_WIDTH = 60, 30.0
# A pair that no strategy has, and that colour-blind readers can tell apart.
_GAIN, _LOSS = "#35978f", "#bf5b45"


def by_year(document: Document, result: BacktestResult, pens: Mapping[str, Pen]) -> None:
    """A few years stand side by side; many get a lane for each strategy, all on one scale."""
    returns = series.yearly_returns(result.wealth)[list(pens)]
    partial = _partial_years(result.wealth.index) & set(returns.index)
    cut = " and of ".join(map(str, sorted(partial)))
    distinct = len({pen.colour for pen in pens.values()}) == len(pens)
    grouped = (returns.size <= _MOST_GROUPED_BARS and distinct) or len(pens) == 1
    months = _months_height(result)
    chart = document.chart(
        "yearly_returns",
        "Returns by year",
        "In percent, after costs." + f" The run covers only part of {cut}." * bool(cut),
        height=190 if grouped else min(_LANE * len(pens) + _FOOT, 640),
        least=150 if grouped else min(0.68 * _LANE * len(pens) + _FOOT, 640),
        keep=months + 48,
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
    step = next((step for step in (1, 2, 5) if step * slot > 21.5), 10)
    for place, year in enumerate(returns.index):
        if year % step == 0:
            x, y = style.MARGIN + (place + 0.5) * slot, chart.bottom - 3
            chart.canvas.text(x, y, str(year), size=style.TINY, colour=style.MUTED, align="centre")


def by_month(document: Document, result: BacktestResult) -> None:
    if not (height := _months_height(result)):
        return
    judged = subject(result)
    returns = series.monthly_returns(result.wealth)[judged].dropna()
    months = pd.PeriodIndex(returns.index)
    years = range(months[0].year, months[-1].year + 1)
    chart = document.chart(
        "monthly_returns",
        f"Returns of {formats.brief(judged)} by month",
        "In percent, after costs. The first and last months may be covered only in part.",
        height=height,
    )
    canvas, size = chart.canvas, style.TINY
    row, width = height / (len(years) + 1), (style.WIDTH - _YEAR_WIDTH) / 12
    left, drop = style.MARGIN + _YEAR_WIDTH, row / 2 + 2.5
    for place, name in enumerate(formats.MONTHS):
        x = left + (place + 0.5) * width
        canvas.text(x, chart.top + drop, name, size=size, colour=style.MUTED, align="centre")
    tops = {year: chart.top + (place + 1) * row for place, year in enumerate(years)}
    for year, top in tops.items():
        canvas.text(style.MARGIN, top + drop, str(year), size=size, colour=style.MUTED)
    # One wild month must not wash out the others.
    deepest = max(returns.abs().quantile(0.98), 0.01)
    for month, value in zip(months, returns, strict=True):
        x, top = left + (month.month - 1) * width, tops[month.year]
        strength = 0.04 + 0.66 * min(abs(value) / deepest, 1.0)
        shade = style.tint(_GAIN if value > 0 else _LOSS, strength)
        canvas.box(x + 0.5, top + 0.4, width - 1, row - 0.8, shade if value else style.WASH)
        label = formats.number(100 * value, 1 if value < 10 else 0)
        canvas.text(x + width / 2, top + drop, label, size=size, align="centre")


def _months_height(result: BacktestResult) -> float:
    """Zero where there is no table: for closes more than a month apart, or too many years."""
    dates = result.wealth.index
    years = len(series.yearly_returns(result.wealth))
    if not series.periods_a_year(dates) >= 11 or years > _MOST_YEARS:
        return 0.0
    return (years + 1) * (17.0 if years <= 12 else 12.0 if years <= 24 else 9.0)


def _draw_lane(
    canvas: Canvas, returns: pd.DataFrame, colours: Mapping[str, str], top: float, height: float
) -> None:
    high, low = max(returns.max().max(), 0.0), min(returns.min().min(), 0.0)
    scale = max(height - 2 * _LABEL, 1.0) / max(high - low, 0.01)
    zero = top + height - _LABEL + low * scale
    slot = style.WIDTH / len(returns)
    pitch = min(slot * (0.85 if len(colours) > 1 else 1.0) / len(colours), 56.0)
    digits = 1 if pitch >= 21 and high < 10 else 0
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
