"""A plan with an end date in words: its chance, what to hold, and what to beware of."""

from __future__ import annotations

from typing import Any

import numpy as np

from portfolio.plan.result import PlanResult
from portfolio.report import facts, formats
from portfolio.report.plan import baselines, words
from portfolio.report.plan.goal import solved
from portfolio.report.plan.goal.risks import sentences as risks
from portfolio.settings import LONG_RUN_NAME

_HOPELESS = 0.05
_CERTAIN = 0.999
_MOST_NAMED = 4
_YEARS_OF_INFLATION = 5
_HOUSEHOLD = (
    "This plan takes the same withdrawals however the markets go, up to a fixed date. If you can "
    "adjust your spending, or are planning for the rest of your life, use driftfolio household."
)


def sentences(result: PlanResult) -> list[str]:
    """The headline, then all else that page one says in words."""
    opening = headline(result), baselines.comparison(result), situation(result), reach(result)
    return [*filter(None, opening), " ".join(today(result)), *risks(result), *warnings(result)]


def money_of(result: PlanResult) -> dict[str, Any]:
    return result.money or {}


def headline(result: PlanResult) -> str:
    if result.goal_chance is None:
        median = words.money(result, result.outcomes["p50"].iloc[0])
        start = "each 1 invested" if result.per_unit else "the plan"
        return f"After {words.horizon(result)}, {start} typically ends at {median}."
    chance = words.chance(result.goal_chance, 0)
    if solved.answer(result):
        return solved.headline(result, _goal(result), _target(result), chance)
    return f"The chance of {_goal(result)} is {chance}."


def _target(result: PlanResult) -> str:
    target = money_of(result)["target"]
    if not target:
        return ""
    return f"{target:g} times today's wealth" if result.per_unit else facts.amount(target)


def _goal(result: PlanResult) -> str:
    """The end of "The chance of ...", with its time."""
    money = money_of(result)
    span = words.horizon(result)
    target = _target(result)
    flows = np.array(money["flows"])
    taken = -flows[flows < 0]
    if not taken.size:
        return f"reaching {target or 0} in {span}"
    years, rest = divmod(taken.size, money["stages_a_year"])
    is_steady = years > 1 and not rest and np.allclose(taken, taken[0])
    paying = f"paying every withdrawal over {span}"
    if is_steady and not money.get("netted"):
        yearly = facts.amount(taken[0] * money["stages_a_year"])
        paying = f"paying out {yearly} a year for {years} years"
    return f"{paying} and ending with {target}" if target else paying


def situation(result: PlanResult) -> str:
    """The money that goes in and out, and what the figures were counted on."""
    return formats.joined(
        _in_and_out(result), solved.explanation(result), _inflation(result), _counted_on(result)
    )


def _in_and_out(result: PlanResult) -> str:
    if result.per_unit:
        return "Wealth is for each 1 invested."
    money = money_of(result)
    flows = np.array(money["flows"])
    start = f"You start with {facts.amount(money['initial']) if money['initial'] else 'nothing'}."
    totals = {"pay in": flows[flows > 0].sum(), "take out": -flows[flows < 0].sum()}
    moves = [f"{verb} {facts.amount(total)}" for verb, total in totals.items() if total]
    if not moves:
        return start
    net = ", after setting deposits against withdrawals in each year" if money.get("netted") else ""
    return f"{start} In all you {formats.listed(moves)}{net}."


def _inflation(result: PlanResult) -> str:
    if facts.inflation(result.settings, result.data):
        return "Amounts are in today's money."
    years = result.tree.stages / money_of(result)["stages_a_year"]
    if result.as_of and years >= _YEARS_OF_INFLATION:
        return "Nothing is taken off for inflation; --inflation would do that."
    return ""


def _counted_on(result: PlanResult) -> str:
    money = money_of(result)
    score = result.scores.iloc[-1]
    count = formats.number(score["scenarios"], 0)
    if "fresh" not in result.scores.index:
        said = (
            f"The figures come from the given tree's {count} scenarios. The plan was fitted to "
            "them and scored on no others, so they may flatter it."
        )
        if any(money["flows"]) and money["stages_a_year"] > 1:
            said += f" A year's flows are spread over {money['stages_a_year']} of its stages."
        return said
    paths = f"{count} simulated paths that the plan never saw"
    if not 0 < score["goal_chance"] < 1 - 1e-9:
        return f"The figures come from {paths}."
    return (
        f"On {paths}, the chance is {words.chance(score['goal_chance'])}, with a sampling "
        f"error of ±{max(200 * score['goal_error'], 0.1):.1f} points (two standard errors)."
    )


def reach(result: PlanResult) -> str:
    """A sentence for a goal that is hopeless or certain; otherwise empty."""
    chance = result.goal_chance
    if chance is None or _HOPELESS <= chance <= _CERTAIN:
        return ""
    if chance < _HOPELESS:
        return (
            "The goal is all but out of reach, and chasing it risks the money that you do have. "
            "Save more, ask for less or allow more time. The option --solve-for finds the deposit "
            "or withdrawal that gives a fair chance."
        )
    if solved.answer(result):
        return "In this model the goal is all but certain."
    return (
        "In this model the goal is all but certain, so you could aim higher or spend more. "
        "The option --solve-for withdrawal finds how much."
    )


def today(result: PlanResult) -> list[str]:
    """What to hold in one sentence, then any that qualify it."""
    money = money_of(result)
    advice = result.description.advice()
    if money["initial"]:
        return [f"Today, hold {words.holdings(result.today, _MOST_NAMED)}.", *advice]
    said = ["There is nothing to invest today."]
    stage = int(np.argmax(np.array(money["flows"]) > 0)) + 1
    if stage < result.tree.stages:
        weights, _ = result.look_up(stage, max(money["flows"][stage - 1], 0.0))
        said.append(
            f"When the first deposit arrives, at the end of {words.stage_noun(result)} "
            f"{stage}, hold {words.holdings(weights, _MOST_NAMED)}."
        )
    return [*said, *advice]


def warnings(result: PlanResult) -> list[str]:
    """What qualifies every figure: built-in returns, a doubtful search, rigid spending."""
    assumptions = result.settings.get("assumptions")
    said = []
    if assumptions == LONG_RUN_NAME or (assumptions is None and result.data.get("assumed")):
        said.append(
            "The returns are built-in long-run figures for the US, which has been among the "
            "luckiest markets. Give your own with --assumptions, or prices with --prices."
        )
    if result.data.get("sample"):
        said.append("The bundled stocks were picked with hindsight, so their past flatters them.")
    said += result.solver_notes
    if min(money_of(result)["flows"]) < 0:
        said.append(_HOUSEHOLD)
    return said
