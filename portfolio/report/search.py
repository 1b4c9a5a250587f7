"""Charts of the optimisation itself, shared by plans and backtests: frontiers and convergence."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from portfolio.report import axes as scales
from portfolio.report import facts, style
from portfolio.report.chart import Key
from portfolio.report.document import Document
from portfolio.report.style import Pen

# Gaps are drawn on a log scale, and below this they are the convex solver's own rounding.
GAP_FLOOR_BP = 0.001
FLOOR_NOTE = f"Gaps under {GAP_FLOOR_BP:g} bp are drawn at that level."
_SHARES_OF_WEALTH = ("variance", "cvar", "var", "shortfall", "drawdown")


def frontier(
    document: Document,
    table: pd.DataFrame,
    *,
    settings: facts.Stored,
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
    chosen = table[
        (table["curve"] == "multi-stage") & (table["risk_aversion"] == settings["risk_aversion"])
    ]
    legend = [Key(curve, pen.colour, pen.dashes) for curve, pen in pens.items()]
    ring = Key(f"Risk aversion {settings['risk_aversion']:g}, as set", style.INK, "ring")
    axes = document.chart(
        "frontier",
        f"Efficient frontier {when}".strip(),
        "A dot for each risk aversion; higher and further left is better. All are scored on the "
        "scenarios that the multi-stage plans were fitted to, which flatters those plans.",
        height=height,
        least=125,
        legend=legend + [ring] * len(chosen[:1]),
    ).axes()
    across = "volatility" if settings["risk"] == "variance" else "risk"
    for rank, (curve, pen) in enumerate(pens.items()):
        points = table[table["curve"] == curve].sort_values("risk_aversion")
        axes.plot(
            points[across],
            points["mean"] - 1,
            color=pen.colour,
            linestyle=pen.dashes,
            marker="o",
            markersize=2.8,
            zorder=3 - rank / len(pens),
        )
    axes.plot(chosen[across], chosen["mean"] - 1, "o", color=style.INK, mfc="none", ms=8, mew=0.8)
    deviation = "Standard deviation of final wealth"
    axes.set_xlabel(deviation if across == "volatility" else f"Risk: {facts.risk(settings)}")
    axes.set_ylabel("Expected gain")
    scales.plain_ticks(axes.xaxis, most=8, percent=settings["risk"] in _SHARES_OF_WEALTH)
    scales.plain_ticks(axes.yaxis, most=6, percent=True)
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
        "The bound is an objective that no plan can exceed. This is how far below it the best plan "
        f"lay as the search went on, in basis points (bp) of wealth. {FLOOR_NOTE}"
    )
    if not bounded:
        caption = "The objective of the best plan as the search went on. It has no known bound."
    measured = table.groupby("strategy")["gap_bp" if bounded else "objective"]
    if (measured.max() - measured.min()).max() < 1e-9:
        caption += " The search never improved on the plan that it started from."
    axes = document.chart(
        "convergence",
        f"Convergence {when}".strip(),
        caption,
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
        axes.set_ylabel("Objective")
        scales.plain_ticks(axes.yaxis)
        scales.widen_if_flat(axes)
    reach = max(table["evaluations"].max(), 10)
    axes.set_xlim(-0.01 * reach, 1.03 * reach)
    axes.set_xlabel("Plans evaluated")
    scales.plain_ticks(axes.xaxis, most=8)


def gap_scale(axes: Axes, gaps: pd.Series) -> None:
    """A log scale over whole decades, at least two of them."""
    drawn = gaps.clip(lower=GAP_FLOOR_BP)
    low = 10 ** np.floor(np.log10(drawn.min()))
    high = max(10 ** np.ceil(np.log10(drawn.max())), 100 * low)
    axes.set_yscale("log")
    decades = round(np.log10(high / low)) + 1
    scales.log_ticks(axes.yaxis, low / 1.01, high * 1.01, most=min(decades, 8))
    axes.set_ylim(low / 1.6, high * 1.3)
    axes.set_ylabel("Gap, bp")
