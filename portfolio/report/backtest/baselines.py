"""Charts of the subject beside its baselines: could a difference be luck, and when did it arise?"""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes

from portfolio.backtest import series
from portfolio.backtest.result import BacktestResult
from portfolio.backtest.significance import LEVEL
from portfolio.report import axes as scales
from portfolio.report import formats, style
from portfolio.report.backtest.comparison import baselines, compared, subject
from portfolio.report.document import Document
from portfolio.report.style import Pen
from portfolio.report.text import shorten

# A total loss has no place on a log scale.
_DEEPEST = -0.999


def sharpe_differences(document: Document, result: BacktestResult, pens: Mapping[str, Pen]) -> None:
    against = baselines(result)
    found = {(name, b): compared(result, name, b) for name in pens for b in against}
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
    # One scale for both, or a tiny difference would look as large as a real one.
    reach = 1.1 * max(0.01, *(abs(end) for c in tested.values() for end in (c.low, c.high)))
    panels = chart.grid(len(against), columns=len(against))
    for axes, baseline in zip(panels, against, strict=True):
        for row, name in enumerate(names):
            if each := tested.get((name, baseline)):
                colour = pens[name].colour
                axes.plot([each.low, each.high], [row, row], color=colour, linewidth=1.6)
                face = colour if each.excludes_zero else style.PAPER
                axes.plot(each.difference, row, "o", color=colour, mfc=face, markersize=4.2)
        axes.axvline(0, color=style.INK, linewidth=0.6, zorder=1)
        axes.set_title(f"Against {baseline}")
        labels = [shorten(name, 90, style.TINY) for name in names]
        axes.set_yticks(range(len(names)), labels)
        axes.set(xlim=(-reach, reach), ylim=(len(names) - 0.4, -0.6))
        scales.plain_ticks(axes.xaxis, most=6)


def lead(document: Document, result: BacktestResult, pens: Mapping[str, Pen]) -> None:
    judged = subject(result)
    leads = {name: series.lead(result.wealth, judged, name).dropna() for name in baselines(result)}
    chart = document.chart(
        "lead",
        "When was the difference made?",
        f"How much more money {formats.brief(judged)} had than the baseline, on a log scale. The "
        "shading has the colour of whichever was ahead.",
        height=160,
        least=105,
    )
    low = max(min(-0.001, *(each.min() for each in leads.values())), _DEEPEST)
    high = max(0.001, *(each.max() for each in leads.values()))
    panels = chart.grid(len(leads), columns=len(leads))
    for axes, (baseline, ahead) in zip(panels, leads.items(), strict=True):
        ahead = ahead.iloc[scales.thinned(ahead.to_numpy(), 400 // len(leads))]
        x, y = scales.days(ahead.index), ahead.to_numpy().clip(min=_DEEPEST)
        for side, name in ((y >= 0, judged), (y < 0, baseline)):
            shade = style.tint(pens[name].colour, 0.55)
            axes.fill_between(x, y, where=side.tolist(), interpolate=True, color=shade, linewidth=0)
        axes.plot(x, y, color=style.MUTED, linewidth=0.4)
        scales.reference_line(axes, 0.0)
        last = formats.percent(ahead.iloc[-1], signed=True)
        axes.set_title(f"Against {baseline}: {last} at the end")
        _ratio_scale(axes, low, high)
        scales.date_ticks(axes, result.wealth.index, most=10 // len(leads))


def _ratio_scale(axes: Axes, low: float, high: float) -> None:
    """Twice as much lies as far above zero as half as much lies below it."""
    bottom, top = np.log2([1 + low, 1 + high])
    margin = 0.05 * (top - bottom)
    axes.set_yscale("function", functions=(lambda y: np.log1p(y.clip(min=-1 + 1e-9)), np.expm1))
    axes.set_ylim(2 ** (bottom - margin) - 1, 2 ** (top + margin) - 1)
    if top - bottom < 2:
        scales.plain_ticks(axes.yaxis, most=6, percent=True)
        return
    step = np.ceil((top - bottom) / 5)
    ticks = (
        2 ** (step * np.arange(np.floor(bottom / step + 0.4), np.ceil(top / step - 0.4) + 1)) - 1
    )
    axes.set_yticks(ticks, [formats.percent(tick, 0) for tick in ticks])
