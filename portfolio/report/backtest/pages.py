"""The order of a backtest's report, and the words between its figures."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

from portfolio.backtest.result import SUMMARY, BacktestResult
from portfolio.backtest.significance import RESAMPLES
from portfolio.report import closing, facts, formats, search, style
from portfolio.report.backtest import holdings, performance, planning, tables, verdict, yearly
from portfolio.report.document import Document
from portfolio.report.style import Pen
from portfolio.scenarios.tree import CASH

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
    judged = verdict.subject(result)
    by_column = style.pens(result.wealth.columns)
    pens = {name: by_column[name] for name in [judged, *by_column]}
    with Document(path, title=f"Driftfolio backtest, {_dates(result)}") as document:
        _answer(document, result, pens)

        document.new_page()
        document.heading("Return and risk")
        tables.measures(document, result, pens)
        performance.sharpe_differences(document, result, pens)
        performance.drawdowns(document, result, pens)

        document.new_page()
        document.heading("Year by year")
        yearly.returns_by_year(document, result, pens)
        performance.rolling_risk(document, result, pens)

        document.new_page()
        document.heading("What was held")
        holdings.weights(document, result, pens)

        if result.decisions["objective"].notna().any():
            document.new_page()
            _optimisation(document, result, pens)
        _closing(document, result)
    return document.written


def _dates(result: BacktestResult) -> str:
    return " to ".join(formats.day(result.wealth.index[end]) for end in (0, -1))


def _assets(result: BacktestResult) -> list[str]:
    return [asset for asset in result.weights["asset"].unique() if asset != CASH]


def _answer(document: Document, result: BacktestResult, pens: Mapping[str, Pen]) -> None:
    headline, *paragraphs = verdict.sentences(result)
    assets = _assets(result)
    names = facts.assets(assets, 8)
    document.title(
        headline,
        kicker="Driftfolio backtest",
        subtitle=f"{names}  ·  {_dates(result)}  ·  rebalanced {result.settings['rebalance']}",
    )
    for paragraph in paragraphs:
        document.paragraph(paragraph)
    document.space(3)
    tables.answer(document, result, pens)
    setup = _setup(result, len(assets))
    # The facts belong on page one; the picture goes between if there is room for it.
    keep = document.facts_height(setup)
    if document.room - keep >= performance.LEAST_WEALTH_ROOM:
        performance.wealth(document, result, pens, keep)
        document.facts(setup)
    else:
        document.facts(setup)
        document.new_page()
        performance.wealth(document, result, pens, 0.0)


def _setup(result: BacktestResult, assets: int) -> list[tuple[str, str]]:
    settings, data = result.settings, result.data
    setup = [
        ("Data", facts.source(data, assets)),
        ("Costs", facts.sentence(facts.costs(settings), f"cash earns {facts.cash(settings)}")),
    ]
    if not result.decisions["objective"].notna().any():
        return setup
    ahead = formats.counted(facts.stages(settings), facts.PERIOD_NOUNS[settings["rebalance"]])
    if settings["policy"] == "stagewise":
        method = f"a stagewise policy on {settings['paths']:,} paths"
    else:
        branching = " × ".join(map(str, settings.get("branching") or ()))
        method = f"{settings['search']} search" + f" of a {branching} tree" * bool(branching)
    planned = verdict.subject(result) in verdict.PLANNERS
    plan = (f"{ahead} ahead, by {method}" * planned, facts.scenarios(settings))
    return [
        *setup,
        ("Objective", facts.sentence(facts.objective(settings), facts.limits(settings))),
        ("Planning", facts.sentence(*plan, f"seed {settings['seed']}")),
    ]


def _optimisation(document: Document, result: BacktestResult, pens: Mapping[str, Pen]) -> None:
    dates = result.convergence["date"]
    when = f"on {formats.day(dates.iloc[0])}" if len(dates) else ""
    document.heading("Inside the plans")
    planning.forecasts(document, result, pens)
    judged = verdict.subject(result)
    search.frontier(
        document,
        result.frontier,
        risk=result.settings["risk"],
        planner=judged if judged in verdict.PLANNERS else verdict.PLANNERS[0],
        when=when,
        height=170,
    )
    search.convergence(document, result.convergence, pens, when=when, height=135)
    planning.gaps(document, result, pens)


def _closing(document: Document, result: BacktestResult) -> None:
    document.heading("Notes and assumptions", keep=170)
    if known := [(name, _STRATEGIES[name]) for name in result.wealth if name in _STRATEGIES]:
        document.subheading("Strategies")
        document.facts(known)
    closing.notes(document, "Solver notes", _solver_notes(result), stored_in="decisions.csv")
    closing.data_warnings(document, result.data, stored_in=SUMMARY)
    closing.rules(document, result.data, result.notes, stored_in=SUMMARY)
    names = [*result.wealth.columns, *_assets(result)]
    closing.assumptions(document, [*_ASSUMPTIONS, *_bootstrap(result)], names=names)


def _solver_notes(result: BacktestResult) -> list[str]:
    noted = result.decisions[result.decisions["note"].fillna("") != ""]
    notes = []
    for (name, note), rows in noted.groupby(["strategy", "note"], sort=False):
        first = formats.day(rows["date"].iloc[0])
        when = first if len(rows) == 1 else f"{len(rows):,} dates from {first}"
        notes.append(f"{name}, on {when}: {note}")
    return notes


def _bootstrap(result: BacktestResult) -> list[str]:
    if not verdict.baselines(result) or result.comparisons["low"].isna().all():
        return []
    return [
        f"Intervals come from {RESAMPLES:,} resamples in blocks of "
        f"{result.comparisons['block'].iloc[0]:g} {performance.period(result)} returns, the same "
        "dates for both strategies. They cover the luck of this history, not that of the seed, "
        "and are not widened for the number of comparisons."
    ]
