"""What `--solve-for` found, in words."""

from __future__ import annotations

from typing import Any

from portfolio.payments import Payment, payments
from portfolio.plan.result import PlanResult
from portfolio.report import facts, formats
from portfolio.report.plan import words

_OPTIONS = {"deposit": "deposit", "withdrawal": "withdraw"}
_MOST_NAMED = 4


def answer(result: PlanResult) -> dict[str, Any]:
    """Empty if nothing was solved for."""
    return (result.money or {}).get("solved") or {}


def headline(result: PlanResult, goal: str, target: str, chance: str) -> str:
    """The `goal`, its `target` and its `chance` are in words already."""
    found = answer(result)
    noun = found["for"]
    further = "further " if _others(result).get(f"{noun}s") else ""
    if not found["amount"]:
        return f"With no {further}{noun}s, the chance of {goal} is {chance}."
    yearly = f"{facts.amount(found['amount'])} a year"
    if len(_scaled(result)) > 1:
        return f"With the largest {noun} at {yearly}, the chance of {goal} is {chance}."
    if further:
        yearly = f"a further {yearly}"
    if noun == "deposit":
        return f"Save {yearly}, and the chance of {goal} is {chance}."
    count = found.get("times_paid", found["last_year"] - found["first_year"] + 1)
    years = "1 year" if count == 1 else f"{count:.3g} years"
    leaving = f" and leave {target}" if target else ""
    return f"You can withdraw {yearly} for {years}{leaving}, with a chance of {chance}."


def explanation(result: PlanResult) -> str:
    """The amount and its years, what was scaled to get it, and what it is on top of."""
    found = answer(result)
    if not found:
        return ""
    noun = found["for"]
    wanted = f"a chance of {100 * found['chance']:g}%"
    if not found["amount"]:
        further = "further " if _others(result).get(f"{noun}s") else ""
        verdict = "needed for" if noun == "deposit" else "possible with"
        return f"No {further}{noun} is {verdict} {wanted}."
    if len(_scaled(result)) > 1:
        return formats.joined(_scaling(result, wanted), _on_top_of(result))
    extreme = "smallest" if noun == "deposit" else "largest"
    when = facts.years(found["first_year"], found["last_year"])
    said = (
        f"The {extreme} {noun} that gives {wanted} is about {facts.amount(found['amount'])} a "
        f"year{when}."
    )
    return formats.joined(said, _on_top_of(result))


def _scaled(result: PlanResult) -> list[Payment]:
    """The payments that the user gave and the search scaled."""
    option = _OPTIONS[answer(result)["for"]]
    return [each for each in payments(option, result.settings[option]) if not each.fixed]


def _scaling(result: PlanResult, wanted: str) -> str:
    found = answer(result)
    given = _scaled(result)
    largest = max(each.amount for each in given)
    changes = []
    for each in given:
        scaled = found["amount"] * (each.amount / largest if largest else 1.0)
        when = facts.years(each.first, each.last)
        changes.append(f"{facts.amount(each.amount)}{when} became {words.money(result, scaled)}")
    example = min(given)._replace(fixed=True)
    return (
        f"For {wanted}, these {found['for']}s were scaled together: "
        f"{formats.listed(changes, _MOST_NAMED)}. To keep one as it is, write it as "
        f"--{_OPTIONS[found['for']]} {example}."
    )


def _others(result: PlanResult) -> dict[str, float]:
    """The sums of the deposits and of the withdrawals that were not scaled, where there are any."""
    return {kind: total for kind, total in answer(result).get("on_top_of", {}).items() if total}


def _on_top_of(result: PlanResult) -> str:
    others = [f"{kind} of {facts.amount(total)}" for kind, total in _others(result).items()]
    if not others:
        return ""
    return f"That is on top of {formats.listed(others)} in all, which stay as you gave them."
