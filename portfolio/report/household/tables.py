"""The comparisons that both the report and the screen show, as rows of text."""

from __future__ import annotations

from dataclasses import dataclass
from statistics import median
from typing import Any

from portfolio.household.advice.outlook import has_goal
from portfolio.household.advice.records import PLAN, Cohort, History, Orders, Since, WhatIf
from portfolio.household.result import Baseline, HouseholdResult
from portfolio.report import formats
from portfolio.report.household import words
from portfolio.report.household.words import amount

WORTH = (
    "A plan's worth is the steady yearly spending that would be as good as its ups and downs, "
    "counting what it leaves."
)
# Two searches of one household differ by about this much.
SEARCH_NOISE = 0.002


@dataclass(frozen=True)
class TextTable:
    """The first `labels` columns are words, and the rest are figures."""

    header: list[str]
    rows: list[list[str]]
    labels: int = 1

    def without(self, title: str) -> TextTable:
        column = self.header.index(title)
        header, *rows = ([*row[:column], *row[column + 1 :]] for row in [self.header, *self.rows])
        return TextTable(header, rows, self.labels)


CHANCE = "Chance of\nthe need"


def with_chance_if_any(result: HouseholdResult, table: TextTable) -> TextTable:
    return table if has_goal(result) else table.without(CHANCE)


def relative(value: float, base: float) -> str:
    """How far `value` is from `base`, where a share of it has a meaning."""
    if base <= 0 or value < 0:
        return formats.MISSING
    return formats.percent(value / base - 1, signed=True)


def rules(result: HouseholdResult) -> TextTable:
    rows = [[words.RULE_TITLES[PLAN], amount(result.worth), "", words.chance(result.need_chance)]]
    for name, baseline in ranked_baselines(result).items():
        gap = relative(baseline.worth, result.worth)
        title = words.RULE_TITLES.get(name, name)
        rows.append([title, amount(baseline.worth), gap, words.chance(baseline.need_chance)])
    header = ["Rule", "Worth\na year", "Against\nthis plan", CHANCE]
    return with_chance_if_any(result, TextTable(header, rows))


def ranked_baselines(result: HouseholdResult) -> dict[str, Baseline]:
    return dict(sorted(result.baselines.items(), key=lambda item: -item[1].worth))


def orders(advice: Orders) -> TextTable:
    """By account, sales first, as they pay for the purchases."""
    accounts = list(advice["set_aside"])
    trades = [row for row in advice["rows"] if row["action"] in ("buy", "sell")]
    trades.sort(key=lambda row: (accounts.index(row["account"]), row["value"] > 0))
    rows = []
    for row in trades:
        shares = None if row["shares"] is None else abs(row["shares"])
        is_whole = shares is None or shares == round(shares)
        rows.append(
            [
                formats.brief(row["account"]),
                row["action"].capitalize(),
                formats.brief(row["asset"]),
                formats.number(shares, 0 if is_whole else 4),
                formats.number(row["price"]),
                formats.number(abs(row["value"])),
                formats.number(row["value_after"]),
            ]
        )
    header = ["Account", "Order", "Fund", "Shares", "Price", "Value", "Held after"]
    table = TextTable(header, rows, labels=3)
    if any(row["price"] for row in trades):
        return table
    return table.without("Shares").without("Price")


def set_aside(result: HouseholdResult, advice: Orders) -> str:
    def itemised(amounts: dict[str, float]) -> str:
        parts = [
            f"{words.money(result, value, exact=True)} in {words.named(name)}"
            for name, value in amounts.items()
            if value >= 0.5
        ]
        return formats.listed(parts)

    said = ["The orders bring these accounts, taken together, to the plan's mix."]
    if leaving := itemised(advice["set_aside"]):
        said.append(f"They leave cash for this year's steps: {leaving}.")
    if arriving := itemised(advice["arriving"]):
        said.append(f"They invest the conversion of {arriving}, so make that first.")
    return " ".join(said)


def complete_cohorts(history: History, rule: str) -> list[Cohort]:
    return [each for each in history["cohorts"] if each["rule"] == rule and each["complete"]]


def history_in_brief(result: HouseholdResult, history: History) -> str:
    cohorts = complete_cohorts(history, PLAN)
    short = [str(each["start"]) for each in cohorts if each["short_years"]]
    said = (
        f"The plan was followed for {formats.counted(history['years'], 'year')} from "
        f"{formats.counted(len(cohorts), 'starting year')} of {formats.brief(history['source'])}."
    )
    if has_goal(result) and short:
        said += f" Money ran short after {len(short)} of them: {formats.listed(short, 12)}."
    elif has_goal(result):
        said += f" It paid {words.goal(result)} after every one."
    worst = next(each for each in cohorts if each["start"] == history["worst"][0])
    return (
        f"{said} The worst start was {worst['start']}, when spending averaged "
        f"{words.money(result, worst['mean_spending'] or 0.0)} and was at its lowest "
        f"{words.money(result, worst['lowest_spending'] or 0.0)}."
    )


def history_by_rule(result: HouseholdResult, history: History) -> TextTable:
    rows = []
    for rule in PLAN, *ranked_baselines(result):
        cohorts = complete_cohorts(history, rule)
        worst = min(cohorts, key=lambda each: each["worth"] or 0.0)
        paid = sum(not each["short_years"] for each in cohorts)
        rows.append(
            [
                words.RULE_TITLES.get(rule, rule),
                amount(median(each["worth"] or 0.0 for each in cohorts)),
                str(worst["start"]),
                amount(worst["worth"]),
                amount(min(each["lowest_spending"] or 0.0 for each in cohorts)),
                f"{paid} of {len(cohorts)}",
            ]
        )
    header = ["Rule", "Median\nworth", "Worst\nstart", "Its\nworth", "Lowest\nspending"]
    table = TextTable([*header, "Need\npaid"], rows)
    return table if has_goal(result) else table.without("Need\npaid")


def worst_cohorts(history: History) -> TextTable:
    by_start = {each["start"]: each for each in complete_cohorts(history, PLAN)}
    rows = [
        [
            str(each["start"]),
            amount(each["worth"]),
            amount(each["mean_spending"]),
            amount(each["lowest_spending"]),
            str(each["short_years"]),
            amount(each["savings_at_end"]),
        ]
        for each in (by_start[start] for start in history["worst"])
    ]
    header = ["Worst starts", "Worth", "Average\nspending", "Lowest\nspending", "Years\nshort"]
    return TextTable([*header, "Savings at\nthe end"], rows)


def what_if_title(row: WhatIf) -> str:
    return f"{row['key']} = {formats.brief(row['value'])}" if row["key"] else "This plan"


def what_ifs(rows: list[WhatIf]) -> TextTable:
    plan = rows[0]
    lines = []
    for row in rows:
        gap = relative(row["worth"], plan["worth"]) if row["comparable"] else formats.MISSING
        lines.append(
            [
                what_if_title(row),
                amount(row["spending"]),
                str(row["spending_year"]),
                formats.percent(row["stocks"], 0),
                words.chance(row["need_chance"]),
                amount(row["estate"]),
                amount(row["worth"]),
                gap if row["key"] else "",
            ]
        )
    header = ["What if", "Spending\nat first", "From", "Stocks\nnow", CHANCE, "Typically\nleft"]
    table = TextTable([*header, "Worth\na year", "Against\nthis plan"], lines)
    if all(row["need_chance"] is None for row in rows):
        table = table.without(CHANCE)
    is_one_start = all(row["spending_year"] == plan["spending_year"] for row in rows)
    return table.without("From") if is_one_start else table


def since_in_brief(result: HouseholdResult, since: Since) -> str:
    def money(value: float) -> str:
        return words.money(result, value)

    before = since["before"]
    now = since["causes"][-1]
    what = "Spending" if now["spending_year"] == result.household.start else "Expected spending"
    said = (
        f"{what} goes from {money(before['spending'])} in the plan of {since['start']} to "
        f"{money(now['spending'])}, and stocks from {formats.percent(before['stocks'], 0)} to "
        f"{formats.percent(now['stocks'], 0)}. Savings were {money(since['savings_before'])}, and "
        f"are {money(result.model.savings)}."
    )
    if since["start"] == result.household.start:
        return said
    return (
        f"{said} Typical markets would have left {money(since['expected_savings'])}, allowing "
        "for the inflation that was assumed."
    )


def causes(result: HouseholdResult, since: Since) -> TextTable:
    rows = []
    previous = since["before"]
    steps = [(f"The plan of {since['start']}", previous)]
    steps += [(cause["cause"], cause) for cause in since["causes"]]
    for title, step in steps:
        change = step["spending"] - previous["spending"]
        rows.append(
            [
                title,
                "" if step is since["before"] else amount(change, signed=True),
                amount(step["spending"]),
                formats.percent(step["stocks"], 0),
                words.chance(step["need_chance"]),
            ]
        )
        previous = step
    header = ["Step by step", "Change", "Spending", "Stocks", CHANCE]
    return with_chance_if_any(result, TextTable(header, rows))


def changes(since: Since) -> TextTable:
    rows = [
        [formats.brief(change["key"], 60), _setting(change["before"]), _setting(change["after"])]
        for change in since["changes"]
    ]
    return TextTable(["Changed in the file", "Before", "Now"], rows)


def _setting(value: Any) -> str:
    if value is None:
        return formats.MISSING
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return formats.number(value, 0) if abs(value) >= 1000 else f"{value:g}"
    return formats.brief(str(value), 30)
