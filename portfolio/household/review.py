"""A look at a household before it is planned: whether it can be, and what it should be told."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from portfolio.household.books import Books
from portfolio.household.file import SOCIAL_SECURITY, TAXABLE, Flow
from portfolio.household.lives import LIFE_TABLE
from portfolio.household.model import Model
from portfolio.household.values import is_age
from portfolio.support.errors import InputError

Array = NDArray[np.float64]

# A need is hopeless if even good markets cannot pay it until the chance of being alive is this low.
_LIKELY_ALIVE = 0.5


def check_affordable(model: Model) -> None:
    """Refuse a need that fails in a normal lifetime even with lucky returns and no tax."""
    household = model.household
    if not model.savings and not model.gross_income(model.first_claims).any():
        raise InputError("accounts hold nothing, and there is no income or saving. Give a value.")
    need = household.spending.need
    expenses = model.schedule.total(model.schedule.expenses)
    if not need or _runs_out(model, need, expenses) is None:
        return
    if _runs_out(model, 0.0, expenses) is not None:
        expenses = 0 * expenses  # They fail by themselves, which the plan will report.
    year = _runs_out(model, need, expenses)
    if year is None:
        return
    affordable = 0.0
    for halvings in range(1, 30):
        if _runs_out(model, affordable + need / 2**halvings, expenses) is None:
            affordable += need / 2**halvings
    raise InputError(
        f"spending.need is {need:,.0f} a year, which cannot be met: even with good returns and no "
        f"tax, the money runs out in {year}. Give a need well below {affordable:,.0f}, start "
        "spending later, or check that all accounts and income are listed."
    )


def _runs_out(model: Model, need: float, expenses: Array) -> int | None:
    """The year in which it does, with the boldest mix, a deviation of luck and the best claims."""
    likely = int((model.survival >= _LIKELY_ALIVE).sum())
    market = model.market
    boldest = market.mixes[-1]
    luck = np.sqrt(max(boldest @ market.covariance @ boldest, 0) / likely)
    growth = (1 + boldest @ market.means + luck) * (1 - model.household.investing.fee)
    years = np.arange(likely)
    status = model.lives.longest(1).status[0, :likely]
    costs = expenses[years, status] + need * model.shares[status] * (years >= model.first_spending)
    choices = model.schedule.claiming_ages()
    failures = []
    for wait in range(max(map(len, choices.values()), default=1)):
        claims = {name: ages[min(wait, len(ages) - 1)] for name, ages in choices.items()}
        flows = (model.gross_income(claims)[years, status] - costs) / growth**years
        short = model.savings + np.cumsum(flows) < -1e-9 * model.objective.unit
        if not short.any():
            return None
        failures.append(int(model.years[short.argmax()]))
    return max(failures)


def notes_on(model: Model) -> list[str]:
    """Sentences on what was assumed where the file is silent."""
    return [
        *model.notes,
        *_on_lives(model),
        *_on_entries(model),
        *_on_estate(model),
        *_on_tax(model),
    ]


def notes_on_outcome(books: Books) -> list[str]:
    """Sentences on what is odd about a plan, and why."""
    unlikely = [
        f"expenses.{name} goes unpaid in most futures, which outweighs all else in this plan and "
        "its worth. Make it smaller or later."
        for name, chance in books.expense_chances().items()
        if chance < 0.5
    ]
    return [*unlikely, *_on_capital(books)]


def _on_capital(books: Books) -> list[str]:
    """An endowment usually means to last, which the objective does not know unless it is told."""
    model = books.model
    typical = float(np.median(books.estate[:, -1]))
    if model.household.people or not model.objective.legacy or typical >= 0.75 * model.savings:
        return []
    return [
        f"This plan spends capital: typically {typical / model.savings:.0%} of today's is left "
        "at the end. To keep more, raise preferences.legacy or lengthen years."
    ]


def _on_lives(model: Model) -> list[str]:
    if all(person.last_age is not None for person in model.household.people.values()):
        return []
    return [
        f"Lifetimes follow {LIFE_TABLE}. People with savings, and those in many other countries, "
        "live longer on average; last-age plans for a fixed age."
    ]


def _on_entries(model: Model) -> list[str]:
    household = model.household
    notes = []
    benefits = {}
    for name, income in household.income.items():
        if income.kind == SOCIAL_SECURITY:
            owner = str(household.owner_of(income))
            benefits[owner] = name
            if isinstance(income.claim, int) and income.claim < model.ages[owner][0]:
                notes.append(f"income.{name} is taken to have been claimed at {income.claim}.")
    if not model.lives.is_couple:
        return notes

    first = next(iter(household.people))
    if household.spending.first is not None and is_age(household.spending.first):
        notes.append(f"The age in spending.from is taken to be {first}'s.")
    for name, income in household.income.items():
        if income.owner is None and income.survivor is not None:
            notes.append(f"income.{name} names no owner, so it is taken to be {first}'s.")
        elif income.owner is None:
            notes.append(
                f"income.{name} names no owner, so it is paid in full while either is alive."
                + (f" Its ages are {first}'s." if _has_age(income) else "")
            )
        elif income.kind != SOCIAL_SECURITY and income.survivor is None:
            notes.append(
                f"income.{name} gives no survivor's share, so it ends with {income.owner}."
            )
    for name, saving in household.saving.items():
        if household.payer_of(saving) is None and _has_age(saving):
            notes.append(f"The ages in saving.{name} are taken to be {first}'s.")
    for name, expense in household.expenses.items():
        if expense.owner is None and _has_age(expense):
            notes.append(f"The ages in expenses.{name} are taken to be {first}'s.")
    if len(benefits) == 1:
        other = next(name for name in household.people if name not in benefits)
        notes.append(
            f"No Social Security is listed for {other}, who gets only a survivor's benefit. For "
            "the spouse's top-up, add an entry with amount = 0."
        )
    return notes


def _has_age(flow: Flow) -> bool:
    return any(when is not None and is_age(when) for when in (flow.first, flow.until, flow.year))


def _on_estate(model: Model) -> list[str]:
    objective = model.objective
    if not objective.need and model.household.spending.max_cut is not None:
        return [
            "A limit on cuts can use up the savings, and with no spending.need that counts as so "
            "great a loss that the plan may be very timid. Give a need to put a price on it."
        ]
    if objective.need or model.savings >= 0.25 * objective.legacy * objective.unit:
        return []
    return [
        "With no spending.need, a small estate counts as a great loss, so this plan puts building "
        'one ahead of spending. Give a need, or legacy = "none", if that is not what you want.'
    ]


def _on_tax(model: Model) -> list[str]:
    household = model.household
    tax = household.tax
    if tax is None:
        return []
    notes = []
    taxable = {name: each for name, each in household.accounts.items() if each.kind == TAXABLE}
    for name, account in taxable.items():
        if account.basis is None and model.values[name]:
            notes.append(f"accounts.{name} gives no basis, so it is taken to hold no gains yet.")
    assets = np.array(model.market.assets)
    stocks = model.market.stocks
    kinds = {f"dividends of {tax.dividends:.1%}": assets[stocks], "interest": assets[~stocks]}
    paying = [f"{kind} from {', '.join(names)}" for kind, names in kinds.items() if len(names)]
    notes.append(f"A taxable account pays tax each year on {', and on '.join(paying)}.")
    if model.first_spending:
        notes.append(
            "Wages are not part of the plan. Before spending starts, tax is worked out without "
            "them, and nothing is converted."
        )
    soon_on_medicare = any(ages[0] >= 64 for ages in model.ages.values())
    if model.statute and tax.medicare and not tax.past_income and soon_on_medicare:
        notes.append(
            "The first two years have no Medicare surcharge, unless tax.past-income is given."
        )
    return notes
