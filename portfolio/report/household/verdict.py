"""Page one of a household's report, as plain sentences."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from portfolio.household.advice.outlook import MARKETS, Outlook, has_goal
from portfolio.household.file import DEFERRED, SOCIAL_SECURITY
from portfolio.household.lives import EVERYONE
from portfolio.household.result import HouseholdResult
from portfolio.report import formats
from portfolio.report.household import words
from portfolio.report.household.words import money

_MOVES = {"fall": 0.8, "rise": 1.2}
_BAD_YEAR = 0.05
_NEAR_CLAIMING = 58
_LATE_AGE = 85
_LATE_YEARS = 20
_COMFORTABLE = 0.85
_MOST_NAMED = 4
_NOTABLE_RISE = 0.2
# A step for less than this share of the year's budget is the search's rounding.
_TRIFLE = 0.001


def sentences(result: HouseholdResult) -> list[str]:
    """The headline, and then a paragraph for each part of page one."""
    outlook = Outlook(result)
    parts = (
        steps(result),
        safety(result, outlook),
        if_savings_move(result, outlook),
        assumed(result),
    )
    return [headline(result), deck(result, outlook), *(" ".join(part) for part in parts)]


def is_saving(result: HouseholdResult) -> bool:
    """Whether spending has yet to start."""
    return result.model.first_spending > 0


def headline(result: HouseholdResult) -> str:
    today = result.today
    hold = f"hold {words.mix(today.weights)}"
    if len(words.shares(today.weights)) > 2:
        hold = f"hold {words.stocks(result)} in stocks"
    if not is_saving(result):
        return f"In {today.year}, spend {money(result, today.spending)} and {hold}."
    if saved := sum(today.saving.values()):
        return f"In {today.year}, save {money(result, saved, exact=True)} and {hold}."
    return f"In {today.year}, {hold}."


def deck(result: HouseholdResult, outlook: Outlook) -> str:
    said = []
    first = outlook.spending.iloc[result.model.first_spending]
    if is_saving(result):
        start = words.when(result, result.household.first_spending_year)
        said.append(
            f"{words.capitalised(start)}, you can expect to spend about "
            f"{money(result, first['p50'])} a year."
        )
    if has_goal(result):
        said.append(
            f"The chance of paying {words.goal(result)} {words.for_life(result)} is "
            f"{words.chance(result.need_chance)}."
        )
    return " ".join(said) or "Plan again each year, as spending follows your savings."


def steps(result: HouseholdResult) -> list[str]:
    """What to do this year, in order."""
    today = result.today
    said = []
    if not is_saving(result):
        apart = [
            *(["tax"] if result.household.tax else []),
            *(["fixed expenses"] if any(today.expenses.values()) else []),
        ]
        after = f", apart from {formats.listed(apart)}" if apart else ""
        said.append(
            f"Spend {money(result, today.spending)}, or about "
            f"{money(result, today.spending / 12)} a month{after}.{_binding_limit(result)}"
        )
    if any(today.expenses.values()):
        said.append(f"Pay {_itemised(result, today.expenses, 'for')}.{_unpaid(result)}")
    said += _money_steps(result)
    if result.household.tax:
        said.append(_tax_step(result))
    said += _claims(result)
    where = "Across all accounts, hold" if len(result.model.accounts) > 1 else "Hold"
    in_full = " The report lists them all." if words.is_long(today.weights) else ""
    said.append(f"{where} {words.brief_mix(result, today.weights)}.{in_full}")
    return said


def _binding_limit(result: HouseholdResult) -> str:
    """Why this year's spending is what it is, if one of the household's limits decides it."""
    limits = result.household.spending
    spending = result.today.spending

    def is_at(level: float | None) -> bool:
        return bool(level and math.isclose(spending, level, rel_tol=_TRIFLE))

    if is_at(limits.need):
        return " That is your need, as savings do not yet allow more with safety."
    if spending < limits.need:
        return " That is less than your need, as there is no more."
    if is_at(limits.most):
        return " That is the most that you said you would spend."
    if limits.max_cut and is_at((limits.last_year or 0.0) * (1 - limits.max_cut)):
        return " That is as deep a cut from last year as you allow, so expect more to follow."
    return ""


def _unpaid(result: HouseholdResult) -> str:
    today = result.today
    means = result.model.savings + sum(today.income.values()) + sum(today.saving.values())
    lacking = sum(today.expenses.values()) + today.tax - means
    return f" There is {money(result, lacking)} too little for that." if lacking >= 0.5 else ""


def _next_income(result: HouseholdResult) -> str:
    """A large withdrawal may be only a bridge."""
    income = result.model.gross_income(result.rule.claims)[:, EVERYONE]
    rises = np.flatnonzero(income > income[0] + _NOTABLE_RISE * result.today.spending)
    if is_saving(result) or not rises.size:
        return ""
    year = result.model.years[rises[0]]
    return f" Income reaches {money(result, income[rises[0]])} in {year}."


def _itemised(result: HouseholdResult, amounts: Mapping[str, float], preposition: str) -> str:
    parts = [
        f"{money(result, value)} {preposition} {words.named(name)}"
        for name, value in sorted(amounts.items(), key=lambda item: -item[1])
        if value > 0
    ]
    return formats.listed(parts)


def _money_steps(result: HouseholdResult) -> Iterator[str]:
    today = result.today
    trifle = _TRIFLE * (today.spending + sum(today.expenses.values()))
    draws = {
        name: value
        for name, value in today.draws.items()
        if value > trifle or today.required.get(name)
    }
    deposits = {name: value for name, value in today.deposits.items() if value > trifle}
    income = sum(today.income.values())
    brings = f"Income brings in {money(result, income)}. " if income else ""
    if len(result.model.accounts) == 1 and not result.household.tax:
        net = sum(draws.values()) - sum(deposits.values())
        if net > 0:
            share = formats.percent(net / result.model.savings)
            take = f"Take {money(result, net)} from your savings, which is {share} of them."
            yield f"{brings}{take}{_next_income(result)}"
        elif net < 0:
            yield f"{brings}Add {money(result, -net)} to your savings."
        else:
            yield f"{brings}Take nothing from your savings."
        return
    if draws:
        for name, least in today.required.items():
            draws[name] = max(draws[name], _rounded_up(least))
        yield f"{brings}Take {_itemised(result, draws, 'from')}.{_required(result)}"
    elif brings:
        yield f"{brings}Take nothing from your accounts."
    if deposits:
        is_new = any(name in result.model.opened for name in deposits)
        new = ", opening a taxable account for what is left over" if is_new else ""
        yield f"Pay {_itemised(result, deposits, 'into')}{new}."
    for source, target, value in today.conversions:
        if value > trifle:
            new = ", a new tax-free account" if target in result.model.opened else ""
            yield (
                f"Convert {money(result, value)} from {words.named(source)} to "
                f"{words.named(target)}{new}."
            )


def _rounded_up(value: float) -> float:
    """To three digits, so that an amount which the law requires is never shown too small."""
    unit = 10.0 ** (math.floor(math.log10(value)) - 2)
    return unit * math.ceil(value / unit)


def _required(result: HouseholdResult) -> str:
    parts = [
        f"{money(result, math.ceil(value), exact=True)} from {words.named(name)}"
        for name, value in result.today.required.items()
        if value > 0
    ]
    return f" The law requires at least {formats.listed(parts)}." if parts else ""


def _tax_step(result: HouseholdResult) -> str:
    tax = result.today.tax
    if tax < 0.5:
        return "Expect no tax this year" + (" on your savings." if is_saving(result) else ".")
    wages = " Tax on wages is not counted." if is_saving(result) else ""
    return f"Expect about {money(result, tax)} in tax, which the amounts above cover.{wages}"


def _claims(result: HouseholdResult) -> Iterator[str]:
    household = result.household
    parts = []
    is_due = False
    for name, income in household.income.items():
        if income.kind != SOCIAL_SECURITY or name not in result.rule.claims:
            continue
        owner = str(household.owner_of(income))
        age = result.rule.claims[name]
        year = household.people[owner].born + age
        is_due = is_due or year == household.start
        is_near = household.start - household.people[owner].born >= _NEAR_CLAIMING
        if is_near and year >= household.start:
            time = "this year" if year == household.start else f"in {year}"
            whose = f"for {words.person(owner)} " if len(household.people) > 1 else ""
            parts.append(f"{whose}at {age}, {time}")
    if parts:
        verb = "Claim Social Security" if is_due else "Do not claim Social Security yet. Plan on it"
        yield f"{verb} {', and '.join(parts)}."


def late_year(result: HouseholdResult, outlook: Outlook) -> int:
    """A year that is far enough into spending for markets to have told."""
    household = result.household
    year = household.first_spending_year + _LATE_YEARS
    if household.people:
        at_late_age = next(iter(household.people.values())).born + _LATE_AGE
        year = max(at_late_age, household.first_spending_year + _LATE_YEARS // 2)
    return min(year, int(outlook.years[-1]))


def safety(result: HouseholdResult, outlook: Outlook) -> list[str]:
    said = [_chance(result, outlook)]
    if is_saving(result):
        said += _coming_expenses(result, outlook)
    year = result.household.first_spending_year if is_saving(result) else late_year(result, outlook)
    if year > result.household.start:
        said.append(_range_of_spending(result, outlook, year))
    if has_goal(result):
        lower = result.score(shift=-0.01).need_chance
        said.append(
            "If returns are one point a year lower than assumed, the chance of paying everything "
            f"is {words.chance(lower)}."
        )
    return said


def _range_of_spending(result: HouseholdResult, outlook: Outlook, year: int) -> str:
    poor, typical, good = (money(result, outlook.spending_in(year, each)) for each in MARKETS)
    said = f"{words.capitalised(words.when(result, year))}, you would spend about {typical} a year"
    if poor == good:
        return f"{said}, in good markets and in poor ones."
    return (
        f"{said} in typical markets, {poor} in poor ones and {good} in good ones. One future in "
        "ten is worse than poor, and one in ten better than good."
    )


def _coming_expenses(result: HouseholdResult, outlook: Outlook) -> list[str]:
    """A saver's nearest worry is a one-off such as a house."""
    household = result.household
    chances = outlook.with_deaths.expense_chances()
    parts = [
        f"{words.chance(chances[name])} for {words.named(name)} in "
        f"{household.year_of(expense.year, expense.owner)}"
        for name, expense in household.expenses.items()
        if expense.year is not None
    ]
    if not parts:
        return []
    return [f"The chance of having the money is {formats.listed(parts, _MOST_NAMED)}."]


def _chance(result: HouseholdResult, outlook: Outlook) -> str:
    if not has_goal(result):
        return (
            "No need was given, so the plan keeps no floor under your spending. Give the least "
            "that you could live on, and it will guard that and say how safe it is."
        )
    chance = result.need_chance
    count = "more than 99" if chance > 0.99 else f"{100 * chance:.0f}"
    said = (
        f"In {count} of 100 simulated futures, the plan pays {words.goal(result)} "
        f"{words.for_life(result)}."
    )
    if chance <= 0.99:
        said += _first_shortfall(result, outlook)
    if chance < _COMFORTABLE:
        said += " That is a real risk: think of a lower need, more income or a later start."
    return said


def _first_shortfall(result: HouseholdResult, outlook: Outlook) -> str:
    books = outlook.with_deaths
    first = books.short.argmax(axis=1)
    lived = books.short.any(axis=1) * books.survival[np.arange(len(first)), first]
    if not lived.any():
        return ""
    by_year = np.bincount(first, weights=lived)
    index = int(np.searchsorted(by_year.cumsum(), by_year.sum() / 2))
    said = (
        f" In the others, money typically first runs short {words.when(result, books.years[index])}"
    )
    income = float(np.median(outlook.books.income[:, index]))
    return f"{said}, when income is {money(result, income)} a year." if income else f"{said}."


def if_savings_move(result: HouseholdResult, outlook: Outlook) -> list[str]:
    said = []
    loss = 1 - float(np.quantile(outlook.books.growth[:, 0], _BAD_YEAR))
    if loss >= 0.01:
        said.append(f"In one year in twenty, this mix loses {formats.percent(loss, 0)} or more.")
    for verb, scale in _MOVES.items():
        moved = result.steps(scale=scale)
        spend = "" if is_saving(result) else f"spend {money(result, moved.spending)} and "
        held = words.brief_mix(result, moved.weights)
        savings = money(result, scale * result.model.savings)
        said.append(
            f"If savings {verb} by a fifth, to {savings}, {spend}hold {held}."
            + _limit_on_cuts(result, moved.spending)
        )
    return said


def _limit_on_cuts(result: HouseholdResult, spending: float) -> str:
    max_cut = result.household.spending.max_cut
    if max_cut is None or spending >= (1 - max_cut) * result.today.spending:
        return ""
    return (
        f" Once this year's spending is set, cut by at most {formats.percent(max_cut, 0)} a year."
    )


def assumed(result: HouseholdResult) -> list[str]:
    return [_returns(result), _lives(result), taxes(result)]


def _returns(result: HouseholdResult) -> str:
    market = result.model.market
    investing = result.household.investing
    growth = dict(zip(market.assets, np.expm1(market.log_mean), strict=True))
    shown = list(growth) if len(growth) <= _MOST_NAMED else list(words.shares(result.today.weights))
    rates = [f"{formats.percent(growth[name])} for {words.asset(name)}" for name in shown]
    source = {
        "cautious": "as in the middle one of 16 countries from 1900 to 2020",
        "long-run": "as in the US since 1872, which has been among the luckiest markets",
    }.get(investing.assumptions, f"from {formats.brief(Path(investing.assumptions).name)}")
    fee = f"Fees take {formats.percent(investing.fee, 2)} a year."
    return (
        f"Beyond inflation, a typical year's growth is {formats.listed(rates, _MOST_NAMED + 1)}, "
        f"{source}. {fee if investing.fee else 'There are no fees.'} All amounts are in "
        f"{result.household.start}'s money."
    )


def _lives(result: HouseholdResult) -> str:
    household = result.household
    legacy = household.preferences.legacy
    wish = "Nothing needs to be left" if not legacy else "You would like to leave something"
    if not household.people:
        return f"The plan ends after {household.last_year}. {wish} then."
    fixed = [
        f"through the age of {each.last_age}"
        + (f" for {words.person(name)}" if len(household.people) > 1 else "")
        for name, each in household.people.items()
        if each.last_age is not None
    ]
    said = [f"Life lasts {formats.listed(fixed)}."] if fixed else []
    if not fixed:
        year = int(result.model.years[(result.model.survival >= 0.1).sum() - 1])
        ages = " or ".join(map(str, words.ages_in(result, year)))
        who = "you live to" if len(household.people) == 1 else f"one of you sees {year}, at"
        said.append(f"By US life tables, there is one chance in ten that {who} {ages}.")
    elif len(fixed) < len(household.people):
        said.append("The other life follows US life tables.")
    if len(household.people) > 1:
        share = formats.percent(household.spending.survivor, 0)
        said.append(f"A survivor needs {share} of what you both do.")
    return " ".join([*said, f"{wish}."])


def taxes(result: HouseholdResult) -> str:
    tax = result.household.tax
    if tax is None:
        has_deferred = any(each.kind == DEFERRED for each in result.household.accounts.values())
        also = " That includes the tax on deferred accounts." if has_deferred else ""
        return f"There is no tax in this plan, so pay any tax out of your spending.{also}"
    if tax.system is None:
        return "Tax follows your own brackets, which rise with inflation."
    state = f", with a flat state tax of {formats.percent(tax.state)}" if tax.state else ""
    return (
        f"Tax follows US federal law of {result.model.law_year}{state}. Health-insurance "
        "subsidies, state rules and long-term care are left out."
    )
