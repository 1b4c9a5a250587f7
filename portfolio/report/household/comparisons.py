"""The plan beside the named rules, and beside itself with lower returns."""

from __future__ import annotations

from collections.abc import Iterator

from portfolio.household.advice.outlook import Outlook, stock_share
from portfolio.household.advice.records import PLAN
from portfolio.household.result import HouseholdResult
from portfolio.report import formats
from portfolio.report.description import Block, Facts, Heading, Paragraph, Subheading
from portfolio.report.household import blocks, tables, verdict, words
from portfolio.report.household.tables import TextTable
from portfolio.report.household.words import amount

_SHIFTS = {"As assumed": 0.0, "1 point lower": -0.01, "2 points lower": -0.02}


def rules(result: HouseholdResult, outlook: Outlook) -> Iterator[Block]:
    if not result.baselines:
        return
    year = verdict.late_year(result, outlook)
    brief = tables.rules(result)
    rows = []
    descriptions = []
    for name, row in zip([PLAN, *tables.ranked_baselines(result)], brief.rows, strict=True):
        own = outlook if name == PLAN else Outlook(result, name)
        estate = own.estate["typical"]
        first = own.spending["p50"].iloc[result.model.first_spending]
        rows.append([*row, *map(amount, (first, own.spending_in(year, "poor"), estate))])
        if name != PLAN:
            descriptions.append((row[0], _described(result, name, own)))
    late = f"{words.capitalised(words.when(result, year))},\nif poor"
    yield Heading("Beside the well-known rules")
    yield Paragraph(f"{tables.WORTH} {_standing(result)}")
    yield blocks.table(
        TextTable([*brief.header, "Spending\nat first", late, "Typically\nleft"], rows),
        _fairness(result),
        first_is_plan=True,
    )
    yield Facts(descriptions)


def _fairness(result: HouseholdResult) -> str:
    household = result.household
    said = (
        "All meet the same futures, with the same need and limits. Each but the four-percent rule "
        "was tuned for you by the same search."
    )
    if household.income or household.expenses:
        said += (
            " A rate applies to savings less a reserve for expenses and for the years before a "
            "pension, and lasting income is spent on top."
        )
    if household.tax:
        said += " The named rules choose among accounts as this plan does."
    return said


def _described(result: HouseholdResult, name: str, outlook: Outlook) -> str:
    said = words.rule(result, name, result.baselines[name].rule.numbers)
    if name in ("best", "four-percent", "usual-order"):
        return f"{said}."
    weights = {asset: float(shares[0, 0]) for asset, shares in outlook.books.weights.items()}
    return f"{said}. It holds {formats.percent(stock_share(result, weights), 0)} in stocks."


def _standing(result: HouseholdResult) -> str:
    named = [item for item in tables.ranked_baselines(result).items() if item[0] != "usual-order"]
    name, best = named[0]
    title = f"the rule {words.named(words.RULE_TITLES[name])}"
    gap = result.worth - best.worth
    if name == result.rule.name and not gap:
        return f"This plan follows {title}, and none of the others does better."
    size = f"{words.difference(result, gap)} a year"
    if abs(gap) <= tables.SEARCH_NOISE * abs(result.worth):
        return f"This plan is level with {title}, which is simpler and would serve you as well."
    if gap < 0:
        return f"This plan is worth {size} less than {title}."
    return f"This plan is worth {size} more than the best of them, {title}."


def lower_returns(result: HouseholdResult, outlook: Outlook) -> Iterator[Block]:
    year = verdict.late_year(result, outlook)
    rows = []
    for title, shift in _SHIFTS.items():
        score = result.score(shift=shift) if shift else result
        lower = Outlook(result, shift=shift) if shift else outlook
        late = [lower.spending_in(year, market) for market in ("typical", "poor")]
        figures = map(amount, [*late, lower.estate["typical"]])
        rows.append([title, amount(score.worth), words.chance(score.need_chance), *figures])
    when = words.capitalised(words.when(result, year))
    header = ["Returns", "Worth\na year", tables.CHANCE, f"{when},\ntypically", f"{when},\nif poor"]
    yield Subheading("If returns are lower than assumed")
    yield blocks.table(
        tables.with_chance_if_any(result, TextTable([*header, "Typically\nleft"], rows)),
        "You follow this same plan, and returns are lower every year. Spending adjusts as savings "
        "fall behind.",
        first_is_plan=True,
    )
