"""How near to optimal each decision was, and what it cost to find."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from portfolio.backtest.result import BacktestResult
from portfolio.options import STAGES_A_YEAR
from portfolio.report import formats, search
from portfolio.report.description import Cell, Column, Figure, Table, keys
from portfolio.report.figures import search as plots
from portfolio.report.figures.scales import GAP_FLOOR_BP
from portfolio.report.formats import number
from portfolio.report.style import Pen
from portfolio.report.subject import own_settings

_NEAR_TARGET = 0.005


def gaps(result: BacktestResult, pens: Mapping[str, Pen]) -> Iterator[Figure]:
    solved = result.decisions.dropna(subset=["gap_bp"])
    by_name = {name: rows for name in pens if len(rows := solved[solved["strategy"] == name])}
    if not by_name:
        return
    level = [name for name, rows in by_name.items() if rows["gap_bp"].max() <= GAP_FLOOR_BP]
    shown = {name: rows for name, rows in by_name.items() if name not in level} or by_name
    caption = (
        "The most that any other plan could have added to the objective on that date's scenarios, "
        f"in basis points (bp), or hundredths of a percent. {search.FLOOR_NOTE}"
    )
    if len(shown) < len(by_name):
        caption += f" Left out for never exceeding it: {formats.listed(level)}."
    if unbounded := [name for name in result.plans.index if name not in by_name]:
        caption += f" There is no bound for {formats.listed(unbounded)}."
    yield Figure(
        "gap",
        "Gap to the bound at each date",
        caption,
        plots.gaps(shown, pens, result.wealth.index),
        legend=keys({name: pens[name] for name in shown}, mark="dot"),
    )


def table(result: BacktestResult, pens: Mapping[str, Pen]) -> Table:
    solved = result.decisions.dropna(subset=["objective"])
    means = result.plans
    note = (
        "Objectives are means over the dates. A plan is fitted to its own scenarios and never "
        "sees the fresh ones, so a fall shows how much its own flatter it."
    )
    if "single-stage" in means.index and len(means) > 1:
        note += " Single-stage looks one period ahead, so its objective is not comparable."
    if missed := [name for name in means.index if _missed_its_target(result, name)]:
        means = means.drop(index=missed).reindex(means.index)
        note += " An objective means nothing where the target volatility was out of reach."
    titles = (
        *("Dates\nsolved", "Median\ngap, bp", "Largest\ngap, bp", "Median\nseconds"),
        *("Objective on\nown scenarios", "Objective on\nfresh scenarios"),
    )
    return Table(
        [Column("Strategy", "left"), *map(Column, titles)],
        [
            [
                Cell(formats.brief(name, 32), swatch=pen.colour),
                f"{len(rows):,}",
                number(rows["gap_bp"].dropna().median(), 3),
                number(rows["gap_bp"].max(), 3),
                number(rows["seconds"].median(), 3),
                number(means["objective"][name], 4),
                number(means["fresh_objective"][name], 4),
            ]
            for name, pen in pens.items()
            if len(rows := solved[solved["strategy"] == name])
        ],
        note=note,
    )


def _missed_its_target(result: BacktestResult, name: str) -> bool:
    """Whether on some date no risk aversion gave the strategy's target volatility."""
    settings = own_settings(name, result.settings)
    if not (target := settings.get("target_volatility")):
        return False
    predicted = result.decisions["predicted_volatility"][result.decisions["strategy"] == name]
    yearly = predicted * STAGES_A_YEAR[settings["rebalance"]] ** 0.5
    return bool(((yearly - target).abs() > _NEAR_TARGET).any())
