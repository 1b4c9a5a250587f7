"""One strategy less another: Sharpe ratios with their intervals, and money through time."""

from __future__ import annotations

from collections.abc import Mapping

import pandas as pd

from portfolio.report import formats, style
from portfolio.report.figures import scales
from portfolio.report.figures.chart import Chart, Plot
from portfolio.report.graphics.text import shorten
from portfolio.report.style import Pen


def intervals(table: pd.DataFrame, pens: Mapping[str, Pen]) -> Plot:
    """`table` has `strategy, baseline, difference, low, high, excludes_zero`."""
    names = list(table["strategy"].unique())
    against = table.groupby("baseline", sort=False)
    # One scale for both, or a tiny difference would look as large as a real one.
    reach = 1.1 * max(0.01, table["low"].abs().max(), table["high"].abs().max())

    def draw(chart: Chart) -> None:
        for axes, (baseline, rows) in zip(chart.grid(), against, strict=True):
            axes.set(xlim=(-reach, reach), ylim=(len(names) - 0.4, -0.6))
            for each in rows.to_dict("records"):
                row = names.index(each["strategy"])
                colour = pens[each["strategy"]].colour
                axes.plot([each["low"], each["high"]], [row, row], color=colour, linewidth=1.6)
                face = colour if each["excludes_zero"] else style.PAPER
                axes.plot(each["difference"], row, "o", color=colour, mfc=face, markersize=4.2)
            axes.axvline(0, color=style.INK, linewidth=0.6, zorder=1)
            axes.set_title(f"Against {baseline}")
            labels = [shorten(name, 90, style.TINY) for name in names]
            scales.named_ticks(axes.yaxis, range(len(names)), labels)
            scales.plain_ticks(axes.xaxis, most=6)

    height = 32 + 13 * max(len(names), 2)
    return Plot(draw, height, panels=len(against), columns=len(against), rigid=True)


def lead(
    leads: Mapping[str, pd.Series], judged: str, pens: Mapping[str, Pen], dates: pd.Index
) -> Plot:
    """A panel for each baseline, shaded in its colour where `judged` was behind it."""
    low = min(each.min() for each in leads.values())
    high = max(each.max() for each in leads.values())

    def draw(chart: Chart) -> None:
        for axes, (baseline, ahead) in zip(chart.grid(), leads.items(), strict=True):
            scales.ratio_scale(axes, low, high)
            scales.date_ticks(axes, dates)
            ahead = ahead.iloc[scales.thinned(ahead.to_numpy(), round(axes.bbox.width))]
            x, y = scales.days(ahead.index), ahead.to_numpy().clip(min=scales.DEEPEST_LOSS)
            for side, name in ((y >= 0, judged), (y < 0, baseline)):
                shade = style.tint(pens[name].colour, 0.55)
                axes.fill_between(x, y, where=side.tolist(), interpolate=True, color=shade, lw=0)
            axes.plot(x, y, color=style.MUTED, linewidth=0.4)
            scales.reference_line(axes, 0.0)
            last = formats.percent(ahead.iloc[-1], signed=True)
            axes.set_title(f"Against {baseline}: {last} at the end")

    return Plot(draw, height=160, panels=len(leads), columns=len(leads))
