"""The order of the report on cohorts."""

from __future__ import annotations

from collections.abc import Iterator

from portfolio.backtest.cohorts.result import COHORTS, CohortResult
from portfolio.report import closing, facts, strategies
from portfolio.report.cohorts import pictures, tables, verdict
from portfolio.report.description import Block, Facts, Heading, Paragraph, Report
from portfolio.report.lineup import Lineup

_ASSUMPTIONS = (
    "History does not predict returns. A market or assets chosen with hindsight flatter every "
    "strategy, and so does keeping the best of several settings.",
    "Each cohort plans once, from the prices before its start, and follows that policy to its end "
    "through the returns that really came. It never updates its estimates.",
    "Cohorts that start in nearby years meet mostly the same returns, so one good or bad decade "
    "decides many of them at once.",
    "In each stage a cohort trades, earns the stage's returns, and then pays or receives its "
    "flow. One that cannot pay a withdrawal in full has failed for good.",
    "There are no taxes, market impact, short sales or borrowing. Dividends count only if the "
    "prices include them.",
)


def describe(result: CohortResult) -> Report:
    assets = result.settings["assets"]
    return Report(
        f"Driftfolio backtest of {facts.assets(assets, 4)}: {result.span}",
        verdict.headline(result),
        list(_blocks(result)),
        kicker="Driftfolio backtest",
        deck=verdict.evidence(result),
        subtitle=f"{facts.assets(assets, 8)}  ·  {result.span}",
    )


def _blocks(result: CohortResult) -> Iterator[Block]:
    reached = result.by_start("reached").fillna(0.0)
    lineup = Lineup.of(result.paths, reached, first=verdict.subject(result))
    yield from map(Paragraph, verdict.paragraphs(result))
    yield from strategies.key(list(lineup.colours), result.settings)
    yield tables.record(result, lineup)
    yield Facts(_setup(result))
    if result.count == 1:
        yield pictures.single_path(result, lineup)
    else:
        yield pictures.final_wealth(result, lineup)
        yield Heading("From start to end")
        yield pictures.wealth_paths(result, lineup)
        yield Heading("Cohort by cohort")
        yield tables.by_cohort(result, lineup)
    yield from pictures.first_weights(result)

    names = list(lineup.colours)
    yield Heading("Notes and assumptions")
    yield from strategies.described(names, result.settings)
    yield from closing.data_warnings(result.data, stored_in=COHORTS)
    yield from closing.notes(result.data, result.notes, stored_in=COHORTS)
    yield from closing.assumptions(_ASSUMPTIONS, names=[*names, *result.settings["assets"]])


def _setup(result: CohortResult) -> list[tuple[str, str]]:
    settings = result.settings
    inflation = (
        "" if settings["inflation"] else "inflation is allowed for only if the prices already do so"
    )
    plan = f"{facts.horizon(settings)}, with a {settings['policy']} policy"
    return [
        ("Money", facts.sentence(facts.money(settings) or "for each 1 invested", inflation)),
        ("Data", facts.source(result.data, len(settings["assets"]))),
        ("Costs", facts.sentence(facts.costs(settings), f"cash earns {facts.cash(settings)}")),
        ("Objective", facts.sentence(facts.objective(settings), facts.limits(settings))),
        ("Planning", facts.sentence(plan, facts.scenarios(settings), facts.seed(settings))),
        *facts.views(settings),
        *strategies.with_own_settings(list(result.metrics.index), settings),
    ]
