"""The order of a plan's report, and the words between its figures."""

from __future__ import annotations

from datetime import date
from pathlib import Path

from portfolio.plan.result import PLAN, PlanResult
from portfolio.report import closing, facts, formats, search, style
from portfolio.report.document import Document
from portfolio.report.formats import percent
from portfolio.report.plan import future, outlook, today, verdict

_ASSUMPTIONS = (
    "Scenarios are a model of returns, not a forecast. Every chance and range in this report "
    "holds only as far as they do.",
    "Only today's weights are meant to be carried out. There are no taxes, market impact, short "
    "sales or borrowing, and nothing is sold at the end.",
)


def write(result: PlanResult, path: Path) -> list[Path]:
    pens = style.pens([result.solver])
    colour = pens[result.solver].colour
    dated = f" for {formats.day(date.fromisoformat(result.as_of))}" if result.as_of else ""
    title = f"Driftfolio plan{dated}: {facts.assets(result.tree.assets, 4)}"
    with Document(path, title=title) as document:
        headline, *paragraphs = verdict.sentences(result)
        names = facts.assets(result.tree.assets, 8)
        document.title(
            headline,
            kicker=f"Driftfolio plan{dated}",
            subtitle=f"{names}  ·  {verdict.horizon(result)} ahead  ·  solved by {result.solver}",
        )
        document.highlights(_highlights(result))
        for paragraph in paragraphs:
            document.paragraph(paragraph)
        for note in result.solver_notes:
            document.paragraph(note, size=style.SMALL, colour=style.MUTED)
        document.space(8)
        # A long list of holdings must not push the settings off page one.
        if many := today.is_long(result):
            document.facts(_setup(result))
        today.weights(document, result, colour)
        today.orders(document, result)
        if not many:
            document.facts(_setup(result))

        document.heading("What may come of it", keep=172)
        outlook.fan(document, result, colour)
        outlook.spread(document, result, colour)
        outlook.scores(document, result)

        document.heading("Inside the plan", keep=240)
        future.tree(document, result, colour)
        future.later_weights(document, result)
        search.frontier(
            document, result.frontier, settings=result.settings, planner=result.solver, height=190
        )
        history = result.convergence.assign(strategy=result.solver)
        search.convergence(document, history, pens, height=125)

        document.heading("Notes and assumptions", keep=150)
        closing.data_warnings(document, result.data, stored_in=PLAN)
        rest = [note for note in result.notes if note not in result.solver_notes]
        closing.notes(document, result.data, rest, stored_in=PLAN)
        closing.assumptions(document, _ASSUMPTIONS, names=result.tree.assets)
    return document.written


def _highlights(result: PlanResult) -> list[tuple[str, str]]:
    score = result.scores.iloc[-1]
    items = [
        (percent(score["mean"] - 1, signed=True), "Expected change"),
        (percent(score["p5"] - 1, signed=True), "Bad case (5th percentile)"),
        (percent(score["p95"] - 1, signed=True), "Good case (95th percentile)"),
    ]
    if result.goal_chance is not None:
        return [*items, (percent(result.goal_chance), "Chance of the goal")]
    return [*items, (percent(score["volatility"]), "Standard deviation")]


def _setup(result: PlanResult) -> list[tuple[str, str]]:
    settings, given = result.settings, result.as_of is None
    method = (
        "a stagewise policy" if result.policy == "stagewise" else f"{settings['search']} search"
    )
    method = "cvxpy" if result.solver == "exact" else method
    cash = "" if given else f"cash earns {facts.cash(settings)}"
    scenarios = "" if given else facts.scenarios(settings)
    how = f"by {method} on {future.shape(result)}"
    return [
        ("Data", facts.source(result.data, len(result.tree.assets))),
        ("Costs", facts.sentence(facts.costs(settings), cash)),
        ("Objective", facts.sentence(facts.objective(settings), facts.limits(settings))),
        ("Planning", facts.sentence(how, scenarios, facts.seed(settings))),
    ]
