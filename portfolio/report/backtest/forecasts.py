"""What each plan expected of the next period, beside what then happened."""

from __future__ import annotations

from collections.abc import Mapping

from matplotlib.axes import Axes

from portfolio.backtest import series
from portfolio.backtest.result import BacktestResult
from portfolio.report import axes as scales
from portfolio.report import facts, formats, style
from portfolio.report.backtest.comparison import subject
from portfolio.report.chart import Key
from portfolio.report.document import Document
from portfolio.report.style import Pen

_MEASURES = ("return", "volatility")


def predicted_against_realised(
    document: Document, result: BacktestResult, pens: Mapping[str, Pen]
) -> None:
    """Only the subject and single-stage: the other solvers' dots would hide the subject's."""
    returns, risks = (series.forecast_record(result.decisions, name) for name in _MEASURES)
    wanted = dict.fromkeys([subject(result), "single-stage"])
    shown = {name: pens[name] for name in wanted if name in returns.index}
    if not shown:
        return
    period = facts.PERIOD_NOUNS[result.settings["rebalance"]]
    first = next(iter(shown))
    predicted, realised = map(formats.percent, returns.T[first])
    record = f"On average {first} predicted a return of {predicted} and made {realised}"
    if first in risks.index:
        predicted, realised = map(formats.percent, risks.T[first])
        record += f"; it predicted a volatility of {predicted} and met {realised}"
    keys = [
        Key(name, pen.colour, "dot" if name == first else "ring") for name, pen in shown.items()
    ]
    chart = document.chart(
        "forecasts",
        "Predicted against realised",
        f"Each dot is one {period}. {record}.",
        height=270,
        least=170,
        legend=[*keys, Key("As predicted", style.MUTED, "dashed")],
    )
    for axes, measure in zip(chart.grid(2, columns=2), _MEASURES, strict=True):
        _scatter(axes, result, shown, measure)
        axes.set_title(f"{measure.capitalize()} over the {period}")


def _scatter(axes: Axes, result: BacktestResult, pens: Mapping[str, Pen], measure: str) -> None:
    columns = [f"predicted_{measure}", f"realised_{measure}"]
    known = result.decisions[result.decisions["strategy"].isin(pens)].dropna(subset=columns)
    for rank, (name, pen) in enumerate(pens.items()):
        x, y = known[known["strategy"] == name][columns].to_numpy(float).T
        # The second strategy's are rings, as they often fall on the first one's dots.
        size, face = (5.6, "none") if rank else (3.8, pen.colour)
        axes.plot(
            x, y, "o", color=pen.colour, ms=size, mew=0.6 * rank, mfc=face, zorder=3 - rank / 2
        )
    if known.empty:
        axes.set(xticks=[], yticks=[])
        words = "Too few prices in a period to measure it"
        axes.text(0.5, 0.5, words, ha="center", color=style.MUTED, transform=axes.transAxes)
        return
    axes.set(xlabel="Predicted", ylabel="Realised")
    # The diagonal must cross the whole picture, however far off the forecasts were.
    axes.update_datalim([(value, value) for value in known[columns[0]].agg(["min", "max"])])
    axes.autoscale_view()
    scales.widen_if_flat(axes)
    ends = axes.get_xlim()
    axes.plot(
        ends, ends, "--", color=style.MUTED, linewidth=0.6, scalex=False, scaley=False, zorder=1.6
    )
    scales.plain_ticks(axes.xaxis, percent=True)
    scales.plain_ticks(axes.yaxis, most=7, percent=True)
