"""A household's amounts, chances, dates and rules, worded alike on every page and on the screen."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from portfolio.household.advice.outlook import stock_share
from portfolio.household.advice.records import PLAN
from portfolio.household.result import HouseholdResult
from portfolio.report import formats
from portfolio.scenarios.tree import CASH

RULE_TITLES = {
    PLAN: "This plan",
    "best": "Freely tuned",
    "fixed": "Fixed amount",
    "percentage": "Fixed percentage",
    "amortised": "Amortised (VPW)",
    "guardrails": "Guardrails",
    "smoothed": "Smoothed (Yale)",
    "four-percent": "Four percent",
    "usual-order": "Usual order of accounts",
}
_SIGNS = {"USD": "$", "GBP": "£", "EUR": "€"}
_MOST_ASSETS_NAMED = 5


def amount(value: float | None, *, signed: bool = False) -> str:
    """A computed amount, to the three digits that it can claim, and in whole units."""
    if value is None or not formats.is_known(value):
        return formats.MISSING
    if abs(value) < 0.005:
        return "0"
    digits = 2 - math.floor(math.log10(abs(value)))
    if abs(value) < 1:
        digits = 2
    return formats.number(round(value, digits), max(digits, 0), signed=signed)


def money(result: HouseholdResult, value: float, *, exact: bool = False) -> str:
    """An amount with the sign of its currency. An `exact` one is not rounded to three digits."""
    figure = formats.number(abs(value), 0) if exact else amount(abs(value))
    minus = "−" if value < 0 and figure != "0" else ""
    return minus + _SIGNS.get((result.household.currency or "").upper(), "") + figure


def difference(result: HouseholdResult, gap: float) -> str:
    """The size of a gap between two worths, which can claim only two digits."""
    return money(result, float(f"{abs(gap):.2g}"))


def chance(value: float | None) -> str:
    """A simulated chance, which is never shown as a certainty."""
    if value is None:
        return formats.MISSING
    if value > 0.99:
        return "over 99%"
    if value < 0.01:
        return "under 1%"
    return formats.percent(value, 0)


def asset(name: str) -> str:
    return "cash" if name == CASH else formats.brief(name)


def shares(weights: Mapping[str, float]) -> dict[str, float]:
    """The weights that show, largest first, in whole percents that add up."""
    ordered = sorted(weights, key=lambda name: -weights[name])
    rounded = formats.rounded_shares([weights[name] for name in ordered], 0)
    return {name: share for name, share in zip(ordered, rounded, strict=True) if share}


def stocks(result: HouseholdResult) -> str:
    """Today's share of stocks, rounded as the whole mix is."""
    return formats.percent(stock_share(result, shares(result.today.weights)), 0)


def mix(weights: Mapping[str, float]) -> str:
    """Such as "60% in Stocks and 40% in Bonds"."""
    held = shares(weights).items()
    return formats.listed([f"{formats.percent(share, 0)} in {asset(name)}" for name, share in held])


def is_long(weights: Mapping[str, float]) -> bool:
    """Whether a mix has too many assets for a sentence."""
    return len(shares(weights)) > _MOST_ASSETS_NAMED


def brief_mix(result: HouseholdResult, weights: Mapping[str, float]) -> str:
    if not is_long(weights):
        return mix(weights)
    in_stocks = formats.percent(stock_share(result, shares(weights)), 0)
    return f"{len(shares(weights))} assets, with {in_stocks} in stocks"


def person(name: str) -> str:
    """A name as the file's key has it, such as ann, fit for a sentence."""
    if name in ("you", "partner"):
        return "you" if name == "you" else "your partner"
    return formats.brief(name.title() if name.islower() else name)


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def named(name: str) -> str:
    """An account, income or expense, set off from the sentence round it."""
    return f"“{formats.brief(name)}”"


def ages_in(result: HouseholdResult, year: int) -> list[int]:
    return [year - each.born for each in result.household.people.values()]


def when(result: HouseholdResult, year: int) -> str:
    """Such as "at 85", "at 85 and 83", or "in 2050" where there are no people."""
    ages = ages_in(result, int(year))
    return f"at {formats.listed(list(map(str, ages)))}" if ages else f"in {year}"


def for_life(result: HouseholdResult) -> str:
    years = result.household.years
    return "for life" if years is None else f"for {formats.counted(years, 'year')}"


def goal(result: HouseholdResult) -> str:
    """What the chance is a chance of paying."""
    household = result.household
    need = f"your need of {money(result, household.spending.need, exact=True)} a year"
    if not household.expenses:
        return need
    return f"{need} and your expenses" if household.spending.need else "your expenses"


def rule(result: HouseholdResult, name: str, numbers: Mapping[str, Any]) -> str:
    """What a named rule does, with its numbers."""

    def rate(key: str, digits: int = 1) -> str:
        return formats.percent(numbers.get(key), digits)

    if name == "fixed":
        limits = result.household.spending
        steady = min(max(numbers["amount"], limits.need), limits.most or math.inf)
        return f"Spends {money(result, steady)} a year while the money lasts"
    if name == "percentage":
        return f"Takes {rate('rate')} of savings each year"
    if name == "amortised":
        return f"Spreads savings over the years left, as if they earned {rate('return')}"
    if name == "guardrails":
        return (
            f"Starts at {rate('rate')} of savings, and moves by {rate('step', 0)} when that rate "
            f"has drifted by {rate('band', 0)}"
        )
    if name == "smoothed":
        return (
            f"Takes {rate('memory', 0)} from last year's amount, and the rest from "
            f"{rate('rate')} of savings"
        )
    if name == "four-percent":
        return "Takes 4% of the first year's savings every year, with 60% in stocks"
    if name == "usual-order":
        return "As this plan, but spends taxable, then deferred, then tax-free money"
    return "Lets spending and holdings follow age and savings in any way"
