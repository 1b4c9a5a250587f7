"""The last section: what the plan was told, what it assumes, and what it leaves out."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np

from portfolio.household.file import SOCIAL_SECURITY, Flow, Income
from portfolio.household.result import HouseholdResult
from portfolio.report import closing, formats
from portfolio.report.description import Block, Bullets, Facts, Heading, Subheading
from portfolio.report.household import blocks, words
from portfolio.report.household.future import dates
from portfolio.report.household.tables import TextTable

_MOST_ASSETS = 30
_SOLVERS = {
    "dpso": "a drift particle swarm",
    "pso": "a particle swarm",
    "ga": "a genetic algorithm",
}
_LEFT_OUT_OF_LIVES = (
    "Long-term care, a home, annuities that you might buy, borrowing, and any change in health.",
)
_LEFT_OUT = (
    "Surprises in inflation, which is steady here. Years are independent of each other, and "
    "crashes are rarer than they have been.",
    "The costs of trading, apart from any yearly fee.",
)
_LEFT_OUT_OF_US_TAX = (
    "Health-insurance subsidies, which a conversion or a gain before 65 can reduce.",
    "State rules beyond one flat rate, itemised deductions, gifts to charity, estate tax, and "
    "exceptions to the penalty before 59½.",
    "Wages, and so the tax on them and Social Security's earnings test. Basic Medicare premiums, "
    "which come out of spending.",
    "Any change in the law, or cut in Social Security.",
)
_LEFT_OUT_OF_OWN_TAX = (
    "Every tax rule but your brackets and rate on gains, such as allowances for each person, "
    "tax-free lump sums, ages of access, and tax on wages or an estate.",
)


def section(result: HouseholdResult) -> Iterator[Block]:
    household = result.household
    yield Heading("What the plan rests on")
    yield Facts(list(_told(result)))
    yield _returns(result)
    yield Subheading("What is left out")
    if household.tax is None:
        tax: tuple[str, ...] = ("All tax.",)
    else:
        tax = _LEFT_OUT_OF_US_TAX if household.tax.system else _LEFT_OUT_OF_OWN_TAX
    yield Bullets([*tax, *(_LEFT_OUT_OF_LIVES if household.people else ()), *_LEFT_OUT])
    names = [*household.people, *household.accounts, *household.income, *household.expenses]
    yield from closing.assumptions([*_method(result), *result.notes], names=names)


def _told(result: HouseholdResult) -> Iterator[tuple[str, str]]:
    household = result.household

    def money(value: float | None) -> str:
        return words.money(result, value or 0.0, exact=True)

    if household.people:
        people = [
            f"{words.capitalised(words.person(name))}, born in {each.born}"
            + (f", {each.sex}" if each.sex else "")
            for name, each in household.people.items()
        ]
        yield "People", _sentence(people)
    accounts = []
    for name, account in result.model.accounts.items():
        about = [money(account.value)]
        if household.tax:
            about.append(account.kind)
        if household.tax and account.kind == "taxable" and account.value:
            about.append(f"bought for {money(account.basis)}")
        if name in result.model.opened:
            about = [f"{account.kind}, opened by the plan if it is needed"]
        accounts.append(f"{words.named(name)}, {', '.join(about)}")
    yield "Accounts", _sentence(accounts)
    flows: dict[str, Mapping[str, Flow]] = {
        "Income": household.income,
        "Saving": household.saving,
        "Expenses": household.expenses,
    }
    for title, entries in flows.items():
        if entries:
            yield title, _sentence([_flow(result, name, flow) for name, flow in entries.items()])
    yield "Spending", _spending(result)
    yield "Preferences", _preferences(result)
    yield "Investing", _investing(result)
    if household.tax:
        yield "Tax", _tax(result)


def _sentence(parts: list[str]) -> str:
    return words.capitalised("; ".join(parts)) + "."


def _flow(result: HouseholdResult, name: str, flow: Flow) -> str:
    household = result.household
    amount = words.money(result, flow.amount, exact=True)
    if isinstance(flow, Income) and flow.kind == SOCIAL_SECURITY:
        said = f"{words.named(name)}, Social Security of {amount} at full retirement age"
        claim = result.rule.claims.get(name)
        return said if claim is None else f"{said}, claimed at {claim}"
    saving = household.saving.get(name)
    if saving is not flow:
        when = dates(result, flow)
    else:
        when = dates(result, flow, household.payer_of(saving))
        if flow.until is None and flow.year is None:
            when += " until spending starts"
    about = [words.named(name), f"{amount} {when}"]
    if not flow.indexed:
        about.append("fixed in money")
    if flow.grows:
        about.append(f"growing by {formats.percent(flow.grows)} a year")
    if isinstance(flow, Income) and flow.owner and len(household.people) == 2:
        about.append(f"of which {formats.percent(flow.survivor or 0.0, 0)} outlives its owner")
    return ", ".join(about)


def _spending(result: HouseholdResult) -> str:
    spending = result.household.spending
    parts = [f"from {result.household.first_spending_year}"]
    if spending.need:
        parts.append(f"a need of {words.money(result, spending.need, exact=True)}")
    if spending.most is not None:
        parts.append(f"at most {words.money(result, spending.most, exact=True)}")
    if spending.max_cut is not None:
        parts.append(f"cut by at most {formats.percent(spending.max_cut, 0)} in a year")
    if spending.last_year is not None:
        parts.append(f"{words.money(result, spending.last_year, exact=True)} last year")
    said = _sentence(parts)
    if result.rule.name == "best":
        return said
    does = words.rule(result, result.rule.name, result.rule.numbers)
    return f"{said} The rule is {words.named(words.RULE_TITLES[result.rule.name])}. {does}."


def _preferences(result: HouseholdResult) -> str:
    preferences = result.household.preferences
    said = f"A risk aversion of {preferences.risk_aversion:g}, where 2 is bold and 8 is wary."
    if not preferences.legacy:
        return f"{said} What is left counts for nothing."
    return (
        f"{said} For each 1 a year that you spend above your need, you would like to leave "
        f"{preferences.legacy:g}."
    )


def _investing(result: HouseholdResult) -> str:
    investing = result.household.investing
    parts = [
        f"inflation of {formats.percent(investing.inflation)} a year",
        f"fees of {formats.percent(investing.fee, 2)} a year" if investing.fee else "no fees",
    ]
    if investing.mix:
        parts.append(f"always {words.mix(investing.mix)}")
    parts += [
        f"{formats.percent(low, 0)} to {formats.percent(high, 0)} in {words.asset(name)}"
        for name, (low, high) in investing.limits.items()
    ]
    return _sentence(parts)


def _tax(result: HouseholdResult) -> str:
    tax = result.household.tax
    assert tax is not None
    if tax.system:
        parts = [f"US federal law of {result.model.law_year}"]
        parts.append(f"state tax of {formats.percent(tax.state)}" if tax.state else "no state tax")
        parts.append("Medicare surcharges" if tax.medicare else "no Medicare surcharges")
    else:
        brackets = [
            f"{formats.percent(rate)} from {words.money(result, start, exact=True)}"
            for start, rate in tax.brackets or ()
        ]
        parts = [formats.listed(brackets), f"{formats.percent(tax.gains)} on gains"]
    parts.append("conversions allowed" if tax.converts else "no conversions")
    parts.append(f"heirs pay {formats.percent(tax.heirs_rate, 0)} on deferred money")
    return _sentence(parts)


def _returns(result: HouseholdResult) -> Block:
    market = result.model.market
    figures = np.column_stack([market.means, np.expm1(market.log_mean), market.volatilities])
    rows = [
        [words.capitalised(words.asset(name)), *map(formats.percent, row)]
        for name, row in zip(market.assets, figures, strict=True)
    ]
    note = "A year's return after inflation and before fees. Swings make growth lag the mean."
    if len(rows) > _MOST_ASSETS:
        note += f" {len(rows) - _MOST_ASSETS} more assets are in household.json."
    header = ["Asset", "Arithmetic mean", "Typical growth", "Volatility"]
    return blocks.table(TextTable(header, rows[:_MOST_ASSETS]), note)


def _method(result: HouseholdResult) -> list[str]:
    solver = _SOLVERS.get(result.solver, f"the search {words.named(result.solver)}")
    return [
        f"The plan is a rule for every year and level of savings, tuned by {solver} on simulated "
        f"futures, with the seed {result.seed}. Every figure here comes from other futures, which "
        "it was not tuned on.",
        "Each year, income arrives, and expenses, spending and tax are paid. The rest is "
        "rebalanced, and earns that year's returns.",
        "The futures are a model, not a forecast. Chances hold only as far as the model does, and "
        "only if spending really is cut when the plan says so.",
    ]
