"""The order of a plan's report, and the words between its figures."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import date

from portfolio.plan.result import PlanResult
from portfolio.report import facts, formats, style
from portfolio.report.description import Block, Facts, Heading, Highlights, Note, Paragraph, Report
from portfolio.report.formats import percent
from portfolio.report.plan import baselines, future, outlook, setup, today, verdict, words
from portfolio.report.plan.goal import pages as goal_pages

_ASSUMPTIONS = (
    "Scenarios are a model of returns, not a forecast. Every chance and range in this report "
    "holds only as far as they do.",
    "Only today's weights are meant to be carried out. There are no taxes, market impact, short "
    "sales or borrowing, and nothing is sold at the end.",
)


def describe(result: PlanResult) -> Report:
    dated = f" for {formats.day(date.fromisoformat(result.as_of))}" if result.as_of else ""
    headline, *paragraphs = verdict.sentences(result)
    names = facts.assets(result.tree.assets, 8)
    in_money = result.money is not None
    return Report(
        f"Driftfolio plan{dated}: {facts.assets(result.tree.assets, 4)}",
        headline,
        list(goal_pages.blocks(result) if in_money else _blocks(result, paragraphs)),
        kicker=f"Driftfolio plan{dated}",
        deck=baselines.comparison(result) if in_money else verdict.largest_holdings(result),
        subtitle=f"{names}  ·  {words.horizon(result)} ahead  ·  found by {words.solver(result)}",
    )


def _blocks(result: PlanResult, paragraphs: list[str]) -> Iterator[Block]:
    colour = style.pens([result.solver])[result.solver].colour
    yield Highlights(_highlights(result))
    yield from map(Paragraph, paragraphs)
    yield from map(Note, result.solver_notes)
    settings = Facts(setup.described(result))
    trades = [today.weights(result, colour), *today.orders(result), *today.active_weights(result)]
    # A long list of holdings must not push the settings off page one.
    yield from [settings, *trades] if today.is_long(result) else [*trades, settings]

    yield Heading("What may come of it")
    yield outlook.fan(result, colour)
    yield outlook.spread(result, colour)
    yield outlook.scores(result)
    yield from outlook.beside_baselines(result)

    yield Heading("Inside the plan")
    yield future.tree(result, colour)
    yield from future.later_weights(result)
    yield from setup.frontier(result)
    yield from setup.convergence(result)
    yield from setup.closing_section(result, _ASSUMPTIONS)


def _highlights(result: PlanResult) -> list[tuple[str, str]]:
    score = result.scores.iloc[-1]
    change = "Expected lead over benchmark" if words.is_relative(result) else "Expected change"
    items = [
        (percent(score["mean"] - 1, signed=True), change),
        (percent(score["p5"] - 1, signed=True), "Bad case (5th percentile)"),
        (percent(score["p95"] - 1, signed=True), "Good case (95th percentile)"),
    ]
    if result.tracking_error is not None:
        return [*items, (percent(result.tracking_error), "Predicted tracking error")]
    if result.goal_chance is not None:
        return [*items, (percent(result.goal_chance), "Chance of the goal")]
    return [*items, (percent(score["volatility"]), "Standard deviation")]
