"""Faults of a household file that no single key shows."""

from __future__ import annotations

from math import inf

from portfolio.household.file import (
    OWN_BRACKETS_ONLY,
    RULE_NUMBERS,
    SOCIAL_SECURITY,
    TAXABLE,
    US_ONLY,
    Account,
    Flow,
    Household,
    Income,
    Saving,
)
from portfolio.household.values import OLDEST_AGE, is_age
from portfolio.support.errors import InputError, did_you_mean

_MIX_ROUNDING = 0.0051


def check_household(household: Household) -> None:
    """Raise an `InputError` that names the first key at fault."""
    _check_people(household)
    if not household.accounts:
        raise InputError(
            "accounts is missing. Add a table such as [accounts.savings], with value = 500_000."
        )
    for name, account in household.accounts.items():
        _check_account(household, f"accounts.{name}", account)
    _check_spending(household)
    for name, income in household.income.items():
        _check_income(household, f"income.{name}", income)
    _check_one_benefit_each(household)
    for name, saving in household.saving.items():
        _check_saving(household, name, saving)
    for name, expense in household.expenses.items():
        _check_owner(household, f"expenses.{name}", expense)
        _check_dates(household, f"expenses.{name}", expense, expense.owner)
    _check_investing(household)
    _check_tax(household)


def _check_people(household: Household) -> None:
    if household.people and household.years is not None:
        raise InputError(
            "years and people are both given. Delete years, and give a person a last-age if the "
            "plan is to end at a fixed age."
        )
    if not household.people and household.years is None:
        raise InputError(
            "people is missing. Add a table such as [people.ann], with born = 1964; or give "
            "years = 50 for a fixed horizon."
        )
    if len(household.people) > 2:
        raise InputError(
            f"people has {len(household.people)} entries. Keep one or two, and enter what others "
            "cost under expenses."
        )
    for name, person in household.people.items():
        age = household.start - person.born
        if not 0 <= age <= OLDEST_AGE:
            raise InputError(
                f"people.{name}.born is {person.born}, which makes an age of {age} in "
                f"{household.start}. Correct born or start."
            )
        if person.last_age is not None and person.last_age < age:
            raise InputError(
                f"people.{name}.last-age is {person.last_age}, which has passed: {name} is {age} "
                f"in {household.start}. Give a later age, or delete it to use the life table."
            )


def _check_owner(household: Household, key: str, entry: Account | Flow) -> None:
    if entry.owner is None or entry.owner in household.people:
        return
    if not household.people:
        raise InputError(f"{key}.owner is {entry.owner!r}, but there are no people. Delete it.")
    raise InputError(
        f"{key}.owner is {entry.owner!r}, who is not among the people. Give "
        f"{_choices(household)}.{did_you_mean(entry.owner, household.people)}"
    )


def _require_owner(household: Household, key: str, entry: Account | Flow) -> None:
    if entry.owner is None and len(household.people) > 1:
        raise InputError(f"{key}.owner is missing. Say whose it is: {_choices(household)}.")


def _choices(household: Household) -> str:
    return " or ".join(f'"{name}"' for name in household.people)


def _check_account(household: Household, key: str, account: Account) -> None:
    _check_owner(household, key, account)
    if account.value is None and account.holdings is None:
        raise InputError(f"{key}.value is missing. Give it, or a file of holdings.")
    if account.value is not None and account.holdings is not None:
        raise InputError(f"{key} has both value and holdings. Keep one.")
    if account.kind == TAXABLE:
        return
    if account.basis is not None:
        raise InputError(
            f"{key}.basis is given, but only a taxable account has a basis, and this one is "
            f"{account.kind}. Delete basis, or correct kind."
        )
    _require_owner(household, key, account)


def _year(household: Household, key: str, when: int, owner: str | None) -> int:
    if is_age(when) and not household.people:
        raise InputError(
            f"{key} is {when}, which is an age, but there are no people. Give a calendar year, "
            f"such as {household.start + when}."
        )
    return household.year_of(when, owner)


def _described(when: int, year: int) -> str:
    return f"the age of {when}, in {year}" if is_age(when) else str(year)


def _check_not_too_late(household: Household, key: str, when: int, year: int) -> None:
    if year > household.last_year:
        raise InputError(
            f"{key} is {_described(when, year)}, after the plan ends in {household.last_year}. "
            "Give an earlier one, or lengthen the plan."
        )


def _check_dates(household: Household, key: str, flow: Flow, owner: str | None) -> None:
    if flow.year is not None and (flow.first is not None or flow.until is not None):
        raise InputError(
            f"{key} has year as well as from or until. Keep year for a one-off amount, or the "
            "other two for a yearly one."
        )
    years = {}
    for word, when in ("from", flow.first), ("until", flow.until), ("year", flow.year):
        if when is None:
            continue
        year = years[word] = _year(household, f"{key}.{word}", when, owner)
        if word != "from" and year < household.start:
            raise InputError(
                f"{key}.{word} is {_described(when, year)}, which has passed: the plan starts in "
                f"{household.start}. Give a later one, or delete [{key}]."
            )
        if word != "until":
            _check_not_too_late(household, f"{key}.{word}", when, year)
    if "from" in years and "until" in years and years["from"] > years["until"]:
        raise InputError(
            f"{key}.until falls in {years['until']}, before {key}.from in {years['from']}. "
            "Correct one of them."
        )


def _check_income(household: Household, key: str, income: Income) -> None:
    _check_owner(household, key, income)
    if income.kind == SOCIAL_SECURITY:
        _check_benefit(household, key, income)
        return
    if income.claim is not None:
        raise InputError(
            f'{key}.claim is only for kind = "{SOCIAL_SECURITY}". Add that, or use from.'
        )
    _check_dates(household, key, income, income.owner)


def _check_benefit(household: Household, key: str, income: Income) -> None:
    _require_owner(household, key, income)
    owner = household.owner_of(income)
    if owner is None:
        raise InputError(f"{key}.kind is {SOCIAL_SECURITY}, which needs people. Delete kind.")
    set_by_law = {
        "from": income.first is not None,
        "until": income.until is not None,
        "year": income.year is not None,
        "survivor": income.survivor is not None,
        "indexed": not income.indexed,
        "grows": income.grows != 0,
    }
    for word, given in set_by_law.items():
        if given:
            raise InputError(
                f"{key}.{word} does not apply to Social Security, which follows the law. Delete "
                "it; claim gives the age at which the benefit starts."
            )
    age = household.start - household.people[owner].born
    if isinstance(income.claim, tuple) and income.claim[1] < age:
        raise InputError(
            f"{key}.claim is {list(income.claim)}, and those ages have passed: {owner} is {age} "
            f"in {household.start}. Give the one age at which {owner} claimed, or a later one."
        )


def _check_one_benefit_each(household: Household) -> None:
    seen: dict[str | None, str] = {}
    for name, income in household.income.items():
        if income.kind != SOCIAL_SECURITY:
            continue
        owner = household.owner_of(income)
        if owner in seen:
            raise InputError(
                f"income.{name}.owner is {owner}, who already has Social Security in "
                f"income.{seen[owner]}. Keep one entry for each person."
            )
        seen[owner] = name


def _check_saving(household: Household, name: str, saving: Saving) -> None:
    key = f"saving.{name}"
    if name in household.income:
        raise InputError(f"{key} has the same name as income.{name}. Rename one of them.")
    _check_owner(household, key, saving)
    accounts = ", ".join(f'"{account}"' for account in household.accounts)
    if saving.into is None and len(household.accounts) > 1:
        raise InputError(f"{key}.into is missing. Name the account that it goes to: {accounts}.")
    if saving.into is not None and saving.into not in household.accounts:
        raise InputError(
            f"{key}.into is {saving.into!r}, which is not among the accounts. Give one of "
            f"{accounts}.{did_you_mean(saving.into, household.accounts)}"
        )
    payer = household.payer_of(saving)
    _check_dates(household, key, saving, payer)
    if saving.until is not None or saving.year is not None:
        return
    first = household.start if saving.first is None else household.year_of(saving.first, payer)
    if max(first, household.start) >= household.first_spending_year:
        raise InputError(
            f"{key}.until is missing, so it would stop when spending starts, in "
            f"{household.first_spending_year}, with nothing saved. Give until, or a later "
            "spending.from."
        )


def _check_spending(household: Household) -> None:
    spending = household.spending
    if spending.first is not None:
        year = _year(household, "spending.from", spending.first, None)
        _check_not_too_late(household, "spending.from", spending.first, year)
    if spending.most is not None and spending.most < max(spending.need, 1):
        raise InputError(
            f"spending.most is {spending.most:,.0f}, which leaves no room for a spending.need of "
            f"{spending.need:,.0f}. Raise it, or delete it for no ceiling."
        )
    rule = spending.rule
    if rule.amount is not None and not spending.need <= rule.amount <= (spending.most or inf):
        raise InputError(
            f"spending.rule.amount is {rule.amount:,.0f}, which is below spending.need or above "
            "spending.most. Change one of them."
        )
    for number in rule.numbers:
        if number not in RULE_NUMBERS[rule.name]:
            takes = " and ".join(RULE_NUMBERS[rule.name]) or "none"
            raise InputError(
                f"spending.rule.{number} is not a number of the rule {rule.name!r}, which takes "
                f"{takes}. Delete it, or name another rule."
            )


def _check_investing(household: Household) -> None:
    investing = household.investing
    if investing.cash is False and investing.cash_rate is not None:
        raise InputError("investing.cash is false, but cash-rate is given. Delete one of them.")
    if investing.cash and investing.cash_rate is None and investing.assumptions == "cautious":
        raise InputError(
            "investing.cash is true, but nothing in the cautious figures is riskless. Add "
            "cash-rate, which is what cash earns beyond inflation, or delete cash."
        )
    if investing.mix and investing.limits:
        raise InputError("investing has both mix and limits. Keep one.")
    total = sum(investing.mix.values())
    if investing.mix and abs(total - 1) > _MIX_ROUNDING:
        raise InputError(f"investing.mix sums to {total:.1%}. Make it sum to 100%.")


def _check_tax(household: Household) -> None:
    tax = household.tax
    if tax is None:
        return
    if tax.system is None and tax.brackets is None:
        raise InputError(
            'tax has neither system = "us" nor brackets. Give one, or delete [tax] for no tax.'
        )
    for field in OWN_BRACKETS_ONLY if tax.system else US_ONLY:
        if tax.gives(field):
            relation = "does not go with" if tax.system else "needs"
            raise InputError(
                f'tax.{field.replace("_", "-")} {relation} system = "us". Delete it, or change '
                "the system."
            )
    if tax.system and not household.people:
        raise InputError(
            'tax.system is "us", which needs ages. Give people in place of years, with a last-age '
            "for a fixed horizon; or give brackets of your own."
        )
