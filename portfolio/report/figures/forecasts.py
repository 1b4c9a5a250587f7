"""Forecasts against outcomes, as a dot for each period."""

from __future__ import annotations

from collections.abc import Mapping

import pandas as pd
from matplotlib.axes import Axes

from portfolio.report import style
from portfolio.report.figures import scales
from portfolio.report.figures.chart import Chart, Plot
from portfolio.report.style import Pen


def predicted_against_realised(
    decisions: pd.DataFrame, pens: Mapping[str, Pen], titles: Mapping[str, str]
) -> Plot:
    """A panel for each measure in `titles`, from its `predicted_` and `realised_` columns."""

    def draw(chart: Chart) -> None:
        for axes, (measure, title) in zip(chart.grid(), titles.items(), strict=True):
            _scatter(axes, decisions, pens, measure)
            axes.set_title(title)

    return Plot(draw, height=260, panels=len(titles), columns=len(titles))


def _scatter(axes: Axes, decisions: pd.DataFrame, pens: Mapping[str, Pen], measure: str) -> None:
    columns = [f"predicted_{measure}", f"realised_{measure}"]
    known = decisions[decisions["strategy"].isin(pens)].dropna(subset=columns)
    for rank, (name, pen) in enumerate(pens.items()):
        x, y = known[known["strategy"] == name][columns].to_numpy(float).T
        # The second strategy's are rings, as they often fall on the first one's dots.
        size, face = (5.6, "none") if rank else (3.8, pen.colour)
        axes.plot(
            x,
            y,
            "o",
            color=pen.colour,
            ms=size,
            mew=0.6 if rank else 0,
            mfc=face,
            zorder=3 - rank / 2,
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
    # Under a target volatility the predictions are all alike, and their noise must not fill it.
    low, high = axes.get_xlim()
    spare = max(0.2 * abs(high + low) / 2 - (high - low), 0.0) / 2
    axes.set_xlim(low - spare, high + spare)
    ends = axes.get_xlim()
    axes.plot(
        ends, ends, "--", color=style.MUTED, linewidth=0.6, scalex=False, scaley=False, zorder=1.6
    )
    scales.plain_ticks(axes.xaxis, percent=True)
    scales.plain_ticks(axes.yaxis, most=7, percent=True)
