"""Charts of the decisions: how near each was to optimal, and how its forecast turned out."""

from __future__ import annotations

from collections.abc import Mapping

from matplotlib.axes import Axes

from portfolio.backtest import series
from portfolio.backtest.result import BacktestResult
from portfolio.report import axes as scales
from portfolio.report import facts, formats, search, style
from portfolio.report.backtest.verdict import subject
from portfolio.report.document import Document
from portfolio.report.style import Pen
from portfolio.report.table import Cell, Column


def gaps(document: Document, result: BacktestResult, pens: Mapping[str, Pen]) -> None:
    solved = result.decisions.dropna(subset=["gap_bp"])
    by_name = {name: rows for name in pens if len(rows := solved[solved["strategy"] == name])}
    if not by_name:
        return
    axes = document.chart(
        "gap",
        "Gap to the bound at each date",
        "How much more objective any plan could have had on that date's scenarios, at most, in "
        f"basis points of wealth. {search.FLOOR_NOTE}",
        height=130,
        legend=scales.keys({name: pens[name] for name in by_name}, mark="dot"),
    ).axes()
    for rank, (name, rows) in enumerate(by_name.items()):
        # Later strategies get larger dots, behind, so that equal gaps show as rings.
        axes.plot(
            scales.days(rows["date"]),
            rows["gap_bp"].clip(lower=search.GAP_FLOOR_BP),
            "o",
            color=pens[name].colour,
            markersize=(2.4 + rank) * (1.0 if len(rows) <= 80 else 0.7),
            markeredgewidth=0,
            zorder=3 - rank / len(by_name),
            clip_on=False,
        )
    search.gap_scale(axes, solved["gap_bp"])
    scales.date_ticks(axes, result.wealth.index)
    titles = ("Dates with a bound", "Median gap, bp", "Largest gap, bp")
    document.table(
        [Column("Strategy", "left"), *map(Column, titles)],
        [
            [
                Cell(name, swatch=pens[name].colour),
                f"{len(rows):,}",
                formats.number(rows["gap_bp"].median(), 3),
                formats.number(rows["gap_bp"].max(), 3),
            ]
            for name, rows in by_name.items()
        ],
    )


def forecasts(document: Document, result: BacktestResult, pens: Mapping[str, Pen]) -> None:
    """Only the subject and single-stage: the other solvers' dots would hide the subject's."""
    record = series.forecast_record(result.decisions, "return")
    wanted = dict.fromkeys([subject(result), "single-stage"])
    shown = {name: pens[name] for name in wanted if name in record.index}
    if not shown:
        return
    period = facts.PERIOD_NOUNS[result.settings["rebalance"]]
    first = next(iter(shown))
    predicted, realised = (formats.percent(mean) for mean in record.T[first])
    chart = document.chart(
        "forecasts",
        "Predicted against realised",
        f"Each dot is one {period}; on the diagonal, the forecast came true. On average {first} "
        f"predicted a return of {predicted} a {period} and made {realised}.",
        height=215,
        least=160,
        legend=scales.keys(shown, mark="dot"),
    )
    for axes, measure in zip(chart.grid(2, columns=2), ("return", "volatility"), strict=True):
        _scatter(axes, result, shown, measure)
        axes.set_title(f"{measure.capitalize()} over the {period}")


def _scatter(axes: Axes, result: BacktestResult, pens: Mapping[str, Pen], measure: str) -> None:
    columns = [f"predicted_{measure}", f"realised_{measure}"]
    known = result.decisions[result.decisions["strategy"].isin(pens)].dropna(subset=columns)
    for rank, (name, pen) in enumerate(pens.items()):
        x, y = known[known["strategy"] == name][columns].to_numpy(float).T
        axes.plot(x, y, "o", color=pen.colour, markeredgewidth=0, alpha=0.75, zorder=3 - rank / 2)
    axes.set_xlabel("Predicted")
    axes.set_ylabel("Realised")
    if known.empty:
        axes.set(xticks=[], yticks=[])
        words = "Too few prices in a period to measure it"
        axes.text(0.5, 0.5, words, ha="center", color=style.MUTED, transform=axes.transAxes)
        return
    # The diagonal must cross the whole picture, however far off the forecasts were.
    axes.update_datalim([(value, value) for value in known[columns[0]].agg(["min", "max"])])
    axes.autoscale_view()
    scales.widen_if_flat(axes)
    ends = axes.get_xlim()
    axes.plot(ends, ends, color=style.MUTED, linewidth=0.6, scalex=False, scaley=False, zorder=1.6)
    scales.plain_ticks(axes.xaxis, percent=True)
    scales.plain_ticks(axes.yaxis, most=6, percent=True)
