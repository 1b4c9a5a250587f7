"""What may come of a plan with an end date, in money."""

from __future__ import annotations

import numpy as np
import pandas as pd

from portfolio.plan.result import PlanResult
from portfolio.report import facts, style
from portfolio.report.description import Figure, Key
from portfolio.report.figures import prospects
from portfolio.report.figures.outcomes import INNER, OUTER
from portfolio.report.plan import baselines, words
from portfolio.report.plan.goal.verdict import money_of

# A target or a band that lies this many times above the rest would flatten it, and is left out.
_FURTHEST = 3.0


def timeline(result: PlanResult) -> prospects.Timeline:
    money = money_of(result)
    noun, stages = words.clock(result)
    table = pd.DataFrame(money["fan"])
    target = money["target"] or 0.0
    in_view = 0 < target <= _FURTHEST * table["p95"].max()
    return prospects.Timeline(table, noun, stages, target if in_view else None)


def ceiling(result: PlanResult, percentile: str, furthest: float) -> float:
    """The most wealth worth drawing: the target and that percentile, unless it runs far ahead."""
    line = timeline(result)
    needed = max(line.fan["p50"].max(), line.target or 0.0)
    return float(max(needed, min(line.fan[percentile].max(), furthest * needed))) or 1.0


def target_key(result: PlanResult) -> list[Key]:
    target = timeline(result).target
    if not target:
        return []
    amount = f"{target:g}" if result.per_unit else facts.amount(target)
    return [Key(f"Target, {amount}", style.INK, "dashed")]


def fan(result: PlanResult, colour: str) -> Figure:
    line = timeline(result)
    flows = np.array(money_of(result)["flows"])
    low, median, high = (words.money(result, line.fan[n].iloc[-1]) for n in ("p5", "p50", "p95"))
    top = ceiling(result, "p95", _FURTHEST)
    paid = flows.reshape(-1, line.stages).sum(axis=1)
    caption = f"What {'1 invested may be worth' if result.per_unit else 'you may have'} after costs"
    caption += ", if you follow the plan."
    if flows.any():
        caption += f" The bars are each {line.noun}'s flows, on the same scale."
    if line.fan["p95"].max() > 1.05 * top:
        caption += f" The best paths leave the picture: the 95th percentile ends at {high}."
    if money_of(result)["target"] and not line.target:
        caption += " The target lies far above the picture."
    legend = [
        Key("Median", colour),
        Key("Middle half", style.tint(colour, INNER), "box"),
        Key("5th to 95th percentile", style.tint(colour, OUTER), "box"),
        *target_key(result),
    ]
    if paid.max() > 0:
        legend.append(Key("Deposits", prospects.DEPOSIT, "box"))
    if paid.min() < 0:
        legend.append(Key("Withdrawals", prospects.WITHDRAWAL, "box"))
    return Figure(
        "fan",
        "Fan of wealth",
        caption,
        prospects.fan(line, paid, colour, top),
        legend=legend,
        alt=f"Bands of wealth through time. After {words.horizon(result)} the median is {median}, "
        f"and the 5th to 95th percentile spans {low} to {high}.",
    )


def ranges(result: PlanResult, colour: str) -> Figure:
    table = result.outcomes.rename(index=baselines.label)
    spans = [
        f"{name}: {words.money(result, row['p5'])} to {words.money(result, row['p95'])}."
        for name, row in table.iterrows()
    ]
    caption = (
        "A thin line spans the 5th to 95th percentile, a thick one the middle half, and the dot is "
        "the median."
    )
    if len(table) > 1:
        caption += " Every policy follows the same paths."
    return Figure(
        "spread",
        f"Wealth after {words.horizon(result)}",
        caption,
        prospects.ranges(table, colour, timeline(result).target),
        legend=target_key(result),
        alt=f"The range of final wealth. {' '.join(spans)}",
    )
