"""The order of a backtest's report, and the words between its figures."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

from portfolio.backtest.result import SUMMARY, BacktestResult
from portfolio.backtest.significance import RESAMPLES
from portfolio.report import closing, facts, formats, search, style
from portfolio.report.backtest import (
    baselines,
    calendar_returns,
    comparison,
    forecasts,
    holdings,
    performance,
    solving,
    tables,
    verdict,
)
from portfolio.report.document import Document
from portfolio.report.style import Pen
from portfolio.scenarios.tree import CASH

_FEWEST_PAGES = 4
_STRATEGIES = {
    "dpso": "The multi-stage plan found by a drift particle swarm.",
    "pso": "The multi-stage plan found by a standard particle swarm.",
    "ga": "The multi-stage plan found by a genetic algorithm.",
    "exact": "The multi-stage plan found by cvxpy.",
    "single-stage": "The best plan one period ahead, by cvxpy, with the same estimates, risk, "
    "costs and limits.",
    "equal-weight": "Equal shares of the assets, restored at each rebalance.",
    "buy-and-hold": "Equal shares of the assets, bought once.",
}
_ASSUMPTIONS = (
    "A backtest does not predict returns. Assets chosen with hindsight, such as today's members "
    "of an index, flatter every strategy, and so does keeping the best of several settings.",
    "Each decision uses only earlier prices and trades at that day's close, in fractional shares. "
    "Only a plan's first step is carried out; the next date plans afresh.",
    "There are no taxes, market impact, short sales or borrowing. Dividends count only if the "
    "prices include them.",
)


def write(result: BacktestResult, path: Path) -> list[Path]:
    by_column = style.pens(result.wealth.columns)
    pens = {name: by_column[name] for name in [comparison.subject(result), *by_column]}
    title = f"Driftfolio backtest of {facts.assets(_assets(result), 4)}, {_dates(result)}"
    with Document(path, title=title) as document:
        _answer(document, result, pens)

        document.heading("Return and risk", keep=500)
        tables.measures(document, result, pens)
        performance.drawdowns(document, result, pens)
        performance.rolling_risk(document, result, pens)

        if comparison.baselines(result):
            document.heading("Against the baselines", keep=220)
            baselines.sharpe_differences(document, result, pens)
            baselines.lead(document, result, pens)
        forecasts.predicted_against_realised(document, result, pens)

        document.new_page()
        document.heading("Year by year")
        calendar_returns.by_year(document, result, pens)
        calendar_returns.by_month(document, result)

        holdings.weights(document, result, pens)

        if not result.plans.empty:
            _optimisation(document, result, pens)
        _closing(document, result)
    return document.written


def _dates(result: BacktestResult) -> str:
    return " to ".join(formats.day(result.wealth.index[end]) for end in (0, -1))


def _assets(result: BacktestResult) -> list[str]:
    return [asset for asset in result.weights["asset"].unique() if asset != CASH]


def _answer(document: Document, result: BacktestResult, pens: Mapping[str, Pen]) -> None:
    assets = _assets(result)
    names = facts.assets(assets, 8)
    document.title(
        verdict.headline(result),
        kicker="Driftfolio backtest",
        deck=verdict.luck(result),
        subtitle=f"{names}  ·  {_dates(result)}  ·  rebalanced {result.settings['rebalance']}",
    )
    for paragraph in verdict.paragraphs(result):
        document.paragraph(paragraph)
    document.space(3)
    tables.answer(document, result, pens)
    performance.wealth(document, result, pens, _setup(result, len(assets)))


def _setup(result: BacktestResult, assets: int) -> list[tuple[str, str]]:
    settings, data = result.settings, result.data
    setup = [
        ("Data", facts.source(data, assets)),
        ("Costs", facts.sentence(facts.costs(settings), f"cash earns {facts.cash(settings)}")),
    ]
    if result.plans.empty:
        return setup
    ahead = formats.counted(facts.stages(settings), facts.PERIOD_NOUNS[settings["rebalance"]])
    if settings["policy"] == "stagewise":
        method = f"a stagewise policy on {settings['paths']:,} paths"
    else:
        branching = " × ".join(map(str, settings.get("branching") or ()))
        how = "cvxpy" if comparison.subject(result) == "exact" else f"{settings['search']} search"
        method = f"{how} on a {branching or 'scenario'} tree"
    planned = comparison.subject(result) in comparison.PLANNERS
    plan = (f"{ahead} ahead, by {method}" * planned, facts.scenarios(settings))
    return [
        *setup,
        ("Objective", facts.sentence(facts.objective(settings), facts.limits(settings))),
        ("Planning", facts.sentence(*plan, facts.seed(settings))),
    ]


def _optimisation(document: Document, result: BacktestResult, pens: Mapping[str, Pen]) -> None:
    when, judged = f"on {formats.day(result.wealth.index[0])}", comparison.subject(result)
    document.heading("Inside the plans", keep=400)
    solving.table(document, result, pens)
    solving.gaps(document, result, pens)
    search.convergence(document, result.convergence, pens, when=when, height=110)
    search.frontier(
        document,
        result.frontier,
        settings=result.settings,
        planner=judged if judged in comparison.PLANNERS else comparison.PLANNERS[0],
        when=when,
        height=190,
    )


def _closing(document: Document, result: BacktestResult) -> None:
    if document.pages < _FEWEST_PAGES:
        document.new_page()
    document.heading("Notes and assumptions", keep=280)
    if known := [(name, _STRATEGIES[name]) for name in result.wealth if name in _STRATEGIES]:
        document.subheading("Strategies")
        document.facts(known)
    closing.data_warnings(document, result.data, stored_in=SUMMARY)
    closing.notes(document, result.data, result.notes, stored_in=SUMMARY)
    names = [*result.wealth.columns, *_assets(result)]
    closing.assumptions(document, [*_ASSUMPTIONS, *_bootstrap(result)], names=names)


def _bootstrap(result: BacktestResult) -> list[str]:
    if not comparison.baselines(result) or result.comparisons["low"].isna().all():
        return []
    return [
        f"Intervals come from {RESAMPLES:,} resamples in blocks of "
        f"{result.comparisons['block'].iloc[0]:g} {performance.period(result)} returns, the same "
        "dates for both strategies. They cover the luck of this history, not that of the seed, "
        "and are not widened for the number of comparisons. A difference is called borderline if "
        "its interval excludes zero but luck would give one as large at least once in a "
        "hundred times."
    ]
