"""The optimisation itself: frontiers, convergence, and the gap to the bound at each date."""

from __future__ import annotations

from collections.abc import Mapping

import pandas as pd

from portfolio.report import style
from portfolio.report.figures import scales
from portfolio.report.figures.chart import Chart, Plot
from portfolio.report.figures.scales import GAP_FLOOR_BP
from portfolio.report.style import Pen


def frontier(
    table: pd.DataFrame, pens: Mapping[str, Pen], chosen: pd.Series, *, label: str, percent: bool
) -> Plot:
    """`table` has `curve, risk_aversion, mean, risk, dominated`. The `chosen` rows get a ring."""

    def draw(chart: Chart) -> None:
        axes = chart.axes()
        for rank, (curve, pen) in enumerate(pens.items()):
            points = table[table["curve"] == curve].sort_values(["risk", "mean"])
            apart = points[points["dominated"]]
            points = points[~points["dominated"]]
            axes.plot(apart["risk"], apart["mean"] - 1, "o", color=pen.colour, ms=2.8, alpha=0.4)
            axes.plot(
                points["risk"],
                points["mean"] - 1,
                color=pen.colour,
                linestyle=pen.dashes,
                marker="o",
                markersize=2.8,
                zorder=3 - rank / len(pens),
            )
        x, y = table["risk"][chosen], table["mean"][chosen] - 1
        axes.plot(x, y, "o", color=style.INK, mfc="none", ms=8, mew=0.8, clip_on=False)
        axes.set(xlabel=label, ylabel="Expected gain")
        scales.plain_ticks(axes.xaxis, most=8, percent=percent)
        scales.plain_ticks(axes.yaxis, most=6, percent=True)
        scales.widen_if_flat(axes)

    return Plot(draw, height=190)


def convergence(table: pd.DataFrame, pens: Mapping[str, Pen], *, bounded: bool) -> Plot:
    """`table` has `strategy, evaluations`, and `gap_bp` if `bounded` or else `objective`."""

    def draw(chart: Chart) -> None:
        axes = chart.axes()
        for rank, (name, pen) in enumerate(pens.items()):
            rows = table[table["strategy"] == name]
            axes.plot(
                rows["evaluations"],
                rows["gap_bp"].clip(lower=GAP_FLOOR_BP) if bounded else rows["objective"],
                color=pen.colour,
                linestyle=pen.dashes,
                marker="o",
                markevery=[-1],
                zorder=3 - rank / len(pens),
            )
        if bounded:
            scales.gap_scale(axes, table["gap_bp"])
        else:
            axes.set_ylabel("Objective")
            scales.plain_ticks(axes.yaxis)
            scales.widen_if_flat(axes)
        reach = max(table["evaluations"].max(), 10)
        axes.set_xlim(-0.01 * reach, 1.03 * reach)
        axes.set_xlabel("Plans evaluated")
        scales.plain_ticks(axes.xaxis, most=8)

    return Plot(draw, height=145)


def gaps(tables: Mapping[str, pd.DataFrame], pens: Mapping[str, Pen], dates: pd.Index) -> Plot:
    """Each strategy's table has `date, gap_bp`; the axis spans all the `dates` of the run."""

    def draw(chart: Chart) -> None:
        axes = chart.axes()
        for rank, (name, rows) in enumerate(tables.items()):
            # Later strategies get larger dots, behind, so that equal gaps show as rings.
            axes.plot(
                scales.days(rows["date"]),
                rows["gap_bp"].clip(lower=GAP_FLOOR_BP),
                "o",
                color=pens[name].colour,
                markersize=(3.6 + 1.2 * rank) * (1.0 if len(rows) <= chart.width / 5 else 0.65),
                markeredgewidth=0,
                zorder=3 - rank / len(tables),
                clip_on=False,
            )
        scales.gap_scale(axes, pd.concat([rows["gap_bp"] for rows in tables.values()]))
        scales.date_ticks(axes, dates)

    return Plot(draw, height=130)
