"""The order of the report of a plan with an end date."""

from __future__ import annotations

from collections.abc import Iterator

from portfolio.plan.result import PlanResult
from portfolio.policies.descriptions import ByWealth
from portfolio.report import style
from portfolio.report.description import (
    Block,
    Bullets,
    Facts,
    Heading,
    Highlights,
    Paragraph,
    Subheading,
)
from portfolio.report.plan import baselines, future, setup, today, words
from portfolio.report.plan import outlook as per_unit
from portfolio.report.plan.goal import outlook, policy, risks, solved, verdict
from portfolio.report.plan.verdict import trust

_ASSUMPTIONS = (
    "The paths are a model of returns, not a forecast. Every chance and range in this report holds "
    "only as far as the model does, and only if the plan is followed to its end.",
    "There are no taxes, market impact, short sales or borrowing, and nothing is sold at the end.",
)
_TIMING = (
    "In each period the plan trades, earns the returns, and then pays or receives money through "
    "cash. A withdrawal that cannot be paid in full takes what there is, and that path has failed."
)


def blocks(result: PlanResult) -> Iterator[Block]:
    """Everything below the head."""
    colour = style.pens([result.solver])[result.solver].colour
    trades = list(_trades(result, colour))
    # A long list of orders must not push the risks off page one.
    trades_come_later = bool(trades) and today.is_long(result)
    hold, *advice = verdict.today(result)
    if trades_come_later:
        advice.append("A later section has the full list.")
    # This comes first, so that a phone shows it without scrolling.
    yield Subheading(hold)
    if advice:
        yield Paragraph(" ".join(advice))
    yield Highlights(_highlights(result))
    if reach := verdict.reach(result):
        yield Paragraph(reach)
    yield Paragraph(verdict.situation(result))
    yield from per_unit.beside_baselines(result)
    if trades and not trades_come_later:
        if result.orders is not None:  # The picture of the weights has its own title.
            yield Subheading("Today's orders")
        yield from trades
    yield Subheading("What you risk, and what you give up")
    yield Bullets([*risks.sentences(result), *verdict.warnings(result)], prominent=True)
    yield outlook.fan(result, colour)
    yield outlook.ranges(result, colour)
    if trades_come_later:
        yield Heading("Today's weights and orders")
        yield from trades
    if later := list(_later(result, colour)):
        yield Heading("What to hold later")
        yield from later
    yield from _inside(result)


def _trades(result: PlanResult, colour: str) -> Iterator[Block]:
    if not verdict.money_of(result)["initial"]:
        return
    if result.orders is None or today.is_long(result):
        yield today.weights(result, colour)
    yield from today.orders(result, heading=today.is_long(result))


def _later(result: PlanResult, colour: str) -> Iterator[Block]:
    description = result.description
    if isinstance(description, ByWealth):
        yield from policy.blocks(result, description, colour)
    else:
        yield from future.later_weights(result)


def _inside(result: PlanResult) -> Iterator[Block]:
    money = verdict.money_of(result)
    yield Heading("Inside the plan")
    yield Facts(setup.described(result))
    yield Paragraph(trust(result))
    yield from setup.frontier(result)
    # A search that works backward has an estimate, and no sequence of ever better plans to draw.
    if money["estimate"] is None and not baselines.by_chance(result):
        yield from setup.convergence(result)
    assumptions = [*_ASSUMPTIONS, _TIMING] if any(money["flows"]) else _ASSUMPTIONS
    yield from setup.closing_section(result, assumptions)


def _highlights(result: PlanResult) -> list[tuple[str, str]]:
    plan = result.outcomes.iloc[0]
    middle = words.money(result, plan["p50"]), "Median at the end"
    bad = words.money(result, plan["p5"]), "Bad case (1 in 20)"
    good = words.money(result, plan["p95"]), "Good case (1 in 20)"
    if result.goal_chance is None:
        return [middle, (words.money(result, plan["mean"]), "Mean at the end"), bad, good]
    if risks.bad_case_is_ruin(result):
        bad = words.during(result, plan["ruin_stage"]).capitalize(), "If the money runs out"
    chance = words.chance(result.goal_chance), "Chance of the goal"
    if found := solved.answer(result):
        amount = words.money(result, found["amount"]), f"{found['for'].title()} a year"
        return [amount, chance, middle, bad]
    return [chance, middle, bad, good]
