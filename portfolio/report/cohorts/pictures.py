"""The figures of cohorts, with their words."""

from __future__ import annotations

from collections.abc import Iterator

import pandas as pd

from portfolio.backtest.cohorts.naming import cohort_year
from portfolio.backtest.cohorts.result import CohortResult
from portfolio.report import facts, formats, shares, style
from portfolio.report.cohorts import verdict
from portfolio.report.description import Block, Figure, Key, keys
from portfolio.report.figures import allocation
from portfolio.report.figures import cohorts as plots
from portfolio.report.lineup import Lineup

_MOST_BARS = 40


def final_wealth(result: CohortResult, lineup: Lineup) -> Figure:
    final = lineup.columns(result.by_start("final_wealth"))
    money = verdict.in_money(result)
    missed = lineup.columns(result.by_start("reached")) == 0
    spans = [
        f"{formats.brief(name)} {money(final[name].min())} to {money(final[name].max())}"
        for name in lineup.pens
    ]
    caption = "What each cohort ended with, after costs."
    if missed.any(axis=None):
        caption += " A hollow dot missed the goal."
    return Figure(
        "final_wealth",
        "Final wealth by start year",
        caption + _scale(final, result),
        plots.final_wealth(final, missed, lineup.pens, result.money["target"]),
        legend=[*keys(lineup.pens), *_target_key(result)],
        alt=f"A line for each strategy by start year. Their ranges: {formats.listed(spans)}.",
    )


def wealth_paths(result: CohortResult, lineup: Lineup) -> Figure:
    paths = lineup.columns(result.paths)
    missed = lineup.columns(result.by_start("reached")) == 0
    failed = [Key("Missed the goal", style.INK)] if missed.any(axis=None) else []
    return Figure(
        "wealth_paths",
        "Wealth along the way",
        "A line for each cohort, after each stage's deposit or withdrawal. All panels share one "
        f"scale.{_scale(paths, result)}",
        plots.paths(paths, missed, lineup.pens, result.money["target"]),
        legend=[*failed, *_target_key(result)],
    )


def single_path(result: CohortResult, lineup: Lineup) -> Figure:
    paths = lineup.columns(result.paths)
    return Figure(
        "wealth_paths",
        "Wealth along the way",
        f"Wealth after each stage's costs and any deposit or withdrawal.{_scale(paths, result)}",
        plots.single_path(paths.droplevel("start"), lineup.pens, result.money["target"]),
        legend=[*keys(lineup.pens), *_target_key(result)],
    )


def first_weights(result: CohortResult) -> Iterator[Block]:
    own = [record for record in result.records if record["strategy"] == verdict.subject(result)]
    table = pd.DataFrame([record["first_weights"] for record in own]).fillna(0.0)
    caption = "Each asset's share of wealth after the first trade, chosen from earlier prices."
    if result.count == 1:
        held = table.iloc[0].nlargest(_MOST_BARS)
        plot = allocation.bars(held[held >= min(formats.SMALLEST_WEIGHT, held.max())], style.ACCENT)
        yield Figure("weights", f"What {verdict.who(result)} held at the start", caption, plot)
        return
    layers = shares.layers(table)
    years = [str(cohort_year(record["start"])) for record in own]
    title = f"What {verdict.who(result)} held at each start"
    yield shares.figure("weights", title, caption, layers, years, "Start year")
    yield shares.table(layers, years, "Start year")


def _target_key(result: CohortResult) -> list[Key]:
    if not (target := result.money["target"]):
        return []
    return [Key(f"Target of {facts.amount(target)}", style.MUTED, "dashed")]


def _scale(table: pd.DataFrame, result: CohortResult) -> str:
    logarithmic = plots.is_logarithmic(table, result.money["target"])
    return " The scale is logarithmic." if logarithmic else ""
