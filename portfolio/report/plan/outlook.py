"""What may come of a plan: the fan of wealth, its final spread, and the scores behind them."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from portfolio.plan.result import PlanResult
from portfolio.report import axes as scales
from portfolio.report import facts, formats, style
from portfolio.report.chart import Key
from portfolio.report.document import Document
from portfolio.report.formats import number, percent
from portfolio.report.plan.verdict import horizon, stage_noun
from portfolio.report.table import Cell, Column

_OUTER, _INNER = 0.17, 0.42
_LABELS = {"own": "Own", "fresh": "Fresh"}


def fan(document: Document, result: PlanResult, colour: str) -> None:
    table, stages = result.fan, result.fan.index.to_numpy()
    outer, inner = style.tint(colour, _OUTER), style.tint(colour, _INNER)
    axes = document.chart(
        "fan",
        "Fan of wealth",
        "What 1 invested may be worth after costs, on the plan's own scenarios"
        + (" and a log scale." if is_wide(result) else "."),
        height=220,
        least=126,
        legend=[
            Key("Median", colour),
            Key("Middle half", inner, "box"),
            Key("5th to 95th percentile", outer, "box"),
            *goal_key(result),
        ],
    ).axes()
    axes.fill_between(stages, table["p5"], table["p95"], color=outer, linewidth=0)
    axes.fill_between(stages, table["p25"], table["p75"], color=inner, linewidth=0)
    axes.plot(stages, table["p50"], color=colour, linewidth=1.6)
    wealth_by_stage(axes, result)


def wealth_by_stage(axes: Axes, result: PlanResult) -> None:
    """Scale `axes` to stages across and wealth up, with the start and any goal marked."""
    scales.reference_line(axes, 1.0)
    if goal := result.settings.get("goal"):
        axes.axhline(goal, color=style.INK, linewidth=0.8, linestyle="dashed")
    stages = result.tree.stages
    step = next(step for step in (1, 2, 4, 12, 24, 60) if stages <= 12 * step or step == 60)
    ticks = range(0, stages + 1, step)
    axes.set_xticks(ticks, ["Today", *map(str, ticks[1:])])
    axes.set_xlim(0, stages)
    axes.set_xlabel(f"{stage_noun(result).capitalize()}s ahead")
    if is_wide(result):
        axes.set_yscale("log")
        scales.log_ticks(axes.yaxis, *axes.get_ylim(), most=9)
    else:
        scales.plain_ticks(axes.yaxis, most=7)
        scales.widen_if_flat(axes)


def is_wide(result: PlanResult) -> bool:
    """Whether wealth ranges so far that on a plain scale the losses could not be seen."""
    wealth = result.nodes["wealth"]
    return bool(0 < 6 * wealth.min() < wealth.max())


def goal_key(result: PlanResult) -> list[Key]:
    goal = result.settings.get("goal")
    return [Key(f"Goal, {goal:g}", style.INK, "dashed")] if goal else []


def spread(document: Document, result: PlanResult, colour: str) -> None:
    leaves = result.nodes[result.nodes["stage"] == result.tree.stages]
    axes = document.chart(
        "spread",
        f"Wealth after {horizon(result)}",
        "Columns give the chance of each outcome on the plan's own scenarios. The bars above them "
        "span the 5th to 95th percentile and the middle half, with a dot at the median.",
        height=190,
        least=140,
        legend=goal_key(result),
    ).axes()
    low, high = leaves["wealth"].min(), leaves["wealth"].max()
    chance, edges = np.histogram(
        leaves["wealth"],
        bins=int(np.clip(1.5 * len(leaves) ** 0.5, 16, 48)),
        range=(low, high) if high - low > 1e-4 else (low - 0.01, high + 0.01),
        weights=leaves["probability"],
    )
    width = 0.9 * (edges[1] - edges[0])
    axes.bar((edges[:-1] + edges[1:]) / 2, chance, width, color=style.tint(colour, _INNER))
    top = chance.max()
    for row, (name, score) in enumerate(result.scores[::-1].iterrows()):
        y = top * (1.12 + 0.13 * row)
        axes.plot(score[["p5", "p95"]], [y, y], color=colour, linewidth=1)
        axes.plot(score[["p25", "p75"]], [y, y], color=colour, linewidth=5, solid_capstyle="butt")
        axes.plot(score["p50"], y, "o", color=colour, mfc=style.PAPER, markersize=4.5)
        # The name stands in the margin, where no bar or goal can run into it.
        place = axes.get_yaxis_transform()
        axes.text(-0.008, y, _LABELS[str(name)], transform=place, ha="right", va="center", size=7.5)
    if goal := result.settings.get("goal"):
        axes.axvline(goal, color=style.INK, linewidth=0.8, linestyle="dashed")
    axes.set_ylim(0, top * (1.08 + 0.13 * len(result.scores)))
    scales.plain_ticks(axes.yaxis, percent=True)
    axes.set_yticks([tick for tick in axes.get_yticks() if 0 <= tick <= top * 1.02])
    scales.plain_ticks(axes.xaxis, most=9)
    axes.set_xlabel("For each 1 invested")


def scores(document: Document, result: PlanResult) -> None:
    figures = {
        "objective": ("Objective", 4),
        "mean": ("Mean", 4),
        "volatility": ("Standard\ndeviation", 4),
        "risk": ("Risk", 4),
        "p5": ("5th\npercentile", 3),
        "p50": ("Median", 3),
        "p95": ("95th\npercentile", 3),
    }
    has_goal = result.goal_chance is not None
    titles = ["Count", *(title for title, _ in figures.values()), *["Goal\nchance"] * has_goal]
    rows: list[list[Cell | str]] = [
        [
            Cell(_LABELS[str(name)], bold=True),
            formats.number(score["scenarios"], 0),
            *(number(score[column], digits) for column, (_, digits) in figures.items()),
            *[percent(score["goal_chance"])] * has_goal,
        ]
        for name, score in result.scores.iterrows()
    ]
    note = (
        f"Final wealth for each 1 invested; risk is {facts.risk(result.settings)}. A plan is "
        "fitted to its own scenarios, so they flatter it"
    )
    fresh = "; it never saw the fresh ones." if "fresh" in result.scores.index else "."
    document.table([Column("Scenarios", "left"), *map(Column, titles)], rows, note=note + fresh)
