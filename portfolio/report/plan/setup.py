"""What every plan's report says of how the plan was made."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from portfolio.plan.result import PLAN, PlanResult
from portfolio.report import closing, facts, search, style
from portfolio.report.description import Block, Bullets, Figure, Heading, Subheading
from portfolio.report.plan import baselines, future, returns_used, words


def described(result: PlanResult) -> list[tuple[str, str]]:
    """The settings, each under its label."""
    settings, data = result.settings, result.data
    cash = scenarios = ""
    if result.as_of is not None:  # A tree that was given has its own.
        cash = f"cash earns {facts.cash(settings, data)}"
        scenarios = facts.scenarios(settings, data)
    how = f"by {_method(result)} on {future.shape(result)}"
    if settings.get("years"):
        how = f"over {facts.horizon(settings)}, {how}"
    said = [("Data", facts.source(data, len(result.tree.assets)))]
    if money := facts.money(settings, data) if result.money else facts.inflation(settings, data):
        said.append(("Money", facts.sentence(money)))
    return [
        *said,
        ("Costs", facts.sentence(facts.costs(settings), cash)),
        ("Objective", facts.sentence(facts.objective(settings), facts.limits(settings))),
        ("Planning", facts.sentence(how, scenarios, facts.seed(settings))),
        *facts.views(settings),
    ]


def _method(result: PlanResult) -> str:
    if result.solver == "exact":
        return "cvxpy"
    return result.description.method or f"{result.settings['search']} search"


def frontier(result: PlanResult) -> Iterator[Figure]:
    colour = style.pens([result.solver])[result.solver].colour
    found = not words.target_missed(result)
    return search.frontier(result.frontier, settings=result.settings, colour=colour, found=found)


def convergence(result: PlanResult) -> Iterator[Figure]:
    if words.target_missed(result):
        return
    name = words.solver(result).capitalize()
    pen = style.pens([result.solver])[result.solver]
    yield from search.convergence(result.convergence.assign(strategy=name), {name: pen})


def closing_section(result: PlanResult, assumptions: Sequence[str]) -> Iterator[Block]:
    yield from returns_used.section(result)
    yield Heading("Notes and assumptions")
    if simpler := baselines.definitions(result):
        yield Subheading("The simpler policies")
        yield Bullets([*simpler, "Each has the plan's estimates, costs and limits."])
    yield from closing.data_warnings(result.data, stored_in=PLAN)
    rest = [note for note in result.notes if note not in result.solver_notes]
    if _method(result) == "nested search":
        rest.append(facts.NESTED_CREDIT)
    yield from closing.notes(result.data, rest, stored_in=PLAN)
    yield from closing.assumptions(assumptions, names=result.tree.assets)
