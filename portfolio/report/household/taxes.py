"""Tax and balances by age, the gain from choosing among accounts, and when to claim."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from portfolio.household.advice.outlook import Outlook
from portfolio.household.result import HouseholdResult
from portfolio.report import formats, style
from portfolio.report.description import Block, Figure, Heading, Key, Paragraph, Subheading
from portfolio.report.figures import household as figures
from portfolio.report.household import blocks, tables, words
from portfolio.report.household.tables import TextTable
from portfolio.report.household.words import amount, money

USUAL = "usual-order"
_TAX_COLOURS = ("#56b4e9", "#e69f00", "#cc6677")
_YEARS_OF_STEPS = 10


def accounts(result: HouseholdResult, outlook: Outlook) -> Iterator[Block]:
    if result.household.tax is None:
        return
    yield Heading("Accounts and tax")
    usual = Outlook(result, USUAL) if USUAL in result.baselines else None
    if usual:
        yield Paragraph(_gain(result, outlook, usual))
    yield _tax_figure(result, outlook, usual)
    if len(result.model.accounts) > 1:
        yield _balances_figure(result, outlook)
        yield from _coming_steps(result, outlook)


def _gain(result: HouseholdResult, outlook: Outlook, in_usual_order: Outlook) -> str:
    usual = result.baselines[USUAL].worth
    gap = result.worth - usual
    order = (
        "the usual order, which spends taxable money first, then deferred, then tax-free, and "
        "converts nothing"
    )
    if abs(gap) <= tables.SEARCH_NOISE * abs(usual):
        return f"For you, choosing among accounts gains next to nothing over {order}."
    share = f" ({tables.relative(result.worth, usual)})" if usual > 0 else ""
    size = f"{words.difference(result, gap)} a year {'more' if gap > 0 else 'less'}{share}"
    return (
        f"This plan's choice of accounts is worth {size} than {order}. Over a lifetime you would "
        f"pay {_lifetime_tax(result, outlook)} in tax on average, against "
        f"{_lifetime_tax(result, in_usual_order)}, not counting your heirs' tax."
    )


def _lifetime_tax(result: HouseholdResult, outlook: Outlook) -> str:
    books = outlook.with_deaths
    return money(result, float((books.tax * books.survival).sum(axis=1).mean()))


def _tax_figure(result: HouseholdResult, outlook: Outlook, usual: Outlook | None) -> Figure:
    books = outlook.books
    parts = {
        "Income tax": books.tax - books.medicare - books.penalty,
        "Medicare surcharges": books.medicare,
        "Penalty for early withdrawal": books.penalty,
    }
    layers: list[tuple[str, np.ndarray]] = []
    legend = []
    for (name, values), colour in zip(parts.items(), _TAX_COLOURS, strict=True):
        typical = outlook.mean_in("typical", values)
        if typical.max() > 0.5 or not layers:
            layers.append((colour, typical))
            legend.append(Key(name, colour, "box"))
    lines = None
    if usual:
        lines = {"": usual.mean_in("typical", usual.books.tax)}
        legend.append(Key("All tax, in the usual order", style.INK))
    return Figure(
        "taxes",
        "Tax, year by year",
        f"What you would pay in typical markets.{blocks.while_alive(result)}",
        figures.stacks(blocks.ages(result, outlook.years), {"": layers}, lines),
        legend=legend,
    )


def _balances_figure(result: HouseholdResult, outlook: Outlook) -> Figure:
    typical = {
        name: outlook.mean_in("typical", values) for name, values in outlook.books.balances.items()
    }
    shown = blocks.layered(typical)
    colours = dict(zip(shown, blocks.LAYER_COLOURS, strict=False))
    kinds = {name: f" ({account.kind})" for name, account in result.model.accounts.items()}
    kinds |= dict.fromkeys(result.model.opened, " (new)")
    layers = [(colours[name], values) for name, values in shown.items()]
    return Figure(
        "balances",
        "Balances, year by year",
        "Each account at the start of a year, in typical markets, before any tax due on it.",
        figures.stacks(blocks.ages(result, outlook.years), {"": layers}),
        legend=[
            Key(formats.brief(name) + kinds.get(name, ""), colour, "box")
            for name, colour in colours.items()
        ],
    )


def _coming_steps(result: HouseholdResult, outlook: Outlook) -> Iterator[Block]:
    books = outlook.books
    by_kind: dict[str, np.ndarray] = {}
    for name, account in result.model.accounts.items():
        title = f"From\n{account.kind}"
        by_kind[title] = by_kind.get(title, 0.0) + books.draws[name] - books.deposits[name]
    converted = sum(books.conversions.values(), np.zeros_like(books.tax))
    columns = by_kind | {"Converted": converted, "Tax": books.tax}
    first = result.model.first_spending
    typical = {title: outlook.mean_in("typical", values) for title, values in columns.items()}
    shown = slice(first, first + _YEARS_OF_STEPS)
    typical = {title: values for title, values in typical.items() if values[shown].round(-1).any()}
    if not typical:
        return
    rows = [
        [blocks.age_cell(result, int(outlook.years[index]))]
        + [amount(round(values[index], -1)) for values in typical.values()]
        for index in range(first, min(first + _YEARS_OF_STEPS, outlook.count))
    ]
    yield Subheading("The first years of spending, by kind of account")
    yield blocks.table(
        TextTable([blocks.age_title(result), *typical], rows),
        "In typical markets. A minus is money paid in. Plan again each year for the amounts.",
    )


def claiming(result: HouseholdResult) -> Iterator[Block]:
    if len(result.claiming) < 2:
        return
    household = result.household
    chosen, *others = result.claiming
    owners = {name: str(household.owner_of(household.income[name])) for name in chosen.ages}
    rows = []
    for option in result.claiming:
        ages = [
            f"{words.capitalised(words.person(owners[name]))} at {age}"
            for name, age in option.ages.items()
        ]
        gap = "" if option is chosen else tables.relative(option.worth, chosen.worth)
        rows.append([", ".join(ages), amount(option.worth), gap])
    lead = words.difference(result, max(chosen.worth - min(each.worth for each in others), 0.0))
    yield Heading("When to claim Social Security")
    yield Paragraph(
        f"The chosen {'ages are' if len(owners) > 1 else 'age is'} worth {lead} a year more than "
        "the worst choice below. Poor health is a reason to claim sooner, and the plan knows "
        "nothing of yours."
    )
    yield blocks.table(
        TextTable(["Claiming", "Worth\na year", "Against\nthis plan"], rows),
        f"For each choice, the rest of the plan was tuned again. {tables.WORTH}",
        first_is_plan=True,
    )
