"""The order of a household's report."""

from __future__ import annotations

import math
from collections.abc import Iterator

from portfolio.household.advice.outlook import Outlook, has_goal
from portfolio.household.result import HouseholdResult
from portfolio.report import formats
from portfolio.report.description import (
    Block,
    Bullets,
    Heading,
    Highlights,
    PageBreak,
    Report,
    Steps,
    Subheading,
)
from portfolio.report.household import (
    basis,
    comparisons,
    future,
    holdings,
    questions,
    taxes,
    verdict,
    words,
)

_LETTERS_A_LINE = 115
_LINES_BESIDE_A_FIGURE = 18


def describe(result: HouseholdResult) -> Report:
    outlook = Outlook(result)
    page_one = list(_page_one(result, outlook))
    spending: list[Block] = [future.spending_figure(result, outlook)]
    if _lines_in(page_one) <= _LINES_BESIDE_A_FIGURE:
        page_one.append(spending.pop())
    spending += [future.sources_figure(result, outlook), *future.expenses(result, outlook)]
    return Report(
        f"Driftfolio household plan for {result.household.start}",
        verdict.headline(result),
        [*page_one, PageBreak(), *_details(result, outlook, spending)],
        kicker=f"Household plan for {result.household.start}",
        deck=verdict.deck(result, outlook),
        subtitle=_subtitle(result),
    )


def _lines_in(blocks: list[Block]) -> int:
    lists = [block.items for block in blocks if isinstance(block, Steps | Bullets)]
    return sum(math.ceil(len(item) / _LETTERS_A_LINE) for items in lists for item in items)


def _subtitle(result: HouseholdResult) -> str:
    household = result.household
    people = [
        f"{words.person(name)}, {household.start - each.born}"
        for name, each in household.people.items()
    ]
    who = words.capitalised(", and ".join(people) or words.for_life(result))
    savings = f"Savings of {words.money(result, result.model.savings, exact=True)}"
    currency = [f"Amounts in {formats.brief(household.currency)}"] if household.currency else []
    return "  ·  ".join([who, savings, *currency])


def _page_one(result: HouseholdResult, outlook: Outlook) -> Iterator[Block]:
    yield Highlights(list(_highlights(result, outlook)))
    yield Subheading("This year's steps")
    yield Steps(verdict.steps(result))
    yield Subheading("How safe it is")
    yield Bullets(verdict.safety(result, outlook), prominent=True)
    if result.model.savings > 0:
        yield Subheading("If markets move")
        yield Bullets(verdict.if_savings_move(result, outlook), prominent=True)
    yield Subheading("What was assumed")
    yield Bullets(verdict.assumed(result), prominent=True)


def _highlights(result: HouseholdResult, outlook: Outlook) -> Iterator[tuple[str, str]]:
    today = result.today
    if verdict.is_saving(result):
        year = result.household.first_spending_year
        typical = words.money(result, outlook.spending["p50"][year])
        yield typical, f"Typical spending {words.when(result, year)}"
    else:
        yield words.money(result, today.spending), "To spend this year"
    yield words.stocks(result), "To hold in stocks"
    if has_goal(result):
        what = "need" if result.household.spending.need else "expenses"
        yield words.chance(result.need_chance), f"Chance of paying the {what}"
    yield words.money(result, outlook.estate["typical"]), "Typically left at the end"


def _details(result: HouseholdResult, outlook: Outlook, spending: list[Block]) -> Iterator[Block]:
    yield from holdings.long_mix(result)
    yield from holdings.orders(result)
    yield from questions.since(result)
    yield Heading("What you can spend")
    yield from spending
    yield from future.savings(result, outlook)
    yield from taxes.accounts(result, outlook)
    yield from taxes.claiming(result)
    yield from holdings.later(result, outlook)
    yield from comparisons.rules(result, outlook)
    yield from comparisons.lower_returns(result, outlook)
    yield from questions.what_ifs(result)
    yield from questions.history(result)
    yield from future.year_by_year(result, outlook)
    yield from basis.section(result)
