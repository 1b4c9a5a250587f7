"""What may come of the plan: spending, where it comes from, savings, and what is left."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import compress

import numpy as np

from portfolio.household.advice.outlook import MARKETS, Outlook
from portfolio.household.file import Flow
from portfolio.household.result import HouseholdResult
from portfolio.report import formats, style
from portfolio.report.description import Block, Figure, Heading, Key, Paragraph, Subheading
from portfolio.report.figures import household as figures
from portfolio.report.figures.outcomes import INNER, OUTER
from portfolio.report.household import blocks, words
from portfolio.report.household.tables import TextTable
from portfolio.report.household.words import amount, money

# A band that rises this many times above the typical line would flatten it, and is cut off.
_FURTHEST = 2.5
_NEARLY_IN_VIEW = 1.3
_FROM_SAVINGS = style.tint(style.ACCENT, INNER)
_BANDS = (
    Key("Typical", style.ACCENT),
    Key("Half of all futures", style.tint(style.ACCENT, INNER), "box"),
    Key("From poor to good markets", style.tint(style.ACCENT, OUTER), "box"),
)


def _top(good: np.ndarray, typical: np.ndarray) -> tuple[float, str]:
    """Where a picture of bands ends, and what its caption must say of that."""
    furthest = _FURTHEST * typical.max()
    if not furthest or good.max() <= _NEARLY_IN_VIEW * furthest:
        return float(good.max()), ""
    return float(furthest), f" Good markets leave the picture, and reach {amount(good.max())}."


def spending_figure(result: HouseholdResult, outlook: Outlook) -> Figure:
    first = result.model.first_spending
    table = outlook.spending.iloc[first:]
    settings = result.household.spending
    alone = outlook.books.people[0, first : outlook.count] < len(result.household.people)
    need = settings.need * np.where(alone, settings.survivor, 1.0)
    top, cut_off = _top(table["p90"].to_numpy(), table["p50"].to_numpy())
    ages = blocks.ages(result, table.index.to_numpy())
    return Figure(
        "spending",
        "Spending, year by year",
        "What you would spend in a year, if you follow the plan. It rises after good markets, and "
        f"falls after poor ones.{cut_off}{blocks.while_alive(result)}",
        figures.bands(ages, table, max(top, settings.need), need if settings.need else None),
        legend=[*_BANDS, *([Key("Need", figures.NEED, "dashed")] if settings.need else [])],
    )


def sources_figure(result: HouseholdResult, outlook: Outlook) -> Figure:
    books = outlook.books
    first = result.model.first_spending
    names = [*result.household.income, *result.household.saving]
    sources = blocks.layered({name: books.sources[name] for name in names if name in books.sources})
    sources = {
        name: values for name, values in sources.items() if values[:, first:].max(initial=0) > 0.5
    }
    colours = dict(zip(sources, blocks.LAYER_COLOURS, strict=False))
    panels = {}
    lines = {}
    for market, share in MARKETS.items():
        spent = outlook.spending[f"p{round(100 * share)}"].to_numpy()
        paid = spent + outlook.mean_in(market, books.expenses + books.tax)
        layers = [(colours[name], outlook.mean_in(market, sources[name])) for name in sources]
        drawn = np.maximum(paid - outlook.mean_in(market, books.income), 0.0)
        title = blocks.MARKET_TITLES[market]
        panels[title] = [(c, values[first:]) for c, values in [*layers, (_FROM_SAVINGS, drawn)]]
        lines[title] = spent[first:]
    others = [
        *(["fixed expenses"] if books.expenses[:, first:].any() else []),
        *(["tax"] if result.household.tax else []),
    ]
    above = f" What lies above the line goes to {formats.listed(others)}." if others else ""
    return Figure(
        "spending_sources",
        "Where the money comes from",
        f"Income comes first, and savings make up the rest.{above}",
        figures.stacks(blocks.ages(result, outlook.years[first:]), panels, lines),
        legend=[
            *(Key(formats.brief(name), colour, "box") for name, colour in colours.items()),
            Key("Taken from savings", _FROM_SAVINGS, "box"),
            Key("Spending", style.INK),
        ],
    )


def expenses(result: HouseholdResult, outlook: Outlook) -> Iterator[Block]:
    household = result.household
    if not household.expenses:
        return
    chances = outlook.with_deaths.expense_chances()
    rows = [
        [
            formats.brief(name),
            dates(result, expense),
            formats.number(expense.amount, 0),
            words.chance(chances[name]),
        ]
        for name, expense in household.expenses.items()
    ]
    yield Subheading("Fixed expenses")
    yield blocks.table(
        TextTable(["Expense", "When", "Amount", "Chance that it\nis paid in full"], rows, labels=2),
        "Expenses are paid before any spending.",
    )


def dates(result: HouseholdResult, flow: Flow, owner: str | None = None) -> str:
    """When an amount is paid, in calendar years."""
    household = result.household
    first, last, once = (
        None if when is None else household.year_of(when, owner or flow.owner)
        for when in (flow.first, flow.until, flow.year)
    )
    if once is not None:
        return f"in {once}"
    first = max(first or household.start, household.start)
    return f"from {first}" if last is None else f"from {first} to {last}"


def savings(result: HouseholdResult, outlook: Outlook) -> Iterator[Block]:
    table = outlook.savings
    top, cut_off = _top(table["p90"].to_numpy(), table["p50"].to_numpy())
    poor, typical, good = outlook.estate.values()
    end = "after the last of you dies" if len(result.household.people) == 2 else "when you die"
    if not result.household.people:
        end = f"at the end of {result.household.last_year}"
    has_heirs_tax = result.household.tax is not None and result.household.tax.heirs_rate > 0
    at_worst = f"it is {money(result, poor)} or less" if poor >= 0.5 else "nothing is left"
    yield Heading("Savings, and what is left")
    yield Paragraph(
        f"Typically {money(result, typical)} is left {end}. In one future in ten {at_worst}, and "
        f"in one in ten it is {money(result, good)} or more."
        + (" That is after the heirs' tax on deferred accounts." if has_heirs_tax else "")
    )
    yield Figure(
        "savings",
        "Savings, year by year",
        f"All your accounts at the start of each year.{cut_off}{blocks.while_alive(result)}",
        figures.bands(blocks.ages(result, outlook.years), table, top),
        legend=_BANDS,
    )


def year_by_year(result: HouseholdResult, outlook: Outlook) -> Iterator[Block]:
    books = outlook.books
    market = result.model.market
    income, fixed, tax = (
        outlook.mean_in("typical", values) for values in (books.income, books.expenses, books.tax)
    )
    spent = outlook.spending
    stocks = np.zeros_like(books.savings)
    for name in compress(market.assets, market.stocks):
        stocks += books.weights[name]
    columns = {
        "Savings": outlook.savings["p50"].to_numpy(),
        "Money\ncoming in": income,
        "Taken from\nsavings": spent["p50"].to_numpy() + fixed + tax - income,
        "Expenses": fixed,
        "Tax": tax,
        "Spending": spent["p50"].to_numpy(),
        "Spending\nif poor": spent["p10"].to_numpy(),
        "Spending\nif good": spent["p90"].to_numpy(),
    }
    texts = {title: list(map(amount, values)) for title, values in columns.items() if values.any()}
    texts["Stocks"] = [formats.percent(share, 0) for share in outlook.mean_in("typical", stocks)]
    if any(each.last_age is None for each in result.household.people.values()):
        title = "Chance\nalive" if len(result.household.people) == 1 else "Either\nalive"
        texts[title] = [formats.percent(share, 0) for share in result.model.survival]
    rows = [
        [blocks.age_cell(result, int(year)), *(column[index] for column in texts.values())]
        for index, year in enumerate(outlook.years)
    ]
    yield Heading("Year by year")
    yield Paragraph(
        "Each row is that year in typical markets, with spending in poor and good ones beside it. "
        "No one future follows a column, since markets swing from year to year. A minus means "
        f"that savings are added to.{blocks.while_alive(result)}"
    )
    yield blocks.table(TextTable([blocks.age_title(result), *texts], rows))
