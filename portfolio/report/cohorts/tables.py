"""The tables of cohorts: each strategy's record, and each cohort's end."""

from __future__ import annotations

from portfolio.backtest.cohorts.naming import cohort_year
from portfolio.backtest.cohorts.result import CohortResult
from portfolio.report import style
from portfolio.report.cohorts import verdict
from portfolio.report.description import Cell, Column, Table
from portfolio.report.formats import brief, is_known, percent
from portfolio.report.lineup import Lineup


def record(result: CohortResult, lineup: Lineup) -> Table:
    metrics = result.metrics
    money = verdict.in_money(result)
    notes = []
    shown = {}
    if result.has_goal:
        counts = verdict.reached(result)
        if result.count == 1:
            shown["Reached\nthe goal"] = counts.map({0: "no", 1: "yes"})
        else:
            shown["Reached\nthe goal"] = counts.map(lambda count: f"{count} of {result.count}")
            shown["Share\nreached"] = metrics["reached"].map(lambda share: percent(share, 0))
            notes.append("The predicted chance is the mean of those worked out at each start.")
        shown["Predicted\nchance"] = metrics["predicted_chance"].map(lambda x: percent(x, 0))
    if result.has_withdrawals and result.count > 1:
        shown["Ran out\nof money"] = result.by_start("ruin_year").count().map(str)
    if result.count == 1:
        shown["Final\nwealth"] = metrics["median"].map(money)
    else:
        for name in "worst", "median", "best":
            shown[f"{name.capitalize()}\nfinal wealth"] = metrics[name].map(money)
    shown["Volatility\na year"] = metrics["volatility"].map(percent)
    notes += [
        "Volatility is that of the returns of all stages, without deposits and withdrawals.",
        lineup.remark,
    ]
    judged = verdict.subject(result)
    return Table(
        [Column("Strategy", "left"), *map(Column, shown)],
        [
            [lineup.cell(name, bold=name == judged), *(column[name] for column in shown.values())]
            for name in lineup.groups
        ],
        note=" ".join(filter(None, notes)),
    )


def by_cohort(result: CohortResult, lineup: Lineup) -> Table:
    judged = verdict.subject(result)
    money = verdict.in_money(result)
    final, reached, ruin, chance = map(
        result.by_start, ("final_wealth", "reached", "ruin_year", "predicted_chance")
    )
    predicts = bool(chance[judged].notna().any())
    titles = [f"Predicted\nfor {brief(judged, 24)}"] if predicts else []
    titles += [",\n".join(brief(name, 24) for name in names) for names in lineup.groups.values()]
    rows = []
    for start in final.index:
        row: list[Cell | str] = [str(cohort_year(start))]
        if predicts:
            row.append(percent(chance[judged][start], 0))
        for name in lineup.groups:
            year = ruin[name][start]
            missed = reached[name][start] == 0
            text = f"out in year {year:.0f}" if is_known(year) else money(final[name][start])
            row.append(Cell(text, bold=missed, colour=style.WARNING if missed else style.INK))
        rows.append(row)
    note = "Final wealth after costs."
    if result.has_goal:
        note += " A bold red entry missed the goal."
    return Table([Column("Start", "left"), *map(Column, titles)], rows, note=note)
