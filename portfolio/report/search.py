"""Charts of the optimisation itself, shared by plans and backtests: frontiers and convergence."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from portfolio.report import axes as scales
from portfolio.report import style
from portfolio.report.chart import Key
from portfolio.report.document import Document
from portfolio.report.style import Pen

# Gaps are drawn on a log scale, and below this they are the convex solver's own rounding.
GAP_FLOOR_BP = 0.001
FLOOR_NOTE = f"Gaps under {GAP_FLOOR_BP:g} bp are drawn at that level."


def frontier(
    document: Document,
    table: pd.DataFrame,
    *,
    risk: str,
    planner: str,
    height: float,
    when: str = "",
) -> None:
    """`table` has `curve, risk_aversion, mean, risk, volatility`, per unit of initial wealth."""
    table = table.dropna(subset=["mean", "volatility"])
    if table.empty:
        return
    colours = style.pens([planner, "single-stage"])
    pens = {
        curve: Pen(
            colours["single-stage" if "single" in curve else planner].colour,
            "dashed" if "no limits" in curve else "solid",
        )
        for curve in table["curve"].unique()
    }
    axes = document.chart(
        "frontier",
        f"Efficient frontier {when}".strip(),
        "Each dot is the best plan at one risk aversion, scored on the scenarios that it was "
        "fitted to, which flatters it. Higher and further left is better.",
        height=height,
        least=0.75 * height,
        legend=[Key(curve, pen.colour, pen.dashes) for curve, pen in pens.items()],
    ).axes()
    by_deviation = risk == "variance"
    for rank, (curve, pen) in enumerate(pens.items()):
        points = table[table["curve"] == curve].sort_values("risk_aversion")
        x = points["volatility" if by_deviation else "risk"]
        axes.plot(
            x,
            points["mean"] - 1,
            color=pen.colour,
            linestyle=pen.dashes,
            marker="o",
            markersize=2.8,
            zorder=3 - rank / len(pens),
        )
    measure = "Standard deviation" if by_deviation else f"Risk ({risk[:40]})"
    axes.set_xlabel(f"{measure} of final wealth")
    axes.set_ylabel("Expected gain")
    scales.plain_ticks(axes.xaxis, most=8, percent=by_deviation)
    scales.plain_ticks(axes.yaxis, percent=True)
    scales.widen_if_flat(axes)


def convergence(
    document: Document,
    table: pd.DataFrame,
    pens: Mapping[str, Pen],
    *,
    height: float,
    when: str = "",
) -> None:
    """`table` has `strategy, evaluations, gap_bp`; without a bound, its `objective` is drawn."""
    bounded = table["gap_bp"].notna().any() or "objective" not in table
    table = table.dropna(subset=["gap_bp" if bounded else "objective"])
    shown = {name: pen for name, pen in pens.items() if (table["strategy"] == name).any()}
    if not shown:
        return
    caption = (
        "How far the best plan so far lay below the bound, the objective that no plan can exceed, "
        f"in basis points of wealth. {FLOOR_NOTE}"
    )
    axes = document.chart(
        "convergence",
        f"Convergence {when}".strip(),
        caption if bounded else "The objective of the best plan so far. It has no known bound.",
        height=height,
        least=0.75 * height,
        legend=scales.keys(shown),
    ).axes()
    for rank, (name, pen) in enumerate(shown.items()):
        rows = table[table["strategy"] == name]
        axes.plot(
            rows["evaluations"],
            rows["gap_bp"].clip(lower=GAP_FLOOR_BP) if bounded else rows["objective"],
            color=pen.colour,
            linestyle=pen.dashes,
            marker="o",
            markevery=[-1],
            zorder=3 - rank / len(shown),
        )
    if bounded:
        gap_scale(axes, table["gap_bp"])
    else:
        scales.plain_ticks(axes.yaxis)
        scales.widen_if_flat(axes)
    axes.set_xlim(0, max(1.03 * table["evaluations"].max(), 10))
    axes.set_xlabel("Plans evaluated")
    scales.plain_ticks(axes.xaxis, most=7)


def gap_scale(axes: Axes, gaps: pd.Series) -> None:
    """A log scale over whole decades, at least two of them."""
    drawn = gaps.clip(lower=GAP_FLOOR_BP)
    low = 10 ** np.floor(np.log10(drawn.min()))
    high = max(10 ** np.ceil(np.log10(drawn.max())), 100 * low)
    axes.set_yscale("log")
    scales.log_ticks(axes.yaxis, low / 1.01, high * 1.01)
    axes.set_ylim(low / 1.6, high * 1.3)
    axes.set_ylabel("Gap, bp")
