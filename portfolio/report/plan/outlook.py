"""What may come of a plan: the fan of wealth, its final spread, and the scores behind them."""

from __future__ import annotations

from collections.abc import Iterator

from portfolio.plan.result import PlanResult
from portfolio.report import facts, style
from portfolio.report.description import Cell, Column, Figure, Key, Table
from portfolio.report.figures import outcomes
from portfolio.report.formats import number, percent
from portfolio.report.plan import baselines
from portfolio.report.plan.words import horizon, is_relative, stage_noun, target_missed

_LABELS = {"own": "Own", "fresh": "Fresh"}


def fan(result: PlanResult, colour: str) -> Figure:
    low, median, high = (number(result.fan[name].iloc[-1]) for name in ("p5", "p50", "p95"))
    caption = "What 1 invested may be worth after costs"
    if is_relative(result):
        caption = "What you may have after costs, for each 1 that the benchmark would have"
    caption += ", on the plan's own scenarios" + (" and a log scale." if is_wide(result) else ".")
    return Figure(
        "fan",
        "Fan of wealth",
        caption,
        outcomes.fan(result.fan, colour, wealth_by_stage(result)),
        legend=[
            Key("Median", colour),
            Key("Middle half", style.tint(colour, outcomes.INNER), "box"),
            Key("5th to 95th percentile", style.tint(colour, outcomes.OUTER), "box"),
            *goal_key(result),
        ],
        alt=f"Bands of wealth that start at 1. After {horizon(result)} the median is {median}, "
        f"and the 5th to 95th percentile spans {low} to {high}.",
    )


def wealth_by_stage(result: PlanResult) -> outcomes.WealthByStage:
    goal = result.settings.get("goal")
    return outcomes.WealthByStage(result.tree.stages, stage_noun(result), goal, is_wide(result))


def is_wide(result: PlanResult) -> bool:
    """Whether wealth ranges so far that on a plain scale the losses could not be seen."""
    wealth = result.nodes["wealth"]
    return bool(0 < 6 * wealth.min() < wealth.max())


def goal_key(result: PlanResult) -> list[Key]:
    goal = result.settings.get("goal")
    return [Key(f"Goal, {goal:g}", style.INK, "dashed")] if goal else []


def spread(result: PlanResult, colour: str) -> Figure:
    leaves = result.nodes[result.nodes["stage"] == result.tree.stages]
    percentiles = result.scores.rename(index=_LABELS)
    return Figure(
        "spread",
        f"Wealth after {horizon(result)}",
        "Columns give the chance of each outcome on the plan's own scenarios. The bars above them "
        "span the 5th to 95th percentile and the middle half, with a dot at the median.",
        outcomes.spread(leaves, percentiles, colour, result.settings.get("goal"), _unit(result)),
        legend=goal_key(result),
    )


def _unit(result: PlanResult) -> str:
    return "for each 1 of the benchmark's" if is_relative(result) else "for each 1 invested"


def scores(result: PlanResult) -> Table:
    figures = {
        "objective": ("Objective", 4),
        "mean": ("Mean", 4),
        "volatility": ("Standard\ndeviation", 4),
        "risk": ("Risk", 4),
        "p5": ("5th\npercentile", 3),
        "p50": ("Median", 3),
        "p95": ("95th\npercentile", 3),
    }
    if target_missed(result):
        del figures["objective"]
    titles = ["Count", *(title for title, _ in figures.values())]
    if result.goal_chance is not None:
        titles.append("Goal\nchance")
    rows = []
    for name, score in result.scores.iterrows():
        row: list[Cell | str] = [Cell(_LABELS[str(name)], bold=True), number(score["scenarios"], 0)]
        row += [number(score[column], digits) for column, (_, digits) in figures.items()]
        if result.goal_chance is not None:
            row.append(percent(score["goal_chance"]))
        rows.append(row)
    note = (
        f"Final wealth {_unit(result)}; risk is {facts.risk(result.settings)}. A plan is "
        "fitted to its own scenarios, so they flatter it"
    )
    fresh = "; it never saw the fresh ones." if "fresh" in result.scores.index else "."
    return Table([Column("Scenarios", "left"), *map(Column, titles)], rows, note=note + fresh)


def beside_baselines(result: PlanResult) -> Iterator[Table]:
    if result.baselines.empty:
        return
    titles, (plan, *others) = baselines.table(result)
    yield Table(
        [Column(titles[0], "left"), *map(Column, titles[1:])],
        [[Cell(text, bold=True) for text in plan], *others],
        note=f"{baselines.key(result)} {baselines.constant_mix(result)} A glide path changes its "
        "weights only with time. The last section says more.",
    )
